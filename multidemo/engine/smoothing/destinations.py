"""Where each origin's leavers go at each age, from counts that are too small to say so alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.smoothing.offsets import KNOTS, fit_offsets

AGE = -1


def destination_shares(
    moves: FloatArray,
    leavers: FloatArray,
    origins: IntArray,
    destinations: IntArray,
    ages: ArrayLike,
) -> FloatArray:
    """Each corridor's share of its origin's leavers, (corridor, age). An origin's add up to 1.

    `moves` are the counts, (corridor, age), and `leavers` are the smoothed counts of all moves out,
    (region, age). A corridor leads from one of the `origins` to one of the `destinations`.

    The shares start in proportion to the destinations' arrivals. Three sets of shrunk offsets then
    multiply them: one level for each corridor, an age profile for each destination, and an age
    profile for each corridor. So a corridor with few moves takes its ages from its two ends.
    """
    if not len(moves):
        return np.zeros(moves.shape)

    def summed(values: FloatArray, regions: IntArray) -> FloatArray:
        sums = np.zeros((len(leavers), values.shape[AGE]))
        np.add.at(sums, regions, values)
        return sums

    def as_shares(weights: FloatArray) -> FloatArray:
        return ratio(weights, summed(weights, origins)[origins])

    def factors(events: FloatArray, expected: FloatArray, ages: ArrayLike) -> FloatArray:
        return np.exp(fit_offsets(events, expected, ages, KNOTS["migration"]).log_ratios)

    at_origin, all_ages = leavers[origins], moves.sum(AGE, keepdims=True)
    # Half a move keeps a destination open in a year when nobody went there.
    shares = as_shares(summed(all_ages, destinations)[destinations] + 0.5)
    shares = as_shares(shares * factors(all_ages, shares * at_origin.sum(AGE, keepdims=True), [0]))
    arriving = factors(summed(moves, destinations), summed(shares * at_origin, destinations), ages)
    shares = as_shares(shares * arriving[destinations])
    return as_shares(shares * factors(moves, shares * at_origin, ages))
