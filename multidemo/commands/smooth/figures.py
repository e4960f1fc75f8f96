"""The figures of `smooth`: raw against smoothed rates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.commands.shared.input_figures import input_panels
from multidemo.commands.smooth.summary import latest_years
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    GREY,
    Figures,
    Panel,
    bars,
    count_shown,
    middles,
    sizes,
    small_multiples,
    ticks,
)

_RATES = ["raw", "standard", "smoothed"]
_MOST_BARS = 12


def panels(data: FigureData) -> Iterator[Panel]:
    """A panel for each table that was smoothed, in its last year."""
    if "comparison" not in data.names:
        yield from input_panels(data)
        return
    comparison = latest_years(data.table("comparison", latest_years))
    for name, rows in comparison.groupby("component", sort=False):
        yield _panel(data, str(name), rows)


def _panel(data: FigureData, name: str, rows: pd.DataFrame) -> Panel:
    """The rates of one sex and birthplace: the first, which is that of women."""
    words = [name.capitalize()]
    for key in ("sex", "birthplace", "year"):
        if key in rows and rows[key].notna().all():
            first = rows[key].iloc[0]
            rows = rows[rows[key] == first]
            label = {"birthplace": f"born in {first}", "sex": first}.get(key) or int(first)
            words += [] if first == "all" else [str(label)]
    people = sizes(rows, "region", "exposure")
    has_ages = "age" in rows and rows["age"].nunique() > 1
    regions = data.pick(people, _MOST_BARS) if not has_ages else _of_all_sizes(data, people)
    title = f"{', '.join(words)}: raw and smoothed rates{count_shown(regions, len(people))}"
    if not has_ages:
        return bars(title, "Rate", rows.set_index("region").loc[regions, _RATES])

    def draw(axes: Any, region: str) -> None:
        own = rows[rows["region"] == region]
        ages = middles(own["age"])
        axes.plot(ages, own["raw"], ".", color=COLOURS[1], markersize=4, label="Raw")
        axes.plot(ages, own["standard"], "--", color=GREY, label="All regions")
        axes.plot(ages, own["smoothed"], color=COLOURS[0], label="Smoothed")
        if name == "mortality" and (own["smoothed"] > 0).any():
            axes.set_yscale("log", nonpositive="mask")
            axes.yaxis.set_major_formatter("{x:g}")
            # A logarithmic scale has no zero, so those ages are marked along its foot.
            none = ages[(own["raw"] == 0).to_numpy()]
            style = {"color": COLOURS[1], "transform": axes.get_xaxis_transform()}
            axes.plot(none, [0.02] * len(none), "|", markersize=4, label="No deaths", **style)
        else:
            ticks(axes.yaxis)

    return small_multiples(title, regions, "Age", "Rate", draw)


def _of_all_sizes(data: FigureData, people: pd.Series[Any]) -> list[str]:
    """The regions that `--show` names, or else the largest, one of middle size and the smallest."""
    ranked = people[people > 0].sort_values(ascending=False, kind="stable").index
    spread = ranked[[0, len(ranked) // 2, -1]].unique() if len(ranked) else people.index[:1]
    return data.pick(people.where(people.index.isin(spread), -1), len(spread))


FIGURES = Figures(panels)
