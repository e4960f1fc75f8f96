"""`--age-width 1` where groups are empty, events are few, or a census leaves out the youngest."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from multidemo import DataError
from tests.builders import array, save, table
from tests.model.graduation.test_graduated_tables import AGES, by_age, graduated, in_groups
from tests.properties.countries import quietly

STARTS, REGIONS = np.arange(0, 91, 5), ["A", "B"]
VILLAGE = table("count", [400] * 12 + [300, 220, 150, 100, 50, 20, 5], age=STARTS)
NO_EVENTS = {name: table("rate", 0.0, region=REGIONS) for name in ("mortality", "fertility")}
YOUNGER_DEATHS = [2, 0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7]


def village_deaths(*oldest):
    return table("count", [*YOUNGER_DEATHS, *oldest], age=STARTS)


@pytest.mark.parametrize("oldest", [(6, 0, 0), (6, 1, 0)])
@pytest.mark.parametrize("lists_zeros", [True, False])
def test_top_groups_with_no_deaths_are_pooled_with_the_whole_group_below(oldest, lists_zeros):
    deaths = village_deaths(*oldest)
    tables = {"population": VILLAGE, "deaths": deaths if lists_zeros else deaths.query("count > 0")}
    rates = quietly("check", tables, age_width=1, as_rates=True)["mortality"]
    first, expected = (85, 1 / 25) if oldest[1] else (80, 6 / 75)
    np.testing.assert_allclose(rates[rates["age"] >= first]["rate"], expected)
    in_fives, single, written = (
        quietly("lifetable", data, **options)["summary"]["life_expectancy"][0]
        for data, options in ((tables, {}), (tables, {"age_width": 1}), (graduated(**tables), {}))
    )
    assert single == pytest.approx(in_fives, abs=0.2)
    assert written == pytest.approx(single)


def test_pooled_years_have_their_oldest_deaths_in_common():
    years = {2020: village_deaths(6, 0, 0), 2021: village_deaths(6, 4, 0)}
    deaths = pd.concat(each.assign(year=year) for year, each in years.items())
    tables = {"population": pd.concat(VILLAGE.assign(year=y) for y in years), "deaths": deaths}
    found = by_age(quietly("check", tables, age_width=1, pool="2020:2021")["deaths"])
    assert found[80:85].max() < 4
    assert found[85] == pytest.approx(4)


@pytest.mark.parametrize("lists_zeros", [True, False])
def test_no_moves_under_5_leave_the_older_children_alone(lists_zeros):
    true = 5000 * np.exp(-0.02 * AGES) * (AGES >= 5)
    moves = in_groups(table("count", true, age=AGES))
    people = table("count", 1e6, age=STARTS)
    moves = moves if lists_zeros else moves.query("age > 0")
    result = graduated(population=people, emigration=moves, immigration=moves)
    for name in ("emigration", "immigration"):
        np.testing.assert_allclose(by_age(result[name])[:15], true[:15], rtol=5e-3)


def test_high_mortality_falls_steeply_from_age_1():
    ages, starts = np.arange(86), [0, 1, *range(5, 86, 5)]
    dying = 0.04 ** ((ages + 0.2) ** 0.3) + 2e-4 * 1.085**ages  # Heligman and Pollard's law
    alive = np.append(1, (1 - dying).cumprod())[starts]
    given = table("probability", np.append(1 - alive[1:] / alive[:-1], 1), age=starts)
    found = graduated(mortality=given)["mortality"]["probability"]
    np.testing.assert_allclose(found[:5], dying[:5], rtol=0.2)


def census(moving, ages, **columns):
    """Probabilities of moving from each of two regions to the other."""
    rows = table("probability", moving, origin=REGIONS, destination=REGIONS, age=ages)
    rows.loc[rows["origin"] == rows["destination"], "probability"] = 1 - moving
    return rows.assign(age_at="census", **columns)


def people_in_groups(width):
    return table("count", 1000.0, region=REGIONS, age=range(0, 31, width)).assign(year=2020)


def shares_leaving(data, **options):
    """The share of each age from 1 who leave in a year."""
    accounts = quietly("project", data, steps=1, age_width=1, **options)["accounts_by_age"]
    leaving, people = (array(accounts, x, age=range(1, 30)) for x in ("out_migrants", "start"))
    return leaving / people


@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("youngest", [5, 10])
def test_children_whom_a_census_in_single_ages_leaves_out_move(width, youngest):
    moves = census(0.02, range(youngest, 31), interval=1)
    tables = NO_EVENTS | {"population": people_in_groups(width), "migration": moves}
    np.testing.assert_allclose(shares_leaving(tables), 0.02, rtol=1e-4)
    if width == 1:
        assert f"no movers under {youngest}" in " ".join(
            quietly("project", tables, steps=1).warnings
        )


def advice(tmp_path, tables, **options):
    save(NO_EVENTS | tables, tmp_path / "data", "csv")
    with pytest.raises(DataError) as refusal:
        quietly("project", "data", steps=1, age_width=1, **options)
    return str(refusal.value), shlex.split(re.search("`multidemo (.*)`", str(refusal.value))[1])


def assert_converted(moving, years):
    """With two regions, the second eigenvalue is 1 − 2 p, and a year has its root."""
    found = shares_leaving("data", migration="one_year/transitions.csv")
    np.testing.assert_allclose(found, (1 - (1 - 2 * moving) ** (1 / years)) / 2, rtol=1e-4)


def test_a_ten_year_census_is_converted_as_ten_years(cli, tmp_path):
    moves = census(0.2, [10, 20, 30])
    text, command = advice(tmp_path, {"population": people_in_groups(10), "migration": moves})
    assert "First give the table a column interval of 10" in text
    moves.assign(interval=10).to_csv("data/migration.csv", index=False)
    cli(*command)
    assert_converted(0.2, 10)


@pytest.mark.parametrize(
    ("options", "moving"), [({}, 0.2), ({"year": 2012}, 0.1), ({"pool": "2010:2015"}, 0.15)]
)
def test_the_census_that_the_projection_would_use_is_converted(cli, tmp_path, options, moving):
    years = {2010: 0.1, 2015: 0.2, 2025: 0.3}
    moves = pd.concat(census(each, range(5, 31, 5), year=year) for year, each in years.items())
    people = pd.concat(people_in_groups(5).assign(year=year) for year in (2012, 2020))
    cli(*advice(tmp_path, {"population": people, "migration": moves}, **options)[1])
    assert_converted(moving, 5)
