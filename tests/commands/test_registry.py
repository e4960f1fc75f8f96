"""The list of commands is all that the command line and the Python functions need."""

import shutil
import subprocess
import sys
import typing

import pandas as pd
import pytest

import multidemo
from multidemo.api.functions import FUNCTIONS
from multidemo.commands.registry import COMMANDS
from tests.builders import ROOT, US, manual_blocks


def test_every_command_s_folder_is_in_the_list():
    folders = {file.parent.name for file in ROOT.glob("multidemo/commands/*/command.py")}
    assert folders == {command.name.replace("-", "_") for command in COMMANDS}


def test_the_manual_s_new_command_needs_only_its_folder_and_a_line_in_the_list(tmp_path):
    package = shutil.copytree(ROOT / "multidemo", tmp_path / "multidemo")
    for block in manual_blocks(ROOT / "docs/architecture.md", "python"):
        name = block.partition("\n")[0].removeprefix("# multidemo/")
        if name.startswith("commands/totals/"):
            (package / name).parent.mkdir(exist_ok=True)
            (package / name).write_text(block, encoding="utf-8")
    registry = package / "commands/registry.py"
    listed = registry.read_text("utf-8").replace("    CHECK,\n", "    TOTALS,\n    CHECK,\n")
    imported = "from multidemo.commands.totals.command import TOTALS\n"
    registry.write_text(imported + listed, encoding="utf-8")

    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, text=True)

    people = US / "population.csv"
    python("-m", "multidemo", "totals", "--population", people, "--by", "age", "-o", "out")
    python("-m", "multidemo", "report", "out")
    assert "Mean population" in (tmp_path / "out/report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "out/totals.csv")["count"].sum() == 102_276_999
    call = f"multidemo.totals(population={str(people)!r}, sort=True)['totals']['count'].tolist()"
    assert python("-c", f"import multidemo; print({call})") == "[69804677.0, 32472322.0]\n"


@pytest.mark.parametrize("function", FUNCTIONS)
def test_an_option_typed_as_a_number_or_a_flag_is_declared_as_one(function):
    hints = typing.get_type_hints(getattr(multidemo, function))
    kinds = {bool: "flag", int: "integer", float: "number"}
    kinds |= {hint | None: kind for hint, kind in kinds.items()}
    for name, option, _ in FUNCTIONS[function].options.declared():
        assert option.kind == kinds.get(hints[name], option.kind), name
