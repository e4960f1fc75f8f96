"""Figures of where lives are spent, which `lifetable` and `simulate` draw."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST_REGIONS_DRAWN,
    MappedColumn,
    Panel,
    count_shown,
    legend_label,
    over_sexes,
    quantile_range,
    short_label,
    single_chart,
    sizes,
    stacked_bars,
    ticks,
)

LIFE_EXPECTANCY = MappedColumn("summary", "life_expectancy", "Life expectancy, in years")


def life_table_panels(data: FigureData) -> Iterator[Panel]:
    """Where lives are spent, the survivors by age, and the range of life expectancy over draws.

    Each panel is drawn only if the result has its table.
    """
    regions: list[str] = []  # the same in the first two panels, so that a colour keeps its region
    # `lifetable` has the years in its table `lifetime`, and `simulate` has their means in `years`.
    years = data.table("lifetime" if "lifetime" in data.names else "years")
    years = years.rename(columns={"mean": "years"})
    if len(years):
        totals = sizes(years, "region", "years")
        regions = data.pick(totals, MOST_REGIONS_DRAWN)
        title = f"Where a lifetime is spent{count_shown(regions, len(totals))}"
        yield _years_by_region(title, years, regions)

    survivors = data.table("population_based")
    if len(survivors) and survivors["age"].nunique() > 1:
        totals = sizes(survivors, "region", "survivors")
        regions = regions or data.pick(totals, MOST_REGIONS_DRAWN)
        title = f"Survivors by region{over_sexes(survivors)}{count_shown(regions, len(totals))}"
        yield _survival_curves(title, survivors, regions)

    quantiles = data.table("summary_quantiles")
    if len(quantiles):
        regions = data.pick(sizes(quantiles, "region", "life_expectancy"), MOST_REGIONS_DRAWN)
        yield _expectancy_ranges(quantiles[quantiles["region"].isin(regions)])


def _cohort_labels(rows: pd.DataFrame, key: str) -> "pd.Series[str]":
    """The label of each row's cohort, such as "South, female"."""
    return rows[key] + (", " + rows["sex"] if "sex" in rows else "")


def _years_by_region(title: str, years: pd.DataFrame, regions: list[str]) -> Panel:
    """A bar for each cohort, divided into its years in each of these regions and elsewhere."""
    rows = years[years["birthplace"].isin(regions)]
    if not len(rows):
        rows = years[years["birthplace"].isin(years["birthplace"].unique()[:MOST_REGIONS_DRAWN])]
    places = rows["region"].where(rows["region"].isin(regions), "Elsewhere")
    cohorts = _cohort_labels(rows, "birthplace")
    table = rows.pivot_table("years", cohorts, places, aggfunc="sum", fill_value=0, sort=False)
    table = table[[name for name in dict.fromkeys((*regions, "Elsewhere")) if name in table]]
    return stacked_bars(title, "Expected years", table, "Starting in")


def _survival_curves(title: str, survivors: pd.DataFrame, regions: list[str]) -> Panel:
    """The share of a cohort that is alive in each region, by exact age."""
    alive = survivors.pivot_table("survivors", "age", "region", sort=False)

    def draw(axes: Any) -> None:
        for region in regions:
            axes.plot(alive.index, alive[region], label=legend_label(region))
        axes.set_ylim(0)
        ticks(axes.yaxis, percent=True)

    return single_chart(title, "Exact age", "Share of the cohort", draw)


def _expectancy_ranges(quantiles: pd.DataFrame) -> Panel:
    """A line between the outer quantiles of each cohort's life expectancy, with its median."""
    cohorts = _cohort_labels(quantiles, "region")
    table = quantiles.pivot_table("life_expectancy", cohorts, "quantile", sort=False)

    def draw(axes: Any) -> None:
        rows = range(len(table))
        axes.hlines(rows, table.iloc[:, 0], table.iloc[:, -1], label=quantile_range(table))
        if 0.5 in table:
            axes.plot(table[0.5], rows, "o", label="Median")
        axes.set_yticks(rows, [short_label(label, 40) for label in table.index])
        axes.set_ylim(len(table) - 0.5, -0.5)

    return single_chart("Life expectancy over the draws", "Years", "", draw)
