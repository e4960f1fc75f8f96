"""Figures of a model's tables, which `check` and `aggregate` draw."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import Panel, bars, middles, multiples, sizes, some, ticks


def input_panels(data: FigureData) -> Iterator[Panel]:
    """The tables of a model by age, as `check` and `aggregate` write them."""
    profiles = {}
    for name in data.names:
        head = next(iter(data.chunks(name)), pd.DataFrame())
        if value := next((each for each in ("rate", "probability", "count") if each in head), None):
            if "age" in head:
                frame = data.table(name)
                frame = frame[frame["year"] == frame["year"].max()] if "year" in frame else frame
                how = "sum" if value == "count" else "mean"
                profiles[f"{name}: {how} of {value}"] = frame.groupby("age")[value].agg(how)
            elif name == "population" and "region" in head:
                totals = sizes(frame := data.table(name), "region", value) / (
                    frame["year"].nunique() if "year" in frame else 1
                )
                chosen = data.pick(totals, 12)
                yield bars(
                    f"Population{some(chosen, len(totals))}", "Persons", totals[chosen].to_frame()
                )

    def draw(axes: Any, name: str) -> None:
        axes.plot(middles(profiles[name].index), profiles[name])
        axes.set_ylim(min(profiles[name].min(), 0))
        ticks(axes.yaxis)

    if profiles:
        yield multiples("The tables by age, over all regions", list(profiles), "Age", "", draw)
