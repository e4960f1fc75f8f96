import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from tests.engine.model_schedules.curves import BASIC, FULL, RETIRING, curve, means, model_of

AGES = np.arange(0, 100, 0.5)
FIVE_YEARS = AgeIntervals(np.arange(0.0, 90, 5), np.full(18, 5.0))


@pytest.mark.parametrize("published", [BASIC, BASIC | RETIRING, FULL])
def test_the_curve_is_the_published_formula(published):
    model, parameters = model_of(published)
    assert_allclose(model.rates_at(parameters, AGES)[0], curve(AGES, published), rtol=1e-13)


def test_an_age_group_has_the_mean_of_the_curve():
    model, parameters = model_of(BASIC)
    assert_allclose(model.means(parameters, FIVE_YEARS)[0], means(BASIC, FIVE_YEARS), rtol=1e-7)


def test_derivatives_agree_with_differences():
    model, parameters = model_of(FULL)
    _, derivatives = model.means_and_derivatives(parameters, FIVE_YEARS)
    steps = 1e-6 * np.eye(len(FULL))
    above, below = (model.means(parameters + each, FIVE_YEARS) for each in (steps, -steps))
    assert_allclose(derivatives[0], (above - below) / 2e-6, rtol=1e-8, atol=1e-10)


def test_scaling_multiplies_the_curve():
    model, parameters = model_of(FULL)
    tripled = model.scaled(parameters, np.array([3.0]))
    assert_allclose(model.rates_at(tripled, AGES)[0], 3 * curve(AGES, FULL), rtol=1e-13)


def test_a_nested_model_keeps_its_curve_in_a_larger_one():
    larger, _ = model_of(FULL)
    parameters = larger.from_nested(*model_of(BASIC))
    assert_allclose(larger.rates_at(parameters, AGES)[0], curve(AGES, BASIC), rtol=1e-13)


def test_a_nearly_symmetric_peak_is_bounded_at_the_same_width():
    model, parameters = model_of(BASIC)
    parameters[0, 4:6] = np.log([12, 0.02])
    lower, upper = model.publishable_bounds(parameters)
    assert_allclose(np.exp([upper[0, 4], lower[0, 5]]), [6, 0.04], rtol=1e-14)
