"""Age pyramids, which `project` and `stable` draw."""

from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figures.primitives import (
    COLOURS,
    Panel,
    legend_label,
    line_style,
    small_multiples,
    ticks,
    widths,
)

_OPEN_GROUP_YEARS = 10
_LIGHT_GREY = "#DDDDDD"


def pyramids(
    title: str,
    people: pd.DataFrame,
    regions: list[str],
    key: str,
    compared: list[Any],
    *,
    as_lines: bool = False,
) -> Panel:
    """A chart for each region, which lays the pyramid of one population over that of another.

    The populations are the `compared` labels of the column `key`, such as two years. The first is
    drawn as an outline, and the second is filled. With `as_lines`, each has an outline in a colour
    of its own, over the last, which is filled in grey.
    """
    has_both_sexes = "sex" in people and people["sex"].nunique() == 2

    def draw(axes: Any, region: str) -> None:
        for position, label in enumerate(compared):
            is_filled = position == len(compared) - 1 if as_lines else position > 0
            style = {"color": COLOURS[4] if is_filled else "black"}
            if as_lines:
                style = {"color": _LIGHT_GREY} if is_filled else line_style(position)
            rows = people[(people["region"] == region) & (people[key] == label)]
            for sex, side in rows.groupby("sex") if has_both_sexes else [("", rows)]:
                is_left = sex == "male"
                counts = side.groupby("age")["count"].sum()
                spans = widths(counts.index)
                spans[-1] = max(spans[-1], _OPEN_GROUP_YEARS)
                shares = counts / spans / (rows["count"].sum() or 1)
                axes.stairs(
                    -shares if is_left else shares,
                    np.append(counts.index, counts.index[-1] + spans[-1]),
                    orientation="horizontal",
                    fill=is_filled,
                    zorder=1 if is_filled else 2,
                    label="" if is_left else legend_label(label),
                    **style,
                )
        ticks(axes.xaxis)
        axes.xaxis.set_major_formatter(lambda value, _: f"{100 * abs(value):.3g}%")
        axes.set_ylim(people["age"].min())

    sides = "men on the left; " if has_both_sexes else ""
    title += f" ({sides}open group spread over {_OPEN_GROUP_YEARS} years)"
    return small_multiples(title, regions, "Share per year of age", "Age", draw)
