import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.structure import accuracy

# Two ages in three regions, in the last of which nobody was observed.
OBSERVED = np.array([[[[60.0, 100, 0], [40, 100, 0]]]])
PROJECTED = np.array([[[[80.0, 70, 3], [30, 90, 0]]]])


def test_by_hand():
    assert_allclose(accuracy.regional_errors(PROJECTED, OBSERVED), [0.1, -0.2, 0])
    assert_allclose(accuracy.total_error(PROJECTED, OBSERVED), 0.15)
    assert_allclose(accuracy.cell_error(PROJECTED, OBSERVED), 73 / 300)
    assert_allclose(accuracy.regional_cell_errors(PROJECTED, OBSERVED), [0.3, 0.2, 0])


def test_each_draw_has_its_own_errors():
    draws = np.stack([OBSERVED, 1.5 * OBSERVED])
    assert_allclose(accuracy.total_error(draws, OBSERVED), [0, 0.5])
    assert_allclose(accuracy.cell_error(draws, OBSERVED), [0, 0.5])


def test_a_band_pays_for_its_width_and_ten_times_for_a_miss():
    observed = np.array([100.0, 80, 150])
    scores = accuracy.interval_scores(np.full(3, 90.0), np.full(3, 120.0), observed, 0.8)
    assert_allclose(scores, np.log(120 / 90) + 10 * np.log([1, 90 / 80, 150 / 120]))


def test_a_band_that_reaches_nobody_has_a_finite_score():
    assert_allclose(accuracy.interval_scores(*np.array([[0.0], [8], [4]]), 0.8), np.log(8))


def test_the_true_quantiles_have_the_best_interval_score():
    observed = 1000 * np.exp(np.random.default_rng(1).normal(0, 0.02, 20_000))
    widths = [0.8, 1.1, 1.2816, 1.5, 2]  # in standard deviations; the third holds 80%
    scores = [
        accuracy.interval_scores(*1000 * np.exp([[-0.02 * z], [0.02 * z]]), observed, 0.8).mean()
        for z in widths
    ]
    assert np.argmin(scores) == 2
