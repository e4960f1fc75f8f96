import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.core.axis import REGION, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.indicators import (
    Pooling,
    gross_migraproduction,
    life_expectancy,
    total_fertility,
)

# Two regions and three ages. Women are 1 to 3 between the regions, and men 3 to 1.
PEOPLE = np.array([[100.0, 300], [300, 100]])[:, None, None, :] * np.ones((3, 1))
RATES = VitalRates(
    np.full((3, 1), 5.0),
    Rates(
        np.array([0.02, 0.04]) * np.ones((1, 1, 3, 1)),
        Moves.dense(np.array([[[[[0, 0.01], [0.05, 0]]]]])),
    ),
    np.array([[0, 0], [0.2, 0.4], [0, 0]])[None, None, :, :, None],
    exponential=True,
)


def test_each_regions_own_indicators():
    assert_allclose(total_fertility(RATES).ravel(), [1, 2])
    assert_allclose(life_expectancy(RATES).ravel(), [1 / 0.02, 1 / 0.04])
    assert_allclose(gross_migraproduction(RATES).ravel(), [0.15, 0.75])


def test_rates_are_pooled_and_not_indicators():
    pooling = Pooling(PEOPLE, (REGION,))
    assert_allclose(total_fertility(RATES, pooling).ravel(), [1.75])
    assert_allclose(life_expectancy(RATES, pooling).ravel(), [1 / 0.035, 1 / 0.025])
    assert_allclose(life_expectancy(RATES, Pooling(PEOPLE, (SEX, REGION))).ravel(), [1 / 0.03])
    assert_allclose(gross_migraproduction(RATES, pooling).ravel(), [0.6, 0.3])


def test_regions_count_alike_at_an_age_with_nobody():
    assert_allclose(total_fertility(RATES, Pooling(0 * PEOPLE, (REGION,))).ravel(), [1.5])
