from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival_exponential import ExponentialSurvival, exponential_and_integral
from tests.engine.core.systems import assert_close, rates_of, widths_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=5, width=5)
SYSTEM.migration[1] *= 30  # So that the series needs several pieces.
VALUES = np.random.default_rng(1).random((5, 3))


def exponential_and_years(rates):
    exponentials = expm(-5 * rates)
    return exponentials, np.linalg.inv(rates) @ (np.eye(3) - exponentials)


@pytest.mark.parametrize("way", ["matrices", "series", "no migration"])
def test_products_with_the_matrix_exponential(way):
    system = replace(SYSTEM, migration=0 * SYSTEM.migration) if way == "no migration" else SYSTEM
    rates = rates_of(system, sparse=way == "no migration")
    survival = ExponentialSurvival(rates, widths_of(system), iterative=way == "series")
    matrices, years = exponential_and_years(np.array([system.drain(age) for age in range(5)]))
    people = system.people
    assert_close(survival.apply(people), np.einsum("ai,aij->aj", people, matrices))
    assert_close(survival.apply_transpose(VALUES), np.einsum("aij,aj->ai", matrices, VALUES))
    assert_close(survival.exposure(people, people), np.einsum("ai,aij->aj", people, years))
    assert_close(survival.exposure_transpose(VALUES), np.einsum("aij,aj->ai", years, VALUES))


def test_an_age_at_which_nobody_dies():
    rates = Rates(np.zeros((1, 2)), Moves.dense(np.array([[[0, 0.1], [0, 0]]])))
    staying = np.exp(-0.5)
    at_home = (1 - staying) / 0.1
    expected = [[staying, 1 - staying, at_home, 5 - at_home], [0, 1, 0, 5]]
    assert_close(exponential_and_integral(rates, np.array([[5.0]])), expected)


def test_gradient_against_the_complex_step_derivative():
    change, yearly = np.random.default_rng(2).random((5, 3, 3)), VALUES[::-1]
    rates = np.array([SYSTEM.drain(age) for age in range(5)]) + 1e-30j * change
    expected = sum(
        np.einsum("ai,aij,aj->", SYSTEM.people, matrices.imag / 1e-30, values)
        for matrices, values in zip(exponential_and_years(rates), (VALUES, yearly), strict=True)
    )
    survival = ExponentialSurvival(rates_of(SYSTEM), widths_of(SYSTEM))
    terms = survival.gradient_terms(SYSTEM.people, VALUES, yearly)
    found = -sum(np.einsum("...ai,aij,...aj->...", row, change, column) for row, column in terms)
    assert_close(found, expected, rtol=1e-10)
