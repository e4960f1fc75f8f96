"""The adjoint method: the projection step, taken backwards.

Let a population be projected by K(t+1) = K(t) G(t), and let an outcome be y = K(T) c, where c
counts the cells of interest. The *value* of a person is the derivative of y with respect to the
number of such people. Values are found from the last step to the first:

    v(T) = c,    v(t) = G(t) v(t+1),    dy = Σ K(t) dG(t) v(t+1).

One backward pass therefore gives the derivatives with respect to every rate. This module finds
the values v, and `gradient.py` adds up the sum. The growth matrix G, which is the generalised
Leslie matrix, is never assembled.

Populations and values are (..., sex, birthplace, age, region). A value is in units of the outcome
per person. The method is also known as reverse-mode differentiation. It extends Willekens (1977),
§2.2, who carries the effect of one rate forwards through the projection.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, next_ages, one_age, ratio
from multidemo.engine.projection.births import children_value, of_women
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step

_MOST_ITERATIONS = 1000


@dataclass(frozen=True)
class AdjointState:
    """The value of one more person at each stage of a step, (..., sex, birthplace, age, region).

    `start` is for a person at the start, and `halfway` for one who has passed the first half step.
    `newcomer` is for an immigrant, and `birth` for a child born in the step. Both allow for the
    chance of being among the fixed departures. `departure` is what the outcome loses by one more
    departure. `end` is for a person at the end, and includes the children born to her in the step.
    """

    start: FloatArray
    halfway: FloatArray
    newcomer: FloatArray
    departure: FloatArray
    birth: FloatArray
    end: FloatArray


def adjoint_step(step: Step, values: FloatArray, stages: StepStages | None = None) -> AdjointState:
    """The values at each stage of a step, given the `values` at its end.

    This is the transpose of `Step.advance`, so the result's `start` is G v. Fixed numbers of
    departures make the step nonlinear. To allow for them, give the `stages` of the forward step.

        v(t) = G(t) v(t+1)

    Values are in units of the outcome per person, (..., sex, birthplace, age, region). The adjoint
    method extends Willekens (1977), §2.2.
    """
    birth, end = _birth_and_end_values(step, values, stages)
    resident = step.second.apply_transpose(end)
    newcomer = (
        resident
        if step.immigrants_second is step.second
        else step.immigrants_second.apply_transpose(end)
    )
    departure = resident
    if stages is not None:
        newborn = step.infant_values(end[..., one_age(0), :])
        departure = _departure_value(step, stages, resident, newcomer, newborn)
        resident, newcomer = (
            stages.kept * each + (1 - stages.kept) * departure for each in (resident, newcomer)
        )
    halfway = resident[..., next_ages(step.ages), :]
    halfway[..., -1, :] *= step.keeps_open
    children = of_women(children_value(birth, step.fertility[0]), values)
    start = step.first.apply_transpose(halfway) + children
    return AdjointState(start, halfway, newcomer, departure, birth, end)


def values_at_start(steps: list[Step], values: FloatArray) -> FloatArray:
    """G(1) G(2) … G(n) v: the values at the start of some steps, given those at their end.

    The steps must have no fixed numbers of departures.
    """
    for step in reversed(steps):
        values = adjoint_step(step, values).start
    return values


def _birth_and_end_values(
    step: Step, values: FloatArray, stages: StepStages | None
) -> tuple[FloatArray, FloatArray]:
    """The value of a birth, and that of a person at the end together with her children.

    Where the first age group bears children, each depends on the other, and they are iterated.
    """
    fertility_at_end = step.fertility[1]
    circular = fertility_at_end[..., 0, :, :].any()
    end = values
    for _ in range(_MOST_ITERATIONS):
        birth = step.infant_values(end[..., one_age(0), :])
        if stages is not None and stages.kept[..., 0, :].min() < 1:
            birth = _birth_value_with_departures(step, stages, birth, end)
        before, end = end, values + of_women(children_value(birth, fertility_at_end), values)
        if not circular or np.allclose(before, end, rtol=0, atol=1e-15 * np.abs(end).max()):
            break
    return birth, end


def _departure_value(
    step: Step, stages: StepStages, resident: FloatArray, newcomer: FloatArray, birth: FloatArray
) -> FloatArray:
    """The mean value of the people in each cell, from whom departures are taken.

    It is 0 in a cell that departures empty, because one more departure changes nothing there.
    """
    people = stages.residents + stages.newcomers
    total_value = stages.residents * resident + stages.newcomers * newcomer
    people[..., :1, :] += step.by_own_birthplace(stages.newborn)
    total_value[..., :1, :] += step.by_own_birthplace(stages.newborn * birth)
    return ratio(total_value, people)


def _birth_value_with_departures(
    step: Step, stages: StepStages, birth: FloatArray, end: FloatArray
) -> FloatArray:
    """The value of a birth where some of the first age group are among the fixed departures.

    The number of departures is fixed, so a child who departs lets someone else in the cell stay.
    """
    resident, newcomer = (
        step.second.apply_transpose(end),
        step.immigrants_second.apply_transpose(end),
    )
    mean = step.of_natives(_departure_value(step, stages, resident, newcomer, birth)[..., :1, :])
    kept = step.of_natives(stages.kept[..., :1, :])
    return kept * birth + (1 - kept) * mean
