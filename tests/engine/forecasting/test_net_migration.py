import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.net_migration import (
    NetMigrationTrend,
    NetRates,
    cohort_schedule,
    net_migrants,
    shape_of,
    with_feedback,
)

RANDOM = np.random.default_rng(0)
PEOPLE = RANDOM.uniform(1e7, 2e7, (2, 1, 18, 3))
SCHEDULE = cohort_schedule(range(0, 90, 5), 5)
SIZES = PEOPLE.sum((0, 1, 2))


def test_a_total_and_a_shape_give_the_migrants_back():
    migrants = RANDOM.normal(0, 1e5, PEOPLE.shape)
    rates = NetRates(migrants.sum((0, 1, 2)) / SIZES, shape_of(migrants, PEOPLE, SCHEDULE))
    assert_allclose(net_migrants(rates, PEOPLE, SCHEDULE), migrants, atol=1)
    assert SCHEDULE.argmax() == 5  # the cohort that passes from 20-24 to 25-29


def test_a_region_that_has_grown_loses_migrants_to_the_others():
    grown = PEOPLE * [1.25, 1, 1]
    total = with_feedback(NetRates(np.zeros(3), np.zeros(1)), np.array(0.01), grown, PEOPLE).total
    assert_allclose(np.average(total, weights=grown.sum((0, 1, 2))), 0.01)
    assert_allclose(total[1] - total[0], 0.04 * 0.2 * grown.sum() / PEOPLE.sum())


def test_constant_net_migration_goes_on():
    totals = np.tile([0.01, -0.004, 0.002], (6, 1))
    trend = NetMigrationTrend.of(range(6), totals, np.tile(SIZES, (6, 1)), [5], np.zeros((1, 1)))
    *_, (national, rates) = trend.central(30)
    assert_allclose(rates.total, totals[0])
    assert_allclose(national, np.average(totals[0], weights=SIZES))
