import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.trends import RegionalDifferences, jump_off_rates, slopes_by_age
from multidemo.engine.smoothing.offsets import KNOTS
from tests.engine.forecasting.pasts import AGES, DYING, ELAPSED, past

SLOPES = np.linspace(-0.04, -0.005, len(AGES))[:, None]
FALLING = past(DYING * np.exp(SLOPES * ELAPSED)).national()


def test_slopes_and_the_last_years_rates_are_recovered():
    slopes = slopes_by_age(FALLING, 1.0)
    assert_allclose(slopes[0, 0], SLOPES, atol=1e-7)
    assert_allclose(jump_off_rates(FALLING, slopes, AGES, free_ends=True)[1, 0], DYING, rtol=1e-5)


def test_a_heavy_penalty_gives_all_ages_one_slope():
    assert np.ptp(slopes_by_age(FALLING, 1e15)) < 1e-5


def test_four_years_show_no_trend():
    assert not slopes_by_age(FALLING.latest(4), 1.0).any()


def test_regional_differences_fade_by_one_per_cent_a_year():
    ratios = np.array([0.8, 1.0, 1.2])
    regions = RegionalDifferences.of(past(DYING * ratios), AGES, KNOTS["mortality"], 10, 0.1, 0)
    assert_allclose(regions.central(10)[-1, 0, 0, 12], 0.99**10 * np.log(ratios), atol=1e-4)
