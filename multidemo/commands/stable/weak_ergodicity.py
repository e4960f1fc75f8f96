"""Weak ergodicity (Kim 1981): how fast changing rates erase the difference between populations."""

from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from multidemo.commands.stable.analysis import CONVERGED_DISTANCE, StableAnalysis
from multidemo.commands.stable.replacement import Replacement, with_scaled_births
from multidemo.engine.core.arrays import FloatArray, total_population
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.convergence import largest_distance
from multidemo.errors import DataError
from multidemo.model.model import Model
from multidemo.progress import track

_MOST_STARTING_REGIONS = 30
_MOST_FURTHER_YEARS = 2000


@dataclass(frozen=True)
class Forgetting:
    """How populations that start far apart come together under the same changing rates."""

    years: range
    distances: list[float]
    """In each year, the largest Keyfitz's Δ between any two of the populations."""
    listed_steps: int
    """The number of steps that the listed rates cover. Any later steps repeat the last rates."""


def forgetting_of(analysis: StableAnalysis, replacement: Replacement | None) -> Forgetting:
    """Project very different populations side by side, through every year that has rates.

    If they have not converged by then, the projection goes on at the last rates until they do.
    The factors of any `replacement` apply to the fertility of every year.
    """
    model, log = analysis.model, analysis.model.context.log
    listed = _years_with_rates(model)
    people = _starting_populations(model, analysis.solution.stable.people, analysis.observed)
    if replacement:
        log.note("Under --changing, every year's fertility takes the same factors of replacement.")
    if any(component.kind == "flow" for component in model.components.values()):
        log.note("--changing compares structures under the rates alone, without the fixed flows.")
    width, first, last = int(model.step), min(listed), max(listed)
    changing = range(first, last + 1, width)

    def step_of(year: int) -> Step:
        vital_rates = model.vital_rates(year).without_fixed_flows()
        if replacement:
            vital_rates = with_scaled_births(vital_rates, replacement.factors)
        return Step(vital_rates, by_birthplace=bool(model.axes.birthplaces))

    distances = [largest_distance(people)]
    steps = chain(map(step_of, changing), repeat(step_of(last), _MOST_FURTHER_YEARS // width))
    for step in track(steps, "Projecting"):
        if len(distances) > len(changing) and distances[-1] <= CONVERGED_DISTANCE:
            break
        people = step.advance(people).end
        people /= np.maximum(total_population(people), 1e-300)
        distances.append(largest_distance(people))
    years = range(first, first + width * len(distances), width)
    return Forgetting(years, distances, len(changing))


def _years_with_rates(model: Model) -> set[int]:
    """The years that are listed by the tables and the scenario paths that change over time."""
    years: set[int] = set()
    for component in model.components.values():
        years.update(component.listed_years.changing)
    for path in model.scenario.paths:
        if len(path.years) > 1:
            years.update(path.years)
    if len(years) < 2:
        raise DataError(
            "--changing needs rates that change, and these are the same in every year.",
            "Give tables with several years, or a --scenario, and leave out --pool.",
        )
    return years


def _starting_populations(
    model: Model, stable: FloatArray, observed: FloatArray | None
) -> FloatArray:
    """The populations to compare, on a new first axis.

    They are the stable one, the observed one, and for each of the largest regions, one in which
    everybody lives there.
    """
    if not model.axes.birthplaces:  # Drop any birthplaces that were added for migration histories.
        stable = stable.sum(BIRTHPLACE, keepdims=True)
    populations = [stable]
    if observed is not None:
        is_split = stable.shape[BIRTHPLACE] > 1
        populations.append(observed if is_split else observed.sum(BIRTHPLACE, keepdims=True))
    sizes = populations[-1].sum((SEX, BIRTHPLACE, AGE))
    largest = np.argsort(-sizes, kind="stable")[:_MOST_STARTING_REGIONS]
    everybody = populations[-1].sum(REGION, keepdims=True)
    populations += [everybody * one_region for one_region in np.eye(len(sizes))[largest]]
    return np.stack(populations)
