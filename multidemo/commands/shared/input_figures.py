"""Figures of a model's tables, which `check` and `aggregate` draw."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    Panel,
    bars,
    count_shown,
    middles,
    sizes,
    small_multiples,
    ticks,
)

_VALUE_COLUMNS = ("rate", "probability", "count")
_MOST_BARS = 12


def input_panels(data: FigureData) -> Iterator[Panel]:
    """The age profile of each of a model's tables. A population with no ages is drawn as bars."""
    profiles = {}
    for name in data.names:
        first_chunk = next(iter(data.chunks(name)), pd.DataFrame())
        value = next((column for column in _VALUE_COLUMNS if column in first_chunk), None)
        if value and "age" in first_chunk:
            how = "sum" if value == "count" else "mean"
            rows = _latest_year(data.table(name))
            profiles[f"{name}: {how} of {value}"] = rows.groupby("age")[value].agg(how)
        elif value and name == "population" and "region" in first_chunk:
            yield _population_bars(data, value)

    def draw(axes: Any, name: str) -> None:
        axes.plot(middles(profiles[name].index), profiles[name])
        axes.set_ylim(min(profiles[name].min(), 0))
        ticks(axes.yaxis)

    if profiles:
        yield small_multiples(
            "The tables by age, over all regions", list(profiles), "Age", "", draw
        )


def _latest_year(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["year"] == rows["year"].max()] if "year" in rows else rows


def _population_bars(data: FigureData, value: str) -> Panel:
    """The population of the largest regions, as a mean over the years."""
    rows = data.table("population")
    years = rows["year"].nunique() if "year" in rows else 1
    totals = sizes(rows, "region", value) / years
    regions = data.pick(totals, _MOST_BARS)
    return bars(
        f"Population{count_shown(regions, len(totals))}", "Persons", totals[regions].to_frame()
    )
