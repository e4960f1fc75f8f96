"""Lifetime measures from a life table: years, deaths and moves by region, and first entries.

Below, L(x) is the life table's person-years, and m(x)[i, j] is the rate of migration from region
i to region j, per person-year. Sums are over age.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.core.rates import Rates
from multidemo.engine.lifetable.group_form import GroupForm, group_form
from multidemo.engine.lifetable.table import LifeTable


@dataclass(frozen=True)
class Lifetime:
    """The years lived in each region, the deaths there and the moves out of it.

    Each is per member of a birth cohort, (..., cohort, region).
    """

    years: FloatArray
    deaths: FloatArray
    exits: FloatArray


def totals(followed: Iterable[tuple[FloatArray, FloatArray, Rates]]) -> tuple[FloatArray, ...]:
    """The years, deaths and exits of a `Lifetime`, from what `LifeTable.follow` yields.

    They are Σ L(x), Σ L(x) × the death rate, and Σ L(x) × the rate of out-migration.
    """
    years = deaths = exits = np.zeros(1)
    for _, lived, rates in followed:
        years = years + lived
        deaths = deaths + lived * rates.mortality
        exits = exits + lived * rates.migration.out
    return years, deaths, exits


def net_migraproduction(table: LifeTable, radix: FloatArray) -> FloatArray:
    """The net migraproduction rate: a person's expected moves out of their region of birth.

    NMR[i, j] = Σ L(x)[i, i] m(x)[i, j], in moves per person born in i, (..., cohort, destination).
    Each row of `radix` must be 1 in the cohort's region of birth and 0 elsewhere. It is the usual
    counterpart for migration of the net reproduction rate: unlike `gross_migraproduction`, it
    allows for death and for the years spent elsewhere.
    """
    by_age = (rates.migration.apply(lived * radix) for _, lived, rates in table.follow(radix))
    return sum(by_age, np.zeros(1))


def moves(table: LifeTable, radix: FloatArray) -> FloatArray:
    """The moves that each cohort makes between each pair of regions in its lifetime.

    For cohort c they are Σ L(x)[c, i] m(x)[i, j]. The result is (..., cohort, origin, destination).
    """
    by_age = (
        lived[..., None] * rates.migration.matrices() for _, lived, rates in table.follow(radix)
    )
    return sum(by_age, np.zeros(1))


def gross_migraproduction(table: LifeTable) -> FloatArray:
    """The gross migraproduction rate (GMR): the area under the age schedule of migration.

    GMR[i, j] = Σ h m(x)[i, j], in moves per person, (..., origin, destination). The open group
    counts as wide as the one below it. Rees (1989), §6.
    """
    by_age = (
        table.widths[age] * table.vital_rates.period(age)[0].migration.matrices()[..., 0, :, :]
        for age in range(table.ages)
    )
    return sum(by_age, np.zeros((*table.batch, 1, 1)))


def gross_out_migration(table: LifeTable) -> FloatArray:
    """The gross migraproduction rate to all destinations together, Σⱼ GMR[i, j], (..., origin)."""
    by_age = (
        table.widths[age] * table.vital_rates.period(age)[0].migration.out[..., 0, :]
        for age in range(table.ages)
    )
    return sum(by_age, np.zeros((*table.batch, table.size)))


def first_entry(table: LifeTable) -> tuple[FloatArray, FloatArray]:
    """The probability of ever entering each region, and the mean years until the first entry.

    This is the usual first-passage calculation for a Markov chain. With destination j made
    absorbing, the probability f and the years w solve, backwards through the ages,

        df/dx = M f, with f[j] = 1        dw/dx = M w − f, with w[j] = 0

    The results are f and w / f at the youngest age, both (..., origin, destination). So the mean is
    among those who do enter. Making j absorbing changes only one row of M, so one inverse serves
    every destination, with a correction of rank one.
    """
    lived = table.row(table.ages - 1).person_years
    reach = _solve_absorbing(lived, np.zeros_like(lived), 1)
    wait = _solve_absorbing(lived, reach, 0)
    for age in reversed(range(table.ages - 1)):
        rates = table.vital_rates.period(age)[0]
        # Those who enter later live through the whole group, so a0 does not shorten their wait.
        form = group_form(table.vital_rates, age, rates, falls_back=True)
        halves = _half_widths(form, table.widths[age])
        matrix = form.rates.matrices()[..., 0, :, :]
        inverses = {half: np.linalg.inv(np.eye(table.size) + half * matrix) for half in set(halves)}
        for half in halves:
            midway = _solve_absorbing(inverses[half], reach, 1)
            wait = 2 * _solve_absorbing(inverses[half], wait + half * midway, 0) - wait
            reach = 2 * midway - reach
        reach, wait = reach.real, wait.real
    reach = np.where(reach > 1e-13, np.minimum(reach, 1), 0)
    return reach, np.maximum(ratio(wait, reach), 0)


def _solve_absorbing(inverse: FloatArray, known: FloatArray, value: float) -> FloatArray:
    """Solve A X = `known`, given A⁻¹, with row j of column j replaced by X[j, j] = `value`."""
    free = inverse @ known
    return free + inverse * ((value - diagonal(free)) / diagonal(inverse))[..., None, :]


def _half_widths(form: GroupForm, width: float) -> NDArray[Any]:
    """The half widths t of the linear steps (I − tM) (I + tM)⁻¹ that cross an age group.

    The linear form takes one step. The exponential form takes several, of complex width.
    """
    if form.exponential.any():
        pieces = int(np.ceil(width * (form.rates.exits + form.rates.migration.out).max())) or 1
        return np.tile(_pade_steps() * width / pieces, pieces)
    return np.array([width / 2])


def _pade_steps(order: int = 6) -> NDArray[Any]:
    """Complex half widths whose linear steps multiply to the Padé approximant of exp(−M)."""
    numerator = [comb(order, k) * factorial(2 * order - k) for k in range(order, -1, -1)]
    return -1 / np.roots(numerator)
