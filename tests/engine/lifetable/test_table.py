import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import (
    LifeTable,
    ordinary_expectancies,
    regions_without_exit,
    remaining_years,
)
from tests.engine.core.systems import assert_close, vital_rates_of
from tests.reference import System


@pytest.fixture
def system():
    system = System.random(0, regions=3, ages=6, width=5)
    system.migration[2] *= 30  # Too steep for the linear form.
    return system


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_survivors_and_person_years(system, method, sparse, monkeypatch):
    monkeypatch.setattr("multidemo.engine.lifetable.table._FEW_ROWS", 2)
    table = LifeTable(vital_rates_of(system, method, sparse=sparse))
    survivors, lived, _ = zip(*table.follow(np.eye(3)), strict=True)
    for found, expected in zip((survivors, lived), system.life_table(method), strict=True):
        assert_close(np.squeeze(found), expected)


def test_life_expectancy_by_residence(system):
    survivors, lived = system.life_table()
    found = {age: years for age, _, years in LifeTable(vital_rates_of(system)).expectancies()}
    for age in range(3):  # Beyond the steep age, the survivors are too nearly singular.
        assert_close(found[age], np.linalg.solve(survivors[age], lived[age:].sum(0)))


def test_each_birthplace_has_its_own_table_and_its_own_form(system):
    other = System.random(1, regions=3, ages=6, width=5)
    moves = Moves.dense(np.array([[system.migration, other.migration]]))
    rates = Rates(np.array([[system.mortality, other.mortality]]), moves)
    *_, (_, _, at_birth) = LifeTable(vital_rates_of(system, rates=rates)).expectancies()
    assert_close(at_birth, [each.life_table()[1].sum(0) for each in (system, other)])


def test_given_probabilities_are_used_as_they_are():
    rates = Rates(np.full((2, 2), 0.1), Moves.dense(np.array([[[0, 0.5], [0.25, 0]]] * 2)))
    vital_rates = VitalRates(np.full((2, 1), 5.0), rates, convention=RateConvention.PROBABILITIES)
    row = LifeTable(vital_rates).row(0)
    assert_close(row.probabilities, [[0.3, 0.3], [0.15, 0.45]])
    assert_close(row.person_years, [[3.25, 0.75], [0.375, 3.625]])


def test_life_expectancy_by_birthplace():
    assert_close(remaining_years(np.array([[0.6, 0.2]]), np.array([[24.0, 16]])), [[30, 20]])


@pytest.mark.parametrize(("exponential", "surviving"), [(False, 0.6), (True, np.exp(-0.5))])
def test_the_ordinary_life_table(exponential, surviving):
    mortality = np.array([[0.1, 0, 0.1], [0.25, 0.25, 0]])
    found = ordinary_expectancies(mortality, np.full((2, 1), 5.0), exponential=exponential)
    assert_allclose(found, [[10 - 6 * surviving, 9, np.inf], [4, 4, np.inf]], rtol=1e-14)


def test_regions_from_which_nobody_reaches_death():
    # Only region 0 has deaths. Region 2 leads to it through region 1, and region 3 is a dead end.
    moves = np.zeros((1, 4, 4))
    moves[0, [1, 2, 2], [0, 1, 3]] = 0.1
    rates = Rates(np.array([[0.1, 0, 0, 0]]), Moves.dense(moves))
    assert regions_without_exit(rates).ravel().tolist() == [False, False, False, True]
