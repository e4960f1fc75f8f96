import numpy as np
import pytest

from multidemo.engine.core.migration_rates import Moves, Pairs
from tests.engine.core.systems import assert_close, moves_of

MATRICES = np.random.default_rng(0).random((3, 4, 4)) * np.triu(np.ones((4, 4)), 1)
VECTORS = np.random.default_rng(1).random((2, 3, 4))


@pytest.fixture(params=["dense", "sparse"])
def moves(request):
    return moves_of(MATRICES, sparse=request.param == "sparse")


def test_products(moves):
    assert_close(moves.apply(VECTORS), np.einsum("bai,aij->baj", VECTORS, MATRICES))
    assert_close(moves.apply_transpose(VECTORS), np.einsum("aij,baj->bai", MATRICES, VECTORS))
    assert_close(moves.out, MATRICES.sum(2))


def test_one_age_takes_any_number_of_rows(moves):
    assert_close(moves.at(slice(1, 2)).apply(VECTORS[0]), VECTORS[0] @ MATRICES[1])


def test_factors_on_origins_and_destinations(moves):
    factors = VECTORS[0]
    assert_close(moves.scaled(factors).matrices(), MATRICES * factors[:, :, None])
    attracted = moves.with_values(moves.values * moves.pairs.at_destination(factors))
    assert_close(attracted.matrices(), MATRICES * factors[:, None, :])


def test_listed_pairs():
    origins, destinations = Pairs(10, np.array([27, 90])).ends
    assert (origins.tolist(), destinations.tolist()) == ([2, 9], [7, 0])


def test_no_migration():
    assert_close(Moves.none(4).apply(VECTORS), np.zeros_like(VECTORS))
