import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.pool_model import pool_rates


def test_flows_that_came_from_a_pool_keep_both_their_totals():
    random = np.random.default_rng(0)
    people, leaving = (
        random.uniform(1e6, 2e6, (2, 1, 4, 5)),
        random.uniform(0.01, 0.05, (2, 1, 4, 5)),
    )
    attraction = np.array([5.0, 1, 2, 1, 3]) * (1 - np.eye(5))
    flows = (people * leaving)[..., None] * attraction / attraction.sum(1, keepdims=True)
    rates = pool_rates(leaving, people, flows.sum(-2))
    assert_allclose(rates.sum(-1), leaving)
    assert_allclose(
        (people[..., None] * rates).sum((0, 1, 2, 3)), flows.sum((0, 1, 2, 3)), rtol=1e-8
    )
    assert not np.einsum("...ii->...i", rates).any()
