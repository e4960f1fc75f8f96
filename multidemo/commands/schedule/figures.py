"""The figures of `schedule`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    GREY,
    MOST,
    Figures,
    Panel,
    middles,
    multiples,
    named,
    sizes,
    some,
)

_RATE = "Rate per person-year"


def panels(data: FigureData) -> Iterator[Panel]:
    frame = data.table(
        next((name for name in ("fitted", "profiles") if name in data.names), "rates")
    )
    if not len(frame):
        return
    keys = [key for key in frame.columns[: list(frame).index("age")] if key not in data.group]
    lines = "cause" if data.command == "schedule causes" else ""
    keys = [key for key in keys if key != lines and frame[key].nunique() > 1]
    value = "fitted" if "fitted" in frame else "rate"
    for key in keys if data.show else ():
        labels = frame[key].astype(str)
        named_here = data.pick(pd.Series(0, labels.unique()), 0)
        if named_here and not (key == "destination" and "origin" in keys):
            frame = frame[labels.isin(named_here)]
    frame = frame.assign(name="")
    for at, key in enumerate(keys):
        frame["name"] += (" to " if key == "destination" else ", ") * bool(at) + frame[key].astype(
            str
        )
    totals = sizes(frame, "name", value)
    chosen = list(totals.index[totals.index.isin(totals.nlargest(MOST).index)])
    causes = list(sizes(frame, lines, value).nlargest(len(COLOURS)).index) if lines else []

    def draw(axes: Any, name: str) -> None:
        own = frame[frame["name"] == name]
        if "observed" in own:
            axes.plot(middles(own["age"]), own["observed"], ".", color=GREY, ms=4, label="Observed")
        for cause in causes or [""]:
            part = own[own[lines] == cause] if lines else own
            label = named(cause) if lines else ("Fitted" if "observed" in own else "")
            axes.plot(middles(part["age"]) if len(part) else [], part[value], label=label)
        if data.options.get("kind") == "mortality" and np.any(own[value] > 0):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set_ylim(0)

    yield multiples(
        f"Age schedules{some(chosen, len(totals), 'schedules')}", chosen, "Age", _RATE, draw
    )


FIGURES = Figures(panels)
