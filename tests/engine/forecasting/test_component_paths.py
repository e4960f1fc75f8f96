import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.component_paths import ComponentUncertainty
from multidemo.engine.forecasting.mortality import MortalityTrend
from multidemo.engine.forecasting.net_migration import NetMigrationTrend, cohort_schedule
from tests.engine.forecasting.pasts import AGES, DYING, ELAPSED, YEARS, past

PEOPLE = np.full((2, 1, len(AGES), 3), 1000.0)


@pytest.mark.parametrize("is_net", [True, False])
def test_regions_that_traded_people_go_on_trading_them(is_net):
    traded = np.random.default_rng(0).normal(0, 0.01, (len(YEARS), 1)) * [1, -1, 0]
    source = ComponentUncertainty(
        mortality=MortalityTrend.of(past(DYING * np.exp(-0.01 * ELAPSED)), AGES, 5),
        fertility=None,
        migration=NetMigrationTrend.of(
            YEARS.tolist(), traded, np.ones(traded.shape), [2019], np.zeros((1, 1, 1, 1, 1))
        ),
        schedule=cohort_schedule(AGES, 5),
        base=PEOPLE,
        width=5,
        steps=2,
        is_net=is_net,
    )
    found = source.paths(1, range(6)).deviations(
        0, np.broadcast_to(PEOPLE, (6, *PEOPLE.shape)), PEOPLE
    )
    net = found.net_migration.sum((1, 2, 3))
    assert np.abs(net[:, 0]).min() > 1
    assert_allclose(net, net[:, :1] * [1, -1, 0], atol=1e-9)
    assert_allclose(net[::2], -net[1::2], atol=1e-9)
    assert_allclose(found.mortality, 1, atol=1e-5)
