"""A schedule has the rates of a model, and writes them so that they are read back the same."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import between, table

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
AGES, SEXES, REGIONS = range(0, 90, 5), ["female", "male"], ["A", "B", "C"]
RANDOM = np.random.default_rng(0)


def counts(low, high, **keys):
    shape = [len(labels) for labels in keys.values()]
    return table("count", RANDOM.integers(low, high, shape).astype(float), **keys)


PEOPLE = counts(9000, 20000, year=[2020, 2021, 2025], sex=SEXES, region=REGIONS, age=AGES)
ALIKE = {"year": [2020, 2021], "sex": SEXES, "age": AGES, "cause": ["x", "y"]}
EVENTS = {
    "mortality": counts(20, 200, **ALIKE, region=REGIONS),
    "fertility": counts(
        200, 500, year=[2020, 2021], region=REGIONS, age=range(15, 50, 5), cause=["x", "y"]
    ),
    "migration": between(counts(20, 200, **ALIKE, origin=REGIONS, destination=REGIONS)),
}


def summed(frame, key):
    keys = [name for name in frame if name not in (key, "count")]
    return frame.groupby(keys, sort=False, observed=True)["count"].sum().reset_index()


def at_age(frame, age, count):
    return frame.assign(count=np.where(frame["age"] == age, count, frame["count"]))


def regrouped(frame, bounds, labels=None):
    positions = np.searchsorted(bounds, frame["age"], side="right") - 1
    return summed(frame.assign(age=np.take(labels or bounds, positions)), "")


def with_exposure(frame):
    return frame.assign(exposure=np.where(frame["age"] == 30, 0, 9000)).pipe(at_age, 30, 1)


# Each has a change to the events, one to the population, and options.
SETTINGS = {
    "plain": (None, None, {}),
    "one sex of both": (lambda e: summed(e, "sex"), None, {"where": "sex=female"}),
    "one sex": (None, None, {"where": "sex=female"}),
    "two regions": (None, None, {"where": "region=A,C"}),
    "some ages": (None, None, {"where": "age=0:49"}),
    "by year": (None, None, {"by": "year"}),
    "five years": (lambda e: e.assign(interval=5), None, {}),
    "start": (None, None, {"population_at": "start", "where": "year=2020"}),
    "start column": (lambda e: e.assign(interval=3), lambda p: p.assign(population_at="start"), {}),
    "pooled": (lambda e: e.assign(pool="2020-2021"), None, {}),
    "one year pooled": (lambda e: e.assign(pool="2021-2022"), None, {}),
    "cohort": (lambda e: e.assign(age_at="end"), None, {}),
    "cohort of women": (
        lambda e: summed(e, "sex").assign(age_at="end"),
        None,
        {"where": "sex=female"},
    ),
    "wide": (lambda e: regrouped(e, [0, 15, 30, 45, 65]), None, {}),
    "finer": (None, lambda p: regrouped(p, list(range(0, 90, 10))), {}),
    "no sexes at risk": (None, lambda p: summed(p, "sex"), {}),
    "nobody": (lambda e: at_age(e, 30, 1), lambda p: at_age(p, 30, 0), {}),
    "nobody at the top": (lambda e: at_age(e, 85, 1), lambda p: at_age(p, 85, 0), {}),
    "no events at the top": (lambda e: at_age(e, 85, 0), None, {}),
    "an empty cell": (
        lambda e: e.assign(count=e["count"] * (e["age"] != 30)),
        lambda p: p.assign(count=p["count"] * ((p["age"] != 30) | (p["region"] != "B"))),
        {},
    ),
}


def assert_same_as_check(kind, events, people, **options):
    own = multidemo.schedule_causes(events, kind=kind, population=people, **options)["rates"]
    tables = {kind: events, "population": people}
    theirs = multidemo.check(**tables, as_rates=True, **options)[kind]
    value = "probability" if "probability" in theirs else "rate"
    names = ("year", "sex", "region", "origin", "destination", "age")
    keys = [key for key in names if key in own and key in theirs]
    both = own.merge(theirs, on=keys)
    assert len(both) == len(own)
    assert_allclose(both[f"{value}_x"], both[f"{value}_y"], rtol=1e-9)
    for fact in ("age_at", "sex_ratio", "interval"):
        assert set(own.get(fact, ())) == set(theirs.get(fact, ()))


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", EVENTS)
def test_rates_are_those_of_check(kind, setting):
    of_events, of_people, options = SETTINGS[setting]
    events = (of_events or pd.DataFrame.copy)(EVENTS[kind])
    if (kind, setting) == ("fertility", "finer"):
        events = events[events["age"] > 15]
    assert_same_as_check(kind, events, (of_people or pd.DataFrame.copy)(PEOPLE), **options)


@pytest.mark.parametrize("kind", EVENTS)
def test_an_exposure_column_has_a_least_value_too(kind):
    assert_same_as_check(kind, with_exposure(EVENTS[kind]), PEOPLE)


@pytest.mark.parametrize("where", [(), "region=A,B"])
def test_a_census_gives_probabilities(where):
    assert_same_as_check(
        "migration", EVENTS["migration"].assign(age_at="census"), PEOPLE, where=where
    )


def test_events_with_nobody_at_risk_are_refused_only_if_many():
    people = at_age(PEOPLE, 30, 0)
    few = multidemo.schedule_causes(at_age(EVENTS["migration"], 30, 1), population=people)
    assert any("nobody is at risk" in text for text in few.warnings)
    with pytest.raises(multidemo.DataError, match="but nobody at risk"):
        multidemo.schedule_causes(EVENTS["migration"], population=people)


def test_counts_of_all_regions_are_not_divided_by_some():
    deaths = summed(EVENTS["mortality"], "region")
    with pytest.raises(multidemo.DataError, match="has no region"):
        multidemo.schedule_causes(deaths, kind="mortality", population=PEOPLE, where="region=A")


STANDARD = multidemo.schedule_generate(ages="0:80", age_width=5)["rates"]
OPEN_AT_80 = STANDARD.assign(origin="A", destination="B", age=[*map(str, range(0, 80, 5)), "80+"])


@pytest.mark.parametrize("options", [{}, {"single_years": True}, {"ages": "0:60"}], ids=str)
def test_an_open_last_age_is_read_back_as_open(options):
    rates = multidemo.schedule_fit(OPEN_AT_80, model=7, **options)["rates"]
    mortality = table("rate", 0.02, region=["A", "B"], age=range(100))
    assert rates["age_span"].iloc[-1] == -1
    in_words = rates.drop(columns="age_span").astype({"age": str}).replace({"age": {"80": "80+"}})
    written, meant = (
        multidemo.lifetable(mortality=mortality, migration=each)["by_residence"]
        for each in (rates, in_words)
    )
    pd.testing.assert_frame_equal(written, meant)


def test_a_last_group_that_was_cut_is_closed():
    deaths = EVENTS["mortality"]
    for cut in ({"ages": "0:45"}, {"where": "age=0:49"}):
        rates = multidemo.schedule_causes(deaths, kind="mortality", population=PEOPLE, **cut)
        assert set(rates["rates"]["age_span"]) == {5}


def test_single_years_keep_all_the_births_of_the_last_group():
    ages = np.arange(15, 50, 5)
    rates = table("rate", 0.12 * np.exp(-((ages - 28) ** 2) / 90), age=ages)
    single = multidemo.schedule_fit(rates, kind="fertility", single_years=True)["rates"]
    assert single["age"].tolist() == list(range(15, 50))
    assert single["rate"].sum() == pytest.approx(5 * rates["rate"].sum())


def test_generate_keeps_the_meaning_of_a_fit():
    ages = np.arange(15, 50, 5)
    rates = table("rate", 0.12 * np.exp(-((ages - 28) ** 2) / 90), age=ages)
    fit = multidemo.schedule_fit(rates.assign(age_at="end", sex_ratio=1.1), kind="fertility")
    again = multidemo.schedule_generate(fit["parameters"], ages="15:45", age_width=5)["rates"]
    assert list(again) == list(fit["rates"]) == ["age", "rate", "age_at", "sex_ratio"]
    with pytest.raises(multidemo.DataError, match="--age-width 5"):
        multidemo.schedule_generate(fit["parameters"])


def test_finer_profiles_count_by_their_mean_over_each_group():
    ages = np.arange(90)
    shapes = np.array([np.exp(-ages / 5), np.exp(ages / 40) / 9]) / 50
    total = table("rate", ([2, 1] @ shapes).reshape(-1, 5).mean(1), age=AGES)
    profiles = table("rate", shapes, cause=["young", "old"], age=ages)
    areas = multidemo.schedule_causes(total, profiles=profiles)["causes"]["gmr"]
    assert_allclose(areas, [2, 1] * shapes.sum(1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": PEOPLE}, "--population changes nothing"),
        ({"population_at": "start"}, "--population-at changes nothing"),
        ({"ages": "0:100"}, "--ages changes nothing"),
    ],
)
def test_idle_options_are_warned_of(options, message):
    assert message in multidemo.schedule_fit(STANDARD, model=7, **options).warnings[0]


@pytest.mark.parametrize(
    ("kind", "factor", "message"),
    [
        ("fertility", 8, "total fertility"),
        ("mortality", 10, "life expectancy at age 0"),
        ("mortality", 0.1, "people live to"),
        ("migration", 12, "people move"),
    ],
)
def test_implausible_schedules_are_warned_of(kind, factor, message):
    def warnings(events):
        return multidemo.schedule_causes(events, kind=kind, population=PEOPLE).warnings

    assert not warnings(EVENTS[kind])
    assert message in warnings(EVENTS[kind].assign(count=lambda e: factor * e["count"]))[0]


def test_a_level_in_percent_is_warned_of():
    assert "implausible" in multidemo.schedule_generate(level=150).warnings[0]
