import numpy as np
import pytest

from multidemo.engine.core import arrays, axis
from tests.engine.core.systems import assert_close


def test_each_age_has_its_own_matrix_unless_there_is_only_one():
    rows = np.array([[1.0, 2], [3, 4]])
    matrices = np.array([[[0.0, 1], [2, 0]], [[1, 1], [0, 1]]])
    assert_close(arrays.rows_times_matrices(rows, matrices), [[4, 1], [3, 7]])
    assert_close(arrays.rows_times_matrices(rows, matrices[:1]), [[4, 1], [8, 3]])


def test_ageing():
    people = np.array([[1.0], [2], [4]])
    assert_close(arrays.aged(people), [[0], [1], [6]])
    assert_close(arrays.aged(people, keep_open=False), [[0], [1], [2]])
    assert arrays.next_ages(4).tolist() == [1, 2, 3, 3]


def test_selecting_ages():
    people = np.array([[1.0], [2], [4]])
    assert_close(arrays.at_ages(people, arrays.one_age(-1)), [[4]])
    assert_close(arrays.at_ages(people[:1], arrays.one_age(2)), [[1]])
    assert_close(arrays.at_ages(people[..., None], arrays.one_age(1), axis.MATRIX_AGE), [[[2]]])


def test_ratio_with_a_zero_denominator():
    assert_close(arrays.ratio([1, 3], [0, 2], otherwise=7), [7, 1.5])


def test_the_diagonal_can_be_written_to():
    matrix = np.ones((2, 2))
    arrays.diagonal(matrix)[...] = [5, 6]
    assert_close(matrix, [[5, 1], [1, 6]])


def test_sums_keep_the_batch_axis():
    people = np.ones((7, 2, 3, 4, 5))
    assert_close(arrays.by_region(people), np.full((7, 5), 24))
    assert_close(arrays.total_population(people), np.full((7, 1, 1, 1, 1), 120))
    assert_close(arrays.sum_to_shape(people, (7, 1, 3, 1, 5)), np.full((7, 1, 3, 1, 5), 8))


@pytest.mark.parametrize(
    ("rows", "matrices"),
    [((5, 2, 1), (2, 1)), ((2, 6), (2, 1)), ((5, 1, 7), (2, 1)), ((5,), ()), ((1, 5), (3, 2, 1))],
)
def test_vectors_that_share_their_matrices(rows, matrices):
    random = np.random.default_rng(0)
    rows, matrices = random.random((*rows, 4, 3)), random.random((*matrices, 4, 3, 2))
    expected = np.einsum("...i,...ij->...j", rows, matrices)
    np.testing.assert_allclose(arrays.rows_times_matrices(rows, matrices), expected, rtol=1e-14)
