"""Nothing that happened after an origin can change the forecast from it, or its paths."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import multidemo
from tests.builders import between, table
from tests.commands.forecast.backtest.fitting import fitted

ORIGIN, LAST = 2010, 2015
YEARS = range(2005, LAST + 1)
REGIONS = ["North", "South"]
CELLS = {"sex": ["female", "male"], "age": range(0, 70, 5)}
VITAL = ("population", "deaths", "births")
METHODS = {
    "flows": (*VITAL, "migration", "immigration", "emigration"),
    "census": (*VITAL, "census"),
    "totals": (*VITAL, "arrivals", "departures", "immigration", "emigration"),
    "residual": VITAL,
    "stocks": ("population",),
}


def counts(method):
    """A method's tables, and the options that they need."""
    random = np.random.default_rng(1)

    def drawn(mean, **keys):
        shape = [len(labels) for labels in keys.values()]
        return table("count", random.poisson(mean, shape).astype(float), **keys)

    regional = {"year": YEARS, "region": REGIONS}
    pairs = {"origin": REGIONS, "destination": REGIONS}
    staying = np.array([[9000, 500], [500, 9000]])[:, :, None, None]
    tables = {
        "population": drawn(10_000, **regional, **CELLS),
        "deaths": drawn(np.geomspace(5, 500, 14), **regional, **CELLS),
        "births": drawn(600, **regional, age=range(15, 50, 5)),
        "migration": between(drawn(100, year=YEARS, **pairs, **CELLS)),
        "census": drawn(staying, year=YEARS[::5], **pairs, **CELLS),
    }
    tables = {name: tables.get(name, drawn(80, **regional, **CELLS)) for name in METHODS[method]}
    if method == "census":
        tables["migration"] = tables.pop("census")
    return tables, {"census": method == "census"}


def changed(tables, options, since):
    """The tables with other counts from so many years after the origin on. 1 is the future."""
    random, other = np.random.default_rng(2), {}
    for name, frame in tables.items():
        is_of_a_date = name == "population" or (name == "migration" and options["census"])
        lag = 0 if is_of_a_date or options["population_at"] == "middle" else 1
        factors = random.uniform(0.8, 1.2, len(frame))
        is_later = frame["year"] >= ORIGIN + since - lag
        other[name] = frame.assign(count=frame["count"] * np.where(is_later, factors, 1))
    return other


def central_and_paths(tables, options):
    forecast = fitted(ORIGIN, 2, **tables, **options)
    return np.concatenate([forecast.central, *forecast.paths(1, range(4))])


@pytest.mark.parametrize("population_at", ["start", "middle"])
@pytest.mark.parametrize("method", METHODS)
def test_later_counts_change_neither_the_forecast_nor_its_paths(method, population_at):
    tables, options = counts(method)
    options["population_at"] = population_at
    assert_array_equal(
        central_and_paths(changed(tables, options, 1), options), central_and_paths(tables, options)
    )


@pytest.mark.parametrize(
    ("method", "more"),
    [("residual", {"where": "sex=female"}), ("stocks", {"age_width": 1}), ("stocks", {})],
    ids=["one sex", "graduated", "interpolated"],
)
def test_later_counts_do_not_come_back_through_filters_graduation_or_gaps(method, more):
    tables, options = counts(method)
    options |= {"population_at": "start", **more}
    if method == "stocks":
        tables["population"] = tables["population"].query("year not in (2005, 2009)")
    assert_array_equal(
        central_and_paths(changed(tables, options, 1), options), central_and_paths(tables, options)
    )


@pytest.mark.parametrize(("population_at", "name"), [("start", "migration"), ("middle", "deaths")])
def test_the_origins_census_and_its_mid_year_events_are_known(population_at, name):
    tables, options = counts("census")
    options["population_at"] = population_at
    before = central_and_paths(tables, options)
    other = tables | {name: changed(tables, options, 0)[name]}
    assert not np.array_equal(central_and_paths(other, options), before)


@pytest.mark.parametrize("method", ["residual", "stocks"])
def test_no_method_of_a_back_test_sees_the_years_between_its_origin_and_its_horizon(method):
    tables, options = counts(method)
    options |= {"population_at": "start", "backtest": f"{ORIGIN}:{ORIGIN}", "paths": 10, "seed": 1}
    other, people = changed(tables, options, 1), tables["population"]
    other["population"] = other["population"].where(people["year"] < LAST, people)
    before, after = (
        multidemo.forecast(**each, **options)["accuracy_by_region"] for each in (tables, other)
    )
    assert before["method"].nunique() > 2
    assert_frame_equal(*(each.drop(columns="life_expectancy_error") for each in (before, after)))
