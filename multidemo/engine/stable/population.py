"""The stable population and its reproductive values.

Once `RenewalEquation` has solved for the first age group, one pass up the ages gives the
population, and one pass down gives the values. No matrix of eigenvectors is inverted, because the
ages past childbearing would make it singular.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    Numbers,
    at_ages,
    inverted,
    one_age,
    rows_times_matrices,
    total_population,
    transposed,
)
from multidemo.engine.core.axis import AGE, CHILD_SEX, MATRIX_SEX, ORIGIN, REGION, SEX
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.engine.projection.births import children, children_value, of_women
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.dominant_eigenvalue import spectral_radius


@dataclass(frozen=True)
class StablePopulation:
    """The dominant eigenvalue and eigenvectors of the growth matrix: k G = λ k and G v = λ v.

    `multiplier` is λ, per step. `people` is k, which sums to 1. `values` is v, the reproductive
    values, scaled so that the stable population's girls in the first age group average 1. Both are
    (sex, birthplace, age, region). Rogers and Willekens (1976), §3.
    """

    multiplier: Numbers
    people: FloatArray
    values: FloatArray

    def equivalent(self, observed: FloatArray) -> FloatArray:
        """The stable equivalent of an `observed` population K, in persons: k (K v) / (k v).

        It has the same total reproductive value as K, so in the long run the two projections meet.
        """
        total_value = total_population(observed * self.values)
        return self.people * (total_value / total_population(self.people * self.values))


def women_only(step: Step) -> Step:
    """The same step for women and their daughters only. Men do not affect stable growth."""

    def women(array: FloatArray, axis: int = SEX) -> FloatArray:
        return array if array.ndim < -axis else at_ages(array, one_age(0), axis)

    vital_rates = step.vital_rates
    if vital_rates.fertility.shape[CHILD_SEX] == 1:
        return step
    rates = vital_rates.rates.map(
        women, lambda moves: moves.with_values(women(moves.values, MATRIX_SEX))
    )
    fertility = women(vital_rates.fertility, CHILD_SEX)
    return replace(step, vital_rates=replace(vital_rates, rates=rates, fertility=fertility))


def open_group_outlasts(step: Step, multiplier: Numbers) -> bool:
    """Whether the open age group, with no entrants, would shrink no faster than the population.

    That is so if the dominant eigenvalue of S(z) is at least λ. The open group then takes an ever
    larger share, and the renewal equation does not give the long run.
    """
    step = step.immigrants_as_residents
    ones = np.ones((1, step.vital_rates.rates.migration.pairs.size))
    multiplier = np.asarray(multiplier)[..., None, None, None, None]
    # No eigenvalue exceeds the largest row sum, which is much cheaper to find.
    if (step.survive_value(step.ages - 1, ones) < multiplier * (1 - 1e-9)).all():
        return False
    matrices = step.survivorship(step.ages - 1)
    roots = np.empty((*matrices.shape[:ORIGIN], 1, 1))
    for index in np.ndindex(matrices.shape[:ORIGIN]):
        roots[index] = spectral_radius(matrices[index])
    return bool((roots >= multiplier * (1 - 1e-9)).any())


def _all_ages(step: Step, infants: FloatArray, multiplier: Numbers) -> FloatArray:
    """A stable population from its first age group, by k(x+h) = k(x) S(x) / λ."""
    by_age = [infants]
    for age in range(step.ages - 1):
        by_age.append(step.survive(age, by_age[-1]) / multiplier)
    by_age[-1] = open_group_total(step, by_age[-1], multiplier, transpose=False)
    return np.concatenate(np.broadcast_arrays(*by_age), AGE)


def open_group_total(
    step: Step, vectors: FloatArray, multiplier: Numbers, *, transpose: bool
) -> FloatArray:
    """The stable size of the open age group, given its entrants in a step as `vectors`.

    Survivors of every earlier step remain in it, so the entrants are multiplied by
    I + S/λ + (S/λ)² + ... = (I − S/λ)⁻¹, where S is S(z). With `transpose`, the vectors are values.
    """
    last = step.ages - 1
    if step.vital_rates.rates.migration.is_sparse or step.adds_foreign_born(vectors):
        advance = step.survive_value if transpose else step.survive
        term = total = vectors
        while np.abs(term).sum() > 1e-16 * np.abs(total).sum() and np.abs(total).sum() < 1e200:
            term = advance(last, term) / multiplier
            total = total + term
        return total
    survivorship = step.survivorship(last)[..., None, :, :]
    inverse = inverted(
        np.eye(vectors.shape[REGION]) - survivorship / np.asarray(multiplier)[..., None]
    )
    return rows_times_matrices(vectors, transposed(inverse) if transpose else inverse)


def stable_people(step: Step, girls: FloatArray, multiplier: Numbers) -> FloatArray:
    """The stable population of both sexes, summing to 1, given the `girls` of the first age group.

    k(x+h) = k(x) S(x) / λ, with λ the `multiplier` per step. The boys are the sons of the stable
    women. The result is (..., sex, birthplace, age, region). Rogers and Willekens (1976), §3.
    """
    women = _all_ages(women_only(step), girls, multiplier)
    at_start, at_end = step.fertility
    if at_start.shape[CHILD_SEX] > 1:
        births = children(women / multiplier, at_start) + children(women, at_end)
        women = _all_ages(step, step.infants(births.sum(AGE, keepdims=True)), multiplier)
    people = np.maximum(women, 0)
    return np.asarray(people / total_population(people))


def reproductive_values(
    step: Step,
    birth: FloatArray,
    multiplier: Numbers,
    last_age: int | None = None,
    own: FloatArray | None = None,
) -> FloatArray:
    """Fisher's reproductive value: a person's future births, discounted at the stable growth rate.

        λ v(x) = h/2 F(x) b + S(x) [h/2 F(x+h) b + v(x+h)]

    Here b is the value of a `birth` in each region, and λ is the `multiplier` per step. With
    b = W(0) v(0), this is G v = λ v for the growth matrix of Willekens (1977), §2.1. The result is
    (..., sex, birthplace, age, region), in the units of b.

    If `last_age` is the index of the last fertile age group, older groups are left out. `own` is
    added to the right-hand side, as a value that a person yields in each cell apart from births.
    """
    at_start, at_end = (of_women(children_value(birth, each), birth) for each in step.fertility)
    shape = (*at_start.shape[:AGE], step.ages, birth.shape[REGION])
    at_start = np.broadcast_to(at_start if own is None else at_start + own, shape)
    at_end = np.broadcast_to(at_end, shape)

    def value_at(age: int, later: FloatArray | float) -> FloatArray:
        onward = later + at_end[..., one_age(min(age + 1, step.ages - 1)), :]
        if onward.any():
            onward = step.survive_value(age, onward)
        return np.asarray((at_start[..., one_age(age), :] + onward) / multiplier)

    last_age = step.ages - 1 if last_age is None else last_age
    by_age = [value_at(last_age, 0.0)]
    if last_age == step.ages - 1 and by_age[0].any():
        by_age = [open_group_total(step, by_age[0], multiplier, transpose=True)]
    for age in reversed(range(last_age)):
        by_age.append(value_at(age, by_age[-1]))
    return np.concatenate(np.broadcast_arrays(*by_age[::-1]), AGE)


def with_birthplaces(step: Step, stable: StablePopulation, birthplaces: int) -> StablePopulation:
    """Split a stable population by place of birth, where the rates do not depend on birthplace.

    The infants born in each region are followed through the ages separately. This is the
    native-independent projection of Philipov and Rogers (1981), §3. If there is a birthplace beyond
    the regions, it has those who immigrate at the step's rates.
    """
    step = replace(step, by_birthplace=True) if step.vital_rates.rates.immigration.any() else step
    at_start, at_end = step.fertility
    size = stable.people.shape[REGION]
    births = children(stable.people, at_start / stable.multiplier + at_end).sum(AGE, keepdims=True)
    infants = step.infants(births * native_cells(birthplaces, size))
    people = _all_ages(step, infants, stable.multiplier)
    return StablePopulation(stable.multiplier, people, np.broadcast_to(stable.values, people.shape))
