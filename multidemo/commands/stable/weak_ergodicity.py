"""Weak ergodicity (Kim 1981): how fast changing rates erase the difference between populations."""

from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import pandas as pd

from multidemo.commands.shared.solve_stable import without_flows
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.convergence import largest_distance
from multidemo.errors import DataError
from multidemo.model.model import Model
from multidemo.progress import track

_MOST_STARTS = 30
_MOST_YEARS = 2000


def forgetting(
    model: Model, stable: FloatArray, observed: FloatArray | None, close: float
) -> tuple[pd.DataFrame, str]:
    """Project very different populations side by side: today's, the stable one, and one placed
    wholly in each region. The distance is the largest between any two of them.
    """
    listed = {
        year
        for each in model.components.values()
        if len(each.years) > 1
        for year in each.years_used(each.years)
        if not model.context.options.pool
    }
    listed |= {year for path in model.scenario.paths if len(path.years) > 1 for year in path.years}
    if len(listed) < 2:
        raise DataError(
            "--changing needs rates that change, and these are the same in every year.",
            "Give tables with several years, or a --scenario, and leave out --pool.",
        )
    stable = stable.sum(1, keepdims=True) if not model.axes.birthplaces else stable
    known = (
        [stable]
        if observed is None
        else [stable, observed.sum(1, keepdims=True) if stable.shape[1] == 1 else observed]
    )
    largest = np.argsort(-known[-1].sum((0, 1, 2)), kind="stable")[:_MOST_STARTS]
    profile = known[-1].sum(-1, keepdims=True)
    people = np.stack([*known, *(profile * row for row in np.eye(stable.shape[-1])[largest])])

    width, first, last = int(model.step), min(listed), max(listed)
    changing = range(first, last + 1, width)

    def step_of(year: int) -> Step:
        step = Step(model.vital_rates(year), by_birthplace=bool(model.axes.birthplaces))
        return replace(step, vital_rates=without_flows(step.vital_rates))

    distances = [largest_distance(people)]
    steps = chain(map(step_of, changing), repeat(step_of(last), _MOST_YEARS // width))
    for step in track(steps, "Projecting"):
        if len(distances) > len(changing) and distances[-1] <= close:
            break
        people = step.advance(people).end
        people /= np.maximum(people.sum((1, 2, 3, 4), keepdims=True), 1e-300)
        distances.append(largest_distance(people))
    years = first + width * np.arange(len(distances))
    sentence = (
        f"Populations that were {distances[0]:.0%} apart in {first} are "
        f"{distances[len(changing)]:.1%} apart in {years[len(changing)]}, when the listed rates "
        "end. "
    )
    near = next((year for year, gap in zip(years, distances, strict=True) if gap <= close), None)
    if near is None:
        sentence += f"At the last rates they are still {distances[-1]:.1%} apart in {years[-1]}."
    else:
        held = ", with the last rates held" if near > years[len(changing)] else ""
        sentence += f"They are within {close:.0%} by {near}{held}: by then the start is forgotten."
    return pd.DataFrame({"year": years, "distance": distances}), sentence
