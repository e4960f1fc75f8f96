import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from multidemo.engine.flows.minimum_chi_square import minimum_chi_square


def test_one_margin_scales_each_row():
    prior = np.array([[1.0, 3], [2, 2]])
    fitted = minimum_chi_square([prior], [np.array([[8.0], [2]])], 1e-13, 100)
    assert_allclose(fitted.table, [[2, 6], [1, 1]], rtol=1e-12)


def test_a_two_by_two_table_is_at_the_minimum_along_its_one_free_cell():
    prior, signs = np.array([[8.0, 1], [2, 5]]), np.array([[1, -1], [-1, 1]])

    def table(x):
        return np.array([[x, 10 - x], [7 - x, 13 + x]])

    # The derivative of Σ (m − m⁰)² / m with respect to a cell m is 1 − (m⁰ / m)².
    best = brentq(lambda x: (signs * (1 - (prior / table(x)) ** 2)).sum(), 0.1, 6.9, xtol=1e-14)
    margins = [np.array([[10.0], [20]]), np.array([[7.0, 23]])]
    assert_allclose(minimum_chi_square([prior], margins, 1e-13, 100).table, table(best), rtol=1e-11)
