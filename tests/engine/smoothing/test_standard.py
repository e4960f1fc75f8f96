"""The smooth standard, against known schedules."""

import numpy as np
import pytest

from multidemo.engine.smoothing.standard import smoothed_rates

AGES = np.arange(101)
GOMPERTZ = 1e-4 * np.exp(0.08 * AGES)


def test_a_straight_line_in_the_logs_is_kept_and_so_are_the_free_ends():
    rates = GOMPERTZ.copy()
    rates[[0, -1]] = 0.02, 0.9
    exposure = np.full(101, 1000.0)
    assert smoothed_rates(rates * exposure, exposure, AGES) == pytest.approx(rates, rel=1e-4)


def dense_fit(events, exposure, weight):
    """The rates under one weight and their marginal likelihood, with full matrices."""
    bends = np.diff(np.eye(len(events)), 2, axis=0)
    penalty, logs = weight * bends.T @ bends, np.log((events + 1) / exposure)
    for _ in range(20):
        fitted = exposure * np.exp(logs)
        hessian = np.diag(fitted) + penalty
        logs = logs + np.linalg.solve(hessian, events - fitted - penalty @ logs)
    twice = 2 * (events @ logs - fitted.sum()) - logs @ penalty @ logs
    return twice + len(bends) * np.log(weight) - np.linalg.slogdet(hessian)[1], np.exp(logs)


def test_each_series_gets_the_weight_with_the_greatest_marginal_likelihood():
    ages = np.arange(15, 45)
    exposure = np.array([[300.0], [30_000.0]]) * np.ones(30)
    truth = 0.02 + 0.1 * np.exp(-(((ages - 28) / 5) ** 2))
    events = np.random.default_rng(1).poisson(truth * exposure).astype(float)
    rates = smoothed_rates(events, exposure, ages, free_ends=False)
    for series in range(2):
        fits = [dense_fit(events[series], exposure[series], w) for w in np.logspace(-1, 7, 25)]
        assert rates[series] == pytest.approx(max(fits, key=lambda fit: fit[0])[1], rel=1e-4)


def test_ages_before_the_first_birth_and_after_the_last_have_none():
    births = np.zeros(101)
    births[[17, 20, 24, 25, 29, 30, 31, 41]] = 1, 2, 4, 3, 5, 2, 2, 1
    rates = smoothed_rates(births, np.full(101, 30.0), AGES, free_ends=False)
    assert list(np.flatnonzero(rates)) == list(range(17, 42))


def test_groups_keep_their_raw_rates_unless_they_have_no_events():
    rates = smoothed_rates(
        np.array([9.0, 2, 0, 3, 8, 40]), np.full(6, 100.0), [0, 1, 5, 10, 15, 20]
    )
    assert rates[[0, 1, 3, 4, 5]] == pytest.approx([0.09, 0.02, 0.03, 0.08, 0.4])
    assert 0 < rates[2] < 0.03


@pytest.mark.parametrize("free_ends", [True, False])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 101])
def test_any_input_gives_finite_rates(count, free_ends):
    random = np.random.default_rng(count)
    events = random.poisson(0.03, (12, count)) * 10.0 ** random.integers(-3, 7, (12, 1))
    exposure = random.integers(0, 2, (12, count)) * 10.0 ** random.integers(-3, 7, (12, 1))
    events[0], exposure[1], events[2, -1] = 0, 0, 5
    rates = smoothed_rates(events, exposure, np.arange(count), free_ends=free_ends)
    assert np.isfinite(rates).all()
    assert not rates[0].any()
