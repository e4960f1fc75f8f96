"""Stationary populations, migration histories, and differences between two models."""

import pandas as pd
import pytest

import multidemo
from tests.builders import PEOPLE_ONLY, read


def test_stationary_census_flows(case):
    case("stationary-census-flows")
    options = {"census": True, "emigration_as": "flows"}
    found = multidemo.stable("d", external=True, **options)["by_region"]["population"]
    projection = multidemo.project("d", steps=600, **options, **PEOPLE_ONLY)
    limit = projection["by_region"]["population"][-2:]
    assert found[0] == pytest.approx(19_261.55, abs=0.005)
    assert found.tolist() == pytest.approx(limit.tolist(), rel=1e-9)


def test_emigration_that_a_projection_would_cap_has_no_stationary_population(case):
    case("stationary-census-flows")
    tables = read("d")
    tables["emigration"]["count"] *= 10
    with pytest.raises(multidemo.MultidemoError, match=r'more people out.*in "A" at age'):
        multidemo.stable(tables, external=True, census=True, emigration_as="flows")


def immigration_case(kind):
    tables = read("d")
    tables[kind] = tables.pop("immigration")
    return tables


@pytest.mark.parametrize("kind", ["immigration", "net_migration"])
def test_history_immigration_rates(case, kind):
    case("history-immigration-rates")
    tables = immigration_case(kind)

    def aged_30_in_a(tables, **options):
        people = multidemo.project(tables, steps=1, **options)["population"]
        return people.query("year == 2025 and region == 'A' and age == 30")

    split = aged_30_in_a(tables, history=True)
    total = aged_30_in_a(tables)["count"].sum()
    del tables[kind]
    survivors = aged_30_in_a(tables)["count"].sum()
    assert survivors <= 9790
    assert split.query("history == 'stayer'")["count"].sum() == pytest.approx(survivors)
    newcomers = split.query("birthplace == 'Born abroad' and history == 'recent'")
    assert newcomers["count"].sum() == pytest.approx(total - survivors)


def test_stable_histories_with_immigration_rates_are_the_limit_of_the_projection(case):
    case("history-immigration-rates")
    tables = read("d")
    tables["migration"] = pd.DataFrame(
        {"origin": ["A", "B"], "destination": ["B", "A"], "rate": [0.01, 0.02]}
    )
    keys = ["birthplace", "region", "history", "age"]
    stable = multidemo.stable(tables, history=True, external=True)["population"]
    projection = multidemo.project(tables, history=True, steps=400, **PEOPLE_ONLY)
    limit = projection["population"].query("year == 4020")
    found, expected = (each.set_index(keys)["count"].sort_index() for each in (stable, limit))
    assert (found / found.sum()).tolist() == pytest.approx((expected / expected.sum()).tolist())


def test_immigrants_are_no_stayers_where_every_birthplace_is_a_region(case):
    case("history-immigration-rates")
    tables = read("d")
    people = tables["population"]
    tables["population"] = pd.concat(
        people.assign(birthplace=place, count=people["count"] * (people["region"] == place))
        for place in "AB"
    )
    with pytest.warns(multidemo.MultidemoWarning, match="birthplaces of the residents"):
        people = multidemo.project(tables, steps=1, history=True)["population"]
    stayers = people.query("year == 2025 and region == 'A' and age == 30 and history == 'stayer'")
    assert stayers["count"].sum() <= 9790


def test_versus_other_base_year(case):
    case("versus-other-base-year")
    with pytest.raises(multidemo.DataError, match="starts in 2020 and the second in 2025"):
        multidemo.sensitivity("a", versus="b", of="population", to=2040)
