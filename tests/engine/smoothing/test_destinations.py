"""The shares of destinations, against a known process."""

import numpy as np
import pytest

from multidemo.engine.smoothing.destinations import destination_shares

AGES = np.arange(0, 80, 10)
ORIGINS, DESTINATIONS = np.nonzero(1 - np.eye(12))


def shares_from(leavers_in_a_cell):
    """The true, raw and smoothed shares, where each destination draws its own ages."""
    random = np.random.default_rng(3)
    weights = np.exp(random.normal(0, 0.3, (12, 8)).cumsum(-1))[DESTINATIONS]
    weights *= random.lognormal(0, 0.7, (len(ORIGINS), 1))
    truth = weights / weights.reshape(12, 11, 8).sum(1)[ORIGINS]
    moves = random.poisson(truth * leavers_in_a_cell).astype(float)
    leavers = np.full((12, 8), float(leavers_in_a_cell))
    smoothed = destination_shares(moves, leavers, ORIGINS, DESTINATIONS, AGES)
    return truth, moves / leavers_in_a_cell, smoothed


def test_small_counts_give_shares_nearer_the_truth_and_none_is_zero():
    truth, raw, smoothed = shares_from(10)
    assert np.abs(smoothed - truth).mean() < np.abs(raw - truth).mean() / 2
    assert smoothed.min() > 0
    assert smoothed.reshape(12, 11, 8).sum(1) == pytest.approx(1)


def test_large_counts_speak_for_themselves():
    truth, _, smoothed = shares_from(1e7)
    assert smoothed == pytest.approx(truth, abs=1e-3)


def test_a_year_with_no_moves_has_even_shares():
    shares = destination_shares(np.zeros((132, 8)), np.zeros((12, 8)), ORIGINS, DESTINATIONS, AGES)
    assert shares == pytest.approx(1 / 11)
