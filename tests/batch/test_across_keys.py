"""`--across` a column that is also a key of the results."""

import pandas as pd
import pytest

import multidemo
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=6, width=5)
RUNS = {
    "stable": ({}, "by_region", "mean_age"),
    "lifetable": ({}, "summary", "life_expectancy"),
    "project": ({"steps": 2}, "by_region", "population"),
}


def varied(column, labels):
    tables = SYSTEM.tables()
    rates = tables["mortality"]
    tables["mortality"] = pd.concat(
        rates.assign(**{column: label}, rate=rates["rate"] * (1 + at / 10))
        for at, label in enumerate(labels)
    )
    return tables


def assert_quantiles_of_groups(command, tables, column, **more):
    options, name, value = RUNS[command]
    run = getattr(multidemo, command)
    result = run(tables, across=column, quantiles="0.25,0.9", **options, **more)
    groups = run(tables, by=column, **options, **more)[name]
    keys = ["year"] if command == "project" else []
    keys += [] if column == "region" else ["region"]
    expected = (groups.groupby(keys) if keys else groups)[value].quantile([0.25, 0.9])
    assert result[f"{name}_quantiles"][value].tolist() == pytest.approx(expected.tolist())
    assert not result.log.problems
    assert result.blocks
    assert all(len(result[each]) for each in result)
    return result[f"{name}_quantiles"]


@pytest.mark.parametrize("command", ["stable", "lifetable"])
def test_across_years(command):
    tables = varied("year", range(2000, 2004))
    assert "year" not in assert_quantiles_of_groups(command, tables, "year")


@pytest.mark.parametrize("command", RUNS)
def test_across_the_rates_of_several_years_for_one_year(command):
    tables = varied("year", range(2000, 2004))
    assert_quantiles_of_groups(command, tables, "year", year=2000)


def test_projections_from_several_base_years_are_refused():
    with pytest.raises(multidemo.UsageError, match="different base years"):
        multidemo.project(varied("year", [2000, 2005]), steps=1, across="year")


@pytest.mark.parametrize("command", RUNS)
def test_across_regions(command):
    tables = SYSTEM.tables()
    del tables["migration"]
    assert set(assert_quantiles_of_groups(command, tables, "region")["region"]) == {"any"}


def test_across_sexes():
    tables = varied("sex", ["female", "male"])
    del tables["population"]
    assert set(assert_quantiles_of_groups("lifetable", tables, "sex")["sex"]) == {"any"}


def test_one_usable_draw_gives_no_quantiles():
    tables = varied("sex", ["female", "male"])
    del tables["population"]
    with pytest.raises(multidemo.DataError, match=r"Only one of the 2 values of sex.*Men alone"):
        multidemo.stable(tables, across="sex")
