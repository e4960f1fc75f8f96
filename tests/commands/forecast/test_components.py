"""The forecast by components, on countries whose past `project` made from known rates."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import SAMPLES, array
from tests.properties.countries import AGES, REGIONS, as_rates, country, quietly, summed_over

GIVEN = country(years=[1980]).changed(net_migration=None).tables
RATES = {
    name: as_rates(GIVEN[name], GIVEN["population"], name).drop(columns="year")
    for name in GIVEN
    if name not in ("population", "immigration")
}
CLOSED = {name: RATES[name] for name in ("mortality", "fertility")}


def in_each_year(table):
    return pd.concat(table.assign(year=year) for year in range(1980, 2010))


@cache
def truth(*names):
    tables = {
        "population": GIVEN["population"],
        **CLOSED,
        **{name: RATES.get(name, GIVEN[name]) for name in names},
    }
    return quietly("project", tables, to=2020)["population"].drop(
        columns="age_span", errors="ignore"
    )


def forecast(people, to=2020, **tables):
    options = {name: tables.pop(name) for name in ("arrivals", "departures") if name in tables}
    return quietly(
        "forecast",
        {"population": people.query("year <= 2010"), **CLOSED, **tables},
        to=to,
        **options,
    )


def error(found, expected):
    found, expected = (
        array(each.query("year == 2020"), "count", region=REGIONS, age=AGES)
        for each in (found["population"], expected)
    )
    return np.abs(found - expected).sum() / expected.sum()


def method(result):
    return dict(result.facts)["Method"]


def test_a_closed_population_gets_no_migrants():
    result = forecast(truth())
    assert "residual" in method(result)
    # Later, the regions that grow faster lose some people to the others.
    assert_allclose(result["indicators"].query("year == 2010")["net_external"], 0, atol=1e-6)
    assert_allclose(result["total_indicators"]["net_external"], 0, atol=1e-6)
    assert error(result, truth()) < 0.01  # The regions' differences in their rates are smoothed.


def test_flows_by_origin_and_destination_are_kept():
    past = truth("migration", "immigration", "emigration")
    flows = {
        name: RATES.get(name, GIVEN[name]) for name in ("migration", "immigration", "emigration")
    }
    result = forecast(past, **flows)
    assert "origin and destination, and external flows" in method(result)
    keys = ["sex", "age", "origin", "destination"]
    found, given = (
        each.sort_values(keys)["rate"]
        for each in (
            result["migration"].astype(dict.fromkeys(keys, str)),
            RATES["migration"].astype(dict.fromkeys(keys, str)),
        )
    )
    assert_allclose(found, given)
    assert error(result, past) < 0.01


def test_past_rates_of_moving_weigh_less_by_three_tenths_in_five_years():
    moves = pd.concat(
        [
            RATES["migration"].assign(year=2005, rate=0.02),
            RATES["migration"].assign(year=2010, rate=0.01),
        ]
    )
    people = pd.concat(GIVEN["population"].assign(year=year) for year in (2005, 2010))
    assert_allclose(
        forecast(people, migration=moves)["migration"]["rate"], (0.7 * 0.02 + 0.01) / 1.7
    )


def test_totals_in_and_out_become_flows_with_those_totals():
    people, moves = GIVEN["population"].assign(year=2010), GIVEN["migration"].assign(year=2010)
    arrivals, departures = (
        summed_over(moves, other).rename(columns={own: "region"})
        for own, other in (("destination", "origin"), ("origin", "destination"))
    )
    result = forecast(people, arrivals=arrivals, departures=departures)
    assert "totals in and out" in method(result)
    flows = (
        result["migration"]
        .merge(people.rename(columns={"region": "origin"}).drop(columns="year"))
        .eval("moves = rate * count")
    )
    for end, given in (("origin", departures), ("destination", arrivals)):
        assert_allclose(
            flows.groupby(end)["moves"].sum(), given.groupby("region")["count"].sum(), rtol=1e-4
        )


def test_net_migration_is_found_from_the_stocks():
    people = truth("immigration")
    per_head = GIVEN["immigration"]["count"].sum() / people.query("year == 2000")["count"].sum()
    first = forecast(people, to=2015)["total_indicators"]["net_external"][0]
    assert first / people.query("year == 2010")["count"].sum() == pytest.approx(per_head, rel=0.1)


def test_a_change_of_border_is_named_and_is_not_migration():
    people = truth()
    moved = people["count"] * people["region"].map({"North": 1.3, "South": 1, "West": 1}) ** (
        people["year"] >= 2005
    )
    result = forecast(people.assign(count=moved))
    assert any('"North" by +' in text and "from 2000 to 2005" in text for text in result.warnings)
    assert_allclose(result["indicators"]["net_external"], 0, atol=0.002 * 270_000)


def test_a_region_that_appears_is_named_and_leaves_the_paths_alone():
    people = truth()
    people = people.assign(
        count=people["count"] * ((people["region"] != "West") | (people["year"] >= 1995))
    )
    result = quietly(
        "forecast",
        {"population": people.query("year <= 2010"), **CLOSED},
        to=2020,
        paths=20,
        seed=1,
        jobs=1,
    )
    assert any('"West" from 1990 to 1995' in text for text in result.warnings)
    assert_allclose(
        result["total_quantiles"]["population"][-3:],
        people.query("year == 2020")["count"].sum(),
        rtol=0.01,
    )


def test_a_short_series_has_no_trend():
    deaths = pd.concat(
        RATES["mortality"].assign(
            year=year, rate=lambda f, year=year: f["rate"] * 0.9 ** (year - 2010)
        )
        for year in (2008, 2009, 2010)
    )
    result = forecast(truth(), mortality=deaths)
    assert any("too few recent years for a trend" in note for note in result.notes)
    assert abs(result["total_indicators"]["life_expectancy_male"].diff()[1]) < 0.05


def test_counts_from_before_the_first_stock_make_no_trend():
    deaths = in_each_year(GIVEN["mortality"]).assign(
        count=lambda f: f["count"] * 1.03 ** (2009 - f["year"])
    )
    result = forecast(GIVEN["population"].assign(year=2010), mortality=deaths)
    assert any("before 2009 have no population" in note for note in result.notes)
    assert abs(result["total_indicators"]["life_expectancy_male"].diff()[1]) < 0.05


@cache
def counted():
    """The sample's last twelve years."""
    return {
        name: pd.read_csv(SAMPLES / "synthetic_series" / f"{name}.csv.gz").query("year >= 2013")
        for name in ("population", "deaths", "births")
    }


@cache
def complete():
    return quietly("forecast", counted(), steps=3)["indicators"]


def test_incomplete_births_are_estimated():
    births = counted()["births"]
    first = births["region"].iloc[0]
    births = births[(births["year"] != 2020) | (births["region"] != first)].eval(
        "count = count / (1 + (year == 2024))"
    )
    result = quietly("forecast", counted() | {"births": births}, steps=3)
    assert any("seems incomplete" in text for text in result.warnings)
    assert_allclose(
        result["indicators"]["births"].sum(), complete()["births"].sum(), rtol=0.05
    )  # a year's usual change


def test_deaths_that_end_early_do_not_become_migrants():
    falling = in_each_year(RATES["mortality"]).eval("rate = rate * 0.98 ** (year - 1980)")
    people = quietly(
        "project",
        {"population": GIVEN["population"], **CLOSED, "mortality": falling},
        to=2010,
        step_rates="mean",
    )["population"]
    result = forecast(
        people.assign(population_at="start"), to=2015, mortality=falling.query("year < 2000")
    )
    row = result["total_indicators"].iloc[0]
    assert abs(row["net_external"]) < 0.005 * row["deaths"]


@pytest.mark.parametrize(
    ("counted_at", "last", "middle"), [("start", 2009, 2012), ("middle", 2010, 2012.5)]
)
def test_a_step_has_the_death_rates_of_its_own_time(counted_at, last, middle):
    national = RATES["mortality"].groupby("age", as_index=False)["rate"].mean()
    falling = pd.concat(
        national.assign(year=year, rate=national["rate"] * 0.98 ** (year - 2010))
        for year in range(1995, last + 1)
    )
    result = forecast(truth().assign(population_at=counted_at), to=2015, mortality=falling)
    found = result["mortality"].groupby("age")["rate"].mean().to_numpy()
    assert_allclose(found, national["rate"] * 0.98 ** (middle - 2010), rtol=1e-3)


def test_external_migrants_whom_no_table_lists_keep_their_ages():
    past = truth("migration", "immigration")
    assert error(forecast(past, migration=RATES["migration"]), past) < error(forecast(past), past)


def test_an_origins_missing_year_is_no_year_without_moves():
    moves = pd.concat(
        [
            RATES["migration"].assign(year=2005, rate=0.02),
            RATES["migration"].query("origin != 'West'").assign(year=2010, rate=0.02),
        ]
    )
    result = forecast(
        pd.concat(GIVEN["population"].assign(year=year) for year in (2005, 2010)), migration=moves
    )
    assert_allclose(result["migration"]["rate"], 0.02)
    assert any('"West" in 2010' in text for text in result.warnings)


@pytest.mark.parametrize("options", [{"age_width": 1}, {"where": "region=West"}])
def test_totals_in_and_out_with_single_ages_or_one_region(options):
    tables = {"population": truth().query("2000 <= year <= 2010"), **CLOSED}
    flows = {name: GIVEN["immigration"].assign(year=2010) for name in ("arrivals", "departures")}
    result = quietly("forecast", tables, steps=1, **flows, **options)
    assert ("totals in and out" in method(result)) == ("age_width" in options)


def test_a_region_that_some_years_lack_is_refused_with_a_way_out():
    with pytest.raises(multidemo.DataError, match=r'(?s)"West" in 1980.*--relabel'):
        forecast(truth().query("year > 1980 or region != 'West'"))


def test_a_list_of_origins_is_not_taken_for_a_range():
    with pytest.raises(multidemo.UsageError, match="as in 2000:2010:5"):
        multidemo.forecast(counted(), backtest=[2000, 2005, 2010])
