"""The multistate life table (Willekens 1977, §1; Ledent 1981).

Nothing here inverts survivors or person-years, which are singular when a state starts empty.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, diagonal, one_age, ratio
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.rates import Rates, probability_of
from multidemo.engine.core.survival import ImplicitLinear
from multidemo.engine.core.survival_exponential import ExponentialSurvival, exponential_and_integral
from multidemo.engine.core.vital_rates import RateConvention, VitalRates

_KEPT_CELLS = 1 << 26
_FEW_ROWS = 0.05


@dataclass(frozen=True)
class LifeTableRow:
    """One age group's `probabilities` P and `person_years` per entrant U, (..., origin,
    destination).
    """

    rates: Rates
    probabilities: FloatArray
    person_years: FloatArray


class LifeTable:
    """Age groups are computed when asked for, and kept unless that would take too much memory."""

    def __init__(self, vital_rates: VitalRates) -> None:
        self.vital_rates = vital_rates
        self.widths = vital_rates.widths[:, 0]
        self.ages = len(self.widths)
        self.size = vital_rates.rates.migration.pairs.size
        self.batch = vital_rates.rates.closed().exits.shape[:-2]
        self._groups: dict[int, LifeTableRow] = {}

    def group(self, age: int) -> LifeTableRow:
        if age in self._groups:
            return self._groups[age]
        group = self._compute(age)
        if group.probabilities.size * self.ages <= _KEPT_CELLS:
            self._groups[age] = group
        return group

    def _compute(self, age: int) -> LifeTableRow:
        rates, given, _ = self.vital_rates.period(age)
        width = self.vital_rates.widths[one_age(age)]
        if age == self.ages - 1:
            lived = np.maximum(np.linalg.inv(rates.matrices()[..., 0, :, :]), 0)
            return LifeTableRow(rates, np.zeros_like(lived), lived)
        exponential = too_steep(rates, width / 2) & (given is None) | self.vital_rates.exponential
        if not exponential.all():
            if given is None:
                lived = np.linalg.inv(rates.matrices(width / 2, 1.0)[..., 0, :, :])
                probabilities = 2 * np.maximum(lived, 0, out=lived)
                diagonal(probabilities)[...] = np.maximum(diagonal(probabilities) - 1, 0)
            else:
                probabilities = given[..., 0, :, :]
                lived = (probabilities + np.eye(self.size)) / 2
            lived *= width.item()
            if not exponential.any():
                return LifeTableRow(rates, probabilities, lived)
        exact = np.split(exponential_and_integral(rates, width)[..., 0, :, :], 2, -1)
        if exponential.all():
            return LifeTableRow(rates, *exact)
        chosen = exponential[..., None]
        return LifeTableRow(
            rates, np.where(chosen, exact[0], probabilities), np.where(chosen, exact[1], lived)
        )

    def follow(self, radix: FloatArray) -> Iterator[tuple[FloatArray, FloatArray, Rates]]:
        """For rows of a starting cohort: each age's survivors l, person-years L, and rates."""
        survivors = np.broadcast_to(radix, np.broadcast_shapes((*self.batch, 1, 1), radix.shape))
        vital_rates = self.vital_rates
        by_iteration = (
            vital_rates.rates.migration.is_sparse
            and vital_rates.convention in (RateConvention.RATES, RateConvention.COHORT_RATES)
            and survivors.shape[-2] < _FEW_ROWS * self.size
        )
        for age in range(self.ages):
            if by_iteration and age < self.ages - 1:
                rates = vital_rates.period(age)[0]
                lived = self._iterated(age, rates, survivors)
                yield survivors, lived, rates
                survivors = np.maximum(survivors - rates.drain(lived), 0)
            else:
                group = self.group(age)
                yield survivors, survivors @ group.person_years, group.rates
                survivors = survivors @ group.probabilities

    def _iterated(self, age: int, rates: Rates, survivors: FloatArray) -> FloatArray:
        width = self.vital_rates.widths[one_age(age)]
        exponential = too_steep(rates, width / 2) | self.vital_rates.exponential
        lived = width * ImplicitLinear(rates, width / 2, iterative=True).apply(survivors)
        if exponential.any():
            exact = ExponentialSurvival(rates, width, iterative=True).exposure(survivors, survivors)
            return np.where(exponential[..., None], exact, lived)
        return lived

    def expectancies(self) -> Iterator[tuple[int, LifeTableRow, FloatArray]]:
        """Years still to be lived in each region by region of residence, from the last age down.

        e(x) = U(x) + P(x) e(x+h), so a state that nobody occupies yet needs no special case.
        """
        later = None
        for age in reversed(range(self.ages)):
            group = self.group(age)
            if later is None:
                later = group.person_years
            else:
                later = group.probabilities @ later
                later += group.person_years
            yield age, group, later


def remaining_years(survivors: FloatArray, to_come: FloatArray) -> FloatArray:
    """A cohort's person-years to come in each region, per survivor in any."""
    return ratio(to_come, survivors.sum(-1, keepdims=True))


def ordinary_expectancies(
    mortality: FloatArray, widths: FloatArray, *, exponential: bool
) -> FloatArray:
    """Life expectancy at each age with no migration, (..., age, region); infinite if none die."""
    dying = probability_of(mortality, widths, exponential=exponential)
    lived = np.where(mortality > 0, ratio(dying, mortality), widths)
    expectancies = np.empty_like(lived)
    expectancies[..., -1, :] = ratio(1, mortality[..., -1, :], np.inf)
    for age in reversed(range(len(widths) - 1)):
        surviving = 1 - dying[..., age, :]
        later = np.where(surviving > 0, expectancies[..., age + 1, :], 0)
        expectancies[..., age, :] = lived[..., age, :] + surviving * later
    return expectancies


def regions_without_exit(rates: Rates) -> BoolArray:
    """The regions, (..., 1, region), from which no path leads to death at one age's rates."""
    mortal = np.broadcast_to(rates.mortality > 0, rates.exits.shape)
    while not mortal.all():
        reached = mortal | (rates.migration.apply_transpose(mortal.astype(np.float64)) > 0)
        if np.array_equal(reached, mortal):
            break
        mortal = reached
    return ~mortal
