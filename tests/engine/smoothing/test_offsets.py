"""Offsets from a standard, against a known process and a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

from multidemo.engine.smoothing.offsets import KNOTS, fit_offsets, hat_functions

AGES = np.arange(101.0)


def test_the_penalties_recover_the_variances_between_areas():
    random = np.random.default_rng(0)
    expected = np.full((400, 101), 5.0)
    basis = hat_functions(AGES, KNOTS["mortality"], expected[0])
    shape = random.normal(0, 0.1, (400, basis.shape[1])).cumsum(-1) @ basis.T
    truth = shape - shape.mean(-1, keepdims=True) + random.normal(0, 0.2, (400, 1))
    events = random.poisson(expected * np.exp(truth))
    fit = fit_offsets(events, expected, AGES, KNOTS["mortality"])
    assert fit.level_penalty**-0.5 == pytest.approx(0.2, rel=0.1)
    assert fit.shape_penalty**-0.5 == pytest.approx(0.1, rel=0.1)
    assert (fit.log_ratios - truth).std() < 0.1


def test_the_offsets_maximise_the_penalised_likelihood():
    events = np.array([[3.0, 9, 30], [20, 14, 11], [1, 0, 2]])
    expected = np.array([[8.0, 10, 12], [9, 12, 20], [1, 1, 1]])
    fit = fit_offsets(events, expected, [0, 30, 60], KNOTS["mortality"])
    shares = expected.sum(0) / expected.sum()

    def loss(offsets):
        offsets = offsets.reshape(3, 3)
        penalty = fit.shape_penalty * (np.diff(offsets) ** 2).sum()
        penalty += fit.level_penalty * ((offsets @ shares) ** 2).sum()
        return (expected * np.exp(offsets) - events * offsets).sum() + penalty / 2

    assert fit.log_ratios.ravel() == pytest.approx(minimize(loss, np.zeros(9)).x, abs=1e-3)


def test_with_one_age_the_shrinkage_is_the_penalty_over_the_penalty_and_the_events():
    expected = np.array([[2.0], [20], [200]])
    fit = fit_offsets(np.array([[5.0], [12], [260]]), expected, [0], KNOTS["migration"])
    fitted = (expected * np.exp(fit.log_ratios))[:, 0]
    weight = fit.level_penalty / (fit.level_penalty + fitted)
    assert fit.level_shrinkage == pytest.approx(weight, rel=1e-3)


@pytest.mark.parametrize("areas", [1, 3])
def test_an_area_with_no_exposure_gets_the_standard(areas):
    events, expected = np.full((areas, 101), 4.0), np.full((areas, 101), 2.0)
    expected[0] = 0
    fit = fit_offsets(events, expected, AGES, KNOTS["fertility"])
    assert not fit.log_ratios[0].any()
    assert fit.level_shrinkage[0] == pytest.approx(1)
    assert fit.log_ratios[1:] == pytest.approx(np.log(2), abs=0.01)


def test_many_areas_in_blocks_keep_their_order_and_the_variance_between_them():
    random = np.random.default_rng(2)
    expected = random.uniform(20, 200, (4500, 1))
    events = random.poisson(expected * random.lognormal(0, 0.3, expected.shape))
    fit = fit_offsets(events, expected, [0], KNOTS["migration"])
    assert fit.level_penalty**-0.5 == pytest.approx(0.3, rel=0.05)
    residuals = events - expected * np.exp(fit.log_ratios)
    assert residuals == pytest.approx(fit.level_penalty * fit.log_ratios, abs=1e-3)
