import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from multidemo.engine.flows.mover_stayer import diagonalise
from multidemo.engine.flows.mover_stayer_fit import (
    cell_residuals,
    eigenvalue_residuals,
    fit_alpha_and_k,
)


def transitions(regions, years, alpha=0.06, k=0.02):
    rates = np.random.default_rng(0).uniform(0.02, 0.3, (regions, regions))
    intensities = rates + rates.T - np.diag((rates + rates.T).sum(1))
    return (alpha * expm(years * intensities) + (1 - alpha) * expm(years * k * intensities))[None]


def test_the_example_of_kitsul_and_philipov_1981():
    one = [[0.96614, 0.01829, 0.01556], [0.00220, 0.98320, 0.01460], [0.00114, 0.00997, 0.98889]]
    five = [[0.90131, 0.05361, 0.04508], [0.00706, 0.95184, 0.04109], [0.00308, 0.03056, 0.96635]]
    one, five = (np.array([each]) / np.sum(each, 1, keepdims=True) for each in (one, five))
    residuals = eigenvalue_residuals(diagonalise(one, 1), five, 5)
    fitted = fit_alpha_and_k(residuals, np.ones(1), None, None, 0)
    assert_allclose(fitted, [0.0234, 0.0104], rtol=0, atol=1e-4)


@pytest.mark.parametrize(("alpha", "k"), [(None, None), (0.06, None), (None, 0.02)])
def test_known_parameters_are_recovered_from_eigenvalues(alpha, k):
    residuals = eigenvalue_residuals(diagonalise(transitions(3, 1), 1), transitions(3, 5), 5)
    assert_allclose(fit_alpha_and_k(residuals, np.ones(1), alpha, k, 0), [0.06, 0.02], rtol=1e-8)


def test_many_eigenvalues_are_not_paired():
    assert eigenvalue_residuals(diagonalise(transitions(5, 1), 1), transitions(5, 5), 5) is None


def test_two_groups_are_fitted_to_the_cells_of_their_mixture():
    short = diagonalise(np.concatenate([transitions(5, 1, 0.03), transitions(5, 1, 0.09)]), 1)
    long = 0.25 * transitions(5, 5, 0.03) + 0.75 * transitions(5, 5, 0.09)
    long[0, 0] = 0  # This row was not observed.
    shares, weights = np.repeat([[0.25], [0.75]], 5, 1), np.array([[0.0, 1, 1, 1, 1]])
    residuals = cell_residuals(short, long, 5, np.zeros(2, int), shares, weights)
    fitted = fit_alpha_and_k(residuals, np.array([0.5, 1.5]), None, None, 0)
    assert_allclose(fitted, [0.06, 0.02], rtol=1e-8)
