"""What the forecast and each baseline say from one origin, in the form that is scored."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.commands.forecast.backtest.names import (
    BAND,
    COHORT_RATIOS,
    FORECAST,
    LINE,
    POOLED_YEARS,
)
from multidemo.commands.forecast.methods.choose import constant_forecast, is_of_components
from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.engine.core.arrays import FloatArray, by_region
from multidemo.engine.core.axis import AGE
from multidemo.engine.projection.indicators import life_expectancy
from multidemo.engine.structure.baselines import by_plain_cohort_ratios, line_slopes
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.axes import Axes
from multidemo.options.model import ModelOptions
from multidemo.tables.core.table import Tables

_USUAL_STEP = 5
_CELLS_IN_A_BLOCK = 200_000  # of paths, so that memory does not grow with their number


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """One method's forecast from the first of the `years`. Each dictionary is by a later year."""

    method: str
    axes: Axes
    years: range
    people: dict[int, FloatArray]
    """Persons, (sex, 1, age, region)."""
    has_cells: bool = True
    """False for a method that gives only each region's total."""
    expectancies: dict[int, FloatArray] = field(default_factory=dict)
    """The life expectancy of the step that ends in the year, (sex, 1, 1, region)."""
    bands: dict[int, FloatArray] = field(default_factory=dict)
    """The lower and the upper end of the band of each region's total, (2, region)."""


def own_prediction(
    forecast: Forecast, years: Collection[int], known: Tables, seed: int, paths: int
) -> Prediction:
    """The forecast in some of its years, with the bands of so many paths if it has any.

    From populations alone, its death rates are only implied, and their life expectancy is no
    forecast.
    """
    central = _central(FORECAST, forecast, years)
    return replace(
        central,
        expectancies=central.expectancies if is_of_components(known) else {},
        bands={} if forecast.uncertainty is None else _bands(forecast, years, seed, paths),
    )


def baselines(
    forecast: Forecast, years: Collection[int], known: Tables, options: ModelOptions, log: Log
) -> Iterator[Prediction]:
    """The simple methods that the tables allow, as they were `known` at the forecast's origin."""
    origin, last = forecast.years[0], forecast.years[-1]
    if is_of_components(known):
        for method, pooled_years in POOLED_YEARS.items():
            try:
                constant = constant_forecast(
                    known,
                    options,
                    Log(),
                    origin=origin,
                    span=lambda base_year, step: range(base_year, last + 1, step),
                    pooled_years=pooled_years,
                )
                yield _central(method, constant, years)
            except DataError as error:
                log.note(f"The baseline {method} is left out. {error.cause}")
    elif len(forecast.axes.ages) > 1:
        yield from _cohort_ratios(forecast, years, log)
    yield _line(forecast, years)


def _central(method: str, forecast: Forecast, years: Collection[int]) -> Prediction:
    places = {year: at for at, year in enumerate(forecast.years) if year in years}
    return Prediction(
        method=method,
        axes=forecast.axes,
        years=forecast.years,
        people={year: forecast.central[at] for year, at in places.items()},
        expectancies={year: life_expectancy(forecast.rates[at - 1]) for year, at in places.items()},
    )


def _bands(
    forecast: Forecast, years: Collection[int], seed: int, paths: int
) -> dict[int, FloatArray]:
    size = max(_CELLS_IN_A_BLOCK // forecast.base.size, 1)
    blocks = (range(paths)[first : first + size] for first in range(0, paths, size))
    totals = [[by_region(people) for people in forecast.paths(seed, block)] for block in blocks]
    ends = np.quantile(np.concatenate(totals, axis=1), [(1 - BAND) / 2, (1 + BAND) / 2], axis=1)
    return {year: ends[:, at] for at, year in enumerate(forecast.years[1:]) if year in years}


def _line(forecast: Forecast, years: Collection[int]) -> Prediction:
    """Each region's total goes on as in the last ten years, until nobody is left."""
    slopes = line_slopes({year: by_region(people) for year, people in forecast.past.items()})
    base, origin = by_region(forecast.base), forecast.years[0]
    return Prediction(
        method=LINE,
        axes=forecast.axes,
        years=forecast.years,
        people={
            year: _spread(np.maximum(base + slopes * (year - origin), 0), forecast.base)
            for year in years
        },
        has_cells=False,
    )


def _spread(totals: FloatArray, base: FloatArray) -> FloatArray:
    """Totals in the shape of the base, so that they can be compared in the sexes and ages known."""
    weights = np.where(by_region(base) > 0, base, 1)
    return weights * (totals / by_region(weights))


def _cohort_ratios(forecast: Forecast, years: Collection[int], log: Log) -> Iterator[Prediction]:
    """In five-year groups and steps, as is usual, or else in the forecast's own."""
    past, own_step = forecast.past, forecast.years.step
    widths = (_USUAL_STEP, 1) if own_step == 1 else (own_step,)
    periods = [(end - width, end) for width in widths for end in sorted(past, reverse=True)]
    period = next((each for each in periods if each[0] in past), None)
    if period is None:
        log.note(f"The baseline {COHORT_RATIOS} is left out, as no two years are a step apart.")
        return
    width = period[1] - period[0]
    firsts = range(0, len(forecast.axes.ages), width // own_step)
    ages = Ages(tuple(forecast.axes.ages.starts[at] for at in firsts))
    before, after, base = (np.add.reduceat(past[y], firsts, AGE) for y in (*period, max(past)))
    steps = by_plain_cohort_ratios(before, after, base, np.array(ages.starts, np.float64))
    reached = forecast.years[:: width // own_step]
    yield Prediction(
        method=COHORT_RATIOS,
        axes=forecast.axes | {"age": ages.groups},
        years=reached,
        people={y: people for y, people in zip(reached[1:], steps, strict=False) if y in years},
    )
