import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.deviations import Deviations
from tests.engine.projection.open_systems import open_step


def test_each_path_has_its_own_rates_and_flows():
    central = open_step("cohort", 1, departures=3).vital_rates
    factors, net = (np.reshape(each, (2, 1, 1, 1, 1)) for each in ([0.5, 2], [4, -1]))
    paths = Deviations(mortality=factors, fertility=1 / factors, net_migration=net).applied_to(
        central
    )
    assert_allclose(paths.rates.mortality[1], 2 * central.rates.mortality)
    assert_allclose(paths.fertility[1], central.fertility / 2)
    assert_allclose(paths.arrivals - central.arrivals, np.maximum(net, 0) * np.ones((2, 1, 6, 2)))
    assert_allclose(paths.departures[:, 0, 0, 0, 0], [3, 4])
