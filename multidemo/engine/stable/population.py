"""The stable population and its reproductive values, by one pass through the ages each way.

No matrix of eigenvectors is inverted: the ages past childbearing would make it singular.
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
from multidemo.engine.core.rates import no_events
from multidemo.engine.projection.step import Step, children, children_value, of_women
from multidemo.engine.stable.dominant_eigenvalue import spectral_radius


@dataclass(frozen=True)
class StablePopulation:
    """`people` sum to 1 and grow by `multiplier` a step. `values` are reproductive values.

    Both are (sex, birthplace, age, region). A girl of the first age group is worth 1 on average.
    """

    multiplier: Numbers
    people: FloatArray
    values: FloatArray

    def equivalent(self, observed: FloatArray) -> FloatArray:
        """The stable population that has the same future as the observed one."""
        return self.people * (
            total_population(observed * self.values) / total_population(self.people * self.values)
        )


def women_only(step: Step) -> Step:
    """The part of a step that renews itself: women and their daughters."""

    def women(array: FloatArray, axis: int = -4) -> FloatArray:
        return array if array.ndim < -axis else at_ages(array, one_age(0), axis)

    vital_rates = step.vital_rates
    if vital_rates.fertility.shape[-5] == 1:
        return step
    rates = vital_rates.rates.map(women, lambda moves: moves.with_values(women(moves.values, -5)))
    return replace(
        step,
        vital_rates=replace(vital_rates, rates=rates, fertility=women(vital_rates.fertility, -5)),
    )


def open_group_outlasts(step: Step, multiplier: Numbers) -> bool:
    """Whether the open group, left to itself, dwindles more slowly than the whole population."""
    ones = np.ones((1, step.vital_rates.rates.migration.pairs.size))
    multiplier = np.asarray(multiplier)[..., None, None, None, None]
    if (step.survive_value(step.ages - 1, ones) < multiplier * (1 - 1e-9)).all():
        return False
    matrices = step.survivorship(step.ages - 1)
    roots = np.empty((*matrices.shape[:-2], 1, 1))
    for index in np.ndindex(matrices.shape[:-2]):
        roots[index] = spectral_radius(matrices[index])
    return bool((roots >= multiplier * (1 - 1e-9)).any())


def cohort(step: Step, infants: FloatArray, multiplier: Numbers) -> FloatArray:
    """The population by age in which each year's infants are `multiplier` times the last's."""
    by_age = [infants]
    for age in range(step.ages - 1):
        by_age.append(step.survive(age, by_age[-1]) / multiplier)
    by_age[-1] = accumulated(step, by_age[-1], multiplier, values=False)
    return np.concatenate(np.broadcast_arrays(*by_age), -2)


def accumulated(
    step: Step, vectors: FloatArray, multiplier: Numbers, *, values: bool
) -> FloatArray:
    """Vectors times (I − S/λ)⁻¹ of the open group, where survivors pile up step after step."""
    last = step.ages - 1
    if step.vital_rates.rates.migration.is_sparse:
        advance = step.survive_value if values else step.survive
        term = total = vectors
        while np.abs(term).sum() > 1e-16 * np.abs(total).sum() and np.abs(total).sum() < 1e200:
            term = advance(last, term) / multiplier
            total = total + term
        return total
    survivorship = step.survivorship(last)[..., None, :, :]
    piled = inverted(np.eye(vectors.shape[-1]) - survivorship / np.asarray(multiplier)[..., None])
    return rows_times_matrices(vectors, transposed(piled) if values else piled)


def stable_people(step: Step, girls: FloatArray, multiplier: Numbers) -> FloatArray:
    """Both sexes by age, summing to 1, from the stable shares of infant girls."""
    women = cohort(women_only(step), girls, multiplier)
    at_start, at_end = step.fertility
    if at_start.shape[-5] > 1:
        births = children(women / multiplier, at_start) + children(women, at_end)
        women = cohort(step, step.infants(births.sum(-2, keepdims=True)), multiplier)
    people = np.maximum(women, 0)
    return np.asarray(people / total_population(people))


def reproductive_values(
    step: Step,
    birth: FloatArray,
    multiplier: Numbers,
    last_age: int | None = None,
    own: FloatArray | None = None,
) -> FloatArray:
    """Each person's discounted descendants, given the value of a `birth`, from the oldest age down.

    With `last_age`, the last age of childbearing, the older ages are left out. `own` is a
    further value of being in each cell, whatever follows.
    """
    at_start, at_end = (of_women(children_value(birth, each), birth) for each in step.fertility)
    shape = (*at_start.shape[:-2], step.ages, birth.shape[-1])
    at_start = np.broadcast_to(at_start if own is None else at_start + own, shape)
    at_end = np.broadcast_to(at_end, shape)

    def gained(age: int, later: FloatArray | float) -> FloatArray:
        onward = later + at_end[..., one_age(min(age + 1, step.ages - 1)), :]
        if onward.any():
            onward = step.survive_value(age, onward)
        return np.asarray((at_start[..., one_age(age), :] + onward) / multiplier)

    last_age = step.ages - 1 if last_age is None else last_age
    by_age = [gained(last_age, 0.0)]
    if last_age == step.ages - 1 and by_age[0].any():
        by_age = [accumulated(step, by_age[0], multiplier, values=True)]
    for age in reversed(range(last_age)):
        by_age.append(gained(age, by_age[-1]))
    return np.concatenate(np.broadcast_arrays(*by_age[::-1]), -2)


def with_birthplaces(step: Step, stable: StablePopulation, birthplaces: int) -> StablePopulation:
    """Split a stable population by birthplace, where the rates do not depend on it."""
    at_start, at_end = step.fertility
    size = stable.people.shape[-1]
    births = children(stable.people, at_start / stable.multiplier + at_end).sum(-2, keepdims=True)
    infants = step.second.at(0).apply(births * np.eye(birthplaces, size)[:, None, :])
    people = cohort(step, infants, stable.multiplier)
    return StablePopulation(stable.multiplier, people, np.broadcast_to(stable.values, people.shape))


def under_fixed_flows(step: Step, shape: tuple[int, ...]) -> FloatArray | None:
    """The K = K G + flows of a shrinking system, or None if the solver finds none."""
    from scipy.sparse.linalg import LinearOperator, gmres

    vital_rates, none = step.vital_rates, no_events()

    def with_arrivals(arrivals: FloatArray) -> Step:
        return replace(step, vital_rates=replace(vital_rates, arrivals=arrivals, departures=none))

    gains, losses = (
        with_arrivals(flow).advance(np.zeros(shape)).end
        for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    linear, size = with_arrivals(none), int(np.prod(shape))
    operator = LinearOperator(
        (size, size),
        matvec=lambda people: people - linear.advance(people.reshape(shape)).end.ravel(),
        dtype=np.float64,
    )
    people, failed = gmres(
        operator, (gains - losses).ravel(), rtol=1e-12, restart=4 * step.ages + 60, maxiter=200
    )
    return None if failed else people.reshape(shape)
