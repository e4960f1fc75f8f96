"""The figures of `project`."""

from collections.abc import Iterator
from typing import Any

from multidemo.commands.shared.pyramids import pyramids
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST,
    Figures,
    MappedColumn,
    Panel,
    multiples,
    quantile_range,
    sizes,
    some,
    summed,
    ticks,
    years,
)


def panels(data: FigureData) -> Iterator[Panel]:
    frame, bands = data.table("by_region"), data.table("by_region_quantiles")
    if not len(known := frame if len(frame) else bands):
        return
    totals = sizes(known, "region", "population")
    chosen, ends = data.pick(totals, MOST), [known["year"].min(), known["year"].max()]

    def path(axes: Any, region: str) -> None:
        if len(bands):
            band = bands[bands["region"] == region].pivot_table("population", "year", "quantile")
            label = quantile_range(band)
            axes.fill_between(
                band.index, band.iloc[:, 0], band.iloc[:, -1], alpha=0.3, lw=0, label=label
            )
        if len(frame):
            own = frame[frame["region"] == region]
            axes.plot(own["year"], own["population"], label=("Projection" if len(bands) else ""))
        elif 0.5 in band:
            axes.plot(band.index, band[0.5], label="Median")
        ticks(axes.yaxis)
        years(axes.xaxis)

    yield multiples(
        f"Projected population{some(chosen, len(totals))}", chosen, "Year", "Persons", path
    )
    cells = summed(("year", "sex", "region", "age"), "count")
    people = data.table(
        "population", lambda f: cells(f[f["year"].isin(ends) & f["region"].isin(chosen)])
    )
    if "age" in people:
        yield pyramids(f"Age structure in {ends[0]} and {ends[1]}", people, chosen, "year", ends)


FIGURES = Figures(
    panels, MappedColumn("by_region", "change", "Change in population", percent=True, signed=True)
)
