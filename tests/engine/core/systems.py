"""A reference `System` in the engine's own types."""

import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.core.migration_rates import Moves, Pairs
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Step


def assert_close(found, expected, rtol=1e-12):
    """Equal but for rounding. Leading axes of length 1 are ignored."""
    found, expected = np.asarray(found), np.asarray(expected)
    while found.ndim > expected.ndim and len(found) == 1:
        found = found[0]
    assert found.shape == expected.shape
    assert_allclose(found, expected, rtol=rtol, atol=1e-14 * np.abs(expected).max())


def moves_of(matrices, *, sparse=False):
    if not sparse:
        return Moves.dense(matrices)
    size = matrices.shape[-1]
    listed = np.flatnonzero(matrices.reshape(-1, size * size).any(0))
    return Moves(matrices.reshape(*matrices.shape[:-2], 1, -1)[..., listed], Pairs(size, listed))


def rates_of(system, *, sparse=False):
    """The rates of one sex and one birthplace."""
    moves = moves_of(system.migration[None, None], sparse=sparse)
    return Rates(system.mortality[None, None], moves)


def widths_of(system):
    return np.full((len(system.ages), 1), float(system.width))


def vital_rates_of(system, method="linear", *, sparse=False, **fields):
    fields = {
        "rates": rates_of(system, sparse=sparse),
        "fertility": system.fertility[None, None, :, :, None],
        "exponential": method == "exponential",
    } | fields
    return VitalRates(widths_of(system), **fields)


def step_of(system, method="linear", *, by_birthplace=False, iterative=False, **fields):
    vital_rates = vital_rates_of(system, method, **fields)
    return Step(vital_rates, by_birthplace=by_birthplace, iterative=iterative)


def two_sex_step(system):
    """Both sexes have the same rates, and 1.05 boys are born for each girl."""
    rates = Rates(np.stack([system.mortality] * 2)[:, None], rates_of(system).migration)
    fertility = np.stack([system.fertility, 1.05 * system.fertility])[:, None, :, :, None]
    return step_of(system, rates=rates, fertility=fertility)
