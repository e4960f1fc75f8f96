"""Total fertility, life expectancy and gross migraproduction, of single regions or of several.

The indicator of several regions is that of their pooled rates, as an office would calculate it from
their events and their people added up. It is not the mean of the regions' own indicators. These are
the usual period measures; gross migraproduction is that of Rogers and Castro (1981).
"""

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from multidemo.engine.core.arrays import FloatArray, cohorts_at_start, ratio
from multidemo.engine.core.axis import AGE, CHILD_REGION, CHILD_SEX, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.lifetable.table import ordinary_expectancies


@dataclass(frozen=True)
class Pooling:
    """The `people`, (sex, birthplace, age, region), by whom rates are weighted over some `axes`."""

    people: FloatArray
    axes: tuple[int, ...]

    def mean(self, rates: FloatArray) -> FloatArray:
        """The pooled rates, Σ rate × people / Σ people. At an age with nobody, all count alike."""
        shape = np.broadcast_shapes(rates.shape, self.people.shape)
        rates, axes = np.broadcast_to(rates, shape), tuple(x for x in self.axes if shape[x] > 1)
        if not axes:
            return rates
        people = np.broadcast_to(self.people, shape)
        everyone = _sum_of_products(axes, people)
        pooled = ratio(_sum_of_products(axes, rates, people), everyone)
        if (everyone > 0).all():
            return pooled
        alike = _sum_of_products(axes, rates) / prod(shape[axis] for axis in axes)
        return np.where(everyone > 0, pooled, alike)


def _sum_of_products(axes: tuple[int, ...], *arrays: FloatArray) -> FloatArray:
    """The product of arrays of one shape, summed over some axes, which are kept with length 1."""
    every = "sbar"
    kept = "".join(letter for axis, letter in enumerate(every, SEX) if axis not in axes)
    sums = np.einsum(f"{','.join(['...' + every] * len(arrays))}->...{kept}", *arrays)
    return np.expand_dims(sums, axes)


def total_fertility(vital_rates: VitalRates, pooling: Pooling | None = None) -> FloatArray:
    """Children per woman, h Σ F(x), as (..., 1, birthplace, 1, region). Women are the weights."""
    rates = vital_rates.fertility
    if rates.shape[CHILD_SEX] * rates.shape[CHILD_REGION] > 1:
        rates = rates.sum((CHILD_SEX, CHILD_REGION), keepdims=True)
    rates = rates[..., 0]
    if pooling is not None:
        women = pooling.people[..., :1, :, :, :]
        women = cohorts_at_start(women) if vital_rates.is_by_cohort("fertility") else women
        pooling = replace(pooling, people=women)
    return over_ages(rates, vital_rates, pooling)


def life_expectancy(vital_rates: VitalRates, pooling: Pooling | None = None) -> FloatArray:
    """The years left at the first age if nobody moved, as (..., sex, birthplace, 1, region).

    It comes from the ordinary life table, with the system's method and its a0. An open group in
    which nobody dies takes the death rate of the oldest group in which someone does.
    """
    rates, a0 = vital_rates.period_mortality(), vital_rates.life_table_a0
    if pooling is not None:
        rates = pooling.mean(rates)
        if a0 is not None and SEX in pooling.axes:
            a0 = replace(a0, female_share=(float(np.mean(a0.female_share)),))
    if not rates[..., -1, :].all():
        oldest = np.argmax(np.flip(rates > 0, AGE), AGE, keepdims=True)
        last = np.take_along_axis(np.flip(rates, AGE), oldest, AGE)
        rates = np.concatenate([rates[..., :-1, :], last], AGE)
    widths, exponential = vital_rates.widths, vital_rates.exponential
    return ordinary_expectancies(rates, widths, exponential=exponential, a0=a0)[..., :1, :]


def gross_migraproduction(vital_rates: VitalRates, pooling: Pooling | None = None) -> FloatArray:
    """Moves per lifetime, h Σ out-migration(x), as (..., sex, birthplace, 1, region).

    Where the system has probabilities, it is that of the rates which they imply, as in a life
    table.
    """
    moves = vital_rates.rates.migration
    if vital_rates.convention.has_rates:
        rates = vital_rates.period_moves.out
    else:
        moves = moves.scaled(1 / np.maximum(moves.out, 1))
        possible = replace(vital_rates, rates=replace(vital_rates.rates, migration=moves))
        # The implied rates link all pairs of regions, so one age at a time is all that may fit.
        ages = range(len(vital_rates.widths)) if moves.is_sparse else [None]
        rates = np.concatenate([possible.period(age)[0].migration.out for age in ages], AGE)
    return over_ages(rates, vital_rates, pooling)


def over_ages(rates: FloatArray, vital_rates: VitalRates, pooling: Pooling | None) -> FloatArray:
    """The events in a lifetime at these rates per person-year, h Σ m(x), after any pooling."""
    rates = rates if pooling is None else pooling.mean(rates)
    widths = vital_rates.widths
    return widths.T @ np.broadcast_to(rates, np.broadcast_shapes(rates.shape, widths.shape))
