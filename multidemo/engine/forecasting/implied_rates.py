"""The births, deaths and net migration that a series of populations implies.

Stocks alone cannot tell these apart, so two assumptions do. What the old cohorts of all regions
lose is deaths, and the youngest age group was born where it lives. Model schedules give the other
ages their rates. Net migration is each cohort's residual, as in the survival ratio method:

    N(x+h) = K′(x+h) / W(x+h) − K(x) V(x),

where V and W are the survival through the two halves of the projection step. So that step, at these
rates, leads from K to K′ exactly. Populations are in persons, (sex, 1, age, region). Rates are per
person-year, and net migrants are persons a year, by age at the end of the step.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, aged, ratio
from multidemo.engine.core.axis import REGION, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.cohort_ratios import OldAge
from multidemo.engine.graduation.standards import fertility_standard, mortality_standard
from multidemo.engine.projection.births import total_births
from multidemo.engine.projection.step import Step

BySex = Callable[[FloatArray], FloatArray]

_LAST_AGE = 120
_LEVELS = (0.1, 5.0)  # The least and the most that the model schedule of deaths is multiplied by.
_ROUNDS = 8
_MOST_CHILDREN = 10.0  # a woman


def model_schedules(starts: IntArray) -> tuple[FloatArray, FloatArray]:
    """The model rates of death and of birth in age groups with these lower bounds, (age, 1).

    Single ages are weighted by the stationary population of the death rates. The birth rates are
    those of one child a woman. They are 0 if the youngest age is not 0, because nobody is born.
    """
    ages = np.arange(max(_LAST_AGE, starts[-1]) + 1)
    deaths = mortality_standard(np.minimum(ages, _LAST_AGE), by_cohort=False)
    births = fertility_standard(ages, by_cohort=False)
    births *= (starts[0] == 0) / births.sum()
    alive = np.exp(deaths / 2 - deaths.cumsum())
    deaths, births = (
        ratio(np.add.reduceat(alive * rates, starts), np.add.reduceat(alive, starts))[:, None]
        for rates in (deaths, births)
    )
    return deaths, births


def implied_mortality(old_age: OldAge, model: VitalRates, times: FloatArray) -> FloatArray:
    """The death rates that the old cohorts' losses imply at some times, (time, sex, 1, age, 1).

    The death rates of the `model` are multiplied, age by age, by the ratio of the observed to the
    expected hazard among the neighbouring old cohorts, and this is repeated. The young take the
    factor of the youngest old. The rates then fall as the hazards did.
    """
    model = replace(model, stationary_open_age=False)
    schedule = model.rates.mortality
    level, cohorts = np.ones_like(old_age.people), aged(old_age.people)
    observed = old_age.smoother @ (cohorts * old_age.hazard)
    for _ in range(_ROUNDS):
        step = Step(replace(model, rates=replace(model.rates, mortality=schedule * level)))
        survivors = step.second.apply(aged(step.first.apply(old_age.people)))
        hazard = np.log(ratio(cohorts, survivors, otherwise=1))
        expected = old_age.smoother @ (cohorts * hazard)
        level = (level * ratio(observed, expected, otherwise=1)).clip(*_LEVELS)
    return np.array([schedule * level * old_age.level(time) for time in times])


def implied_components(
    people: FloatArray, mortality: FloatArray, model: VitalRates, by_sex: BySex
) -> list[VitalRates]:
    """The rates of each step that lead through `people`, (year, sex, 1, age, region).

    `mortality` is by step. The `model` has the birth rates of one child a woman, which `by_sex`
    divides among the children's sexes. A region with no women takes the fertility of all regions.
    Children beyond ten a woman are taken as migrants.
    """
    no_moves = Moves.none(people.shape[REGION])
    rates = (Rates(np.broadcast_to(each, people[0].shape), no_moves) for each in mortality)
    return [
        _with_births_and_migrants(replace(model, rates=each), start, end, by_sex)
        for each, (start, end) in zip(rates, pairwise(people), strict=True)
    ]


def _with_births_and_migrants(
    model: VitalRates, start: FloatArray, end: FloatArray, by_sex: BySex
) -> VitalRates:
    step = Step(replace(model, fertility=by_sex(model.fertility)))
    midway = ratio(end, step.second.apply(np.ones_like(end)))
    net = midway - aged(step.first.apply(start), keep_open=step.keeps_open)
    at_start, at_end = step.fertility
    births = total_births(start, at_start) + total_births(end, at_end)
    born, expected = (each.sum(SEX, keepdims=True) for each in (midway[..., :1, :], births))
    national = ratio(born.sum(REGION, keepdims=True), expected.sum(REGION, keepdims=True))
    level = np.where(expected > 0, ratio(born, expected), national).clip(max=_MOST_CHILDREN)
    net[..., :1, :] -= level * births
    net /= step.width
    return replace(
        model,
        fertility=model.fertility * level[..., None],
        arrivals=np.maximum(net, 0),
        departures=np.maximum(-net, 0),
        by_cohort=frozenset(("arrivals", "departures")),
    )
