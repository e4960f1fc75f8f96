from itertools import product as combinations_of

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.margins import (
    capacity,
    margin_error,
    margin_of_product,
    product,
    relative_errors,
)

FULL = (2, 3, 4)


@pytest.mark.parametrize("shape", list(combinations_of((1, 2), (1, 3), (1, 4))))
@pytest.mark.parametrize("factor_shapes", [[(2, 3, 1), (1, 3, 4), (2, 1, 1)], [(2, 1, 1)]])
def test_a_product_and_its_margins_are_those_of_the_whole_table(shape, factor_shapes):
    random = np.random.default_rng(0)
    factors, table = [random.random(each) for each in factor_shapes], np.ones(FULL)
    for factor in factors:
        table = table * factor
    summed = tuple(axis for axis, length in enumerate(shape) if length == 1)
    expected = table.sum(summed, keepdims=True)
    assert_allclose(product(factors, FULL), table, rtol=1e-14)
    assert_allclose(margin_of_product(factors, shape, FULL), expected, rtol=1e-14)


def test_errors_are_relative_except_for_zero_and_free_totals():
    errors = relative_errors(np.array([11.0, 3, 7]), np.array([10, 0, np.nan]))
    assert_allclose(errors, [0.1, 3, 0], rtol=1e-15)


def test_the_margin_error_is_the_worst_of_all_totals():
    table = np.array([[1.0, 2], [3, 4]])
    assert margin_error(table, [np.array([[3.0], [7]]), np.array([[5.0, 6]])]) == 0.2


def test_departures_cannot_exceed_the_arrivals_of_the_other_regions():
    arrivals = np.array([[10.0, 20, 40]])
    most = capacity([1 - np.eye(3)], np.ones((3, 1)), arrivals, (3, 3))
    assert most.ravel().tolist() == [60, 50, 30]
