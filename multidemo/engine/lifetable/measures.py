"""Whole lives in a life table: years, moves and deaths by region, and the first entry to each."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multidemo.engine.core.arrays import FloatArray, diagonal, one_age, ratio
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.rates import Rates
from multidemo.engine.lifetable.table import LifeTable


@dataclass(frozen=True)
class Lifetime:
    """Per member of each starting cohort, (..., cohort, region)."""

    years: FloatArray
    deaths: FloatArray
    exits: FloatArray


def totals(followed: Iterable[tuple[FloatArray, FloatArray, Rates]]) -> tuple[FloatArray, ...]:
    """The years, deaths and exits of a `Lifetime`, from a cohort that a life table follows."""
    years = deaths = exits = np.zeros(1)
    for _, lived, rates in followed:
        years = years + lived
        deaths = deaths + lived * rates.mortality
        exits = exits + lived * rates.migration.out
    return years, deaths, exits


def moves_from_birthplace(table: LifeTable, radix: FloatArray) -> FloatArray:
    """Net migraproduction: each cohort's moves out of its region of birth, by destination."""
    each = (rates.migration.apply(lived * radix) for _, lived, rates in table.follow(radix))
    return sum(each, np.zeros(1))


def moves(table: LifeTable, radix: FloatArray) -> FloatArray:
    """Moves between each pair, (..., cohort, origin, destination)."""
    each = (
        lived[..., None] * rates.migration.matrices() for _, lived, rates in table.follow(radix)
    )
    return sum(each, np.zeros(1))


def gross_migraproduction(table: LifeTable) -> FloatArray:
    """The area under each pair's schedule. The open group counts as wide as the one below."""
    each = (
        table.widths[age] * table.vital_rates.period(age)[0].migration.matrices()[..., 0, :, :]
        for age in range(table.ages)
    )
    return sum(each, np.zeros((*table.batch, 1, 1)))


def gross_out_migration(table: LifeTable) -> FloatArray:
    """The same over all destinations, (..., origin)."""
    each = (
        table.widths[age] * table.vital_rates.period(age)[0].migration.out[..., 0, :]
        for age in range(table.ages)
    )
    return sum(each, np.zeros((*table.batch, table.size)))


def first_entry(table: LifeTable) -> tuple[FloatArray, FloatArray]:
    """The probability of ever being in each region, and the mean years until then if it happens.

    Both are (..., origin, destination). Each destination in turn is made absorbing, which changes
    one row of M; so one inverse serves them all, with a correction of rank one.
    """
    vital_rates = table.vital_rates
    lived = table.group(table.ages - 1).person_years
    reach = _pinned(lived, np.zeros_like(lived), 1)
    wait = _pinned(lived, reach, 0)
    for age in reversed(range(table.ages - 1)):
        rates, width = vital_rates.period(age)[0], table.widths[age]
        halves = np.array([width / 2])
        if vital_rates.exponential or too_steep(rates, vital_rates.widths[one_age(age)] / 2).any():
            pieces = int(np.ceil(width * (rates.exits + rates.migration.out).max())) or 1
            halves = np.tile(_pade_steps() * width / pieces, pieces)
        drain = rates.matrices()[..., 0, :, :]
        inverses = {half: np.linalg.inv(np.eye(table.size) + half * drain) for half in set(halves)}
        for half in halves:
            midway = _pinned(inverses[half], reach, 1)
            wait = 2 * _pinned(inverses[half], wait + half * midway, 0) - wait
            reach = 2 * midway - reach
        reach, wait = reach.real, wait.real
    reach = np.where(reach > 1e-13, np.minimum(reach, 1), 0)
    return reach, np.maximum(ratio(wait, reach), 0)


def _pinned(inverse: FloatArray, known: FloatArray, value: float) -> FloatArray:
    """Solve for each column j with its own equation replaced by x[j] = value."""
    free = inverse @ known
    return free + inverse * ((value - diagonal(free)) / diagonal(inverse))[..., None, :]


def _pade_steps(order: int = 6) -> NDArray[Any]:
    """Complex half widths whose linear steps multiply to the Padé approximant of exp(−M)."""
    numerator = [comb(order, k) * factorial(2 * order - k) for k in range(order, -1, -1)]
    return -1 / np.roots(numerator)
