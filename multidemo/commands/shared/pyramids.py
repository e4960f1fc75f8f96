"""Age pyramids, which `project` and `stable` draw."""

from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figures.primitives import COLOURS, Panel, multiples, named, ticks, widths

_OPEN_YEARS = 10


def pyramids(
    title: str, people: pd.DataFrame, chosen: list[str], key: str, ends: list[Any]
) -> Panel:
    """The first of the `ends` is an outline, and the second is filled."""
    two = "sex" in people and people["sex"].nunique() == 2

    def draw(axes: Any, region: str) -> None:
        for at, end in enumerate(ends):
            own = people[(people["region"] == region) & (people[key] == end)]
            for sex, side in own.groupby("sex") if two else [("", own)]:
                counts = side.groupby("age")["count"].sum()
                spans = widths(counts.index)
                spans[-1] = max(spans[-1], _OPEN_YEARS)
                shares = counts / spans / (own["count"].sum() or 1) * (-1 if sex == "male" else 1)
                axes.stairs(
                    shares,
                    np.append(counts.index, counts.index[-1] + spans[-1]),
                    orientation="horizontal",
                    fill=bool(at),
                    color=COLOURS[4] if at else "black",
                    zorder=2 - at,
                    label=named(end) * (sex != "male"),
                )
        ticks(axes.xaxis)
        axes.xaxis.set_major_formatter(lambda value, _: f"{100 * abs(value):.3g}%")
        axes.set_ylim(people["age"].min())

    title += f" ({'men on the left; ' * two}open group spread over {_OPEN_YEARS} years)"
    return multiples(title, chosen, "Share per year of age", "Age", draw)
