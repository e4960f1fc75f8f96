import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.controlled_rounding import (
    controlled_rounding,
    round_keeping_net_migration,
)


def with_whole_margins(shape, seed):
    """A table of fractions, which cancel along every axis."""
    random = np.random.default_rng(seed)
    noise = random.random(shape)
    for axis in range(len(shape)):
        noise = noise - np.roll(noise, 1, axis)
    return random.integers(10, 30, shape) + noise


def test_halves_are_not_all_rounded_the_same_way():
    rounded = controlled_rounding(np.full((2, 2), 0.5), [(2, 1), (1, 2)])
    assert rounded.tolist() in ([[1, 0], [0, 1]], [[0, 1], [1, 0]])


def test_one_margin_goes_to_the_largest_remainders():
    assert controlled_rounding(np.array([[1.4, 2.3, 3.3]]), [(1, 1)]).tolist() == [[2, 2, 3]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "summed"), [((7, 9), (0, 1)), ((5, 5, 3), (0, 1)), ((4, 4, 3), (0, 1, 2))]
)
def test_every_margin_is_kept_and_each_cell_is_next_to_its_value(shape, summed, seed):
    table = with_whole_margins(shape, seed)
    rounded = controlled_rounding(table, [table.sum(axis, keepdims=True).shape for axis in summed])
    assert (rounded % 1 == 0).all()
    assert np.abs(rounded - table).max() < 1
    for axis in summed:
        assert_allclose(rounded.sum(axis), table.sum(axis), rtol=1e-13)


def test_net_migration_is_kept_although_departures_are_fractions():
    random = np.random.default_rng(0)
    whole, fractions = random.integers(0, 20, (5, 5)), random.random((5, 5))
    flows = (whole + fractions + fractions.T) * (1 - np.eye(5))
    rounded = round_keeping_net_migration(flows, ())
    assert (rounded % 1 == 0).all()
    assert np.abs(rounded - flows).max() < 1
    assert (rounded.sum(0) - rounded.sum(1) == whole.sum(0) - whole.sum(1)).all()
