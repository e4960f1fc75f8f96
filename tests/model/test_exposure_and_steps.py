"""Who is at risk, which years a step takes, and how a life table begins and ends."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from multidemo import DataError
from tests.builders import table
from tests.properties.countries import assert_same_projection, country, quietly


def death_rates(people, deaths, **options):
    result = quietly("check", population=people, deaths=deaths, as_rates=True, **options)
    return result["mortality"]["rate"].to_numpy(), result


@pytest.mark.parametrize(
    ("years", "interval", "mean"),
    [
        ([2020, 2021], 1, 150),
        ([2020, 2025], 1, 110),
        ([2020, 2025], 5, 150),
        ([2020, 2022], 4, 175),
    ],
)
def test_a_population_at_the_start_is_averaged_over_the_events_years(years, interval, mean):
    people, deaths = table("count", [100.0, 200.0], year=years), table("count", 6.0, year=[2020])
    rates, _ = death_rates(people, deaths.assign(interval=interval), population_at="start")
    assert_allclose(rates, 6 / interval / mean)


def test_a_cohort_ends_as_the_population_one_step_later():
    people = table("count", [[100.0, 80, 50], [120, 96, 90]], year=[2020, 2025], age=[0, 5, 10])
    deaths = table("count", [3.0, 4, 40], year=[2020], age=[0, 5, 10]).assign(interval=5)
    rates, _ = death_rates(people, deaths, cohort=True)
    assert_allclose(rates, np.array([3, 4, 40]) / (2.5 * np.array([120, 100 + 96, 80 + 50 + 90])))


def test_a_few_events_where_nobody_was_counted_get_a_least_exposure():
    people = table("count", [900.0, 0, 20], age=[102, 103, 104])
    rates, result = death_rates(people, table("count", [300.0, 2, 10], age=[102, 103, 104]))
    assert_allclose(rates, [1 / 3, 1, 0.5])
    assert any("nobody is at risk" in text and "row 2: age 103" in text for text in result.warnings)
    with pytest.raises(DataError, match="age 103 has 40 deaths a year, but nobody at risk"):
        death_rates(people, table("count", [300.0, 40, 10], age=[102, 103, 104]))


def by_year(values, years):
    return table("rate", np.array(values)[:, None], year=years, age=[20, 25, 30])


def test_a_step_takes_its_first_year_or_the_mean():
    inputs = country().changed(fertility=by_year([0.1, 0.05], [2020, 2022]))
    first, mean = inputs.run(steps=1), inputs.run(steps=1, step_rates="mean")
    assert_same_projection(first, inputs.changed(fertility=by_year([0.1], [2020])).run(steps=1))
    assert_same_projection(mean, inputs.changed(fertility=by_year([0.07], [2020])).run(steps=1))
    assert any("fertility DataFrame in 2022" in text for text in first.warnings)
    assert mean.warnings == []


def test_a_step_takes_the_mean_of_a_scenario():
    def path(**values):
        return {"scenario": pd.DataFrame({"measure": "tfr", **values}), "steps": 1}

    falling = path(year=[2020, 2024], value=[2.0, 1.2])
    assert_same_projection(
        country().run(**falling, step_rates="mean"), country().run(**path(value=[1.6]))
    )
    assert any("scenario DataFrame in 2024" in text for text in country().run(**falling).warnings)


ABRIDGED = [0, 1, 5]


@pytest.mark.parametrize(
    ("a0", "by_sex"),
    [("0.2", [0.2, 0.2]), ("auto", [0.14903 - 2.05527 * 0.01, 0.14929 - 1.99545 * 0.01])],
)
def test_the_mean_age_at_death_of_infants(a0, by_sex):
    mortality = table("rate", [0.01, 0.0, 0.02], sex=["female", "male"], age=ABRIDGED)
    found = quietly("lifetable", mortality=mortality, a0=a0)["summary"]["life_expectancy"]
    dying = 0.01 / (1 + (1 - np.array(by_sex)) * 0.01)
    assert_allclose(found, dying * by_sex + (1 - dying) * (5 + 50), rtol=1e-12)


def test_a_given_probability_of_dying_holds_under_a0():
    mortality = table("probability", [0.08, 0.01, 0.1], age=ABRIDGED)
    result = quietly("lifetable", mortality=mortality, a0="auto")
    assert_allclose(result["by_age"]["death_probability"][0], 0.08, rtol=1e-10)


def test_the_rule_for_infants_needs_their_own_age_group():
    result = country().run("lifetable", a0="auto")
    assert any("--a0 changes nothing" in text and "0-4" in text for text in result.warnings)


@pytest.mark.parametrize("last", [65, 80, 95])
def test_a_probability_of_one_in_the_open_group_is_extrapolated(last):
    """The truth is a Gompertz population, whose life expectancy is integrated numerically."""
    years = np.linspace(0, 130, 13_001)
    alive = np.exp(-2e-5 / 0.1 * np.expm1(0.1 * years))
    at_starts = alive[: 100 * last + 1 : 500]
    dying = [*(1 - at_starts[1:] / at_starts[:-1]), 1]
    result = quietly("lifetable", mortality=table("probability", dying, age=range(0, last + 1, 5)))
    assert_allclose(result["summary"]["life_expectancy"], np.trapezoid(alive, years), atol=0.3)
    assert any("extrapolated from the ages below" in note for note in result.notes)
