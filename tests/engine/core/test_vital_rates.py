from dataclasses import replace

import numpy as np

from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention, spanning_mean
from tests.engine.core.systems import assert_close, rates_of, vital_rates_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=5, width=5)
# The survivors' probabilities of moving, and the same with the stayers on the diagonal.
MOVING = SYSTEM.migration
IF_ALIVE = MOVING + np.eye(3) * (1 - MOVING.sum(2, keepdims=True))
M = SYSTEM.mortality


def survivorship(convention, age, by_cohort=()):
    vital_rates = vital_rates_of(SYSTEM, convention=convention, by_cohort=frozenset(by_cohort))
    first, second, _ = vital_rates.half_step_survival(iterative=False)
    return first.at(age).survivorship() @ second.at(age + 1).survivorship()


def test_rates_by_age_at_the_event():
    assert_close(survivorship(RateConvention.RATES, 1), SYSTEM.survivorship(1))


def test_cohort_rates_serve_both_halves():
    assert_close(survivorship(RateConvention.RATES, 1, ALL_ARRAYS), np.matmul(*SYSTEM.halves(2)))


def test_moves_by_cohort_leave_deaths_by_age_at_the_event():
    moving_as_the_next_age = replace(SYSTEM, migration=np.roll(MOVING, -1, axis=0))
    expected = moving_as_the_next_age.halves(1)[0] @ SYSTEM.halves(2)[1]
    assert_close(survivorship(RateConvention.RATES, 1, ["migration"]), expected)


def test_census_migrants_survive_as_at_their_origin():
    surviving = (1 - 2.5 * M[1]) / (1 + 2.5 * M[2])
    assert_close(survivorship(RateConvention.CENSUS, 1), surviving[:, None] * IF_ALIVE[2])


def test_cohort_probabilities():
    convention = RateConvention.COHORT_PROBABILITIES
    assert_close(survivorship(convention, 1), (1 - M[2])[:, None] * IF_ALIVE[2])
    vital_rates = vital_rates_of(SYSTEM, convention=convention)
    _, second, immigrants = vital_rates.half_step_survival(iterative=False)
    assert_close(second.at(0).survivorship(), (1 - M[0])[:, None] * IF_ALIVE[0])
    assert_close(immigrants.at(2).survivorship(), np.diag(1 - M[2] / 2))


def test_growth_without_ages():
    assert_close(survivorship(RateConvention.GROWTH, 1), np.eye(3) - SYSTEM.drain(1))


def test_probabilities_between_exact_ages():
    surviving = (1 - 2.5 * M) / (1 + 2.5 * M)
    lived = np.eye(3) + surviving[:, :, None] * IF_ALIVE
    # S(x) = L(x)⁻¹ L(x+h), where L(x) = h/2 l(x) (I + P(x)).
    expected = np.linalg.inv(lived[1]) @ (lived[1] - np.eye(3)) @ lived[2]
    assert_close(survivorship(RateConvention.PROBABILITIES, 1), expected)


def test_a_life_table_from_a_census_averages_two_cohorts_and_doubles_the_infants():
    vital_rates = vital_rates_of(SYSTEM, convention=RateConvention.CENSUS)
    assert_close(vital_rates.period_moves.values[0, 0, 0], (2 * MOVING[0] + MOVING[1]) / 2)
    surviving = (1 - 2.5 * M[1]) / (1 + 2.5 * M[1])
    assert_close(vital_rates.period(1)[1], surviving[:, None] * (IF_ALIVE[1] + IF_ALIVE[2]) / 2)
    assert_close(vital_rates.period(4)[0].mortality, M[4])


def test_cohort_probabilities_of_dying_become_rates_by_age():
    vital_rates = vital_rates_of(SYSTEM, convention=RateConvention.COHORT_PROBABILITIES)
    infants, children = M[0] / (1 - M[0] / 2) / 2.5, M[1] / (1 - M[1] / 2) / 5
    assert_close(vital_rates.period_mortality()[0, 0, 0], (infants + children) / 2)


def test_spanning_mean():
    assert_close(spanning_mean(np.array([[1.0], [3], [7]])), [[2], [5], [7]])


def test_a_closed_system_has_no_external_migration():
    ones = np.ones((1, 1, 5, 3))
    rates = replace(rates_of(SYSTEM), emigration=ones, immigration=2 * ones)
    closed = vital_rates_of(SYSTEM, rates=rates, arrivals=ones, departures=ones).closed()
    assert_close(closed.rates.losses, M)
    assert not closed.arrivals.any()
    assert not closed.departures.any()
