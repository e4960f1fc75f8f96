import numpy as np
import pytest

from multidemo.engine.core.half_steps import half_steps, too_steep, with_stationary_open_group
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import ImplicitLinear
from tests.engine.core.systems import assert_close, rates_of, widths_of
from tests.reference import System

HALF = np.full((2, 1), 2.5)
# The death rates of women and men at two ages. Only the older men's is too steep.
RATES = Rates(np.array([[0.1, 0.2], [0.1, 0.8]]).reshape(2, 1, 2, 1), Moves.none(1))
ONES = np.ones((2, 1, 2, 1))


def test_the_linear_form_fails_when_more_leave_than_are_there_or_too_many_arrive():
    rates = Rates(
        np.array([[0.4], [0.41], [0]]), Moves.none(1), immigration=np.array([[0], [0], [0.3]])
    )
    assert too_steep(rates, np.full((3, 1), 2.5)).ravel().tolist() == [False, True, True]


def test_only_the_steep_age_of_the_steep_sex_is_exponential():
    first, second = half_steps(RATES, HALF, exponential=False, iterative=False)
    assert_close(first.apply(ONES).ravel(), [0.75, 0.5, 0.75, np.exp(-2)])
    assert_close(second.apply_transpose(ONES).ravel(), [0.8, 2 / 3, 0.8, np.exp(-2)])
    assert_close(first.at(1).survivorship().ravel(), [0.5, np.exp(-2)])
    assert_close(first.exposure(ONES, ONES).ravel(), [2.5, 2.5, 2.5, (1 - np.exp(-2)) / 0.8])


def test_the_gradient_follows_the_form_of_each_cell():
    first = half_steps(RATES, HALF, exponential=False, iterative=False)[0]
    slopes = sum(row * column for row, column in first.gradient_terms(ONES, ONES))
    assert_close(slopes.ravel(), [2.5, 2.5, 2.5, 2.5 * np.exp(-2)])


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_several_regions(method):
    system = System.random(0, regions=3, ages=5, width=5)
    system.migration[2] *= 30
    halves = half_steps(
        rates_of(system),
        widths_of(system) / 2,
        exponential=method == "exponential",
        iterative=False,
    )
    for age in range(5):
        for found, expected in zip(halves, system.halves(age, method), strict=True):
            assert_close(found.at(age).survivorship(), expected)


def test_a_stationary_open_group_is_the_yearly_inflow_times_life_expectancy():
    second = with_stationary_open_group(ImplicitLinear(RATES, HALF))
    assert_close(second.apply(ONES).ravel(), [0.8, 1 / 5 / 0.2, 0.8, 1 / 5 / 0.8])
