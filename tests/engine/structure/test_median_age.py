import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.structure.median_age import median_age

STARTS, WIDTHS = np.array([10.0, 15, 20]), np.full(3, 5.0)


@pytest.mark.parametrize(
    ("people", "expected"),
    [
        ([10, 40, 30], 18.75),
        ([8, 0, 0], 12.5),
        ([0, 2, 8], 21.875),
        ([5, 0, 5], 15),
        ([0, 0, 0], 0),
    ],
)
def test_by_hand(people, expected):
    assert_allclose(median_age(np.array(people, float)[:, None], STARTS, WIDTHS), [expected])


def test_inverts_the_cumulative_counts_of_every_series():
    people = np.random.default_rng(0).uniform(1, 9, (4, 3, 2))
    expected = [
        [np.interp(each.sum() / 2, [0, *each.cumsum()], [10, 15, 20, 25]) for each in draw.T]
        for draw in people
    ]
    assert_allclose(median_age(people, STARTS, WIDTHS), expected)
