import gc

import pytest
from click.testing import CliRunner
from hypothesis import settings

from multidemo.cli import main
from multidemo.tables.read.reader import Reader
from tests.builders import ROOT
from tests.read_once import read_once

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Importing makes many objects and little garbage, so frequent collections only cost time.
gc.set_threshold(50_000)

# These run commands on the same tables many times. The reader's own tests are not among them.
READ_ONCE = [ROOT / "tests" / name for name in ("commands", "model", "properties")]


def pytest_collection_modifyitems(items):
    """The manual's pages are slow. If they came last, one worker would wait for the other."""
    items.sort(key=lambda item: item.path.name != "test_manual.py")


def pytest_collection_finish():
    """The modules and the cases last as long as the process, so no collection need search them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def tables_read_once(request, monkeypatch):
    if any(map(request.path.is_relative_to, READ_ONCE)):
        monkeypatch.setattr(Reader, "_read", read_once)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. An unexpected exception fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MULTIDEMO_DEBUG", "1")
    monkeypatch.delenv("COLUMNS", raising=False)

    def run(*arguments, status=0, input=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
