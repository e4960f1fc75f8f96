"""What the sample paths are run from, and which tables get their quantiles."""

from dataclasses import replace
from math import prod

import numpy as np

from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.commands.forecast.paths.overrides import Overrides
from multidemo.commands.forecast.paths.sample_paths import SamplePaths
from multidemo.commands.forecast.step_rates import StepRates
from multidemo.commands.shared.projected.result import Projected
from multidemo.commands.shared.projected.summary import quantile_columns
from multidemo.commands.shared.projected.tables import KEYS_OF_MEASURES
from multidemo.commands.shared.projection import Projection
from multidemo.engine.core.axis import BIRTHPLACE, SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.scenario.measures import PathKind
from multidemo.phrases import listing
from multidemo.results.draw_plan import DrawPlan

# A block's arrays should fit the processor's cache, and all its years the memory.
CELLS_TOGETHER = 1 << 17
_MOST_KEPT = 1 << 23


def require_uncertainty(forecast: Forecast, source: str) -> None:
    if forecast.uncertainty is None:
        raise DataError(
            f"--paths draws on the surprises of the past, which takes populations of four dates. "
            f"Up to {forecast.years[0]}, {source} is too short for that.",
            "Add earlier years, or leave out --paths. A forecast from the population alone has "
            "bands with fewer dates. To show a range of your own, give a --scenario with "
            "variants.",
        )


def plan_of_paths(
    forecast: Forecast, projected: Projected, rates: StepRates, options: ForecastOptions
) -> DrawPlan:
    """How to run the paths about a central one, which was projected at these `rates`."""
    series, axes = projected.series, forecast.axes
    projection = series.projection
    model, control, special = projection.model, projection.control, projection.special
    assert forecast.uncertainty is not None
    assert options.seed is not None
    at_risk = np.array([projection.at_risk(at) for at in range(len(projection.years))])
    overrides = Overrides.of(model, rates.years)
    _note_paths(projection, overrides)
    paths = SamplePaths(
        uncertainty=forecast.uncertainty,
        seed=options.seed,
        axes=axes,
        steps=projection.years,
        shown_years=series.years,
        rates=rates.whole(),
        sex_of_births=forecast.sex_of_births,
        central=at_risk.sum(BIRTHPLACE, keepdims=True),
        special=None if special is None else special.sum(BIRTHPLACE, keepdims=True),
        shown=series.people.sum((SEX, BIRTHPLACE), keepdims=True),
        control=control and replace(control, log=Log()),
        overrides=overrides,
        bands=projected.bands,
    )
    tables = ["population", *KEYS_OF_MEASURES]
    tables += ["indicators", "total_indicators"] if axes.has_ages else []
    tables += ["bands"] if projected.bands else []
    together = min(CELLS_TOGETHER, _MOST_KEPT // len(series.years)) // prod(axes.shape)
    return DrawPlan(
        tables,
        quantile_columns(series),
        max(together, 1),
        sampled=(),
        fixed=(),
        run_paths=paths,
        pooled_keys=("birthplace", "history"),
    )


def _note_paths(projection: Projection, overrides: Overrides) -> None:
    log, scenario = projection.model.context.log, projection.model.scenario
    log.note(
        "The quantiles are those of sample paths, and sums are taken within each path. So the "
        "regions' quantiles do not add up to those of their total."
    )
    if held := overrides.names():
        log.note(
            f"Every path keeps to the targets and totals of {scenario.source} for {listing(held)}, "
            "so the bands leave out the uncertainty of what they set."
        )
    if any(path.kind in (PathKind.FACTOR, PathKind.ADD) for path in scenario.paths):
        log.note(
            f"The factors and additions of {scenario.source} move the paths with the central one, "
            "and leave their uncertainty as it is."
        )
    if projection.control:
        log.note(f"Every path is held to {projection.control.table.source}.")
    if projection.special is not None:
        log.note("The special population is the same in every path.")
    if projection.by_birthplace:
        log.note("The paths do not follow migration histories, so the quantiles are of everyone.")
