import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.incomplete_years import completed
from tests.engine.forecasting.pasts import DYING, ELAPSED, past


def test_a_provisional_year_and_a_regions_gap_are_estimated():
    shares = np.ones((20, 1, 1, 1, 3))
    shares[-1], shares[3:12, ..., 1] = 0.5, 0
    found, is_short = completed(past(DYING * shares))
    assert (is_short == (shares[:, 0, 0, 0] < 1)).all()
    assert_allclose(found.events, past(DYING).events)


def test_a_trend_and_the_year_after_an_epidemic_are_complete():
    levels = np.exp(-0.05 * ELAPSED) * np.where(ELAPSED == -1, 1.6, 1)
    assert not completed(past(DYING * levels))[1].any()


def test_two_halved_years_of_one_large_region_leave_the_others_alone():
    shares = np.ones((20, 1, 1, 1, 3)) * [20, 1, 1]
    shares[-2:, ..., 0], shares[-1, ..., 1] = 10, 0.95
    assert np.argwhere(completed(past(DYING * shares))[1]).tolist() == [[18, 0], [19, 0]]


def test_a_usual_year_after_three_of_an_epidemic_is_complete():
    assert not completed(past(DYING * np.where((ELAPSED < 0) & (ELAPSED > -4), 1.3, 1)))[1].any()
