"""The figures of `schedule`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    GREY,
    MOST_REGIONS_DRAWN,
    Figures,
    Panel,
    count_shown,
    legend_label,
    middles,
    sizes,
    small_multiples,
)

_RATE = "Rate per person-year"


def panels(data: FigureData) -> Iterator[Panel]:
    """A small plot of each of the largest schedules, with a line for each of any causes."""
    table = next((name for name in ("fitted", "profiles") if name in data.names), "rates")
    frame = data.table(table)
    if not len(frame):
        return
    by_cause = data.command == "schedule causes"
    frame = _named_schedules(data, frame, by_cause=by_cause)
    value = "fitted" if "fitted" in frame else "rate"
    totals = sizes(frame, "name", value)
    chosen = list(totals.index[totals.index.isin(totals.nlargest(MOST_REGIONS_DRAWN).index)])
    causes = list(sizes(frame, "cause", value).nlargest(len(COLOURS)).index) if by_cause else []

    def draw(axes: Any, name: str) -> None:
        own = frame[frame["name"] == name]
        if "observed" in own:
            axes.plot(middles(own["age"]), own["observed"], ".", color=GREY, ms=4, label="Observed")
        for cause in causes or [""]:
            if by_cause:
                part, label = own[own["cause"] == cause], legend_label(cause)
            else:
                part, label = own, "Fitted" if "observed" in own else ""
            axes.plot(middles(part["age"]) if len(part) else [], part[value], label=label)
        if data.options.get("kind") == "mortality" and np.any(own[value] > 0):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set_ylim(0)

    yield small_multiples(
        f"Age schedules{count_shown(chosen, len(totals), 'schedules')}", chosen, "Age", _RATE, draw
    )


def _named_schedules(data: FigureData, frame: pd.DataFrame, *, by_cause: bool) -> pd.DataFrame:
    """The rows that `--show` picks, with each schedule's name, such as "male, North to South"."""
    keys = [key for key in frame.columns[: list(frame).index("age")] if key not in data.group]
    keys = [key for key in keys if not (by_cause and key == "cause") and frame[key].nunique() > 1]
    for key in keys if data.show else ():
        labels = frame[key].astype(str)
        picked = data.pick(pd.Series(0, labels.unique()), 0)
        if picked and not (key == "destination" and "origin" in keys):
            frame = frame[labels.isin(picked)]
    frame = frame.assign(name="")
    for position, key in enumerate(keys):
        separator = " to " if key == "destination" else ", "
        frame["name"] += (separator if position else "") + frame[key].astype(str)
    return frame


FIGURES = Figures(panels)
