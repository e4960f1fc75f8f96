"""The figures of `project`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.commands.shared.pyramids import pyramids
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST_REGIONS_DRAWN,
    Figures,
    MappedColumn,
    Panel,
    count_shown,
    quantile_range,
    sizes,
    small_multiples,
    summed,
    ticks,
    year_ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """Each region's population over the years, and its age pyramid at the start and the end."""
    projected, quantiles = data.table("by_region"), data.table("by_region_quantiles")
    known = projected if len(projected) else quantiles
    if not len(known):
        return
    totals = sizes(known, "region", "population")
    regions = data.pick(totals, MOST_REGIONS_DRAWN)
    title = f"Projected population{count_shown(regions, len(totals))}"
    yield _population_lines(title, projected, quantiles, regions)

    first, last = known["year"].min(), known["year"].max()
    add_up = summed(("year", "sex", "region", "age"), "count")

    def shown_rows(chunk: pd.DataFrame) -> pd.DataFrame:
        return add_up(chunk[chunk["year"].isin([first, last]) & chunk["region"].isin(regions)])

    people = data.table("population", shown_rows)
    if "age" in people:
        title = f"Age structure in {first} and {last}"
        yield pyramids(title, people, regions, "year", [first, last])


def _population_lines(
    title: str, projected: pd.DataFrame, quantiles: pd.DataFrame, regions: list[str]
) -> Panel:
    """A chart for each region, with a band between the outer quantiles if there are draws."""

    def draw(axes: Any, region: str) -> None:
        if len(quantiles):
            rows = quantiles[quantiles["region"] == region]
            band = rows.pivot_table("population", "year", "quantile")
            low, high = band.iloc[:, 0], band.iloc[:, -1]
            axes.fill_between(band.index, low, high, alpha=0.3, lw=0, label=quantile_range(band))
        if len(projected):
            rows = projected[projected["region"] == region]
            label = "Projection" if len(quantiles) else ""
            axes.plot(rows["year"], rows["population"], label=label)
        elif 0.5 in band:
            axes.plot(band.index, band[0.5], label="Median")
        ticks(axes.yaxis)
        year_ticks(axes.xaxis)

    return small_multiples(title, regions, "Year", "Persons", draw)


FIGURES = Figures(
    panels, MappedColumn("by_region", "change", "Change in population", percent=True, signed=True)
)
