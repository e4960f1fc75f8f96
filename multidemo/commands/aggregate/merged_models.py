"""The projections of a model's merged forms, for `--compare`.

The method "written" projects the smaller model's own tables. The other methods aggregate the growth
matrix instead, as `engine/aggregation/merge_states.py` describes: "base", "stable" and "equal" are
weighted means, "upper" and "lower" are bounds, and "asymptotic" is for a model with no ages.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.merge_plan import MergePlan
from multidemo.commands.aggregate.merged_inputs import MergedInputs, linear_step
from multidemo.commands.aggregate.weights import WeightingPopulations
from multidemo.commands.shared.load_model import projection_model
from multidemo.commands.shared.projection import Projection, projection_of, steps_through
from multidemo.commands.shared.solve_stable import growth_matrix, solve_stable
from multidemo.engine.aggregation.merge_states import (
    Consolidation,
    asymptotic_matrix,
    block_row_sums,
    long_run_growth,
    memory_terms,
)
from multidemo.engine.core.arrays import FloatArray, by_region
from multidemo.engine.core.axis import REGION
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import values_at_start
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.model.inputs import read_tables
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.options.model import ModelOptions
from multidemo.progress import track
from multidemo.results.result import Output
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.read.reader import Reader

_MEMORY_LAGS = 5
# The upper bound can grow very fast, and is held here so that it stays finite.
_LARGEST_COUNT = 1e300
# The options of the analysis, which the smaller model's tables do not state themselves.
_SHARED_OPTIONS = ("method", "open_age", "step_rates", "a0")

ByMethod = dict[str, FloatArray]


@dataclass(frozen=True)
class AggregatedStep:
    """One step of the smaller model: the full model's `steps` within it, and each method's matrix.

    The steps have no fixed flows.
    """

    steps: list[Step]
    matrices: ByMethod


@dataclass(frozen=True)
class MergedProjections:
    """Each method's projection, `counts`, and the `exact` one, all (year, merged region).

    `model` is the full model, `base` its population, and `smaller` the model that the written
    tables make. The measures of aggregation error are those of the `first_step`.
    """

    model: Model
    smaller: Model
    plan: MergePlan
    years: range
    base: FloatArray
    exact: FloatArray
    counts: ByMethod
    first_step: AggregatedStep

    @cached_property
    def bounds_gap(self) -> float:
        """The largest difference between the upper and the lower matrix."""
        matrices = self.first_step.matrices
        return float((matrices["upper"] - matrices["lower"]).max())

    @property
    def is_perfect(self) -> bool:
        return self.bounds_gap < 1e-9

    @cached_property
    def memory(self) -> FloatArray:
        """The size of each memory term, from lag 0."""
        growth = partial(values_at_start, self.first_step.steps)
        return memory_terms(self.plan.consolidation, growth, self.base, _MEMORY_LAGS)

    def long_run(self) -> dict[str, tuple[float, FloatArray]]:
        """Each method's intrinsic growth rate, and its stable shares by merged region."""
        found, matrices, consolidation = {}, self.first_step.matrices, self.plan.consolidation
        if "stable" in matrices:
            rate, shares = _stable_growth(self.model)
            found["exact"] = rate, np.asarray(np.bincount(self.plan.groups, shares), np.float64)
            rate, shares = _stable_growth(self.smaller)
            found["written"] = rate, shares[_region_order(self.smaller, self.plan)]
        for method, matrix in matrices.items():
            multiplier, shares = long_run_growth(matrix, consolidation.sum(self.base))
            if multiplier > 0:
                rate = np.log(multiplier) / self.years.step
                found[method] = rate, consolidation.by_region(shares)
        return found


def project_merged(exact: Projection, inputs: MergedInputs, years: range) -> MergedProjections:
    """Project by each method through the smaller model's `years`, beside the `exact` projection."""
    plan, base = inputs.plan, exact.people[0]
    consolidation = plan.consolidation
    require_memory(
        14.0 * prod(consolidation.shape) ** 2, "Comparing merged growth matrices", "Merge further."
    )
    weights = _weights_by_method(inputs.weights, base)
    in_same_years = exact.people[:: years.step // exact.years.step]
    exact_counts = _by_merged_region(consolidation, list(map(consolidation.sum, in_same_years)))
    smaller = _read_back(inputs)
    counts = {
        "written": by_region(projection_of(smaller, years).people)[:, _region_order(smaller, plan)]
    }

    first_step, paths = None, dict[str, list[FloatArray]]()
    for step, added in _aggregated_steps(exact, plan, weights, years):
        first_step = first_step or step
        for method in step.matrices:
            path = paths.setdefault(method, [consolidation.sum(base)])
            with np.errstate(over="ignore", invalid="ignore"):
                people = path[-1] @ step.matrices[method] + consolidation.sum(added)
                path.append(np.minimum(people, _LARGEST_COUNT))
    assert first_step is not None
    counts |= {method: _by_merged_region(consolidation, path) for method, path in paths.items()}
    return MergedProjections(
        inputs.model, smaller, plan, years, base, exact_counts, counts, first_step
    )


def _weights_by_method(populations: WeightingPopulations, base: FloatArray) -> ByMethod:
    weights = {"base": base}
    try:
        weights["stable"] = populations.of("stable")
    except NoSolutionError as error:
        populations.model.context.log.warn(
            f"The methods that need a stable population are left out. {error.cause}"
        )
    weights["equal"] = populations.of("equal")
    return weights


def _read_back(inputs: MergedInputs) -> Model:
    """The smaller model, read from its tables as any other command would read it."""
    frames = {name: pd.concat(Output(build).chunks()) for name, build in inputs.tables().items()}
    given = inputs.model.context.options
    shared: dict[str, Any] = {name: getattr(given, name) for name in _SHARED_OPTIONS}
    options, log = ModelOptions(frames, year=inputs.model.year, **shared), Log()
    return projection_model(read_tables(options, Reader(options, log), EVERYTHING), options, log)


def _aggregated_steps(
    exact: Projection, plan: MergePlan, weights: ByMethod, years: range
) -> Iterator[tuple[AggregatedStep, FloatArray]]:
    """Each step of the smaller model, and the people whom fixed flows add in it, not yet merged.

    Fixed flows add the same to every method: what they add to the full model.
    """
    model, per_step = exact.model, years.step // exact.years.step
    full_steps = steps_through(model, exact.years[:-1], by_birthplace=exact.by_birthplace)
    last_keys = None
    for start in track(range(0, (len(years) - 1) * per_step, per_step), "Comparing"):
        steps = [next(full_steps) for _ in range(per_step)]
        keys = [model.rates_key(year) for year in exact.years[start : start + per_step]]
        if keys != last_keys:
            last_keys = keys
            aggregated = _aggregate([linear_step(step) for step in steps], plan, weights)
        people = exact.people[start]
        rates = (step.vital_rates for step in steps)
        if any(each.arrivals.any() or each.departures.any() for each in rates):
            for step in aggregated.steps:
                people = step.advance(people).end
            yield aggregated, exact.people[start + per_step] - people
        else:
            yield aggregated, np.zeros_like(people)


def _aggregate(steps: list[Step], plan: MergePlan, weights: ByMethod) -> AggregatedStep:
    sums = block_row_sums(plan.consolidation, partial(values_at_start, steps))
    matrices = {method: sums.mean(people) for method, people in weights.items()}
    matrices |= {"upper": sums.upper_bound(), "lower": sums.lower_bound()}
    base = weights["base"]
    has_only_regions = base.size == base.shape[REGION]
    if has_only_regions and "stable" in weights:
        growth = growth_matrix(steps[0])
        multiplier, _ = long_run_growth(growth, base.ravel())
        matrices["asymptotic"] = asymptotic_matrix(
            growth, plan.groups, plan.first_members, multiplier
        )
    return AggregatedStep(steps, matrices)


def _by_merged_region(consolidation: Consolidation, path: list[FloatArray]) -> FloatArray:
    """Each year's population by merged state, as (year, merged region)."""
    return np.stack([consolidation.by_region(people) for people in path])


def _region_order(smaller: Model, plan: MergePlan) -> list[int]:
    """Where the plan's regions are in the smaller model, which orders them as its tables do."""
    return [smaller.axes.regions.index(region) for region in plan.axes.regions]


def _stable_growth(model: Model) -> tuple[float, FloatArray]:
    """A model's intrinsic growth rate, and its stable shares by region."""
    stable = solve_stable(model, model.vital_rates(), len(model.axes.birthplaces)).stable
    return np.log(stable.multiplier) / model.step, by_region(stable.people)
