import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.mortality import MortalityTrend
from multidemo.engine.forecasting.surprises import DrawnYears
from tests.engine.forecasting.pasts import AGES, DYING, ELAPSED, YEARS, past


def test_the_sexes_come_to_improve_alike():
    slopes = np.reshape([-0.01, -0.03], (2, 1, 1, 1))
    rates = MortalityTrend.of(past(DYING * np.exp(slopes * ELAPSED)), AGES, 5).central(50)[-1]
    own = 0.01 * 0.95 * (1 - 0.95**50) / 0.05
    assert_allclose(np.log(rates / DYING)[:, 0, 10, 0], [-1 + own, -1 - own], atol=1e-4)


def test_rising_death_rates_are_not_extrapolated():
    rates = MortalityTrend.of(past(DYING * np.exp(0.02 * ELAPSED)), AGES, 5).central(30)
    assert_allclose(rates[-1], rates[0], rtol=1e-6)


def test_a_paths_first_change_is_as_large_as_the_past_ones():
    levels = np.random.default_rng(0).normal(0, 0.02, ELAPSED.shape).cumsum(axis=0)
    trend = MortalityTrend.of(past(DYING * np.exp(levels - 0.02 * ELAPSED)), AGES, 5)
    first = next(trend.deviations(DrawnYears.of(YEARS[1:], 1, 1, range(4000))))
    expected = np.diff(levels.ravel()).std(ddof=1) * np.sqrt(1 + 1 / 15)
    assert first[:, 0].std() == pytest.approx(expected, rel=0.05)  # three standard errors
