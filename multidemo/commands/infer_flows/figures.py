"""The figures of `infer-flows`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    GREY,
    Figures,
    Panel,
    bars,
    count_shown,
    flow_totals,
    short_label,
    single_chart,
    sizes,
    ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """The flows between regions, or else their totals; and the estimates against any observed."""
    if len(frame := flow_totals(data)):
        yield _heat_map(data, frame)
    elif len(frame := data.table("flows")):
        totals = sizes(frame, str(frame.columns[len(data.group)]), "count")
        yield bars("Estimated totals", "Count", totals.nlargest(20).to_frame())
    if len(errors := data.table("errors", lambda f: f[["observed", "estimate"]])):
        yield _estimated_against_observed(errors)


def _heat_map(data: FigureData, flows: pd.DataFrame) -> Panel:
    departures, arrivals = sizes(flows, "origin", "count"), sizes(flows, "destination", "count")
    turnover = departures.add(arrivals, fill_value=0)
    chosen = data.pick(turnover, 20)
    matrix = flows.pivot_table("count", "origin", "destination")
    matrix = matrix.reindex(index=chosen, columns=chosen)

    def draw(figure: Any) -> None:
        axes, labels = figure.subplots(), [short_label(label) for label in chosen]
        bar = figure.colorbar(axes.imshow(matrix, cmap="viridis", vmin=0), label="Migrants")
        ticks(bar.ax.yaxis)
        axes.set_xticks(range(len(labels)), labels, rotation=45, ha="right")
        axes.set_yticks(range(len(labels)), labels)
        axes.set(xlabel="Destination", ylabel="Origin")

    return Panel(
        f"Estimated flows{count_shown(chosen, len(turnover))}", draw, 3.6 + len(chosen) / 8
    )


def _estimated_against_observed(errors: pd.DataFrame) -> Panel:
    def draw(axes: Any) -> None:
        top = 1.2 * max(errors.to_numpy().max(), 1)
        axes.plot([0, top], [0, top], color=GREY, lw=1)
        many = len(errors) > 2000
        axes.plot(errors["observed"], errors["estimate"], ".", ms=4, alpha=0.6, rasterized=many)
        axes.set(xscale="symlog", yscale="symlog", xlim=(0, top), ylim=(0, top), aspect=1)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,.0f}")

    return single_chart(
        "Estimated against observed", "Observed migrants", "Estimated migrants", draw
    )


FIGURES = Figures(panels)
