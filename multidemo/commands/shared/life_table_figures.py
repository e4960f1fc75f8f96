"""Figures of where lives are spent, which `lifetable` and `simulate` draw."""

from collections.abc import Iterator
from typing import Any

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST,
    Panel,
    named,
    over_sexes,
    quantile_range,
    short,
    single,
    sizes,
    some,
    stacked,
    ticks,
)


def life_table_panels(data: FigureData) -> Iterator[Panel]:
    chosen: list[str] = []  # the same in each panel, so that a colour keeps its region
    frame = data.table("lifetime" if "lifetime" in data.names else "years").rename(
        columns={"mean": "years"}
    )
    if len(frame):
        totals = sizes(frame, "region", "years")
        chosen = data.pick(totals, MOST)
        own = frame[frame["birthplace"].isin(chosen)]
        own = (
            own
            if len(own)
            else frame[frame["birthplace"].isin(frame["birthplace"].unique()[:MOST])]
        )
        who = own["birthplace"] + (", " + own["sex"] if "sex" in own else "")
        where = own["region"].where(own["region"].isin(chosen), "Elsewhere")
        table = own.pivot_table("years", who, where, "sum", 0, sort=False)
        table = table[[name for name in dict.fromkeys((*chosen, "Elsewhere")) if name in table]]
        yield stacked(
            f"Where a lifetime is spent{some(chosen, len(totals))}",
            "Expected years",
            table,
            "Starting in",
        )
    if len(frame := data.table("population_based")) and frame["age"].nunique() > 1:
        totals = sizes(frame, "region", "survivors")
        chosen = chosen or data.pick(totals, MOST)
        alive = frame.pivot_table("survivors", "age", "region", sort=False)

        def draw(axes: Any) -> None:
            for region in chosen:
                axes.plot(alive.index, alive[region], label=named(region))
            axes.set_ylim(0)
            ticks(axes.yaxis, percent=True)

        sexes = over_sexes(frame)
        yield single(
            f"Survivors by region{sexes}{some(chosen, len(totals))}",
            "Exact age",
            "Share of the cohort",
            draw,
        )
    if len(frame := data.table("summary_quantiles")):
        frame = frame[
            frame["region"].isin(data.pick(sizes(frame, "region", "life_expectancy"), MOST))
        ]
        who = frame["region"] + (", " + frame["sex"] if "sex" in frame else "")
        table = frame.pivot_table("life_expectancy", who, "quantile", sort=False)

        def ranges(axes: Any) -> None:
            rows = range(len(table))
            axes.hlines(rows, table.iloc[:, 0], table.iloc[:, -1], label=quantile_range(table))
            if 0.5 in table:
                axes.plot(table[0.5], rows, "o", label="Median")
            axes.set_yticks(rows, [short(label, 40) for label in table.index])
            axes.set_ylim(len(table) - 0.5, -0.5)

        yield single("Life expectancy over the draws", "Years", "", ranges)
