import numpy as np
import pytest

from multidemo.engine.core.survival import ExplicitLinear, ImplicitLinear, StationaryOpenGroup
from tests.engine.core.systems import assert_close, rates_of, widths_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=5, width=5)
HALF = widths_of(SYSTEM) / 2
M = np.array([SYSTEM.drain(age) for age in range(5)])
FORMULAS = {
    ExplicitLinear: lambda rates: np.eye(3) - 2.5 * rates,
    ImplicitLinear: lambda rates: np.linalg.inv(np.eye(3) + 2.5 * rates),
    StationaryOpenGroup: lambda rates: np.linalg.inv(5 * rates),
}
VALUES = np.random.default_rng(1).random((5, 3))


@pytest.mark.parametrize("iterative", [False, True])
@pytest.mark.parametrize("kind", FORMULAS)
def test_products_with_the_textbook_matrix(kind, iterative):
    survival, matrices = kind(rates_of(SYSTEM), HALF, iterative=iterative), FORMULAS[kind](M)
    assert_close(survival.apply(SYSTEM.people), np.einsum("ai,aij->aj", SYSTEM.people, matrices))
    assert_close(survival.apply_transpose(VALUES), np.einsum("aij,aj->ai", matrices, VALUES))
    assert_close(survival.at(2).survivorship(), matrices[2])


@pytest.mark.parametrize("kind", [ExplicitLinear, ImplicitLinear])
def test_the_loss_is_person_years_times_rates(kind):
    survival = kind(rates_of(SYSTEM), HALF)
    leaving = np.einsum("ai,aij->aj", SYSTEM.people, FORMULAS[kind](M))
    years = survival.exposure(SYSTEM.people, leaving)
    assert_close(np.einsum("ai,aij->aj", years, M), SYSTEM.people - leaving)


@pytest.mark.parametrize("kind", FORMULAS)
def test_gradient_against_the_complex_step_derivative(kind):
    change = np.random.default_rng(2).random(M.shape)
    derivative = FORMULAS[kind](M + 1e-30j * change).imag / 1e-30
    terms = kind(rates_of(SYSTEM), HALF).gradient_terms(SYSTEM.people, VALUES)
    found = -sum(np.einsum("...ai,aij,...aj->...", row, change, column) for row, column in terms)
    assert_close(found, np.einsum("ai,aij,aj->", SYSTEM.people, derivative, VALUES))
