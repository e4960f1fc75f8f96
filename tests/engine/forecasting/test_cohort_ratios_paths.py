"""The past errors of a trend in totals, and the paths that are drawn from them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from multidemo.engine.forecasting.cohort_ratios import trend_in_totals
from multidemo.engine.forecasting.cohort_ratios_paths import TotalsUncertainty, past_errors


def uncertainty(errors, steps=3):
    regions = len(errors.usual)
    return TotalsUncertainty(
        width=5,
        spread=errors.spread(),
        loadings=errors.loadings(),
        growth=np.ones((steps, regions)),
        mortality=np.zeros((steps, 1, 1, 1, 1)),
        total_fertility=np.zeros((steps, regions)),
        birth_schedule=np.zeros((1, 1, 1, 1)),
        migration_schedule=np.ones((1, 1)),
    )


def test_an_error_is_that_of_the_trend_and_is_brought_to_five_years():
    errors = past_errors(np.array([0.0, 10, 20]), np.array([[100.0], [110], [132]]))
    assert_allclose(errors.errors, np.log(132 / 120) * 0.5**0.9)


def test_two_dates_give_the_assumed_spread():
    errors = past_errors(np.array([0.0, 5]), np.array([[100.0, 100, 0], [100, 125, 0]]))
    assert_allclose(errors.spread()[:2], [0.02, np.hypot(0.02, 0.5 * 25 / 125)])
    assert np.isfinite(uncertainty(errors).paths(0, range(2)).totals).all()


def test_paths_come_in_opposite_pairs_and_do_not_depend_on_their_block():
    totals = 1000 + 50 * np.random.default_rng(0).random((6, 3))
    source = uncertainty(past_errors(np.arange(0.0, 30, 5), totals))
    paths = source.paths(7, range(6)).totals
    assert_allclose(paths[:, ::2] * paths[:, 1::2], 1)
    assert_array_equal(source.paths(7, range(3, 5)).totals, paths[:, 3:5])


def test_paths_widen_by_the_power_law_and_keep_the_regions_correlation():
    wave = 0.03 * np.random.default_rng(0).normal(size=(41, 1))
    errors = past_errors(np.arange(41.0), 1000 * np.exp(wave * [1, 1, -1]))
    logs = np.log(uncertainty(errors).paths(0, range(4000)).totals)
    assert_allclose(logs.std(1), np.outer(np.array([1, 2, 3]) ** 0.9, errors.spread()), rtol=0.06)
    correlation = np.corrcoef(logs[0].T)[0]
    assert correlation[1] > 0.85 and correlation[2] < -0.8


def test_bands_cover_what_they_claim_where_growth_rates_wander():
    # Each region's rate of growth is autoregressive, and keeps 90% of itself from year to year.
    rng, rates = np.random.default_rng(0), [np.zeros(500)]
    for _ in range(90):
        rates.append(0.9 * rates[-1] + 0.002 * rng.normal(size=500))
    totals = 1e4 * np.exp(np.cumsum(rates[35:], axis=0))
    years, ahead = np.arange(41.0), np.array([5, 10, 15])
    paths = uncertainty(past_errors(years, totals[:41])).paths(0, range(200)).totals
    low, high = np.quantile(paths, [0.1, 0.9], axis=1)
    truth = totals[40 + ahead] / trend_in_totals(years, totals[:41], ahead)
    assert ((low < truth) & (truth < high)).mean(axis=1) == pytest.approx(0.8, abs=0.1)


def test_the_errors_of_hamlets_do_not_widen_the_bands_of_cities():
    noise = np.random.default_rng(0).normal(size=(7, 40))
    totals = np.repeat([30, 1e5], 20) * np.exp(noise * np.repeat([0.15, 0.01], 20))
    years = np.arange(0.0, 35, 5)
    together, alone = (past_errors(years, each).spread() for each in (totals, totals[:, 20:]))
    assert_allclose(together[20:], alone, rtol=0.15)
