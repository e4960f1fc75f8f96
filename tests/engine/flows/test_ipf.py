import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.ipf import fit_to_margins, iterative_proportional_fitting


def margins_of(table, *summed):
    return [table.sum(axes, keepdims=True) for axes in summed]


def test_a_flat_prior_gives_independence():
    departures, arrivals = np.array([[10.0], [30], [60]]), np.array([[25.0, 75]])
    fitted = fit_to_margins([np.ones((1, 1))], [departures, arrivals])
    assert_allclose(fitted.table, departures * arrivals / 100, rtol=1e-14)


def test_two_faces_give_conditional_independence():
    table = np.random.default_rng(0).uniform(1, 9, (3, 4, 5))
    by_pair, by_origin_and_age, by_origin = margins_of(table, 2, 1, (1, 2))
    fitted = fit_to_margins([np.ones((1, 1, 1))], [by_pair, by_origin_and_age])
    assert_allclose(fitted.table, by_pair * by_origin_and_age / by_origin, rtol=1e-14)


def test_the_odds_ratio_of_the_prior_is_kept():
    # With all totals 3, the table is [[x, 3 − x], [3 − x, x]], and x² / (3 − x)² = 4.
    prior, margins = np.array([[8.0, 1], [2, 1]]), [np.full((2, 1), 3.0), np.full((1, 2), 3.0)]
    fitted = iterative_proportional_fitting([prior], margins, 1e-13, 100)
    assert_allclose(fitted.table, [[2, 1], [1, 2]], rtol=1e-12)


def test_three_faces_agree_with_the_textbook_iteration():
    random = np.random.default_rng(1)
    prior, table = random.uniform(1, 9, (2, 4, 4, 3))
    margins, expected = margins_of(table, 0, 1, 2), prior.copy()
    for _ in range(200):
        for axis, margin in enumerate(margins):
            expected *= margin / expected.sum(axis, keepdims=True)
    assert_allclose(fit_to_margins([prior], margins, tolerance=1e-13).table, expected, rtol=1e-11)


@pytest.mark.parametrize("chi_square", [False, True])
def test_cells_that_the_margins_force_to_zero(chi_square):
    # The first region sends as many as the others receive, so they exchange nobody.
    only = np.array([[0.0, 3, 4], [2, 0, 0], [5, 0, 0]])
    fitted = fit_to_margins([1 - np.eye(3)], margins_of(only, 0, 1), chi_square=chi_square)
    assert_allclose(fitted.table, only, rtol=1e-9)


def test_a_free_total_is_not_fitted():
    margins = [np.array([[4.0], [6]]), np.array([[5, np.nan, np.nan]])]
    fitted = fit_to_margins([np.ones((2, 3))], margins, tolerance=1e-13)
    assert_allclose(fitted.table, [[2, 1, 1], [3, 1.5, 1.5]], rtol=1e-12)


def test_impossible_margins_show_in_the_error():
    margins = [np.array([[1.0], [2]]), np.array([[2.0, 1]])]
    assert fit_to_margins([np.eye(2)], margins).error > 0.1
