import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from multidemo.engine.forecasting.surprises import DrawnYears, Surprises

PAST = range(1990, 2020)


def test_surprises_keep_their_sample_variance_about_a_mean_of_zero():
    values = np.array([1.0, 4, 2, 9])
    centred = Surprises.centred(range(4), values).values
    assert_allclose([centred.mean(), centred.var()], [0, values.var(ddof=1)], atol=1e-12)


def test_a_path_is_the_same_in_any_block_and_to_any_horizon():
    whole, part = DrawnYears.of(PAST, 20, 7, range(10)), DrawnYears.of(PAST, 5, 7, range(3, 6))
    assert_array_equal(whole.years[:7, 3:6], part.years)
    assert_array_equal(whole.signs[:7, 3:6], part.signs)


def test_paths_come_in_opposite_pairs_and_take_runs_of_years():
    drawn = DrawnYears.of(PAST, 50, 1, range(400))
    yearly = np.array(list(drawn.yearly(Surprises(tuple(PAST), np.arange(1.0, 31)))))
    assert_array_equal(yearly[:, ::2], -yearly[:, 1::2])
    follows = np.diff(np.abs(yearly), axis=0) % 30 == 1
    assert follows.mean() == pytest.approx(0.8 + 0.2 / 30, abs=0.012)  # three standard errors


def test_a_short_series_lends_its_own_years():
    found = Surprises((2018, 2019), np.array([1.0, -1])).in_years(
        np.array([2019, 2018, 1990, 1991])
    )
    assert_array_equal(found, [-1, 1, 1, -1])
