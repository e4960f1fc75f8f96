"""The figures of `sensitivity`."""

from collections.abc import Iterator
from typing import Any

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST_REGIONS_DRAWN,
    Figures,
    Panel,
    bars,
    count_shown,
    legend_label,
    middles,
    small_multiples,
    summed,
    ticks,
)


def panels(data: FigureData) -> Iterator[Panel]:
    """Each region's elasticities by age, for each component. With no ages, they are bars."""
    cells = summed(("component", "origin", "age"), "elasticity")
    frame = data.table("sensitivity", cells)
    if not len(frame):
        return
    totals = frame["elasticity"].abs().groupby(frame["origin"], sort=False).sum()
    chosen = data.pick(totals, MOST_REGIONS_DRAWN)
    unit = "Elasticity"
    title = f"Elasticities of the outcome ({data.options['of']}){count_shown(chosen, len(totals))}"
    if len(outcome := data.table("outcome")) and outcome["value"].iloc[0] < 0:
        title += "; it is negative, so what raises it has a negative elasticity"
    if "age" not in frame:
        by_component = frame.pivot_table("elasticity", "origin", "component", "sum")
        yield bars(title, unit, by_component.loc[chosen])
        return

    def draw(axes: Any, component: str) -> None:
        rows = frame[frame["component"] == component]
        by_age = rows.pivot_table("elasticity", "age", "origin", "sum")
        by_age = by_age.reindex(index=sorted(frame["age"].unique()), columns=chosen).fillna(0)
        axes.axhline(0, color="black", lw=0.5)
        for region in chosen:
            axes.plot(middles(by_age.index), by_age[region], label=legend_label(region))
        ticks(axes.yaxis)

    yield small_multiples(title, list(frame["component"].unique()), "Age", unit, draw)


FIGURES = Figures(panels)
