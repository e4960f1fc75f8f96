"""The result tables of a projection."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from multidemo.commands.shared.accuracy.observed import ComparedYear
from multidemo.commands.shared.accuracy.tables import accuracy_by_region_table, accuracy_table
from multidemo.commands.shared.age_structure import (
    age_measures,
    median_age_column,
    population_table,
)
from multidemo.commands.shared.leading_axes import draw_axis
from multidemo.commands.shared.projected.accounts import (
    StepRecords,
    accounts_by_age_table,
    accounts_table,
    flows_table,
)
from multidemo.commands.shared.projected.annual import PopulationSeries
from multidemo.commands.shared.projected.bands import Bands, bands_table
from multidemo.commands.shared.projected.indicators import indicators_table
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, AGELESS_BIRTHPLACE, AGELESS_SEX, BIRTHPLACE, REGION, SEX
from multidemo.model.axes.axes import Axes
from multidemo.results.result import Output
from multidemo.tables.core.meaning_columns import with_meaning

_YEAR = 0  # the first axis of a projection's arrays
_AXIS_OF_KEY = {"sex": SEX, "birthplace": BIRTHPLACE, "region": REGION}
_CHUNK_CELLS = 1 << 20
KEYS_OF_MEASURES = {"summary": tuple(_AXIS_OF_KEY), "by_region": ("region",), "total": ()}


def outputs_of(
    series: PopulationSeries, records: StepRecords, bands: Bands, compared: Sequence[ComparedYear]
) -> dict[str, Output]:
    """Every table by its name. Each is made only when it is asked for."""
    projection, draws = series.projection, draw_axis(series.projection.model)
    outputs = {
        "population": Output(lambda: _population_by_year(series)),
        "accounts": Output(lambda: accounts_table(projection, records)),
        "summary": Output(lambda: measures_table(series, *KEYS_OF_MEASURES["summary"])),
        "by_region": Output(lambda: measures_table(series, *KEYS_OF_MEASURES["by_region"])),
        "total": Output(lambda: measures_table(series).drop(columns="share")),
        "accounts_by_age": Output(lambda: accounts_by_age_table(projection), on_request=True),
        "flows": Output(lambda: flows_table(projection), on_request=True),
    }
    if projection.axes.has_ages:
        outputs["indicators"] = Output(
            lambda: indicators_table(projection, records, by_region=True)
        )
        outputs["total_indicators"] = Output(
            lambda: indicators_table(projection, records, by_region=False)
        )
    if bands:
        outputs["bands"] = Output(lambda: bands_table(series, bands))
    if compared:
        outputs["accuracy"] = Output(lambda: accuracy_table(compared, draws))
        outputs["accuracy_by_region"] = Output(lambda: accuracy_by_region_table(compared, draws))
    return outputs


def _population_by_year(series: PopulationSeries) -> Iterator[pd.DataFrame]:
    """Every cell of the population in every year, in chunks of a few years."""
    projection = series.projection
    assert projection.model.population is not None
    meaning = projection.model.population.table.meaning
    years_per_chunk = max(1, _CHUNK_CELLS // series.people[0].size)
    for start in range(0, len(series.years), years_per_chunk):
        chunk = slice(start, start + years_per_chunk)
        people, shares = series.people[chunk], series.settled_shares
        settled = None if shares is None else shares[chunk] * people
        leading = Axes({"year": series.years[chunk]}) | draw_axis(projection.model)
        frame = population_table(leading, projection.axes, people, settled)
        yield series.marked(with_meaning(frame, meaning, projection.axes["age"], ends_open=True))


def measures_table(series: PopulationSeries, *keys: str) -> pd.DataFrame:
    """The size, share, age structure and growth of the population, by year and these keys.

    The keys are any of "sex", "birthplace" and "region".
    """
    projection = series.projection
    groups = {key: projection.axes[key] if key in keys else () for key in _AXIS_OF_KEY}
    columns = measures(
        series.people, series.years, projection.people, projection.years, projection.axes, keys
    )
    rows = Axes({"year": series.years}) | draw_axis(projection.model) | groups
    return series.marked(rows.to_table(**columns))


def measures(
    people: FloatArray,
    years: range,
    at_steps: FloatArray,
    steps: range,
    axes: Axes,
    keys: Sequence[str],
) -> dict[str, FloatArray]:
    """The columns of `measures_table`, each as (year, ..., sex, birthplace, region).

    `people` are those of the `years` that are shown, and `at_steps` those of the years of the
    `steps`.
    """
    summed = tuple(axis for key, axis in _AXIS_OF_KEY.items() if key not in keys)
    people = people.sum(summed, keepdims=True) if summed else people
    size = people.sum(AGE)
    size_at_steps = size if years == steps else at_steps.sum(summed, keepdims=True).sum(AGE)
    return {
        "population": size,
        "share": ratio(size, size.sum((AGELESS_SEX, AGELESS_BIRTHPLACE, REGION), keepdims=True)),
        **age_measures(people, axes),
        "growth_rate": _growth_rates(size_at_steps, steps, years),
        "change": ratio(size - size[0], size[0]),
        **median_age_column(people, axes),
    }


def _growth_rates(size: FloatArray, steps: range, years: range) -> FloatArray:
    """The growth per person-year in each of the `years`, given the `size` in those of the `steps`.

    A year has the rate of the step that ends in it, or that it is inside. The base year repeats the
    rate of the first step.
    """
    person_years = steps.step * (size[1:] + size[:-1]) / 2
    rates = ratio(np.diff(size, axis=_YEAR), person_years)
    return rates[np.searchsorted(steps[1:], years)]
