"""The figures of `project`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.commands.shared.projected.figures import MAPPED, age_structure
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST_LINES,
    MOST_REGIONS_DRAWN,
    Figures,
    Panel,
    count_shown,
    legend_label,
    line_style,
    quantile_range,
    sizes,
    small_multiples,
    ticks,
    year_ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """Each region's population over the years, and its age pyramid at the start and the end.

    Where there are variants, each has its own line in every chart.
    """
    variants, column = list(data.variants[:MOST_LINES]), data.variant_column
    projected, quantiles = data.table("by_region"), data.table("by_region_quantiles")
    known = projected if len(projected) else quantiles
    if not len(known):
        return
    totals = sizes(known, "region", "population")
    regions = data.pick(totals, MOST_REGIONS_DRAWN)
    title = f"Projected population{count_shown(regions, len(totals))}"
    if variants:
        title += f", by variant{count_shown(variants, len(data.variants), 'variants')}"
        yield _variant_lines(title, projected, quantiles, regions, column, variants)
    else:
        yield _population_lines(title, projected, quantiles, regions)
    yield from age_structure(data, regions, known["year"].min(), known["year"].max())


def _variant_lines(
    title: str,
    projected: pd.DataFrame,
    quantiles: pd.DataFrame,
    regions: list[str],
    column: str,
    variants: list[str],
) -> Panel:
    """A chart for each region, with a line for each variant, and its band if there are draws."""

    def rows_of(table: pd.DataFrame, region: str, variant: str) -> pd.DataFrame:
        return table[(table["region"] == region) & (table[column].astype(str) == variant)]

    def draw(axes: Any, region: str) -> None:
        for at, variant in enumerate(variants):
            style, line = line_style(at), pd.Series()
            if len(quantiles) and len(rows := rows_of(quantiles, region, variant)):
                band = rows.pivot_table("population", "year", "quantile")
                low, high = band.iloc[:, 0], band.iloc[:, -1]
                axes.fill_between(band.index, low, high, alpha=0.2, lw=0, color=style["color"])
                line = band.get(0.5, line)
            if len(projected):
                line = rows_of(projected, region, variant).set_index("year")["population"]
            axes.plot(line.index, line, label=legend_label(variant), **style)
        ticks(axes.yaxis)
        year_ticks(axes.xaxis)

    if len(quantiles):
        levels = pd.DataFrame(columns=sorted(quantiles["quantile"].unique()))
        title += f", with bands from {quantile_range(levels)}"
    return small_multiples(title, regions, "Year", "Persons", draw)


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
    panels,
    MAPPED,
    variants=panels,
)
