import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.sensitivity.difference import decompose_difference


def test_a_sum_of_products_gives_kitagawa_s_decomposition():
    shares, rates = np.random.default_rng(0).uniform(size=(2, 2, 6))
    share_change, rate_change = shares[1] - shares[0], rates[1] - rates[0]

    def derivatives_at(position):
        yield "composition", rates[0] + position * rate_change, share_change
        yield "rates", shares[0] + position * share_change, rate_change

    found = decompose_difference(shares[1] @ rates[1] - shares[0] @ rates[0], derivatives_at)
    assert_allclose(found.by_name["composition"], share_change * rates.mean(0), rtol=1e-13)
    assert_allclose(found.by_name["rates"], rate_change * shares.mean(0), rtol=1e-13)
    assert found.relative_error < 1e-14


def test_a_steep_outcome_takes_more_nodes():
    # The outcome is exp(Σ θ), whose difference is shared in proportion to the changes in θ.
    change = np.array([30.0, -5.0, 10.0])
    found = decompose_difference(
        np.expm1(35), lambda position: [("rates", np.exp(35 * position), change)]
    )
    assert_allclose(found.by_name["rates"], np.expm1(35) * change / 35, rtol=1e-12)
    assert found.relative_error < 1e-12


def test_the_contributions_of_several_periods_are_added_up():
    periods = [("rates", np.array([2.0]), np.array([1.0])), ("rates", np.array([3.0]), np.ones(1))]
    assert_allclose(decompose_difference(5, lambda _: periods).by_name["rates"], [5], rtol=1e-14)


def test_what_the_integral_misses_is_spread_by_size():
    found = decompose_difference(2.4, lambda _: [("rates", np.array([3.0, -1.0]), np.ones(2))])
    assert_allclose(found.by_name["rates"], [3.3, -0.9], rtol=1e-13)
    assert found.relative_error == pytest.approx(0.1, rel=1e-12)
