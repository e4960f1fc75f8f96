import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import quad

from multidemo.engine.lifetable.open_age import extrapolated_open_rate

WIDTHS = np.full((8, 1), 5.0)
MIDDLES = np.arange(-37.5, 0, 5)[:, None]


def test_rates_on_a_logistic_curve_give_its_life_expectancy():
    odds, slope = 0.1, 0.11
    rates = 1 / (1 + np.exp(-slope * MIDDLES) / odds)
    rates[:4] = 0.5  # Ages more than 20 years below the open group have no say.

    def alive(years):
        return ((1 + odds) / (1 + odds * np.exp(slope * years))) ** (1 / slope)

    assert_allclose(1 / extrapolated_open_rate(rates, WIDTHS), quad(alive, 0, 200)[0], rtol=1e-4)


def test_rates_that_do_not_rise_stay_as_they_are():
    rates = np.column_stack([np.full(8, 0.02), [0, 0, 0, 0, 0, 0, 0.3, 0], np.zeros(8)])
    assert_allclose(extrapolated_open_rate(rates, WIDTHS), [[0.02, 0.3, 0]], rtol=1e-12)
