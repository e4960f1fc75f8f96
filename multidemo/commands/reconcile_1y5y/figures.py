"""The figures of `reconcile-1y5y`."""

from collections.abc import Iterator
from typing import Any

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    Figures,
    Panel,
    bars,
    middles,
    over_sexes,
    single_chart,
    ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """The share who have changed region: given, converted, simply scaled and observed."""
    frame, observed = data.table("summary"), data.table("observed")
    if not len(frame):
        return
    names = {"given": "Given", "converted": "Converted", "multiplied": "Simply scaled"}
    title = "People who have changed region" + over_sexes(frame)
    if "age" not in frame:
        shares = frame[list(names)].mean().rename(names)
        if len(observed):
            shares["Observed, longer span"] = observed["moved"].mean()
        yield bars(title, "Share of people", shares.to_frame(), percent=True)
        return

    def draw(axes: Any) -> None:
        means = frame.groupby("age")[list(names)].mean()
        for (name, label), style in zip(names.items(), ("-", "-", ":"), strict=True):
            axes.plot(middles(means.index), means[name], style, label=label)
        if "age" in observed:
            seen = observed.groupby("age")["moved"].mean()
            axes.plot(middles(seen.index), seen, "ko", ms=4, label="Observed, longer span")
        elif len(observed):
            axes.axhline(
                observed["moved"].mean(),
                color="black",
                lw=1,
                label="Observed, longer span, all ages",
            )
        axes.set_ylim(0)
        ticks(axes.yaxis, percent=True)

    yield single_chart(title, "Age", "Share of people", draw)


FIGURES = Figures(panels)
