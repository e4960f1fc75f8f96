from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.sensitivity.life_expectancy import Expectancy
from tests.engine.core.systems import vital_rates_of
from tests.engine.sensitivity.systems import assert_derivatives, cells, rate_derivatives
from tests.reference import System

SYSTEM = System.random(3, regions=2, ages=5, width=5)
RADIX, CHOSEN, AGE = np.array([0.7, 0.3]), np.array([0.0, 1.0]), 2


def textbook_expectancy(system, method, *, by_birth):
    identity, alive, years = np.eye(2), RADIX, 0
    for age in range(0 if by_birth else AGE, 5):
        moves = system.migration[age]
        rates = np.diag(system.mortality[age] + moves.sum(1)) - moves
        if age == 4:
            surviving = 0 * identity
        elif method == "exponential":
            surviving = expm(-5 * rates)
        else:
            surviving = np.linalg.solve(identity + 2.5 * rates, identity - 2.5 * rates)
        if age == AGE:
            reaching = alive.sum()
        if age >= AGE:
            years += alive @ (identity - surviving) @ np.linalg.solve(rates, CHOSEN)
        alive = alive @ surviving
    return years / reaching


def expectancy(*, by_birth):
    return Expectancy(cells(RADIX[None]), CHOSEN[None], AGE, by_birth=by_birth)


@pytest.mark.parametrize("by_birth", [False, True])
@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_against_differences_of_a_textbook_life_table(method, by_birth):
    def expected(system):
        return textbook_expectancy(system, method, by_birth=by_birth)

    table = LifeTable(vital_rates_of(SYSTEM, exponential=method == "exponential"))
    value, found = expectancy(by_birth=by_birth).derivatives(table)
    assert value == pytest.approx(expected(SYSTEM), rel=1e-12)
    assert expectancy(by_birth=by_birth).value(table) == value
    for name in ("mortality", "migration"):
        assert_derivatives(found[name], rate_derivatives(expected, SYSTEM, name))


def test_a_constant_death_rate_gives_one_over_the_rate():
    system = System.random(0, regions=1, ages=5, width=5)
    system.mortality[:] = 0.04
    at_birth = Expectancy(np.ones((1, 1, 1, 1)), np.ones((1, 1)), 0, by_birth=False)
    value, found = at_birth.derivatives(LifeTable(vital_rates_of(system, exponential=True)))
    assert_allclose([value, found["mortality"].sum()], [1 / 0.04, -1 / 0.04**2], rtol=1e-12)


@pytest.mark.parametrize("by_cohort", [(), ("mortality",), ("migration",), ALL_ARRAYS])
@pytest.mark.parametrize("name", ["RATES", "PROBABILITIES", "CENSUS", "COHORT_PROBABILITIES"])
def test_other_conventions_against_differences_of_the_life_table(name, by_cohort):
    by_cohort = frozenset(by_cohort) - ({"migration"} if name == "PROBABILITIES" else set())
    given = replace(SYSTEM, mortality=SYSTEM.mortality + 0.1)

    def table(system):
        between_regions = replace(system, migration=system.migration * (1 - np.eye(2)))
        return LifeTable(
            vital_rates_of(between_regions, convention=RateConvention[name], by_cohort=by_cohort)
        )

    outcome = expectancy(by_birth=True)
    found = outcome.derivatives(table(given))[1]
    for component in ("mortality", "migration"):
        expected = rate_derivatives(lambda each: outcome.value(table(each)), given, component)
        assert_derivatives(found[component], expected)


def test_the_newborn_s_moves_have_no_effect_once_doubling_takes_them_past_one():
    system = replace(SYSTEM, migration=SYSTEM.migration.copy())
    system.migration[0, 0, 1] = 0.6
    table = LifeTable(vital_rates_of(system, convention=RateConvention.CENSUS))
    found = expectancy(by_birth=True).derivatives(table)[1]
    assert found["migration"][0, 0, 0, 0, 1] == pytest.approx(0, abs=1e-12)


def test_the_newborn_s_capped_moves_only_shift_between_destinations():
    given = System.random(3, regions=3, ages=5, width=5)
    given.migration[0, 0] = 0, 0.4, 0.3

    def table(system):
        between_regions = replace(system, migration=system.migration * (1 - np.eye(3)))
        return LifeTable(vital_rates_of(between_regions, convention=RateConvention.CENSUS))

    outcome = Expectancy(cells(np.array([[1.0, 0, 0]])), np.array([[0, 1.0, 0]]), 0, by_birth=True)
    expected = rate_derivatives(lambda each: outcome.value(table(each)), given, "migration")
    between = 1 - np.eye(3)
    assert_derivatives(outcome.derivatives(table(given))[1]["migration"] * between, expected)
