import numpy as np
import pytest

from multidemo.engine.stable.renewal_equation import RenewalEquation
from tests.engine.core.systems import assert_close, step_of, two_sex_step
from tests.reference import System, perron


@pytest.fixture
def system():
    return System.random(0, regions=4, ages=7, width=5)


def assert_solves(equation, system, **options):
    multiplier, people, values = system.stable(**options)
    stable = equation.stable()
    assert_close(stable.multiplier, multiplier)
    assert_close(stable.people, people, rtol=1e-11)
    assert_close(stable.values, values / np.average(values[0], weights=people[0]), rtol=1e-11)
    if not options:
        assert_close(equation.net_reproduction, perron(system.net_reproduction())[0])


def test_lotkas_equation_in_one_region():
    system = System.random(0, regions=1, ages=7, width=5)
    multiplier = RenewalEquation(step_of(system), 1).root.multiplier
    maternity = system.life_table()[1].ravel() * system.fertility.ravel()
    lags = np.arange(7.0)
    assert_close(maternity @ (multiplier**-lags + multiplier ** -(lags + 1)) / 2, 1)


@pytest.mark.parametrize("options", [{}, {"method": "exponential"}], ids=str)
def test_the_solution_is_that_of_the_leslie_matrix(system, options):
    assert_solves(RenewalEquation(step_of(system, **options), 1), system, **options)


def test_an_open_group_that_bears_children(system):
    system.fertility[-1] = 0.1
    equation = RenewalEquation(step_of(system), 1)
    assert (equation.size, equation.takes_batches) == (8, False)
    assert_solves(equation, system)


def test_without_forming_the_matrix(system, monkeypatch):
    monkeypatch.setattr("multidemo.engine.stable.renewal_equation.MATRIX_FREE_FROM", 2)
    equation = RenewalEquation(step_of(system, sparse=True), 1)
    assert equation.matrix_free
    assert_solves(equation, system)


def test_birthplaces_with_the_same_rates_change_nothing(system):
    equation = RenewalEquation(step_of(system, by_birthplace=True), 4)
    multiplier, people, _ = system.stable()
    assert_close(equation.root.multiplier, multiplier)
    assert_close(equation.stable().people.sum(1), people)
    assert equation.regions_of(np.array([1, 5, 14])).tolist() == [1, 2]


def test_men_have_no_reproductive_value(system):
    stable = RenewalEquation(two_sex_step(system), 1).stable()
    assert_close(stable.multiplier, system.stable()[0])
    assert not stable.values[1].any()
