"""The manual's commands run, and it names every command, option and result column."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from multidemo.cli import main
from tests.builders import ROOT, save, scenarios

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
COMMON = "".join((DOCS / f"{name}.md").read_text() for name in ("inputs", "options", "clusters"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda page: page.name)
def test_commands_run_and_their_columns_are_named(cli, page):
    output = "".join(
        cli(*shlex.split(line)[1:]).output for line in "".join(blocks(page, "sh")).splitlines()
    )
    assert all(shown in output for shown in blocks(page, "text"))
    if page.parent.name == "commands" and page.stem != "report":
        known = set(re.findall(r"\w+", page.read_text() + COMMON))
        for file in (
            file for run in Path().glob("*/run.json") for file in run.parent.glob("*.csv")
        ):
            header = file.read_text().partition("\n")[0].split(",")
            assert {file.stem, *(name.removesuffix("_se") for name in header)} <= known


@pytest.mark.parametrize("name", main.commands)
def test_every_command_and_option_is_documented(name):
    assert f"docs/commands/{name}.md" in (ROOT / "README.md").read_text()
    text = (DOCS / "commands" / f"{name}.md").read_text() + COMMON
    for command in getattr(main.commands[name], "commands", {name: main.commands[name]}).values():
        assert "Example:" in command.help
        flags = {
            flag for each in command.params if isinstance(each, click.Option) for flag in each.opts
        }
        assert flags <= set(re.findall(r"-[\w-]+", text))


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)\)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_python_example(cli):
    cli("example", "us_1968", "us")
    exec(blocks(DOCS / "python.md", "python")[0], {})
    assert Path("results/report.html").exists()


def test_the_makefile(tmp_path):
    save(scenarios(["low", "high"]), tmp_path / "data", "csv")
    (tmp_path / "Makefile").write_text(blocks(DOCS / "clusters.md", "make")[0])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["make"], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
    assert "by scenario" in (tmp_path / "report.html").read_text()
