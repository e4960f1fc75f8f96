"""Outcomes of a model, and their derivatives with respect to every rate, by one backward pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    aged,
    at_ages,
    diagonal,
    inverted,
    one_age,
    ratio,
    rows_times_matrices,
    sum_to_shape,
    transposed,
)
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.rates import Rates, no_events, probability_of, transition_matrices
from multidemo.engine.core.survival_exponential import ExponentialSurvival
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.projection.step import Step, children_value, of_women
from multidemo.engine.sensitivity.adjoint import Derivatives, Gradient, adjoint_step
from multidemo.engine.stable.population import StablePopulation, reproductive_values


def _one_step(step: Step, people: FloatArray, values: FloatArray) -> Derivatives:
    gradient, stages = Gradient(step.vital_rates), step.advance(people)
    gradient.add_step(step, stages, adjoint_step(step, values))
    return gradient.derivatives()


def of_growth_rate(step: Step, stable: StablePopulation) -> Derivatives:
    """dλ = K dG v / K v, and r = ln λ / h."""
    scale = (stable.people * stable.values).sum() * stable.multiplier * step.width
    return _one_step(step, stable.people, stable.values / scale)


def of_stable_share(step: Step, stable: StablePopulation, chosen: FloatArray) -> Derivatives:
    """The share of the `chosen` cells changes by K dG y, where (λ − G) y = chosen − share.

    Given the value of the first age group, one pass down the ages gives the rest of y, so the
    equation is solved for that group alone.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    people, multiplier = stable.people, stable.multiplier
    own = chosen - (people * chosen).sum() * np.ones(people.shape)
    shape = people[..., :1, :].shape

    def sweep(first: FloatArray, own: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        if step.ages == 1:
            values = (adjoint_step(step, first).start + (0 if own is None else own)) / multiplier
            return values, values
        birth = step.infant_values(first)
        values = reproductive_values(step, birth, multiplier, own=own)
        return values[..., :1, :] + of_women(children_value(birth, step.fertility[1]), birth)[
            ..., :1, :
        ], values

    size = int(np.prod(shape))
    operator = LinearOperator(
        (size, size),
        matvec=lambda x: x.ravel() - sweep(x.reshape(shape), None)[0].ravel(),
        dtype=np.float64,
    )
    first = gmres(
        operator,
        sweep(np.zeros(shape), own)[0].ravel(),
        rtol=1e-12,
        restart=min(size, 300),
        maxiter=5,
    )[0]
    values = sweep(first.reshape(shape), own)[1]
    return _one_step(
        step,
        people,
        values - stable.values * (people * values).sum() / (people * stable.values).sum(),
    )


@dataclass(frozen=True)
class Expectancy:
    """Years from the group `age` on in the `chosen` regions, (1, region), for a `radix`.

    The radix, (sex, birthplace, 1, region), is alive at that age, or `by_birth` at the first.
    """

    radix: FloatArray
    chosen: FloatArray
    age: int
    by_birth: bool

    def value(self, table: LifeTable) -> float:
        return self._followed(table)[0]

    def _followed(self, table: LifeTable) -> tuple[float, dict[int, FloatArray], float]:
        survivors, alive, years = self.radix, {}, 0.0
        for age in range(0 if self.by_birth else self.age, table.ages):
            group, alive[age] = table.group(age), survivors
            if age >= self.age:
                years += float((survivors @ group.person_years * self.chosen).sum())
            survivors = survivors @ group.probabilities
        reaching = float(alive[self.age].sum())
        return float(ratio(years, reaching)), alive, reaching

    def derivatives(self, table: LifeTable) -> tuple[float, Derivatives]:
        value, alive, reaching = self._followed(table)
        vital_rates, later = table.vital_rates, np.zeros_like(self.radix)
        moves = vital_rates.rates.migration
        dying = np.zeros((*self.radix.shape[:2], table.ages, table.size))
        moving = np.zeros((*moves.values.shape[:2], table.ages, *moves.pairs.shape))
        for age in sorted(alive, reverse=True):
            yearly = ratio(self.chosen * (age >= self.age), reaching) * np.ones_like(later)
            by_rate = _in_group(table, age, alive[age], yearly, later)
            dying[..., age, None, :] = by_rate["mortality"]
            moving[..., age, None, :, :] = sum_to_shape(
                by_rate.get("migration", np.zeros((1,) * 5)), moves.values.shape[:2] + (2,) * 3
            )
            group = table.group(age)
            later = yearly @ transposed(group.person_years) + later @ transposed(
                group.probabilities
            )
            later = later - ratio(value, reaching) * (age == self.age)
        return value, _as_given(vital_rates, dying, moving)


def _in_group(
    table: LifeTable, age: int, alive: FloatArray, yearly: FloatArray, later: FloatArray
) -> Derivatives:
    """For one age's period rates, given the value of a year lived and of a survivor at the end."""
    vital_rates, group = table.vital_rates, table.group(age)
    width, rates = vital_rates.widths[one_age(age)], group.rates
    given = (
        vital_rates.convention not in (RateConvention.RATES, RateConvention.COHORT_RATES)
        and not rates.migration.is_empty
    )
    moves = vital_rates.period_moves.at(one_age(age))
    gradient = Gradient(VitalRates(width, Rates(rates.mortality, moves)))
    lived = group.person_years[..., None, :, :]
    if age == table.ages - 1:
        gradient.add_pairs(
            [(rows_times_matrices(alive, lived), rows_times_matrices(yearly, transposed(lived)))]
        )
        found = gradient.derivatives()
        if given:  # back from the rates that the open group's moves imply
            inverse = transposed(
                inverted(np.eye(table.size) + transition_matrices(no_events(), moves))
            )
            unclipped = rates.migration.values[: moves.values.shape[0], : moves.values.shape[1]] > 0
            by_cell = 4 / width.item() * inverse @ (found["migration"] * unclipped) @ inverse
            found["migration"] = by_cell - diagonal(by_cell)[..., None]
        return found
    if given:
        mortality = at_ages(vital_rates.period_mortality(), one_age(age))
        surviving, value = (
            1 - probability_of(mortality, width, exponential=False),
            width / 2 * yearly + later,
        )
        slope = np.where(
            mortality * width > 2, width * surviving, width / (1 + mortality * width / 2) ** 2
        )
        gradient.add_pairs([(alive * surviving, value)], ["migration"])
        gradient.add_pairs(
            [(alive, value + moves.apply_transpose(value) - moves.out * value)],
            ["mortality"],
            slope,
        )
        return gradient.derivatives()
    exponential = (too_steep(rates, width / 2) | vital_rates.exponential)[..., None]
    value = rows_times_matrices(yearly + 2 / width * later, transposed(lived)) / 2
    gradient.add_pairs([(rows_times_matrices(alive, lived) * ~exponential, value)])
    if exponential.any():
        gradient.add_pairs(
            ExponentialSurvival(rates, width, iterative=True).gradient_terms(
                alive * exponential, later, yearly
            )
        )
    return gradient.derivatives()


def _as_given(vital_rates: VitalRates, dying: FloatArray, moving: FloatArray) -> Derivatives:
    """From period rates back to the schedule's own: the transpose of their means over cohorts."""
    convention, moves = vital_rates.convention, vital_rates.rates.migration
    if convention in (RateConvention.COHORT_RATES, RateConvention.COHORT_PROBABILITIES):
        dying = (dying + aged(dying)) / 2
    if convention is RateConvention.COHORT_PROBABILITIES:
        dying *= 4 / (2 - vital_rates.rates.mortality) ** 2 / vital_rates.spans()
    if (
        convention not in (RateConvention.RATES, RateConvention.PROBABILITIES)
        and not moves.is_empty
    ):
        flat = moving.reshape(*moving.shape[:-2], -1)
        moving = ((flat + aged(flat)) / 2).reshape(moving.shape)
        if convention is not RateConvention.COHORT_RATES:
            moving[..., 0, :, :] *= 2
    return {"mortality": dying, "migration": moving}
