"""What a projection shows on the terminal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from multidemo.commands.shared.accuracy.observed import ComparedYear
from multidemo.commands.shared.accuracy.tables import accuracy_summary
from multidemo.commands.shared.age_structure import (
    age_measures,
    format_for_counts,
    history_summary,
    median_age_column,
)
from multidemo.commands.shared.model_notes import model_facts
from multidemo.commands.shared.projected.accounts import StepRecords
from multidemo.commands.shared.projected.annual import PopulationSeries
from multidemo.commands.shared.projected.bands import Bands, bands_summary
from multidemo.commands.shared.projected.indicators import (
    components_summary,
    indicators_summary,
    indicators_table,
)
from multidemo.commands.shared.projected.tables import measures_table
from multidemo.commands.shared.projection import Projection
from multidemo.engine.core.arrays import ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.phrases import plural
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.summary_view import Block, SummaryTable


def title(series: PopulationSeries) -> str:
    years = series.years
    if series.projection.model.year is None:
        return f"Projection over {plural(years[-1], 'year')}"
    return f"Projection from {years[0]} to {years[-1]}"


def facts(projection: Projection) -> list[tuple[str, str]]:
    """The lines under the title: the size of the model, and the number of steps."""
    years = projection.years
    steps = f"{len(years) - 1:,}, of {plural(years.step, 'year')} each"
    return [*model_facts(projection.model), ("Steps", steps)]


def headline(
    series: PopulationSeries, records: StepRecords, bands: Bands, compared: Sequence[ComparedYear]
) -> list[Block]:
    """Each region at the start and the end, what changed it, and then what the options add."""
    projection = series.projection
    blocks: list[Block] = [_start_and_end(series), components_summary(projection, records)]
    if projection.axes.has_ages:
        blocks.append(indicators_summary(indicators_table(projection, records, by_region=False)))
    if series.settled_shares is not None:
        people = series.people[-1]
        settled = series.settled_shares[-1] * people
        when = f" in {series.years[-1]}"
        blocks.append(history_summary(series.projection.axes, people, settled, when))
    if bands:
        blocks.append(bands_summary(series, bands))
    if compared:
        blocks.append(accuracy_summary(compared))
    return blocks


def _start_and_end(series: PopulationSeries) -> SummaryTable:
    axes, first, last = series.projection.axes, series.years[0], series.years[-1]
    people = series.people[[0, -1]].sum((SEX, BIRTHPLACE))
    # The total of all regions is measured as one more region.
    people = np.concatenate([people, people.sum(REGION, keepdims=True)], REGION)
    start, end = people.sum(AGE)
    measures = age_measures(people, axes) | median_age_column(people, axes)
    frame = pd.DataFrame(
        {
            "region": [*axes.regions, "Total"],
            "start": start,
            "end": end,
            "change": np.where(start > 0, ratio(end - start, start), np.nan),
            "share": ratio(end, end[-1]),
            **{name: at_end for name, (_, at_end) in measures.items()},
        }
    )
    count_format = format_for_counts(max(start[-1], end[-1]))
    columns = {
        "region": ("Region", "{}"),
        "start": (str(first), count_format),
        "end": (str(last), count_format),
        "change": ("Change", "{:+.1%}"),
        "share": (f"Share\n{last}", "{:.1%}"),
        "mean_age": (f"Mean\nage\n{last}", "{:.1f}"),
        "median_age": (f"Median\nage\n{last}", "{:.1f}"),
        "old_age_dependency": ("65+ per\n15-64", "{:.2f}"),
    }
    total = frame.iloc[-1].to_dict() if len(axes.regions) > 1 else None
    return SummaryTable("Population, in persons", frame[:-1], columns, rank="end", total=total)


def group_summary(series: PopulationSeries) -> SummaryTable:
    """The one row that stands for this projection among the groups of `--by`."""
    total = measures_table(series)
    count_format = format_for_counts(total["population"].max())
    columns = {
        "start": ("At the start", count_format),
        "population": ("At the end", count_format),
        "change": ("Change", "{:+.1%}"),
        "mean_age": ("Mean age\nat the end", "{:.1f}"),
    }
    row = total[-1:].assign(start=total["population"][0])
    return SummaryTable("Population, in persons", row, columns)


def quantile_columns(series: PopulationSeries) -> list[QuantileColumn]:
    """The columns whose quantiles are shown when the projection is repeated over draws."""
    last, count_format = series.years[-1], format_for_counts(series.people[-1].sum())
    shown = [QuantileColumn(f"Population in {last}", "by_region", "population", count_format)]
    if len(series.projection.axes.regions) > 1:
        shown.append(QuantileColumn("All regions together", "total", "population", count_format))
    return shown
