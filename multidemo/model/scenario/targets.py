"""The measures that a scenario can set targets for, and the factors on the rates that meet them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.engine.core.axis import CHILD_REGION, CHILD_SEX
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import ordinary_expectancies_of

_MOST_ITERATIONS = 200


def factors_for(
    measure: str, targets: FloatArray, vital_rates: VitalRates
) -> tuple[FloatArray, BoolArray]:
    """The factors that bring a measure to its targets, and the cells in which no factor does.

    `targets` is (sex, 1, 1, region), with NaN where there is none. The logarithm of the measure is
    nearly linear in that of the factor, so the secant method is used on the logarithms.
    """
    level = MEASURES[measure]
    targets, now = np.broadcast_arrays(targets, level(vital_rates, np.ones((1, 1, 1, 1))))
    sought = (targets > 0) & (now > 0) & np.isfinite(now)

    def miss(logs: FloatArray) -> FloatArray:
        shares = ratio(level(vital_rates, np.exp(logs)), targets)
        return np.log(np.where(sought, np.maximum(shares, 1e-300), 1))

    logs = np.zeros(now.shape)
    slope = np.full(now.shape, -0.15 if measure == "life_expectancy" else 1)
    error = miss(logs)
    for _ in range(_MOST_ITERATIONS):
        if np.abs(error).max() < 1e-13:
            break
        change = np.clip(-error / slope, -1, 1)
        logs, before = np.clip(logs + change, -25, 25), error
        error = miss(logs)
        found = ratio(error - before, change)
        # Each region's level of migration depends on the others' factors too, if it comes from
        # probabilities. A slope that is far from 1 is then their doing.
        is_own = (found > 0.8) & (found < 5) if measure == "gmr" else found * slope > 0
        slope = np.where(is_own, found, slope)
    failed = (np.abs(error) > 1e-8) | ((targets > 0) & ~sought)
    return np.where(targets == 0, 0, np.exp(logs)), failed


def with_scaled_mortality(vital_rates: VitalRates, factor: FloatArray) -> VitalRates:
    mortality = vital_rates.rates.mortality * factor
    if vital_rates.convention is RateConvention.COHORT_PROBABILITIES:
        mortality = np.minimum(mortality, 1)
    return replace(vital_rates, rates=replace(vital_rates.rates, mortality=mortality))


def _total_fertility(vital_rates: VitalRates, factor: FloatArray) -> FloatArray:
    births = vital_rates.fertility.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION)
    return np.asarray(vital_rates.widths.T @ births * factor)


def _life_expectancy(vital_rates: VitalRates, factor: FloatArray) -> FloatArray:
    """Each region's life expectancy at the first age, if nobody moved."""
    return ordinary_expectancies_of(with_scaled_mortality(vital_rates, factor))[..., :1, :]


def _migraproduction(vital_rates: VitalRates, factor: FloatArray) -> FloatArray:
    """The gross migraproduction rate: the area under each region's schedule of out-migration.

    Where the table has probabilities, it is that of the rates which they imply, as in a life table.
    """
    if vital_rates.convention.has_rates:
        return vital_rates.widths.T @ (vital_rates.period_moves.out * factor)
    moves = vital_rates.rates.migration.scaled(factor)
    moves = moves.scaled(1 / np.maximum(moves.out, 1))
    scaled = replace(vital_rates, rates=replace(vital_rates.rates, migration=moves))
    if not moves.is_sparse:
        return vital_rates.widths.T @ scaled.period()[0].migration.out
    # The implied rates link all pairs of regions, so one age at a time is all that may fit.
    by_age = enumerate(vital_rates.widths[:, 0])
    return np.asarray(sum(width * scaled.period(age)[0].migration.out for age, width in by_age))


# For each measure, a function that gives its level when the rates are multiplied by some factors.
MEASURES: dict[str, Callable[[VitalRates, FloatArray], FloatArray]] = {
    "tfr": _total_fertility,
    "life_expectancy": _life_expectancy,
    "gmr": _migraproduction,
}
