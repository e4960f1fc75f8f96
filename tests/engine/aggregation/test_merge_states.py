import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.aggregation.merge_states import (
    Consolidation,
    asymptotic_matrix,
    block_row_sums,
    long_run_growth,
    memory_terms,
)
from tests.engine.sensitivity.systems import cells, dominant
from tests.reference import System

SYSTEM = System.random(1, regions=4, ages=6, width=5)
GROUPS = np.array([0, 1, 0, 1])
# For each way of merging the ages: their merged positions, and the steps in a merged step.
AGES = {"kept": (np.arange(6), 1), "widened": (np.arange(6) // 2, 2), "dropped": ([0] * 6, 1)}


def consolidation_of(ages, groups):
    one = np.zeros(1, int)
    return Consolidation((one, one, np.array(ages), np.array(groups)))


def operator(matrix):
    return lambda values: (matrix @ values.ravel()).reshape(values.shape)


def textbook(how):
    """Gibberd's G, C and W, and what the engine needs for the same merging."""
    ages, steps = AGES[how]
    growth = np.linalg.matrix_power(SYSTEM.growth_matrix(), steps)
    sums = np.kron(np.eye(max(ages) + 1)[ages], np.eye(2)[GROUPS])
    weights = sums.T * SYSTEM.people.ravel()
    return growth, sums, weights / weights.sum(1, keepdims=True), consolidation_of(ages, GROUPS)


def test_a_consolidation_sums_and_shares_out():
    consolidation = consolidation_of([0, 1], [0, 0, 1])
    people = cells(np.array([[1.0, 3.0, 5.0], [0.0, 0.0, 2.0]]))
    assert_allclose(consolidation.sum(people), [4, 5, 0, 2])
    assert_allclose(consolidation.by_region(consolidation.sum(people)), [4, 7])
    assert_allclose(consolidation.shares(people)[0, 0], [[0.25, 0.75, 1], [0.5, 0.5, 1]])


@pytest.mark.parametrize("how", AGES)
def test_the_mean_and_the_bounds_of_a_leslie_matrix(how):
    growth, sums, weights, consolidation = textbook(how)
    found = block_row_sums(consolidation, operator(growth))
    blocks = [(growth @ sums)[members > 0] for members in sums.T]
    for matrix, expected in (
        (found.mean(cells(SYSTEM.people)), weights @ growth @ sums),
        (found.upper_bound(), [block.max(0) for block in blocks]),
        (found.lower_bound(), [block.min(0) for block in blocks]),
    ):
        assert_allclose(matrix, expected, rtol=0, atol=1e-14)


def test_stable_weights_keep_the_growth_rate_and_the_stable_shares():
    growth, sums, _, consolidation = textbook("kept")
    multiplier, shares, _ = dominant(growth)
    merged = block_row_sums(consolidation, operator(growth)).mean(cells(shares.reshape(6, 4)))
    found_multiplier, found_shares = long_run_growth(merged, np.ones(12))
    assert found_multiplier == pytest.approx(multiplier, rel=1e-12)
    assert_allclose(found_shares, shares @ sums, rtol=1e-11)


def test_rogers_s_four_regions_aggregate_perfectly():
    growth = np.array([[6, 2, 2, 2], [2, 6, 2, 2], [3, 3, 3, 3], [3, 3, 3, 3]]) / 12
    consolidation = consolidation_of([0], [0, 0, 1, 1])
    found = block_row_sums(consolidation, operator(growth))
    for bound in (found.upper_bound(), found.lower_bound()):
        assert_allclose(bound, [[2 / 3, 1 / 3], [1 / 2, 1 / 2]], rtol=1e-14)
    weights = np.arange(1.0, 5).reshape(1, 1, 1, 4)
    memory = memory_terms(consolidation, operator(growth), weights, 3)
    assert_allclose(memory, [1, 0, 0, 0], rtol=0, atol=1e-14)


@pytest.mark.parametrize("how", AGES)
def test_memory_terms_against_gibberd_s_equation_15(how):
    growth, sums, weights, consolidation = textbook(how)
    within = np.eye(24) - sums @ weights
    to_regions = growth @ np.tile(np.eye(2)[GROUPS], (6, 1))
    terms = [weights @ np.linalg.matrix_power(growth @ within, k) @ to_regions for k in range(4)]
    found = memory_terms(consolidation, operator(growth), cells(SYSTEM.people), 3)
    assert_allclose(found, np.abs(terms).sum(2).max(1), rtol=1e-11)


def test_the_asymptotic_matrix_of_gibberd_s_two_age_groups_is_the_dominant_root():
    first, second, surviving = 0.4, 1.1, 0.9
    root = (first + np.sqrt(first**2 + 4 * surviving * second)) / 2
    leslie = np.array([[first, surviving], [second, 0]])
    assert_allclose(asymptotic_matrix(leslie, np.zeros(2, int), np.zeros(1, int), root), [[root]])


def test_the_asymptotic_matrix_keeps_the_stable_population():
    growth = np.eye(4) + np.random.default_rng(0).uniform(0, 0.1, (4, 4))
    multiplier, shares, _ = dominant(growth)
    merged = np.bincount(GROUPS, shares)
    matrix = asymptotic_matrix(growth, GROUPS, np.array([2, 1]), multiplier)
    assert_allclose(merged @ matrix, multiplier * merged, rtol=1e-13)


def test_regions_that_grow_equally_fast_apart_keep_their_shares():
    multiplier, shares = long_run_growth(np.diag([1.1, 1.1, 0.9]), np.array([10.0, 30.0, 60.0]))
    assert multiplier == pytest.approx(1.1, rel=1e-15)
    assert_allclose(shares, [0.25, 0.75, 0], rtol=0, atol=1e-15)


def test_a_large_matrix_with_one_common_destination_profile():
    profile = np.random.default_rng(1).dirichlet(np.ones(601))
    multiplier, shares = long_run_growth(0.9 * np.eye(601) + 0.2 * profile, np.ones(601))
    assert multiplier == pytest.approx(1.1, rel=1e-12)
    assert_allclose(shares, profile, rtol=0, atol=1e-13)
