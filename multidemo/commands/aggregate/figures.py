"""The figures of `aggregate`."""

from collections.abc import Iterator
from typing import Any

from multidemo.commands.shared.input_figures import input_panels
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    MOST_REGIONS_DRAWN,
    Figures,
    Panel,
    count_shown,
    sizes,
    small_multiples,
    ticks,
    year_ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """Each method's error over time, by region. With no comparison, the smaller model's inputs."""
    frame = data.table("comparison")
    if "exact" not in frame:
        yield from input_panels(data)
        return
    frame = frame[~frame["method"].isin(["upper", "lower"])]
    totals = sizes(frame, "region", "exact")
    chosen, methods = data.pick(totals, MOST_REGIONS_DRAWN), list(frame["method"].unique())

    def draw(axes: Any, region: str) -> None:
        axes.axhline(0, color="black", lw=0.5)
        for at, method in enumerate(methods):
            rows = frame[(frame["region"] == region) & (frame["method"] == method)]
            axes.plot(
                rows["year"],
                rows["error"],
                ("-", "--", ":")[at % 3],
                color=COLOURS[at % len(COLOURS)],
                label=method,
            )
        ticks(axes.yaxis, percent=True)
        year_ticks(axes.xaxis)

    yield small_multiples(
        f"Error against the full model{count_shown(chosen, len(totals))}",
        chosen,
        "Year",
        "Error",
        draw,
    )


FIGURES = Figures(panels)
