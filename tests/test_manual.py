"""The manual's commands run, and it names every command, option and result column."""

import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pandas as pd
import pytest

import multidemo
from multidemo.cli import main
from tests.builders import COUNTRY, ROOT, manual_blocks, save, scenarios

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
COMMON = "".join(
    (DOCS / f"{name}.md").read_text() for name in ("inputs", "options", "settings", "clusters")
)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if manual_blocks(p, "sh")], ids=lambda page: page.name
)
def test_commands_run_and_their_columns_are_named(cli, page):
    output = "".join(
        cli(*shlex.split(line)[1:]).output
        for line in "".join(manual_blocks(page, "sh")).splitlines()
    )
    assert all(shown in output for shown in manual_blocks(page, "text"))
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


def test_the_refusal_that_the_page_on_downloads_shows(cli):
    page = DOCS / "downloads.md"
    cli("example", "synthetic_download", "downloads")
    result = cli(*shlex.split(manual_blocks(page, "console")[0])[1:], status=1)
    assert result.stderr == manual_blocks(page, "output")[0]


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)\)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_each_method_is_in_the_file_that_the_manual_names():
    rows = re.findall(r"`(\w+)` in \[.*?\]\((.*?)\)", (DOCS / "methods.md").read_text("utf-8"))
    assert len(rows) > 50
    for name, file in rows:
        assert re.search(rf"(def|class) {name}\b", (DOCS / file).read_text("utf-8")), name


def test_the_architecture_names_files_that_exist():
    text = (DOCS / "architecture.md").read_text("utf-8")
    for name in re.findall(r"`(\w+/[\w/.]*)`", text):
        assert (ROOT / "multidemo" / name).exists() or (ROOT / name).exists(), name


def test_the_glossary_names_classes_that_exist():
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("multidemo/**/*.py"))
    named = set(re.findall(r"\(`(\w+)`\)", (DOCS / "glossary.md").read_text("utf-8")))
    assert named
    assert named <= set(re.findall(r"(?m)^class (\w+)", source))


def test_the_python_example(cli):
    cli("example", "us_1968", "us")
    exec(manual_blocks(DOCS / "python.md", "python")[0], {})
    assert Path("results/report.html").exists()


def test_the_makefile(tmp_path):
    save(scenarios(["low", "high"]), tmp_path / "data", "csv")
    (tmp_path / "Makefile").write_text(manual_blocks(DOCS / "clusters.md", "make")[0])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["make"], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
    assert "by scenario" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("text", manual_blocks(DOCS / "assumptions.md", "csv"), ids=len)
def test_each_worked_scenario_runs_with_no_warning(text):
    scenario = pd.read_csv(io.StringIO(text))
    assert multidemo.project(COUNTRY, to=2036, scenario=scenario).warnings == []
