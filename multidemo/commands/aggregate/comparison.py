"""The full model's projection beside those of the merged models and of the shrinking methods."""

from __future__ import annotations

from dataclasses import dataclass, replace

from multidemo.commands.aggregate.merged_inputs import MergedInputs
from multidemo.commands.aggregate.merged_models import MergedProjections, project_merged
from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.aggregate.shrinking import project_in_pieces
from multidemo.commands.shared.model_notes import note_rates
from multidemo.commands.shared.projection import base_population, projection_of, step_years
from multidemo.engine.core.arrays import FloatArray, by_region
from multidemo.model.model import Model
from multidemo.options.declare import texts


@dataclass(frozen=True)
class ProjectionsByMethod:
    """Some methods' `counts`, and the `exact` ones if they are known, all (year, region)."""

    regions: tuple[str, ...]
    counts: dict[str, FloatArray]
    exact: FloatArray | None


@dataclass(frozen=True)
class ModelComparison:
    """The `projections` of the merged methods and of the shrinking methods, in the same `years`.

    `merged` has the matrices behind the former. It is None if nothing was merged.
    """

    years: range
    projections: list[ProjectionsByMethod]
    merged: MergedProjections | None

    @property
    def has_exact(self) -> bool:
        """Whether there is an exact projection. Arrivals and departures alone give none."""
        return any(each.exact is not None for each in self.projections)


def compare_models(
    options: AggregateOptions, inputs: MergedInputs, totals: Model | None
) -> ModelComparison:
    """Project the full model and each smaller one, and keep the years that they all reach.

    `totals` holds each region's arrivals and departures, where there is no migration table.
    """
    model, plan = inputs.model, inputs.plan
    base_population(model)  # A missing population is reported before anything else.
    width = int(plan.axes.ages.widths[0, 0] if plan.widens_ages else model.step)
    years = step_years(replace(model, step=width), options)
    all_years = range(years[0], years[-1] + 1, int(model.step))
    note_rates(model, all_years[:-1])
    exact = None if totals else projection_of(model, all_years)

    merged, projections = None, []
    if exact and options.merges:
        merged = project_merged(exact, inputs, years)
        projections.append(ProjectionsByMethod(plan.axes.regions, merged.counts, merged.exact))
    if methods := list(dict.fromkeys(texts(options.shrink))):
        shared_years = slice(None, None, width // all_years.step)
        found = project_in_pieces(model, methods, all_years, plan.groups, totals)
        counts = {method: people[shared_years] for method, people in found.items()}
        exact_counts = by_region(exact.people[shared_years]) if exact else None
        projections.append(ProjectionsByMethod(model.axes.regions, counts, exact_counts))
    return ModelComparison(years, projections, merged)
