"""The mean age at death in the first group: its rule, the life table and the projection step."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import LifeTable, ordinary_expectancies_of
from multidemo.engine.projection.accounts import accounts
from multidemo.engine.projection.step import Step
from tests.engine.core.systems import assert_close, vital_rates_of
from tests.reference import System

RULE, FIXED = AgeAtInfantDeath(None, (1.0, 0.0)), AgeAtInfantDeath(0.8)
SYSTEM = System.random(2, regions=3, ages=5, width=5)
SYSTEM.mortality[0] = 0.01, 0.04, 0.3
M0 = np.array([0.004, 0.02, 0.05, 0.075, 0.2]).reshape(1, 1, 1, -1)
GIRLS = [0.14080892, 0.1242878, 0.2407145, 0.31411, 0.31411]
BOYS = [0.1413082, 0.109381, 0.1913305, 0.27283575, 0.29915]


def test_the_rule_in_each_of_its_pieces():
    assert_allclose(RULE.of(M0)[:, 0, 0], [GIRLS, BOYS], rtol=1e-12)
    assert_allclose(AgeAtInfantDeath(None, (0.5,)).of(M0).ravel(), np.add(GIRLS, BOYS) / 2)


@pytest.mark.parametrize("a0", [RULE, FIXED])
def test_the_rate_of_a_probability_gives_it_back(a0):
    q0 = np.linspace(0, 1, 501).reshape(1, 1, 1, -1)
    m0 = a0.rate_of(q0, 1.0)
    assert np.abs(m0 / (1 + (1 - a0.of(m0)) * m0) - q0).max() < 1e-14


@pytest.mark.parametrize("exponential", [False, True])
def test_the_textbook_life_table_of_each_sex(exponential):
    mortality = np.concatenate([M0, 0 * M0 + 0.02], -2) * np.ones((2, 1, 1, 1))
    rates = VitalRates(
        np.ones((2, 1)), Rates(mortality, Moves.none(5)), exponential=exponential, a0=RULE
    )
    a0 = np.array([GIRLS, BOYS])
    q0 = M0.ravel() / (1 + (1 - a0) * M0.ravel())
    expected = (1 - q0) + a0 * q0 + (1 - q0) / 0.02
    table = LifeTable(rates)
    assert_close(1 - table.row(0).probabilities.sum(-1)[:, 0], q0)
    assert_close(list(table.expectancies())[-1][2].sum(-1)[:, 0], expected)
    assert_close(ordinary_expectancies_of(rates)[:, 0, 0], expected)
    women = replace(rates, rates=Rates(mortality[:1], Moves.none(5)))
    assert_close(ordinary_expectancies_of(women)[:, 0, 0], expected[:1])


@pytest.mark.parametrize("years", [0, 0.8, 4.9, 5])
@pytest.mark.parametrize("m0", [0, 0.4, 1.25, 30])
@pytest.mark.parametrize("name", ["RATES", "PROBABILITIES", "CENSUS"])
def test_nothing_is_negative_and_the_accounts_balance(name, m0, years):
    system = replace(SYSTEM, mortality=SYSTEM.mortality.copy())
    system.mortality[0, 1] = m0
    rates = vital_rates_of(system, convention=RateConvention[name], a0=AgeAtInfantDeath(years))
    row, step = LifeTable(rates).row(0), Step(rates)
    counts = accounts(step, step.advance(system.people[None, None]))
    for array in (row.probabilities, row.person_years, *counts.values()):
        assert array.min() >= 0
    gains = counts["start"] + counts["births"] + counts["in_migrants"]
    assert_close(gains - counts["deaths"] - counts["out_migrants"], counts["end"])


@pytest.mark.parametrize("iterative", [False, True])
@pytest.mark.parametrize("name", ["RATES", "PROBABILITIES"])
def test_the_life_table_s_population_is_stationary_under_the_step(name, iterative):
    system = replace(SYSTEM, migration=(SYSTEM.migration + 0.02) * (1 - np.eye(3)))
    # At the open group's own rates the step would fall back to the exponential form.
    system.mortality = np.minimum(SYSTEM.mortality + 0.05, [[1], [1], [1], [1], [0.2]])
    rates = vital_rates_of(system, convention=RateConvention[name], a0=FIXED)
    births = np.array([[1.0, 2, 3]])
    people = np.concatenate([lived for _, lived, _ in LifeTable(rates).follow(births)], -2)
    step = Step(rates, iterative=iterative)
    assert_close(step.infants(5 * births), people[..., :1, :])
    assert_close(step.advance(people).end[..., 1:, :], people[..., 1:, :])


def test_census_survivors_are_those_of_their_origin_s_life_table():
    step = Step(vital_rates_of(SYSTEM, convention=RateConvention.CENSUS, a0=FIXED))
    m0, m5 = SYSTEM.mortality[:2]
    assert_close(step.infants(np.eye(3)).sum(-1), 1 / (1 + 4.2 * m0))
    assert_close(step.survivorship(0).sum(-1), (1 - 0.8 * m0) / (1 + 2.5 * m5))


@pytest.mark.parametrize("name", ["RATES", "PROBABILITIES", "CENSUS", "COHORT_PROBABILITIES"])
def test_a_step_by_cohort_ignores_it(name):
    rates = vital_rates_of(
        SYSTEM, convention=RateConvention[name], by_cohort=frozenset({"mortality"})
    )
    ends = [
        Step(replace(rates, a0=a0)).advance(SYSTEM.people[None, None]).end for a0 in (None, FIXED)
    ]
    assert_array_equal(*ends)


def test_a_model_without_ages_ignores_it():
    rates = VitalRates(np.ones((1, 1)), Rates(M0, Moves.none(5)), a0=FIXED)
    assert_close(ordinary_expectancies_of(rates), 1 / M0)
    assert_close(Step(rates).advance(np.ones_like(M0)).end, (1 - M0 / 2) / (1 + M0 / 2))
