import numpy as np
import pytest

from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import (
    Rates,
    implied_rates,
    probability_of,
    rate_of,
    transition_matrices,
)
from tests.engine.core.systems import assert_close, widths_of
from tests.reference import System


def test_the_matrix_of_rates():
    moves = Moves.dense(np.array([[[0, 0.03], [0.05, 0]]]))
    rates = Rates(np.array([[0.01, 0.02]]), moves, np.array([[0.004, 0]]), np.array([[0, 0.001]]))
    matrix, vector = np.array([[0.044, -0.03], [-0.05, 0.069]]), np.array([[2.0, 3]])
    assert_close(rates.matrices(2.5, 1.0), np.eye(2) + 2.5 * matrix)
    assert_close(rates.apply(vector), vector @ matrix)
    assert_close(rates.apply_transpose(vector), vector @ matrix.T)
    assert_close(rates.scaled(vector).matrices(), vector.T * matrix)
    assert_close(rates.closed().exits, [0.04, 0.07])
    assert_close(rates.without_migration().exits, [0.014, 0.019])


@pytest.mark.parametrize(("exponential", "probability"), [(False, 0.4), (True, 1 - np.exp(-0.5))])
def test_a_rate_of_a_tenth_over_five_years(exponential, probability):
    assert_close(probability_of(np.array(0.1), 5, exponential=exponential), probability)
    assert_close(rate_of(np.array(probability), 5, exponential=exponential), 0.1)


def test_conversions_stay_finite_and_within_bounds():
    assert_close(probability_of(np.array(0.6), 5, exponential=False), 1 - np.exp(-3))
    assert_close(rate_of(np.array(1.0), 5, exponential=True), 0.4)


def test_survivors_move_or_stay():
    moving = Moves.dense(np.array([[[0, 0.1], [0.2, 0]]]))
    found = transition_matrices(np.array([[0.5, 0.1]]), moving)
    assert_close(found, [[0.45, 0.05], [0.18, 0.72]])


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_probabilities_give_back_their_rates(method):
    system = System.random(0, regions=3, ages=5, width=5)
    probabilities = np.array([np.matmul(*system.halves(age, method)) for age in range(5)])
    rates, negative = implied_rates(
        probabilities, widths_of(system), exponential=method == "exponential"
    )
    assert_close(rates.mortality, system.mortality)
    assert_close(rates.migration.values, system.migration, rtol=1e-11)
    assert negative == 0


def test_a_negative_rate_is_reported_and_removed():
    # From A to B and from B to C, but never from A to C. By hand, M[A, C] is 2/9.
    chain = np.array([[[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]])
    rates, negative = implied_rates(chain, np.ones((1, 1)), exponential=False)
    assert_close(negative, 2 / 9)
    assert rates.migration.values[0, 0, 2] == 0
