from pathlib import Path

import pytest
from matplotlib.figure import Figure

import multidemo
from multidemo.commands.registry import all_commands
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.render import panels_of
from tests.builders import COUNTRY, SAMPLES, US, scenarios
from tests.reference import System

BRITAIN = SAMPLES / "britain_1971"
MARGINS = ["--margin", COUNTRY / "leavers.csv", "--margin", COUNTRY / "pair_totals.csv"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["lifetable", US, "--draws", 5, "--origin", "North"],
        ["project", SAMPLES / "us_1958", "--steps", 2],
        ["stable", US, "--history", "--draws", 3],
        ["sensitivity", US],
        ["sensitivity", SAMPLES / "us_1958"],
        ["simulate", US, "--people", 50],
        ["check", US],
        ["infer-flows", *MARGINS, "--observed", COUNTRY / "migration.csv"],
        [
            "reconcile-1y5y",
            "--one-year",
            BRITAIN / "one_year.csv",
            "--five-year",
            BRITAIN / "five_year_all_ages.csv",
        ],
        ["schedule", "causes", SAMPLES / "synthetic_marital/mortality.csv", "--kind", "mortality"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_analysis_has_a_figure(cli, arguments):
    cli(*arguments, "--plot", "figure.pdf")
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


def drawn(result, show=()):
    command = next(each for each in all_commands() if each.name == result.command)
    figures = command.load_figures()
    figure, panel = Figure(), panels_of(FigureData.of_result(result, show), figures)[0]
    panel.draw(figure)
    return panel.title, figure.axes


def test_the_largest_regions_are_drawn_or_those_named():
    system = System.random(1, regions=9)
    system.people[:, 4] *= 0.001
    result = multidemo.project(system.tables(), steps=1)
    title, axes = drawn(result)
    assert "6 of 9 regions" in title
    assert "R4" not in [each.get_title() for each in axes]
    _, (only,) = drawn(result, ["r4"])
    assert only.lines[0].get_ydata()[0] == pytest.approx(system.people[:, 4].sum())
    with pytest.raises(multidemo.DataError, match='no region or group "R44"'):
        drawn(result, ["R44"])


def test_a_group_is_drawn_with_the_band_of_its_draws():
    tables = scenarios(range(4))
    for name in ("deaths", "births"):
        tables[name]["variant"] = tables[name]["scenario"] // 2
    title, axes = drawn(multidemo.project(tables, steps=1, by="variant", across="scenario"), ["1"])
    assert title.endswith("for variant 1")
    assert len(axes[0].collections) == 1


def test_a_figure_that_fails_does_not_cost_the_tables(cli):
    run = cli("stable", US, "-o", "out", "--plot", "x.png", "--show", "Suoth", status=1)
    assert 'Did you mean "South"' in run.stderr
    assert Path("out/summary.csv").exists()
