"""Each variant of a scenario is the run of a file that has only its own rows and the shared."""

import io
import json
import warnings
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.commands.project.figures import FIGURES
from multidemo.display.figure_data import FigureData, read_record
from multidemo.display.figures.render import panels_of
from tests.builders import US, read, scenarios

TEXT = """variant,year,measure,value
,1968,mortality,0.9
,1968,Fertility,1.1
low,1968,fertility,0.8
medium,1968,migration,1
high,1968,fertility,1.2
HIGH,1968,migration,1.5
"""
BY_HAND = {
    "low": {"mortality": 0.9, "fertility": 0.8},
    "medium": {"mortality": 0.9, "fertility": 1.1},
    "high": {"mortality": 0.9, "fertility": 1.2, "migration": 1.5},
}
TABLES = read(US)
PROJECT = ("project", US, "--steps", 2, "--scenario", "v.csv")


def frame(text=TEXT):
    return pd.read_csv(io.StringIO(text))


def project(scenario, tables=TABLES, **options):
    return multidemo.project(tables, steps=2, scenario=scenario, **options)


def factors(values):
    return pd.DataFrame({"year": 1968, "measure": list(values), "value": list(values.values())})


def rows_of(table, variant):
    return table[table["variant"] == variant].drop(columns="variant").reset_index(drop=True)


@pytest.fixture(scope="module")
def alone():
    return {name: project(factors(values)) for name, values in BY_HAND.items()}


@pytest.fixture(scope="module")
def together():
    return project(frame())


def test_each_variant_is_a_run(together, alone):
    assert together.variants == ["low", "medium", "high"]
    for name in together:
        assert together[name].columns[0] == "variant"
        for variant, result in alone.items():
            assert_frame_equal(rows_of(together[name], variant), result[name])


def test_options_that_name_the_column(together, alone):
    assert_frame_equal(project(frame(), by="variant")["total"], together["total"])
    assert_frame_equal(project(frame(), where="variant=low")["total"], alone["low"]["total"])
    median = project(frame(), across="variant", quantiles=[0.5])["total_quantiles"]
    assert median["population"].tolist() == alone["medium"]["total"]["population"].tolist()


@pytest.mark.parametrize("source", ["-", "v.parquet", "v.xlsx"])
def test_any_source(cli, together, source):
    frame().to_parquet("v.parquet")
    frame().to_excel("v.xlsx", index=False)
    text = cli(*PROJECT[:-1], source, "-o", "-", "--table", "total", "-q", input=TEXT).stdout
    assert_frame_equal(frame(text), together["total"], check_dtype=False)


def test_an_empty_column_and_a_single_variant(alone):
    scenario, expected = factors(BY_HAND["low"]), alone["low"]["total"]
    assert_frame_equal(project(scenario.assign(variant=None))["total"], expected)
    tables = TABLES | {"population": TABLES["population"].assign(variant="Estimates")}
    one = project(scenario.assign(variant=["low", None]), tables)["total"]
    assert_frame_equal(one, expected.assign(variant="low"))


def test_any_label_is_a_name():
    names = ["total", "all", "base", "1", "2024"]
    scenario = pd.DataFrame({"variant": names, "year": 1968, "measure": "fertility", "value": 1.0})
    assert project(scenario).variants == names


def test_names_printed_once_for_a_block():
    text = "variant,year,measure,value\na,1968,fertility,1\n,1973,fertility,2\n"
    text += "b,1968,fertility,1\n,1973,fertility,3\n"
    assert_frame_equal(project(frame(text))["total"], project(frame(text).ffill())["total"])
    with pytest.warns(UserWarning, match="row 2.*belongs to all variants"):
        project(frame(text)[:3], where="variant=a")


def test_a_ditto_mark_repeats_a_label_and_does_not_mean_all():
    scenario = factors(BY_HAND["low"])
    ditto, spelt = (project(scenario.assign(region=["South", x])) for x in ("〃", "South"))
    assert_frame_equal(ditto["total"], spelt["total"])


def test_tables_follow_the_variants_and_other_groups_are_crossed():
    tables = scenarios(["low", "high"])
    scenario = frame().query("variant != 'medium'")
    crossed = project(scenario, tables, by="scenario")["total"]
    renamed = {name: x.rename(columns={"scenario": "variant"}) for name, x in tables.items()}
    matched = crossed.query("scenario == variant").drop(columns="scenario")
    assert_frame_equal(project(scenario, renamed)["total"], matched.reset_index(drop=True))


def test_a_group_with_only_shared_rows_and_a_variant_that_a_filter_empties():
    scenario = frame().assign(plan=["a", "b", "b", "b", "b", "b"])
    result = project(scenario, by="plan", where=["variant=low,medium", "measure!=migration"])
    runs = result["total"][["plan", "variant"]].drop_duplicates().to_numpy().tolist()
    assert runs == [["a", "low"], ["a", "medium"], ["b", "low"], ["b", "medium"]]


def test_variants_share_their_draws():
    scenario = frame("variant,year,measure,value\na,1968,fertility,1\nb,1968,mortality,1\n")
    drawn = project(scenario, draws=3)["total_quantiles"]
    assert_frame_equal(rows_of(drawn, "a"), rows_of(drawn, "b"))


@pytest.mark.parametrize(
    ("names", "warns"),
    [
        (("high", "hihg"), True),
        (("medum", "medium"), True),
        (("low", "slow"), False),
        (("SSP1", "SSP2"), False),
        (("tfr+", "tfr-"), False),
        (("HLM", "HML"), False),
        (("plan A", "plan B"), False),
    ],
)
def test_near_misses(names, warns):
    scenario = pd.DataFrame({"variant": names, "year": 1968, "measure": "fertility", "value": 1.0})
    with warnings.catch_warnings(action="ignore"):
        result = project(scenario, where=f"variant={names[0]}")
    assert any("--relabel variant:" in text for text in result.warnings) == warns


def test_errors_and_warnings_are_said_once(cli):
    Path("v.csv").write_text(TEXT + ",1968,fertilty,1\nlow,1973,fertilty,1\n")
    said = cli(*PROJECT, status=1).stderr
    assert said.count("is not a measure") == 1
    assert "variant" not in said
    Path("v.csv").write_text(TEXT + ",1968,attraction,0\nlow,1968,attraction,1\n")
    result = cli(*PROJECT, "-o", "out", status=1)
    assert result.stderr.count("cannot be zero") == 1
    assert 'For variants "medium" and "high": v.csv, row 8' in result.stderr
    assert 'For variant "low": Population' in result.stdout
    assert pd.read_csv("out/failures.csv")["variant"].tolist() == ["high", "medium"]


def test_the_summary_has_the_variants_side_by_side(cli, alone):
    Path("v.csv").write_text(TEXT + "zero,1968,migration,0\n")
    lines = [line.split() for line in cli(*PROJECT).stdout.splitlines()]
    assert ["Region", "1968", "low", "medium", "high", "zero"] in lines
    people = [each["total"]["population"] for each in alone.values()]
    expected = [f"{count:,.0f}" for count in (people[0][0], *(each[2] for each in people))]
    assert ["Total", *expected] in [line[:5] for line in lines]


def test_shards_resuming_and_settings(cli, together):
    Path("v.csv").write_text(TEXT)
    for shard in ("1/2", "2/2"):
        cli(*PROJECT, "--shard", shard, "-o", "out", "-q")
    total = pd.read_parquet("out/total.parquet")
    assert total["population"].tolist() == together["total"]["population"].tolist()
    Path("v.csv").write_text(TEXT + "zero,1968,migration,0\n")
    assert "3 done before" in cli(*PROJECT, "--resume", "-o", "out").stdout
    assert json.loads(Path("out/run.json").read_text())["options"]["by"] == []
    factors(BY_HAND["low"]).to_csv("v.csv", index=False)
    assert "this run has none" in cli(*PROJECT, "--shard", "1/2", "-o", "b", status=2).stderr


def test_figures_have_a_line_for_each_variant(together, alone, tmp_path):
    together.write(tmp_path)
    stored = FigureData.of_folder(tmp_path, read_record(tmp_path), ())
    for data in (FigureData.of_result(together, ()), stored):
        panels_of(data, FIGURES)[0].draw(figure := Figure())
        axes = figure.axes[0]
        assert [line.get_label().strip() for line in axes.lines] == list(alone)
        for line, result in zip(axes.lines, alone.values(), strict=True):
            rows = result["by_region"].query(f"region == '{axes.get_title()}'")
            assert line.get_ydata() == pytest.approx(rows["population"])
    title = panels_of(FigureData.of_result(together, ["high"]), FIGURES)[0].title
    assert title.endswith('for variant "high"')
