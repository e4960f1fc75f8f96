"""The code stays easy to find one's way around."""

import ast
from collections import Counter

import pytest

from tests.builders import ROOT

ENGINE = ROOT / "multidemo/engine"
MODULES = [file for file in sorted(ENGINE.rglob("*.py")) if file.stem not in ("__init__", "axis")]


@pytest.mark.parametrize("file", MODULES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_every_engine_module_has_its_own_tests(file):
    test = ROOT / "tests/engine" / file.parent.name / f"test_{file.name}"
    assert "def test_" in test.read_text("utf-8")


def test_no_class_name_has_two_meanings():
    trees = (ast.parse(file.read_text("utf-8")) for file in ROOT.glob("multidemo/**/*.py"))
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
