import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.projection.accounts import accounts, migration_flows
from multidemo.engine.projection.events import ARRAYS, events_in_step, events_in_year, with_factors
from tests.engine.projection.open_systems import CONVENTIONS, open_step

PEOPLE = np.random.default_rng(1).uniform(500, 900, (2, 1, 6, 2))


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_events_add_up_to_the_accounts(convention):
    step = open_step(convention, 1, immigration=0.01, departures=3)
    events, stages = events_in_step(step, PEOPLE, ARRAYS), step.advance(PEOPLE)
    counts = accounts(step, stages)
    for name in ("births", "deaths", "immigrants", "emigrants"):
        assert_allclose(5 * events[name].sum((0, 1, 2)), counts[name].sum((0, 1, 2)))
    assert_allclose(5 * events["moves"].sum((1, 2)), migration_flows(step, stages))


def test_deaths_by_age_are_the_rate_times_the_mean_population():
    step = open_step("linear", 1)
    rates, mean = step.vital_rates.rates.mortality, (PEOPLE + step.advance(PEOPLE).end) / 2
    assert_allclose(events_in_step(step, PEOPLE, ["deaths"])["deaths"], rates * mean)
    assert_allclose(events_in_year(step, PEOPLE, ["deaths"])["deaths"], rates * PEOPLE)


def test_a_negative_factor_turns_immigrants_into_emigrants():
    given = open_step("linear", 1, departures=3).vital_rates
    turned = with_factors(given, {"immigrants": np.array([-0.5, 2])})
    assert_allclose(turned.arrivals, given.arrivals * [0, 2])
    assert_allclose(turned.departures, 3 + given.arrivals * [0.5, 0])
