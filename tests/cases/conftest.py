from pathlib import Path

import pytest

NUMBERS = Path(__file__).parent / "numbers"


@pytest.fixture
def case(monkeypatch):
    """Call it with a case's name to work in that case's folder."""
    return lambda name: monkeypatch.chdir(NUMBERS / name)
