"""The central path of `forecast`, and the rates that it writes."""

import re
import shlex

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from multidemo import MultidemoError
from multidemo.commands.forecast import run
from multidemo.schema.table_kinds import KINDS
from tests.builders import save
from tests.commands.forecast.series import methods
from tests.model.scenario.rows import by_region, rows
from tests.properties.countries import assert_same_projection, conventions, quietly

METHODS = methods()
# The others differ from these only in how the past is read.
CONVENTIONS = {
    name: conventions()[name]
    for name in (
        "census",
        "cohort probabilities",
        "population at the start",
        "both sexes together",
        "one sex and its ratio",
    )
}
STOCKS = {
    f"stocks, {option} {value}": METHODS["stocks"].read_with(**{option: value})
    for option, value in (("sum_over", "age"), ("where", "sex=female"), ("where", "age=20:99"))
}
CONTROL = pd.DataFrame({"year": [2025], "count": [8e5]})
SOLDIERS = pd.DataFrame({"region": "South", "sex": "male", "age": ["20-24"], "count": 900})


@pytest.mark.parametrize("name", [*METHODS, *CONVENTIONS, *STOCKS])
def test_the_method_and_its_written_rates_give_the_central_path(name, monkeypatch):
    fitted, fit = [], run.fit_forecast
    monkeypatch.setattr(
        run, "fit_forecast", lambda *a, **k: fitted.append(fit(*a, **k)) or fitted[0]
    )
    result = (METHODS | CONVENTIONS | STOCKS)[name].run("forecast")
    expected = fitted[0].central.swapaxes(-1, -2).ravel()
    assert_allclose(result["population"]["count"], expected, rtol=1e-9)
    written = {table: result[table] for table in result if table in KINDS}
    assert_same_projection(quietly("project", written, year=2020, steps=2), result)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("flows", {"control": CONTROL, "special": SOLDIERS, "method": "exponential", "a0": 1}),
        ("residual", {"to": 2028, "steps": None, "history": True}),
    ],
)
def test_the_summary_s_command_gives_every_variant_again(method, options, cli, tmp_path):
    scenario = pd.concat(
        [
            rows("2020,tfr,1.3,total", "2020,emigration,700,total").assign(variant="low"),
            rows("2020,migration,1,factor", "2030,migration,2,factor").assign(variant="high"),
        ]
    )
    result = METHODS[method].run("forecast", scenario=scenario, output=tmp_path / "out", **options)
    [command] = re.findall(r"`multidemo (project .*)`", " ".join(result.notes))
    save({"control": CONTROL, "special": SOLDIERS}, tmp_path / "given", "csv")
    command = re.sub(r"--(\w+) FILE", r"--\1 given/\1.csv", command).replace("FOLDER", "out")
    cli(*shlex.split(command), "-o", "again.csv")
    keys = ["variant", "year", "sex", "region", "age"]
    found, expected = (
        each.groupby(keys)["count"].sum()
        for each in (pd.read_csv("again.csv"), result["population"])
    )
    pd.testing.assert_series_equal(found, expected, rtol=1e-9, atol=0)


def test_constant_migration_is_written_once_and_the_past_is_shown():
    inputs = METHODS["flows"]
    result = inputs.run("forecast", year=2018, to=2026, steps=None)
    assert result.facts[0][0] == "Method"
    assert result["migration"]["year"].unique().tolist() == [2018]
    assert result["mortality"]["year"].unique().tolist() == [2018, 2023]
    assert result["total"]["year"].tolist() == list(range(2018, 2027))
    past = inputs.tables["population"].query("year <= 2018").groupby(["year", "region"])["count"]
    assert_allclose(result["observed"]["population"], past.sum())


def test_an_addition_comes_on_top_of_the_trend():
    lines = ["life_expectancy,1,add", "life_expectancy,base,target,West"]
    scenario = rows(*(f"2020,{line}" for line in lines))
    found, plain = (
        by_region(METHODS["residual"].run("forecast", scenario=each), "life_expectancy_male")
        for each in (scenario, None)
    )
    assert (plain[1] != plain[0]).all()
    assert_allclose(found[:, :2], plain[:, :2] + 1, rtol=1e-10)
    assert_allclose(found[:, 2], plain[0, 2] + 1, rtol=1e-10)


def test_totals_in_a_folder_are_not_reported_as_unread(tmp_path):
    save(METHODS["totals"].tables, tmp_path / "data", "csv")
    result = quietly("forecast", tmp_path / "data", steps=1)
    assert "migration" in result
    assert not [text for text in (*result.notes, *result.warnings) if "ot read" in text]


@pytest.mark.parametrize(
    "total", [{"control": CONTROL}, {"scenario": rows("2020,net_migration,900,total")}]
)
def test_a_total_of_people_whom_a_filter_left_out_is_refused(total):
    with pytest.raises(MultidemoError, match='has no region, so its counts include "West"'):
        METHODS["residual"].run("forecast", where="region!=West", **total)


@pytest.mark.parametrize("text", ["2011:1981", "1981:2011:0", "1:2:3:4", "early"])
def test_origins_that_are_no_range_are_refused(text):
    with pytest.raises(MultidemoError, match="--backtest"):
        METHODS["stocks"].run("forecast", backtest=text)
