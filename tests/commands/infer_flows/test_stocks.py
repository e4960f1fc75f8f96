"""Flows from two stocks, whatever form the tables of events take."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import array, between, table

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
SEXES, REGIONS, AGES = ["female", "male"], list("ABC"), list(range(0, 65, 5))
PEOPLE = {"sex": SEXES, "age": AGES, "region": REGIONS}
PAIRS = {"sex": SEXES, "age": AGES, "origin": REGIONS, "destination": REGIONS}
START = np.random.default_rng(0).uniform(5000, 6000, (2, len(AGES), 3))
DYING = np.linspace(0.002, 0.03, len(AGES))
MOVING = np.random.default_rng(1).uniform(0.005, 0.02, (2, len(AGES), 3, 3))
RATES = {
    "mortality": table("rate", DYING, age=AGES),
    "fertility": table("rate", [0.02, 0.1, 0.1, 0.02], age=[15, 20, 25, 30]),
}
PRIOR = between(table("rate", np.full((3, 3), 0.01), origin=REGIONS, destination=REGIONS))


@pytest.fixture(scope="module")
def people():
    start = table("count", START, **PEOPLE).assign(year=2020)
    moves = between(table("rate", MOVING, **PAIRS))
    projected = multidemo.project(population=start, migration=moves, **RATES, steps=1)
    return projected["population"][["year", *PEOPLE, "count"]]


@pytest.fixture(scope="module")
def infer(people):
    given = {"start": people, "end": people, "interval": 5, "prior": PRIOR, **RATES}
    return lambda **options: multidemo.infer_flows(**given | options)


def mean_of(people):
    return array(people, "count", **PEOPLE) / 2


def assert_same(first, second):
    assert_allclose(first["flows"]["count"], second["flows"]["count"], rtol=1e-7)
    assert_allclose(first["vital"][["births", "deaths"]], second["vital"][["births", "deaths"]])


@pytest.mark.parametrize("method", ["attraction", "entropy"])
def test_the_written_tables_lead_from_the_start_to_the_end(people, infer, method):
    result = infer(method=method)
    vital = result["vital"]
    births = vital.query("age == 0").rename(columns={"sex": "child_sex"}).assign(age=25)
    projected = multidemo.project(
        population=people,
        year=2020,
        migration=result["flows"],
        deaths=vital.assign(year=2020),
        births=births.assign(year=2020),
        steps=1,
    )
    end, expected = (x.query("year == 2025") for x in (projected["population"], people))
    assert_allclose(array(end, "count", **PEOPLE), array(expected, "count", **PEOPLE), rtol=1e-8)


def test_the_flows_say_what_they_mean(infer):
    flows = infer()["flows"]
    assert list(flows.columns[4:]) == ["rate", "count", "interval", "age_span", "age_at"]
    assert set(flows.query("age == 60")["age_span"]) == {-1}
    assert set(flows["age_at"]) == {"end"}


def test_each_table_has_its_own_meaning_of_age(infer):
    by_age = between(table("rate", MOVING, **PAIRS))
    by_event = {name: rates.assign(age_at="event") for name, rates in RATES.items()}
    stated = infer(prior=by_age.assign(age_at="end"))
    assert_same(stated, infer(prior=by_age, cohort=True, **by_event))
    assert not np.allclose(stated["flows"]["count"], infer(prior=by_age)["flows"]["count"])


@pytest.mark.parametrize("years", [1, 5])
def test_counts_and_probabilities_are_as_their_rates(people, infer, years):
    mean = mean_of(people)
    moves = table("count", years * 0.01 * mean[..., None] * np.ones(3), **PAIRS)
    deaths = table("count", years * DYING * mean.sum((0, 2)), age=AGES)
    dying = table("probability", years * DYING / (1 + years * DYING / 2), age=AGES)
    for each in (deaths, dying):
        prior, each = (x.assign(interval=years) for x in (moves, each))
        assert_same(infer(prior=prior, mortality=each, vital="adjusted"), infer())


def test_open_groups_of_mothers_and_wide_bare_ages(infer):
    assert_same(infer(fertility=RATES["fertility"].assign(age=["<20", 20, 25, "30+"])), infer())
    bounds, rates = [0, 15, 30, 50], np.array([0.01, 0.03, 0.02, 0.005])
    wide = PRIOR.drop(columns="rate").merge(table("rate", rates, age=bounds), how="cross")
    each = table("rate", rates[np.digitize(AGES, bounds) - 1], age=AGES)
    assert_same(infer(prior=wide), infer(prior=PRIOR.drop(columns="rate").merge(each, how="cross")))


def test_the_sex_of_the_children(infer):
    rates = RATES["fertility"]
    by_child = pd.concat(
        rates.assign(child_sex=sex, rate=rates["rate"] * share / 2.2)
        for sex, share in zip(SEXES, (1, 1.2), strict=True)
    )
    expected = infer(sex_ratio=1.2, vital="adjusted")
    assert_same(infer(fertility=by_child), expected)
    assert_same(infer(fertility=rates.assign(sex_ratio=1.2)), expected)
    assert "--sex-ratio changes nothing" in infer(fertility=by_child, sex_ratio=1).warnings[0]


@pytest.mark.parametrize("cohort", [False, True])
@pytest.mark.parametrize("where", ["sex=female", "sex=male", "age=20:44"])
def test_a_filter_gives_the_rows_of_the_whole_run(people, infer, where, cohort):
    deaths = table("count", DYING * mean_of(people).sum((0, 2)), age=AGES)
    options = {
        "prior": PRIOR.drop(columns="rate").assign(count=1500),
        "mortality": deaths,
        "vital": "adjusted",
        "cohort": cohort,
    }
    part = infer(**options, where=where)["flows"]
    both = part.merge(infer(**options)["flows"], on=list(PAIRS))
    assert len(both) == len(part) >= 48
    assert_allclose(both["count_x"], both["count_y"], rtol=1e-7)


def test_a_filter_may_take_an_open_group_that_is_named_in_words(people, infer):
    labels = {age: f"{age}-{age + 4}" for age in AGES} | {AGES[-1]: "open age group"}
    named = people.assign(age=people["age"].map(labels))
    part = infer(start=named, end=named, vital="adjusted", where="age!=open age group")["flows"]
    both = part.merge(infer(vital="adjusted")["flows"], on=list(PAIRS))
    assert len(both) == len(part) >= 48
    assert_allclose(both["count_x"], both["count_y"], rtol=1e-7)


def test_stocks_of_some_regions_or_of_one_age_are_refused(infer):
    with pytest.raises(multidemo.DataError, match=r'leaves "C" out.*moves to and from'):
        infer(where="region=A,B")
    with pytest.raises(multidemo.DataError, match="not of the same people"):
        infer(where="age=20")


def test_a_stock_of_both_sexes_is_refused_beside_one_of_women(people, infer):
    end = people.groupby(["year", "age", "region"], as_index=False, observed=True)["count"].sum()
    with pytest.raises(multidemo.DataError, match="has no sex"):
        infer(end=end, where="sex=female")


def test_a_death_where_nobody_of_the_cohort_was_counted():
    axes = {"age": [0, 5, 10], "region": ["A", "B"]}
    result = multidemo.infer_flows(
        start=table("count", [[100, 0], [50, 50], [0, 0]], **axes),
        end=table("count", [[90, 90], [97, 0], [50, 50]], **axes),
        deaths=table("count", [[0, 0], [2, 1], [0, 0]], **axes).assign(interval=5, age_at="end"),
        prior=PRIOR.query("origin != 'C' and destination != 'C'"),
        interval=5,
    )
    assert_allclose(result["vital"]["deaths"], [2, 1, 0, 0])
    assert_allclose(result["flows"]["count"][:2], [1, 0], atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"sex_ratio": 1.1},
        {"cohort": True},
        {"vital": "known"},
        {"rescale": True},
        {"tolerance": 1e-3},
        {"max_iterations": 5},
    ],
    ids=str,
)
def test_an_option_in_vain_gets_a_warning(options):
    start, end = (table("count", x, region=REGIONS) for x in ([50, 60, 70], [55, 60, 65]))
    result = multidemo.infer_flows(start=start, end=end, prior=PRIOR, interval=5, **options)
    (warning,) = result.warnings
    assert warning.startswith(f"--{next(iter(options)).replace('_', '-')} changes nothing")
