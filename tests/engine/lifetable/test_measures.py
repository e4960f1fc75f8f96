from dataclasses import replace

import numpy as np
import pytest

from multidemo.engine.lifetable import measures
from multidemo.engine.lifetable.table import LifeTable
from tests.engine.core.systems import assert_close, vital_rates_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=6, width=5)
TABLE = LifeTable(vital_rates_of(SYSTEM))
LIVED = SYSTEM.life_table()[1]
MOVES = np.einsum("aci,aij->cij", LIVED, SYSTEM.migration)


def test_lifetime_totals():
    years, deaths, exits = measures.totals(TABLE.follow(np.eye(3)))
    assert_close(years, LIVED.sum(0))
    assert_close(deaths, np.einsum("aci,ai->ci", LIVED, SYSTEM.mortality))
    assert_close(deaths.sum(-1), np.ones(3))
    assert_close(exits, MOVES.sum(2))


def test_moves_and_net_migraproduction():
    assert_close(measures.moves(TABLE, np.eye(3)), MOVES)
    assert_close(measures.net_migraproduction(TABLE, np.eye(3)), np.einsum("iij->ij", MOVES))


def test_gross_migraproduction():
    assert_close(measures.gross_migraproduction(TABLE), 5 * SYSTEM.migration.sum(0))
    assert_close(measures.gross_out_migration(TABLE), 5 * SYSTEM.migration.sum((0, 2)))


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_first_entry_at_constant_rates_is_a_race_between_moving_and_dying(method):
    migration = np.tile([[0, 0.03], [0.08, 0]], (4, 1, 1))
    system = System(5, np.ones((4, 2)), np.full((4, 2), 0.02), np.zeros((4, 2)), migration)
    probability, years = measures.first_entry(LifeTable(vital_rates_of(system, method)))
    assert_close(probability, [[1, 0.6], [0.8, 1]])
    assert_close(years, [[0, 20], [10, 0]])


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_first_entry_is_death_in_a_region_that_nobody_leaves(method):
    # A further death rate δ outside the region discounts an entry at time t by exp(−δt). The
    # derivative in δ gives the mean time, and an imaginary δ finds it without rounding error.
    outside = np.array([1, 1, 0])
    trapped = replace(
        SYSTEM,
        mortality=SYSTEM.mortality + 1e-30j * outside,
        migration=SYSTEM.migration * outside[:, None],
    )
    entering = SYSTEM.mortality[:, 2] @ trapped.life_table(method)[1][:, :, 2]
    probability, years = measures.first_entry(LifeTable(vital_rates_of(SYSTEM, method)))
    assert_close(probability[..., 2], entering.real)
    assert_close(years[..., 2], -entering.imag / 1e-30 / entering.real)
