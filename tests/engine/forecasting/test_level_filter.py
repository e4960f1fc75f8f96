import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.level_filter import Level

SERIES = np.random.default_rng(0).normal(size=40)


def test_the_mean_is_plain_at_first_and_then_exponentially_weighted():
    assert_allclose(Level.of(range(8), SERIES[:8], 0.1, 0.7).mean, SERIES[:8].mean())
    expected = pd.Series([SERIES[:10].mean(), *SERIES[10:]]).ewm(alpha=0.1, adjust=False).mean()
    assert_allclose(Level.of(range(40), SERIES, 0.1, 0.7).mean, expected.iloc[-1])


def test_the_central_path_is_a_geometric_series():
    level = Level.of(range(40), SERIES, 0.1, 0.7)
    changes = 0.7 * level.departure * (0.7 * 0.9) ** np.arange(6)
    assert_allclose(level.central(6), level.mean + changes + 0.1 * (changes.cumsum() - changes))


def test_a_path_is_what_the_filter_would_forecast_after_its_surprises():
    level = Level.of(range(40), SERIES, 0.1, 0.7)
    path = level.central(3) + list(level.deviations(iter(np.array([2.0, -1, 0]))))
    assert_allclose(Level.of(range(42), np.append(SERIES, path[:2]), 0.1, 0.7).central(1), path[2])


def test_a_departure_fades_across_a_gap():
    level = Level.of([0, 1, 4], np.array([0.0, 2, 1]), 0.1, 0.5)
    assert_allclose(np.diff(level.surprises.values) / np.sqrt(2), -(0.5**3) - 2)
