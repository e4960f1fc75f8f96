import numpy as np
import pytest

from multidemo.engine.stable.dominant_eigenvalue import (
    communicating_classes,
    dominant_eigenpair,
    renewal_root,
    spectral_radius,
)
from multidemo.errors import NoSolutionError
from tests.engine.core.systems import assert_close
from tests.reference import perron


def test_a_batch_of_matrices():
    matrices = np.random.default_rng(0).random((3, 4, 4))
    for matrix, root, vector in zip(matrices, *dominant_eigenpair(matrices), strict=True):
        expected_root, _, expected_vector = perron(matrix)
        assert_close(root, expected_root)
        assert_close(vector, expected_vector)


def test_a_periodic_matrix():
    root, vector = dominant_eigenpair(np.array([[0.0, 4], [1, 0]]))
    assert_close(root, 2)
    assert_close(vector, [2 / 3, 1 / 3])


def test_a_reducible_matrix():
    matrix = np.array([[0.0, 9, 1], [0, 1.5, 0], [1, 0, 0]])
    assert [group.tolist() for group in communicating_classes(matrix > 0)] == [[0, 2], [1]]
    assert_close(spectral_radius(matrix), 1.5)
    with pytest.raises(NoSolutionError, match="reach each other"):
        spectral_radius(matrix[None])


def test_fibonacci_rabbits_grow_by_the_golden_ratio():
    assert_close(renewal_root(np.array([1, 2]), np.ones((2, 1, 1))).multiplier, (1 + 5**0.5) / 2)


def test_the_fastest_group_sets_the_growth_of_those_it_is_linked_to():
    matrix = np.array([[0.5, 0.2, 0], [0, 1.2, 0.1], [0, 0, 0.9]])
    root, (_, shares, values) = renewal_root(np.array([1]), matrix[None]), perron(matrix)
    assert_close(root.multipliers, [1.2, 0.9, 0.5])
    assert_close(root.shares / root.shares.sum(), shares)
    assert_close(root.values / root.values.sum(), values)


def test_groups_that_tie_have_no_stable_distribution():
    root = renewal_root(np.array([1]), 1.1 * np.eye(2)[None])
    assert_close(root.multiplier, 1.1)
    assert root.shares is None
    assert root.values is None
