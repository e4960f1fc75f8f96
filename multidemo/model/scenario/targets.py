"""The factors on an age schedule that bring its indicator to a target."""

from collections.abc import Callable

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.events import with_factors
from multidemo.engine.projection.indicators import Pooling, over_ages
from multidemo.model.scenario.measures import INDICATORS

NO_FACTOR = np.ones((1, 1, 1, 1))
_MOST_ITERATIONS = 200


def scaled(vital_rates: VitalRates, measure: str, factor: FloatArray) -> VitalRates:
    """The rates with the schedule of an indicator multiplied, by sex and region."""
    if (events := INDICATORS[measure].events) == "moves":
        factor = vital_rates.rates.migration.pairs.at_origin(factor)
    return with_factors(vital_rates, {events: factor})


def level_under(
    measure: str, vital_rates: VitalRates, factor: FloatArray, pooling: Pooling | None = None
) -> FloatArray:
    """An indicator's level when its rates are multiplied by some factors."""
    level = INDICATORS[measure].level
    if measure == "gmr" and vital_rates.convention.has_rates:
        # Scaling each region's sum is far quicker than scaling the moves between all pairs.
        leaving = vital_rates.period_moves.out * factor
        return over_ages(leaving, vital_rates, pooling)
    return level(scaled(vital_rates, measure, factor), pooling)


def factors_for(
    measure: str, targets: FloatArray, level: Callable[[FloatArray], FloatArray]
) -> tuple[FloatArray, BoolArray]:
    """The factors that bring an indicator to its targets, and the cells in which no factor does.

    `targets` is (sex, birthplace, 1, region), with NaN where there is none. `level` gives the
    indicator under some factors. Its logarithm is nearly linear in that of the factor, so the
    secant method is used on the logarithms.
    """
    targets, now = np.broadcast_arrays(targets, level(NO_FACTOR))
    sought = (targets > 0) & (now > 0) & np.isfinite(now)

    def miss(levels: FloatArray) -> FloatArray:
        return np.log(
            np.where(sought, np.maximum(levels / np.where(sought, targets, 1), 1e-300), 1)
        )

    logs = np.zeros(now.shape)
    slope = np.full(now.shape, -0.15 if measure == "life_expectancy" else 1)
    error = miss(now)
    for _ in range(_MOST_ITERATIONS):
        if np.abs(error).max() < 1e-13:
            break
        change = np.clip(-error / slope, -1, 1)
        logs, before = np.clip(logs + change, -25, 25), error
        error = miss(level(np.exp(logs)))
        found = ratio(error - before, change)
        # Each region's level of migration depends on the others' factors too, if it comes from
        # probabilities. A slope that is far from 1 is then their doing.
        is_shared = measure == "gmr" and now.shape[-1] > 1
        is_own = (found > 0.8) & (found < 5) if is_shared else found * slope > 0
        slope = np.where(is_own, found, slope)
    failed = (np.abs(error) > 1e-8) | ((targets > 0) & ~sought) | (targets < 0)
    return np.where(targets == 0, 0, np.exp(logs)), failed
