"""`smooth`, on counts that are drawn from known rates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from multidemo.model.components import migration_table
from tests.builders import US, array, between, read, save, table

REGIONS = [f"R{number}" for number in range(12)]
AGES = np.array([0, 1, *range(5, 90, 5)])
KEYS = {"region": REGIONS, "age": AGES}
RANDOM = np.random.default_rng(0)
TRUTH = (4e-4 + 0.005 * (AGES == 0) + 4e-5 * np.exp(0.095 * AGES)) * RANDOM.lognormal(
    0, 0.15, (12, 1)
)
EXPOSURE = np.geomspace(30, 30_000, 12)[:, None] * np.ones(len(AGES))
DEATHS = table("count", RANDOM.poisson(TRUTH * EXPOSURE), **KEYS).assign(exposure=EXPOSURE.ravel())
PEOPLE = table("count", EXPOSURE, **KEYS)


def rates(result, name="mortality"):
    return array(result[name], "rate", **KEYS)


def test_rates_come_nearer_the_truth_and_small_regions_are_shrunk_most():
    result = multidemo.smooth(deaths=DEATHS)
    raw = array(DEATHS, "count", **KEYS) / EXPOSURE
    assert np.abs(rates(result) / TRUTH - 1).mean() < np.abs(raw / TRUTH - 1).mean() / 3
    assert_allclose(array(result["comparison"], "raw", **KEYS), raw)
    shrinkage = result["shrinkage"]
    assert shrinkage["level_shrinkage"].is_monotonic_decreasing
    assert_allclose(shrinkage["expected"], EXPOSURE @ ((raw * EXPOSURE).sum(0) / EXPOSURE.sum(0)))


@pytest.mark.parametrize(
    "tables",
    [
        {
            "population": PEOPLE,
            "deaths": DEATHS.drop(columns="exposure").query("count > 0 or age == 0"),
        },
        {"deaths": DEATHS.assign(exposure=DEATHS["exposure"] / 5, interval=5)},
        {"mortality": DEATHS.eval("rate = count / exposure").drop(columns="count")},
        {"data": DEATHS.rename(columns={"count": "deaths"})},
        {
            "deaths": pd.concat(
                DEATHS.assign(year=year, count=DEATHS["count"] / 2, exposure=DEATHS["exposure"] / 2)
                for year in (2019, 2020)
            ),
            "pool": "2019:2020",
        },
    ],
    ids=["population", "five years", "rates", "one table", "pooled"],
)
def test_the_same_events_among_the_same_person_years_give_the_same_rates(tables):
    assert_allclose(rates(multidemo.smooth(**tables)), rates(multidemo.smooth(deaths=DEATHS)))


def test_each_year_is_smoothed_on_its_own():
    later = DEATHS.assign(year=2020, count=DEATHS["count"] * 2)
    both = multidemo.smooth(deaths=pd.concat([DEATHS.assign(year=2019), later]))["mortality"]
    assert_allclose(
        both.query("year == 2020")["rate"], rates(multidemo.smooth(deaths=later)).T.flat
    )


@pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
def test_each_table_keeps_its_own_age_groups():
    people = table("count", 1000.0, region=REGIONS, age=range(86))
    result = multidemo.smooth(
        population=people,
        deaths=DEATHS.assign(count=DEATHS["exposure"] * 0.01),
        births=table("count", 400.0, region=REGIONS, age=["15-19", "20-24", "25-29"]),
        emigration=table("count", 100.0, region=REGIONS, age=["0-19", "20-69", "70+"]),
    )
    by_age = {name: result[name].groupby("age")["rate"].mean() for name in list(result)[:3]}
    assert dict(by_age["mortality"]) == pytest.approx(dict.fromkeys(AGES, 0.01))
    assert dict(by_age["fertility"]) == pytest.approx(dict.fromkeys([15, 20, 25], 0.08))
    assert dict(by_age["emigration"]) == pytest.approx({0: 1 / 200, 20: 1 / 500, 70: 1 / 160})


def test_events_with_nobody_at_risk_are_noted_and_an_empty_region_gets_the_standard():
    deaths = DEATHS.copy()
    deaths.loc[deaths["region"] == "R0", ["count", "exposure"]] = 0
    deaths.loc[deaths.eval("region == 'R1' and age == 85"), ["count", "exposure"]] = 1, 0
    result = multidemo.smooth(deaths=deaths)
    empty = result["comparison"].query("region == 'R0'")
    assert_allclose(empty["smoothed"], empty["standard"])
    assert any("nobody is at risk" in note for note in result.log.notes)


def test_a_population_in_thousands_is_refused():
    with pytest.raises(multidemo.DataError, match="more than there are people"):
        multidemo.smooth(deaths=DEATHS.assign(exposure=DEATHS["exposure"] / 1000))


def test_sparse_moves_give_the_rates_of_dense_ones_and_add_up_to_those_of_leaving(monkeypatch):
    keys = {"origin": REGIONS, "destination": REGIONS, "age": AGES}
    neighbours = np.abs(np.subtract.outer(range(12), range(12))) == 1
    counts = np.random.default_rng(1).poisson(0.02 * EXPOSURE[:, None] * neighbours[..., None])
    moves = between(table("count", counts, **keys))
    dense = multidemo.smooth(population=PEOPLE, migration=moves)
    monkeypatch.setattr(migration_table, "SPARSE_FROM", 2)
    sparse = multidemo.smooth(population=PEOPLE, migration=moves.query("count > 0"))
    found = array(dense["migration"], "rate", **keys)
    assert len(sparse["migration"]) == neighbours.sum() * len(AGES)
    assert_allclose(array(sparse["migration"], "rate", **keys), found)
    assert ((found > 0) == neighbours[..., None]).all()
    assert_allclose(found.sum(1), array(dense["comparison"], "smoothed", **KEYS))


def test_totals_in_and_out_become_rates_per_resident_and_are_drawn(cli):
    moves = {
        name: PEOPLE.assign(count=PEOPLE["count"] * rate)
        for name, rate in (("internal_in", 0.03), ("internal_out", 0.02), ("immigration", 0.01))
    }
    save({"population": PEOPLE, "deaths": DEATHS, **moves}, Path("data"), "csv")
    output = cli("smooth", "data", "-o", "out").output
    written = read("out")
    assert_allclose(written["arrivals"]["rate"], 0.03)
    assert_allclose(written["departures"]["rate"], 0.02)
    assert_allclose(written["immigration"]["count"], moves["immigration"]["count"])
    assert "Passed through" in output
    cli("report", "out", "--show", "R3")
    assert "Mortality: raw and smoothed rates (1 of 12" in Path("out/report.html").read_text(
        "utf-8"
    )


def test_one_file_is_known_by_its_name(cli):
    for name in ("deaths_2020.csv", "counts.csv"):
        DEATHS.to_csv(name, index=False)
    assert "is read as deaths" in cli("smooth", "deaths_2020.csv").output
    assert "such as --deaths" in cli("smooth", "counts.csv", status=1).stderr


def test_rates_with_no_exposure_are_passed_through():
    given = dict(multidemo.check(US, as_rates=True))
    with pytest.warns(multidemo.MultidemoWarning, match="Nothing was smoothed"):
        result = multidemo.smooth(given)
    for name, frame in given.items():
        pd.testing.assert_frame_equal(result[name][list(frame)], frame)


def test_departures_need_no_other_table():
    result = multidemo.smooth(departures=DEATHS.assign(count=DEATHS["exposure"] / 50))
    assert_allclose(rates(result, "departures"), 0.02)
