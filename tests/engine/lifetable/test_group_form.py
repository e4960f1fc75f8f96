"""The first group of a multistate life table with a mean age at death."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.measures import first_entry
from multidemo.engine.lifetable.table import LifeTable
from tests.engine.core.systems import assert_close, vital_rates_of
from tests.reference import System

FIXED = AgeAtInfantDeath(0.8)
SYSTEM = System.random(2, regions=3, ages=5, width=5)
SYSTEM.mortality[0] = 0.01, 0.04, 0.3


@pytest.mark.parametrize("exponential", [False, True])
@pytest.mark.parametrize("name", ["RATES", "PROBABILITIES", "CENSUS", "COHORT_PROBABILITIES"])
def test_the_first_group_has_one_formula_at_the_period_rates(name, exponential):
    system = replace(SYSTEM, migration=(SYSTEM.migration + 0.02) * (1 - np.eye(3)))
    system.mortality = SYSTEM.mortality + 0.05
    given = vital_rates_of(
        system, convention=RateConvention[name], exponential=exponential, a0=FIXED
    )
    rates, row = given.period()[0].at(slice(1)), LifeTable(given).row(0)
    matrix = rates.matrices()[0, 0, 0]
    lived = 5 * np.linalg.inv(np.eye(3) + 2.5 * matrix + 1.7 * np.diag(rates.mortality.ravel()))
    assert_close(row.person_years, lived)
    assert_close(row.probabilities, np.eye(3) - lived @ matrix)


def test_given_probabilities_of_dying_and_of_moving_come_back():
    m0 = SYSTEM.mortality[0]
    given = vital_rates_of(SYSTEM, convention=RateConvention.PROBABILITIES, a0=FIXED)
    surviving = 1 - 5 * m0 / (1 + 4.2 * m0)
    moving = SYSTEM.migration[0] + np.diag(1 - SYSTEM.migration[0].sum(1))
    assert_close(LifeTable(given).row(0).probabilities, surviving[:, None] * moving)


@pytest.mark.parametrize("moving", [1, 300])
def test_iteration_follows_a_cohort_as_the_matrices_do(moving):
    system = System.random(0, regions=25, ages=4, width=5)
    system.migration[0] *= moving / 25
    radix = np.eye(25)[:1]
    sparse, dense = (
        LifeTable(vital_rates_of(system, sparse=each, a0=FIXED)).follow(radix) for each in (1, 0)
    )
    for found, expected in zip(sparse, dense, strict=True):
        assert_allclose(found[:2], expected[:2], rtol=1e-10)


def test_steep_migration_leaves_the_infants_their_deaths_and_years():
    system = replace(SYSTEM, mortality=np.full((5, 3), 0.04), migration=SYSTEM.migration * 300)
    row, q0 = LifeTable(vital_rates_of(system, a0=FIXED)).row(0), 0.2 / (1 + 4.2 * 0.04)
    assert row.probabilities.min() >= 0
    assert_allclose(row.probabilities.sum(-1), 1 - q0, rtol=1e-12)
    assert_allclose(row.person_years.sum(-1), 5 * (1 - q0) + 0.8 * q0, rtol=1e-12)


def test_only_the_infants_who_survive_can_enter_a_region_later():
    moves = np.zeros((1, 1, 2, 2, 2))
    moves[..., 1, 0, 1] = 0.03
    rates = Rates(np.array([0.1, 0.01])[:, None] * np.ones((1, 1, 2, 2)), Moves.dense(moves))
    reach, wait = first_entry(
        LifeTable(VitalRates(np.ones((2, 1)), rates, a0=AgeAtInfantDeath(0.2)))
    )
    assert reach[0, 0, 0, 1] == pytest.approx((1 - 0.1 / 1.08) * 0.75, rel=1e-12)
    assert wait[0, 0, 0, 1] == pytest.approx(1 + 25, abs=0.003)
