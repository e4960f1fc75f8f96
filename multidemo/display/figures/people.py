"""Figures of lives and populations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figure_data import Data
from multidemo.display.figures.primitives import (
    COLOURS,
    MOST,
    Panel,
    bars,
    middles,
    multiples,
    named,
    over_sexes,
    short,
    single,
    sizes,
    some,
    stacked,
    summed,
    ticks,
    widths,
    years,
)

_OPEN_YEARS = 10


def lives(data: Data) -> Iterator[Panel]:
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
            ticks(axes.yaxis, True)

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
            axes.hlines(rows, table.iloc[:, 0], table.iloc[:, -1], label=_range(table))
            if 0.5 in table:
                axes.plot(table[0.5], rows, "o", label="Median")
            axes.set_yticks(rows, [short(label, 40) for label in table.index])
            axes.set_ylim(len(table) - 0.5, -0.5)

        yield single("Life expectancy over the draws", "Years", "", ranges)


def _range(quantiles: pd.DataFrame) -> str:
    return f"{100 * quantiles.columns[0]:g}% to {100 * quantiles.columns[-1]:g}%"


def projection(data: Data) -> Iterator[Panel]:
    frame, bands = data.table("by_region"), data.table("by_region_quantiles")
    if not len(known := frame if len(frame) else bands):
        return
    totals = sizes(known, "region", "population")
    chosen, ends = data.pick(totals, MOST), [known["year"].min(), known["year"].max()]

    def path(axes: Any, region: str) -> None:
        if len(bands):
            band = bands[bands["region"] == region].pivot_table("population", "year", "quantile")
            label = _range(band)
            axes.fill_between(
                band.index, band.iloc[:, 0], band.iloc[:, -1], alpha=0.3, lw=0, label=label
            )
        if len(frame):
            own = frame[frame["region"] == region]
            axes.plot(own["year"], own["population"], label="Projection" * bool(len(bands)))
        elif 0.5 in band:
            axes.plot(band.index, band[0.5], label="Median")
        ticks(axes.yaxis)
        years(axes.xaxis)

    yield multiples(
        f"Projected population{some(chosen, len(totals))}", chosen, "Year", "Persons", path
    )
    cells = summed(("year", "sex", "region", "age"), "count")
    people = data.table(
        "population", lambda f: cells(f[f["year"].isin(ends) & f["region"].isin(chosen)])
    )
    if "age" in people:
        yield _pyramids(f"Age structure in {ends[0]} and {ends[1]}", people, chosen, "year", ends)


def _pyramids(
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


def stable(data: Data) -> Iterator[Panel]:
    frame, bands = data.table("by_region"), data.table("by_region_quantiles")
    spread = bands.pivot_table("share", "region", "quantile", sort=False) if len(bands) else None
    if spread is not None and not len(frame):
        frame = spread.iloc[:, spread.shape[1] // 2].rename("share").reset_index()
    if not len(frame):
        return
    shares = frame.set_index("region")
    chosen = data.pick(shares["share"], 12)
    names = {"observed_share": "Observed", "share": "Stable"}
    table = shares.loc[chosen, [name for name in names if name in shares]].rename(columns=names)
    yield bars(
        f"Regional shares{some(chosen, len(shares))}", "Share of the population", table, True,
        None if spread is None else spread.loc[chosen],
    )  # fmt: skip
    chosen = data.pick(shares["share"], MOST)
    people = data.table("population", lambda f: f[f["region"].isin(chosen)])
    if "age" in people:
        today = people.assign(count=people.get("observed_share", 0), kind="Observed")
        both = pd.concat([today, people.assign(kind="Stable")])
        seen = "observed_share" in people
        title = "Observed and stable age structure" if seen else "Stable age structure"
        yield _pyramids(title, both, chosen, "kind", ["Observed", "Stable"][not seen :])


def elasticities(data: Data) -> Iterator[Panel]:
    cells = summed(("component", "origin", "age"), "elasticity")
    frame = data.table("sensitivity", cells)
    if not len(frame):
        return
    totals = frame["elasticity"].abs().groupby(frame["origin"], sort=False).sum()
    chosen = data.pick(totals, MOST)
    unit, title = (
        "Elasticity",
        f"Elasticities of the outcome ({data.options['of']}){some(chosen, len(totals))}",
    )
    if len(outcome := data.table("outcome")) and outcome["value"].iloc[0] < 0:
        title += "; it is negative, so what raises it has a negative elasticity"
    if "age" not in frame:
        yield bars(
            title, unit, frame.pivot_table("elasticity", "origin", "component", "sum").loc[chosen]
        )
        return

    def draw(axes: Any, component: str) -> None:
        own = frame[frame["component"] == component].pivot_table(
            "elasticity", "age", "origin", "sum"
        )
        own = own.reindex(index=sorted(frame["age"].unique()), columns=chosen).fillna(0)
        axes.axhline(0, color="black", lw=0.5)
        for region in chosen:
            axes.plot(middles(own.index), own[region], label=named(region))
        ticks(axes.yaxis)

    yield multiples(title, list(frame["component"].unique()), "Age", unit, draw)


def inputs(data: Data) -> Iterator[Panel]:
    """The tables of a model by age, as `check` and `aggregate` write them."""
    profiles = {}
    for name in data.names:
        head = next(iter(data.chunks(name)), pd.DataFrame())
        if value := next((each for each in ("rate", "probability", "count") if each in head), None):
            if "age" in head:
                frame = data.table(name)
                frame = frame[frame["year"] == frame["year"].max()] if "year" in frame else frame
                how = "sum" if value == "count" else "mean"
                profiles[f"{name}: {how} of {value}"] = frame.groupby("age")[value].agg(how)
            elif name == "population" and "region" in head:
                totals = sizes(frame := data.table(name), "region", value) / (
                    frame["year"].nunique() if "year" in frame else 1
                )
                chosen = data.pick(totals, 12)
                yield bars(
                    f"Population{some(chosen, len(totals))}", "Persons", totals[chosen].to_frame()
                )

    def draw(axes: Any, name: str) -> None:
        axes.plot(middles(profiles[name].index), profiles[name])
        axes.set_ylim(min(profiles[name].min(), 0))
        ticks(axes.yaxis)

    if profiles:
        yield multiples("The tables by age, over all regions", list(profiles), "Age", "", draw)
