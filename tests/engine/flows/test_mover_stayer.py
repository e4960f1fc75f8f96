import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from multidemo.engine.flows.mover_stayer import diagonalise, repair_probabilities

REAL = np.array([[-0.5, 0.3, 0.2], [0.1, -0.2, 0.1], [0.05, 0.25, -0.3]])
CYCLE = np.array([[-0.4, 0.4, 0], [0, -0.5, 0.5], [0.3, 0, -0.3]])  # has complex eigenvalues


def transitions(intensities, years, alpha, k):
    return (alpha * expm(years * intensities) + (1 - alpha) * expm(years * k * intensities))[None]


@pytest.mark.parametrize("intensities", [REAL, CYCLE])
@pytest.mark.parametrize(("alpha", "k"), [(0.06, 0.02), (0.2, 0.0), (1.0, 1.0)])
@pytest.mark.parametrize(("given", "wanted"), [(1, 5), (2.5, 1)])
def test_one_interval_gives_another(intensities, alpha, k, given, wanted):
    diagonalised = diagonalise(transitions(intensities, given, alpha, k), given)
    converted = diagonalised.matrices_over(wanted, np.array([alpha]), np.array([k]))
    assert_allclose(converted, transitions(intensities, wanted, alpha, k), rtol=0, atol=1e-12)


def test_the_intensities_are_recovered():
    diagonalised = diagonalise(transitions(CYCLE, 2, 0.06, 0.02), 2)
    eigenvalues = diagonalised.intensity_eigenvalues(np.array([0.06]), np.array([0.02]))
    assert_allclose(diagonalised.with_eigenvalues(eigenvalues)[0], CYCLE, rtol=0, atol=1e-12)


def test_a_matrix_without_a_full_set_of_eigenvectors():
    matrix = np.array([[[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]])
    converted = diagonalise(matrix, 1).matrices_over(2, np.ones(1), np.ones(1))
    assert_allclose(converted, matrix @ matrix, rtol=0, atol=1e-6)


@pytest.mark.parametrize("intensities", [REAL, CYCLE])
def test_matrices_of_one_process_share_their_eigenvectors(intensities):
    one, five = (transitions(intensities, years, 0.06, 0.02) for years in (1, 5))
    assert_allclose(diagonalise(one, 1).approximate(five), five, rtol=0, atol=1e-13)


def test_a_negative_probability_is_taken_from_the_other_moves():
    repaired, shifted = repair_probabilities(
        np.array([[0.8, 0.25, -0.05], [0, 1, 0], [0.1, 0, 0.9]])
    )
    assert_allclose(repaired, [[0.8, 0.2, 0], [0, 1, 0], [0.1, 0, 0.9]], rtol=0, atol=1e-15)
    assert_allclose(shifted, [0.05, 0, 0], rtol=0, atol=1e-15)
