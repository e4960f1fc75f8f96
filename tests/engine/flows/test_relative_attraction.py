import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.relative_attraction import net_migration, relative_state_attraction


def test_net_migration_is_arrivals_less_departures():
    assert net_migration(np.array([[0.0, 10], [3, 0]])).tolist() == [-7, 7]


def test_two_states_solve_a_quadratic():
    # With z = k[1] / k[0], the second state gains 30 z − 20 / z = 50, so z = 2.
    solution = relative_state_attraction(np.array([[0.0, 30], [20, 0]]), np.array([-50.0, 50]))
    assert_allclose(solution.flows, [[0, 60], [10, 0]], rtol=1e-13)
    assert_allclose(solution.factors, [2**-0.5, 2**0.5], rtol=1e-13)


def test_known_factors_are_recovered_with_births_and_deaths():
    random = np.random.default_rng(0)
    flows = random.uniform(0, 50, (6, 6)) * (1 - np.eye(6))
    deaths, births, k = random.uniform(0.3, 3, (3, 6))
    change = np.array(
        [
            sum(flows[j, i] * k[i] / k[j] - flows[i, j] * k[j] / k[i] for j in range(6))
            + births[i] * k[i]
            - deaths[i] / k[i]
            for i in range(6)
        ]
    )
    assert_allclose(relative_state_attraction(flows, change, deaths, births).factors, k, rtol=1e-11)


def test_a_gain_with_no_way_in_is_left_as_an_error():
    solution = relative_state_attraction(np.array([[0.0, 10], [0, 0]]), np.array([5.0, -5]))
    # At best nobody leaves, and the first state is 5 short, of 10 moves and a change of 5.
    assert solution.errors[0] == pytest.approx(-1 / 3, rel=1e-9)
