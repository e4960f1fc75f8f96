"""The charts and small helpers from which each command builds its figures."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.cell_format import visible
from multidemo.display.figure_data import FigureData

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")
GREY = "#999999"
MOST_REGIONS_DRAWN = 6  # how many regions a figure shows, unless `--show` names them
_DASHES = ("-", "--", ":")
MOST_LINES = 2 * len(COLOURS)  # A longer legend would be taller than a row of small charts.
_ACROSS = 3  # small charts in a row


@dataclass(frozen=True)
class Panel:
    """One titled chart of a figure. `draw` fills a matplotlib figure `height` inches tall."""

    title: str
    draw: Callable[[Any], None]
    height: float = 3.6


Painter = Callable[[FigureData], Iterable[Panel]]


@dataclass(frozen=True)
class MappedColumn:
    """The column of a result table by which `report --map` shades the regions.

    A `signed` column is drawn with one colour for gains and another for losses.
    """

    table: str
    column: str
    title: str
    _: KW_ONLY
    percent: bool = False
    signed: bool = False


@dataclass(frozen=True)
class Figures:
    """What a command draws. With no `mapped` column, a map shows net migrants."""

    panels: Painter
    mapped: MappedColumn | None = None
    variants: Painter | None = None
    """Draws several variants together. Its tables have the rows of all of them."""


NO_FIGURES = Figures(lambda data: ())


def line_style(position: int) -> dict[str, str]:
    """The colour and dashes of one line among many, as keywords for matplotlib."""
    turn, at = divmod(position, len(COLOURS))
    return {"color": COLOURS[at], "linestyle": _DASHES[turn % len(_DASHES)]}


def short_label(label: object, width: int = 28) -> str:
    """A label that is safe to draw, with its middle cut out if it is longer than `width`."""
    text = visible(label)
    return text if len(text) <= width else f"{text[: width // 2]}…{text[-width // 2 + 1 :]}"


def count_shown(chosen: Sequence[object], count: int, noun: str = "regions") -> str:
    """Words for a title, such as " (6 of 50 regions)", or nothing if all were chosen."""
    return f" ({len(chosen)} of {count:,} {noun})" if len(chosen) < count else ""


def over_sexes(frame: pd.DataFrame) -> str:
    """Words for the title of a chart that averages the sexes, or nothing if there is only one."""
    return ", mean of the sexes" if "sex" in frame and frame["sex"].nunique() > 1 else ""


def sizes(frame: pd.DataFrame, key: str, value: str) -> pd.Series[Any]:
    """The sum of a value for each label of a key, in the order of the table."""
    return frame.groupby(key, sort=False)[value].sum()


def ticks(axis: Any, *, percent: bool = False) -> None:
    """Give an axis a few round ticks, as percentages or with commas between thousands."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(
        lambda value, _: f"{100 * value:,.8g}%" if percent else f"{value:,.12g}"
    )


def year_ticks(axis: Any) -> None:
    """Give an axis a few ticks at whole years."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 3, 5, 10], integer=True))
    axis.set_major_formatter("{x:.0f}")


def legend(figure: Any, axes: Any, title: str | None = None) -> None:
    """Put a legend to the right of the figure, if anything in the axes has a label."""
    handles = [
        each
        for each in (*axes.lines, *axes.collections, *axes.containers, *axes.patches)
        if (each.get_label() or "_")[0] != "_"
    ]
    if handles:
        figure.legend(handles=handles, loc="outside right center", title=title, frameon=False)


def legend_label(label: object) -> str:
    """A label for a legend. A space leads it, as matplotlib hides any that starts with "_"."""
    return f" {short_label(label)}"


def single_chart(
    title: str, x: str, y: str, draw: Callable[[Any], object], key: str | None = None
) -> Panel:
    """A panel with one chart. `x` and `y` label its axes, and `key` is the title of its legend."""

    def fill(figure: Any) -> None:
        axes = figure.subplots()
        axes.set(xlabel=x, ylabel=y)
        draw(axes)
        legend(figure, axes, key)

    return Panel(title, fill)


def small_multiples(
    title: str, labels: Sequence[str], x: str, y: str, draw: Callable[[Any, str], object]
) -> Panel:
    """A panel of small multiples: `draw(axes, label)` fills a small chart for each label."""
    across = 2 if len(labels) == 4 else min(len(labels), _ACROSS)
    rows = -(-len(labels) // across)

    def fill(figure: Any) -> None:
        cells = figure.subplots(rows, across, squeeze=False).ravel()
        for at, (axes, label) in enumerate(zip(cells, labels, strict=False)):
            axes.set_title(textwrap.fill(short_label(label, 60), 30), fontsize=9)
            is_lowest, is_leftmost = at >= len(labels) - across, at % across == 0
            axes.set(xlabel=x if is_lowest else "", ylabel=y if is_leftmost else "")
            draw(axes, label)
        for axes in cells[len(labels) :]:
            axes.remove()
        legend(figure, cells[0])

    return Panel(title, fill, 0.9 + 2.4 * rows)


def widths(ages: Any) -> Any:
    """The widths of age groups that start at these ages. The last is as wide as the one before."""
    steps = np.diff(np.asarray(ages, float))
    return np.append(steps, steps[-1] if len(steps) else 1)


def middles(ages: Any) -> Any:
    """The mid-points of age groups that start at these ages."""
    return np.asarray(ages, float) + widths(ages) / 2


def bars(
    title: str,
    unit: str,
    frame: pd.DataFrame,
    *,
    percent: bool = False,
    bands: pd.DataFrame | None = None,
) -> Panel:
    """A panel of horizontal bars, with a cluster for each row and in it a bar for each column.

    `bands` adds a line to the last bar of each cluster, from its own first column to its last.
    """

    def fill(figure: Any) -> None:
        axes, count = figure.subplots(), frame.shape[1]
        for at, name in enumerate(frame):
            places = np.arange(len(frame)) + (at - (count - 1) / 2) * 0.8 / count
            axes.barh(
                places, frame[name], 0.8 / count, label=legend_label(name) if count > 1 else ""
            )
        if bands is not None:
            axes.hlines(
                places, bands.iloc[:, 0], bands.iloc[:, -1], "black", label="Outer quantiles"
            )
        axes.set_yticks(range(len(frame)), [short_label(label) for label in frame.index])
        axes.set(xlabel=unit)
        axes.invert_yaxis()
        ticks(axes.xaxis, percent=percent)
        legend(figure, axes)

    return Panel(title, fill, 1.5 + 0.18 * len(frame) * (1 + frame.shape[1]))


def stacked_bars(title: str, unit: str, frame: pd.DataFrame, key: str) -> Panel:
    """A panel with a bar for each row, divided into the years spent in each column's region."""

    def fill(figure: Any) -> None:
        axes, left = figure.subplots(), np.zeros(len(frame))
        for at, name in enumerate(frame):
            colour = GREY if name == "Elsewhere" else COLOURS[at % len(COLOURS)]
            axes.barh(
                range(len(frame)), frame[name], left=left, color=colour, label=legend_label(name)
            )
            left = left + frame[name].to_numpy()
        axes.set_yticks(range(len(frame)), [short_label(label, 40) for label in frame.index])
        axes.set(xlabel=unit, ylabel=key)
        axes.invert_yaxis()
        legend(figure, axes, "Years in")

    return Panel(title, fill, max(2.6, 1.4 + 0.35 * len(frame)))


def summed(keys: Sequence[str], value: str) -> Callable[[pd.DataFrame], pd.DataFrame]:
    """A function that sums a table's `value` by those of these keys that the table has."""
    return lambda frame: (
        frame.groupby([k for k in keys if k in frame], observed=True, sort=False)[value]
        .sum()
        .reset_index()
    )


def flow_totals(data: FigureData) -> pd.DataFrame:
    """The migrants from each region to each other one, summed over all other keys."""
    pairs = summed(("origin", "destination"), "count")
    head = next(iter(data.chunks("flows"))) if "flows" in data.names else pd.DataFrame()
    if not {"origin", "destination", "count"} <= set(head):
        return pd.DataFrame()
    return pairs(data.table("flows", pairs)).query("origin != destination")


def quantile_range(quantiles: pd.DataFrame) -> str:
    """Words such as "5% to 95%", for a table that has a column for each quantile."""
    return f"{100 * quantiles.columns[0]:g}% to {100 * quantiles.columns[-1]:g}%"
