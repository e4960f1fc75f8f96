import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.model_schedules.age_intervals import AgeIntervals


def test_the_mean_of_a_fifth_power_is_exact():
    starts, ends = np.array([0.0, 1, 5]), np.array([1.0, 5, 15])
    ages, weights = AgeIntervals(starts, ends - starts).quadrature
    assert_allclose(ages**5 @ weights, (ends**6 - starts**6) / 6 / (ends - starts), rtol=1e-14)


def test_one_node_a_year_is_the_middle_of_each_single_year():
    groups = AgeIntervals(np.array([3.0, 4]), np.ones(2), nodes_per_year=1)
    ages, weights = groups.quadrature
    assert ages.tolist() == groups.middles.tolist() == [3.5, 4.5]
    assert weights is None
