import numpy as np
import pytest

from multidemo.engine.stable.convergence import (
    keyfitz_distance,
    largest_distance,
    second_root,
    steps_to_stability,
)
from multidemo.engine.stable.population import StablePopulation
from tests.engine.core.systems import assert_close
from tests.reference import System


def as_advance(matrix):
    return lambda people: (people.reshape(-1, len(matrix)) @ matrix).reshape(people.shape)


def two_regions(moving):
    """A step in which two regions swap a share of their people, so that λ₂ = 1 − 2 × moving."""
    matrix, halves = (
        np.array([[1 - moving, moving], [moving, 1 - moving]]),
        np.full((1, 1, 1, 2), 0.5),
    )
    return as_advance(matrix), StablePopulation(1.0, halves, halves)


def test_keyfitzs_distance():
    assert_close(keyfitz_distance(np.array([1.0, 1, 2]), np.array([50.0, 40, 10])), 0.4)
    assert_close(largest_distance(np.array([[1.0, 1], [0, 0], [1, 3], [9, 1]])), 0.65)


@pytest.mark.parametrize(("most_dense_cells", "rtol"), [(500, 1e-12), (0, 1e-6)])
def test_the_damping_ratio(most_dense_cells, rtol, monkeypatch):
    monkeypatch.setattr("multidemo.engine.stable.convergence._MOST_DENSE_CELLS", most_dense_cells)
    system = System.random(0, regions=4, ages=8, width=5)
    multiplier, people, values = system.stable()
    stable = StablePopulation(multiplier, people[None, None], values[None, None])
    *_, second, first = np.sort(np.abs(np.linalg.eigvals(system.growth_matrix())))
    assert_close(second_root(as_advance(system.growth_matrix()), stable, 3), second / first, rtol)


@pytest.mark.parametrize("moving", [0.1, 0.0005])
def test_the_distance_shrinks_by_the_second_root_each_step(moving):
    advance, stable = two_regions(moving)
    second = 1 - 2 * moving
    steps = steps_to_stability(advance, np.array([[[[1.0, 0]]]]), stable, 0.01, second)
    expected = np.ceil(np.log(0.01 / 0.5) / np.log(second))
    assert steps == expected


def test_a_cycle_never_becomes_stable():
    advance, stable = two_regions(1.0)
    assert steps_to_stability(advance, np.array([[[[1.0, 0]]]]), stable, 0.01, 1.0) is None
