import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.fertility import FertilityTrend
from tests.engine.forecasting.pasts import AGES, BEARING, ELAPSED, past


def test_constant_fertility_stays_as_it_is():
    rates = FertilityTrend.of(past(1.7 * BEARING, sexes=1), AGES, 5).central(20)
    assert_allclose(rates[-1, 0, 0], np.tile(1.7 * BEARING, 3), rtol=1e-5, atol=1e-12)


def test_a_last_years_fall_mostly_fades():
    totals = np.where(ELAPSED == 0, 1.5, 2.0)
    found = 5 * FertilityTrend.of(past(totals * BEARING, sexes=1), AGES, 5).central(200)[
        :, 0, 0, :, 0
    ].sum(1)
    fall = np.log(1.5 / 2)
    assert_allclose(np.log(found[0] / 2), fall * (0.05 + 0.9 * 0.95), rtol=1e-5)
    assert_allclose(np.log(found[-1] / 2), fall * 0.05 * (1 + 0.855 / 0.145), rtol=1e-5)


def test_mothers_go_on_getting_older_for_a_while():
    shares = BEARING * np.exp(0.002 * (AGES - 30)[:, None] * ELAPSED)
    rates = FertilityTrend.of(
        past(0.4 * shares / shares.sum(-2, keepdims=True), sexes=1), AGES, 5
    ).central(100)
    odds = np.log(rates[-1, 0, 0, 7, 0] / rates[-1, 0, 0, 4, 0]) - np.log(BEARING[7] / BEARING[4])
    assert_allclose(odds, 0.002 * 15 * 9, rtol=2e-3)
