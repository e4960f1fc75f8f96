"""The figure of a back-test: each method's errors by horizon, and the coverage of the bands."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from multidemo.commands.forecast.backtest.names import (
    BAND,
    ERRORS,
    FORECAST,
    METHODS,
)
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    GREY,
    Panel,
    line_style,
    small_multiples,
    ticks,
    year_ticks,
)
from multidemo.phrases import sentence_case

_TITLES = {
    **{f"Error in {words}": column for column, words in ERRORS.items()},
    f"Totals inside the {BAND:.0%} band": "coverage",
}


def panels(data: FigureData) -> Iterator[Panel]:
    table = data.table("accuracy")
    if not table.empty:
        titles = [title for title, column in _TITLES.items() if table[column].notna().any()]
        yield small_multiples(
            "Accuracy by horizon, as the mean over origins",
            titles,
            "Years ahead",
            "",
            lambda axes, title: _draw(axes, table, _TITLES[title]),
        )


def _draw(axes: Any, table: pd.DataFrame, column: str) -> None:
    for at, (method, words) in enumerate(METHODS.items()):
        rows = table[table["method"] == method].dropna(subset=column)
        if not rows.empty:
            axes.plot(
                rows["horizon"],
                rows[column],
                marker=".",
                linewidth=2.2 if method == FORECAST else 1.1,
                label=sentence_case(words),
                **line_style(at),
            )
    is_in_years = column == "life_expectancy_error"
    last = table["horizon"].max()
    axes.set(ylabel="Years" if is_in_years else "", xlim=(0, 1.04 * last), ylim=(0, None))
    if column == "coverage":
        axes.axhline(BAND, color=GREY, linestyle="--", linewidth=1)
        axes.set_ylim(0, 1.03)
    ticks(axes.yaxis, percent=not is_in_years)
    year_ticks(axes.xaxis)
