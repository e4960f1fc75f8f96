"""The multiregional, or multistate, life table and its life expectancies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import (
    BoolArray,
    FloatArray,
    Shape,
    diagonal,
    inverted,
    one_age,
    ratio,
)
from multidemo.engine.core.axis import AGE, DESTINATION, ORIGIN, REGION
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.rates import Rates, probability_of
from multidemo.engine.core.survival import ImplicitLinear
from multidemo.engine.core.survival_exponential import ExponentialSurvival, exponential_and_integral
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.lifetable.group_form import GroupForm, group_form

# Age groups are cached if their matrices P have no more than this many cells in all.
_KEPT_CELLS = 1 << 26
# With sparse rates, cohorts are followed by iteration if they are fewer than this share of the
# number of regions.
_FEW_ROWS = 0.05


@dataclass(frozen=True)
class LifeTableRow:
    """One age group of a life table.

    `probabilities` is P(x). `person_years` is U(x), the years lived in each region within the
    group per person who enters it. Both are (..., origin, destination).
    """

    rates: Rates
    probabilities: FloatArray
    person_years: FloatArray


class LifeTable:
    """The multistate (increment-decrement) life table of Willekens (1977, §1.1) and Ledent (1981).

                        P(x)                          U(x), in years
        linear          (I − h/2 M) (I + h/2 M)⁻¹     h/2 (I + P)
        exponential     exp(−hM)                      ∫₀ʰ exp(−tM) dt
        open age group  0                             M⁻¹

    Survivors are l(x+h) = l(x) P(x), and person-years are L(x) = l(x) U(x). All are (..., origin,
    destination). The exponential form replaces the linear one where the rates are `too_steep`.
    External migration is left out. If the rates have a mean age at death `a0`, the first group has
    the formula of `GroupForm` under either method.

    If the rates have a birthplace axis, this is Ledent's life table by place of birth (1981, §3),
    in which each birth cohort has a table of its own. From census data, P comes from his equations
    A1 and A2; see `VitalRates.period`.

    Neither l nor L is ever inverted, because both are singular if a state starts empty. Age groups
    are computed when they are asked for, and cached unless that would take too much memory.
    """

    def __init__(self, vital_rates: VitalRates) -> None:
        self.vital_rates = vital_rates
        self.widths = vital_rates.widths[:, 0]
        self.ages = len(self.widths)
        self.size = vital_rates.rates.migration.pairs.size
        self._groups: dict[int, LifeTableRow] = {}

    @cached_property
    def batch(self) -> Shape:
        """The shape of the leading axes, such as sex and birthplace."""
        return self.vital_rates.rates.closed().exits.shape[:AGE]

    def row(self, age: int) -> LifeTableRow:
        """P and U for the age group whose index is `age`."""
        if age in self._groups:
            return self._groups[age]
        group = self._compute(age)
        if group.probabilities.size * self.ages <= _KEPT_CELLS:
            self._groups[age] = group
        return group

    def _compute(self, age: int) -> LifeTableRow:
        """Choose the formula for an age group. The choice can differ along the leading axes."""
        rates, given, _ = self.vital_rates.period(age)
        width = self.vital_rates.widths[one_age(age)]
        if age == self.ages - 1:
            return _open_row(rates)
        form = group_form(self.vital_rates, age, rates, falls_back=given is None)
        row = _closed_row(form, width, given)
        if form.factor is None:
            return row
        return LifeTableRow(rates, row.probabilities, row.person_years * form.factor)

    def follow(self, radix: FloatArray) -> Iterator[tuple[FloatArray, FloatArray, Rates]]:
        """Follow birth cohorts through life, and yield l(x), L(x) and the rates at each age.

        `radix` is l(0), with a row for each cohort: (..., cohort, region). For example, the
        identity matrix follows one person born in each region.
        """
        survivors = np.broadcast_to(radix, np.broadcast_shapes((*self.batch, 1, 1), radix.shape))
        vital_rates = self.vital_rates
        by_iteration = (
            vital_rates.rates.migration.is_sparse
            and vital_rates.convention.has_rates
            and survivors.shape[ORIGIN] < _FEW_ROWS * self.size
        )
        for age in range(self.ages):
            if by_iteration and age < self.ages - 1:
                rates = vital_rates.period(age)[0]
                lived = self._iterated_person_years(age, rates, survivors)
                yield survivors, lived, rates
                survivors = np.maximum(survivors - rates.apply(lived), 0)
            else:
                group = self.row(age)
                yield survivors, survivors @ group.person_years, group.rates
                survivors = survivors @ group.probabilities

    def _iterated_person_years(self, age: int, rates: Rates, survivors: FloatArray) -> FloatArray:
        """L(x) for a few rows of survivors, without forming the matrix U."""
        width = self.vital_rates.widths[one_age(age)]
        form = group_form(self.vital_rates, age, rates, falls_back=True)
        lived = width * ImplicitLinear(form.rates, width / 2, iterative=True).apply(survivors)
        if form.exponential.any():
            survival = ExponentialSurvival(form.rates, width, iterative=True)
            exact = survival.exposure(survivors, survivors)
            lived = np.where(form.exponential[..., None], exact, lived)
        return lived if form.factor is None else lived * form.factor

    def expectancies(self) -> Iterator[tuple[int, LifeTableRow, FloatArray]]:
        """Life expectancy by place of residence, from the oldest age group to the youngest.

        e(x) = U(x) + P(x) e(x+h), where e[i, j] is the years still to be lived in region j by a
        person in region i at exact age x. It equals l(x)⁻¹ Σ L (Willekens 1977, eq. 14), but also
        holds for a state that nobody occupies yet.

        Each item is the position of an age group, that group's `LifeTableRow`, and its e(x), which
        is (..., origin, destination).
        """
        later = None
        for age in reversed(range(self.ages)):
            group = self.row(age)
            if later is None:
                later = group.person_years
            else:
                later = group.probabilities @ later
                later += group.person_years
            yield age, group, later


def _closed_row(form: GroupForm, width: FloatArray, given: FloatArray | None) -> LifeTableRow:
    """P and U at the rates of a `form`, by the formula that it has at each place."""
    if form.exponential.all():
        return _exponential_row(form.rates, width)
    linear = _linear_row(form.rates, width, given)
    if not form.exponential.any():
        return linear
    exact, chosen = _exponential_row(form.rates, width), form.exponential[..., None]
    return LifeTableRow(
        form.rates,
        np.where(chosen, exact.probabilities, linear.probabilities),
        np.where(chosen, exact.person_years, linear.person_years),
    )


def _linear_row(rates: Rates, width: FloatArray, given: FloatArray | None) -> LifeTableRow:
    """P = 2W − I and U = hW, where W = (I + h/2 M)⁻¹. If P is `given`, U = h/2 (I + P)."""
    if given is None:
        lived = inverted(rates.matrices(width / 2, shift=1.0)[..., 0, :, :])
        probabilities = 2 * np.maximum(lived, 0, out=lived)
        diagonal(probabilities)[...] = np.maximum(diagonal(probabilities) - 1, 0)
    else:
        probabilities = given[..., 0, :, :]
        lived = (probabilities + np.eye(probabilities.shape[DESTINATION])) / 2
    lived *= width.item()
    return LifeTableRow(rates, probabilities, lived)


def _exponential_row(rates: Rates, width: FloatArray) -> LifeTableRow:
    """P = exp(−hM) and U = ∫₀ʰ exp(−tM) dt."""
    side_by_side = exponential_and_integral(rates, width)[..., 0, :, :]
    return LifeTableRow(rates, *np.split(side_by_side, 2, DESTINATION))


def _open_row(rates: Rates) -> LifeTableRow:
    """P = 0 and U = M⁻¹."""
    lived = np.maximum(np.linalg.inv(rates.matrices()[..., 0, :, :]), 0)
    return LifeTableRow(rates, np.zeros_like(lived), lived)


def remaining_years(survivors: FloatArray, to_come: FloatArray) -> FloatArray:
    """Life expectancy by place of birth: the years to be lived in each region, per survivor.

    e[i, j] = T[i, j] / Σₖ l[i, k], where `survivors` is l(x) and `to_come` is T(x), the sum of L
    from age x on. All are (..., cohort, region). Willekens (1977), eq. 15.
    """
    return ratio(to_come, survivors.sum(REGION, keepdims=True))


def ordinary_expectancies_of(vital_rates: VitalRates) -> FloatArray:
    """The `ordinary_expectancies` at a system's death rates, with its method and its a0."""
    return ordinary_expectancies(
        vital_rates.period_mortality(),
        vital_rates.widths,
        exponential=vital_rates.exponential,
        a0=vital_rates.life_table_a0,
    )


def ordinary_expectancies(
    mortality: FloatArray,
    widths: FloatArray,
    *,
    exponential: bool,
    a0: AgeAtInfantDeath | None = None,
) -> FloatArray:
    """Life expectancy in years from the ordinary, single-region life table of each region.

    e(x) = q/m + (1 − q) e(x+h), and e(z) = 1/m in the open group. Here m is the death rate and q
    is its `probability_of` dying. `mortality` and the result are (..., age, region). The result
    is infinite if anyone reaches an open group in which nobody dies. With `a0`, the first group's
    q is that of `AgeAtInfantDeath`.
    """
    shape = np.broadcast_shapes(mortality.shape, widths.shape)
    if a0 is not None:  # Its rule has every sex, even if the rates do not.
        shape = np.broadcast_shapes(shape, a0.of(mortality[..., :1, :]).shape)
    # With the ages first, each is one block of memory.
    rates = np.moveaxis(np.broadcast_to(mortality, shape), AGE, 0).copy()
    spans = widths.reshape(-1, *[1] * (rates.ndim - 1))
    if exponential or rates.max(initial=0) * widths.max() >= 2 or rates.min(initial=0) < 0:
        dying = probability_of(rates, spans, exponential=exponential)
        expectancies, surviving = np.where(rates > 0, ratio(dying, rates), spans), 1 - dying
    else:  # q/m is 1 / (1/h + m/2), with no case apart.
        expectancies = rates + 2 / spans
        np.divide(2, expectancies, out=expectancies)
        surviving = rates * expectancies
        np.subtract(1, surviving, out=surviving)
    if a0 is not None:
        infants = a0.probability_of(mortality[..., :1, :], widths[0, 0])[..., 0, :]
        expectancies[0] = np.where(rates[0] > 0, ratio(infants, rates[0]), spans[0])
        surviving[0] = 1 - infants
    expectancies[-1] = ratio(1, rates[-1], np.inf)
    later, is_finite = expectancies[-1], np.isfinite(expectancies[-1]).all()
    for own, share in zip(expectancies[-2::-1], surviving[-2::-1], strict=True):
        share *= later if is_finite else np.where(share > 0, later, 0)
        own += share
        later = own
    return np.moveaxis(expectancies, 0, AGE)


def regions_without_exit(rates: Rates) -> BoolArray:
    """The regions whose people never die at one age group's rates, (..., 1, region).

    Such a region has no deaths, and no chain of moves leads from it to a region that has. In the
    open age group this makes M singular.
    """
    mortal = np.broadcast_to(rates.mortality > 0, rates.exits.shape)
    while not mortal.all():
        reached = mortal | (rates.migration.apply_transpose(mortal.astype(np.float64)) > 0)
        if np.array_equal(reached, mortal):
            break
        mortal = reached
    return ~mortal
