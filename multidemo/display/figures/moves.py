"""Figures of flows, age profiles and aggregation."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figure_data import Data
from multidemo.display.figures.people import inputs
from multidemo.display.figures.primitives import (
    COLOURS,
    GREY,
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
    summed,
    ticks,
    years,
)

_RATE = "Rate per person-year"


def flow_totals(data: Data) -> pd.DataFrame:
    """Migrants between regions, over all other keys."""
    pairs = summed(("origin", "destination"), "count")
    head = next(iter(data.chunks("flows"))) if "flows" in data.names else pd.DataFrame()
    if not {"origin", "destination", "count"} <= set(head):
        return pd.DataFrame()
    return pairs(data.table("flows", pairs)).query("origin != destination")


def flows(data: Data) -> Iterator[Panel]:
    if len(frame := flow_totals(data)):
        totals = sizes(frame, "origin", "count").add(
            sizes(frame, "destination", "count"), fill_value=0
        )
        chosen = data.pick(totals, 20)
        matrix = frame.pivot_table("count", "origin", "destination").reindex(
            index=chosen, columns=chosen
        )

        def heat(figure: Any) -> None:
            axes, labels = figure.subplots(), [short(label) for label in chosen]
            bar = figure.colorbar(axes.imshow(matrix, cmap="viridis", vmin=0), label="Migrants")
            ticks(bar.ax.yaxis)
            axes.set_xticks(range(len(labels)), labels, rotation=45, ha="right")
            axes.set_yticks(range(len(labels)), labels)
            axes.set(xlabel="Destination", ylabel="Origin")

        yield Panel(f"Estimated flows{some(chosen, len(totals))}", heat, 3.6 + len(chosen) / 8)
    elif len(frame := data.table("flows")):
        totals = sizes(frame, str(frame.columns[len(data.group)]), "count")
        yield bars("Estimated totals", "Count", totals.nlargest(20).to_frame())
    if len(errors := data.table("errors", lambda f: f[["observed", "estimate"]])):

        def scatter(axes: Any) -> None:
            top = 1.2 * max(errors.to_numpy().max(), 1)
            axes.plot([0, top], [0, top], color=GREY, lw=1)
            axes.plot(
                errors["observed"],
                errors["estimate"],
                ".",
                ms=4,
                alpha=0.6,
                rasterized=len(errors) > 2000,
            )
            axes.set(xscale="symlog", yscale="symlog", xlim=(0, top), ylim=(0, top), aspect=1)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:,.0f}")

        yield single(
            "Estimated against observed", "Observed migrants", "Estimated migrants", scatter
        )


def reconciled(data: Data) -> Iterator[Panel]:
    frame, observed = data.table("summary"), data.table("observed")
    if not len(frame):
        return
    names = {"given": "Given", "converted": "Converted", "multiplied": "Simply scaled"}
    title = "People who have changed region" + over_sexes(frame)
    if "age" not in frame:
        shares = frame[list(names)].mean().rename(names)
        if len(observed):
            shares["Observed, longer span"] = observed["moved"].mean()
        yield bars(title, "Share of people", shares.to_frame(), True)
        return

    def draw(axes: Any) -> None:
        means = frame.groupby("age")[list(names)].mean()
        for (name, label), style in zip(names.items(), ("-", "-", ":"), strict=True):
            axes.plot(middles(means.index), means[name], style, label=label)
        if "age" in observed:
            seen = observed.groupby("age")["moved"].mean()
            axes.plot(middles(seen.index), seen, "ko", ms=4, label="Observed, longer span")
        elif len(observed):
            axes.axhline(
                observed["moved"].mean(),
                color="black",
                lw=1,
                label="Observed, longer span, all ages",
            )
        axes.set_ylim(0)
        ticks(axes.yaxis, True)

    yield single(title, "Age", "Share of people", draw)


def aggregation(data: Data) -> Iterator[Panel]:
    frame = data.table("comparison")
    if "exact" not in frame:
        yield from inputs(data)
        return
    frame = frame[~frame["method"].isin(["upper", "lower"])]
    totals = sizes(frame, "region", "exact")
    chosen, methods = data.pick(totals, MOST), list(frame["method"].unique())

    def draw(axes: Any, region: str) -> None:
        axes.axhline(0, color="black", lw=0.5)
        for at, method in enumerate(methods):
            own = frame[(frame["region"] == region) & (frame["method"] == method)]
            axes.plot(
                own["year"],
                own["error"],
                ("-", "--", ":")[at % 3],
                color=COLOURS[at % len(COLOURS)],
                label=method,
            )
        ticks(axes.yaxis, True)
        years(axes.xaxis)

    yield multiples(
        f"Error against the full model{some(chosen, len(totals))}", chosen, "Year", "Error", draw
    )


def schedules(data: Data) -> Iterator[Panel]:
    frame = data.table(
        next((name for name in ("fitted", "profiles") if name in data.names), "rates")
    )
    if not len(frame):
        return
    keys = [key for key in frame.columns[: list(frame).index("age")] if key not in data.group]
    lines = "cause" if data.command == "schedule causes" else ""
    keys = [key for key in keys if key != lines and frame[key].nunique() > 1]
    value = "fitted" if "fitted" in frame else "rate"
    for key in keys if data.show else ():
        labels = frame[key].astype(str)
        named_here = data.pick(pd.Series(0, labels.unique()), 0)
        if named_here and not (key == "destination" and "origin" in keys):
            frame = frame[labels.isin(named_here)]
    frame = frame.assign(name="")
    for at, key in enumerate(keys):
        frame["name"] += (" to " if key == "destination" else ", ") * bool(at) + frame[key].astype(
            str
        )
    totals = sizes(frame, "name", value)
    chosen = list(totals.index[totals.index.isin(totals.nlargest(MOST).index)])
    causes = list(sizes(frame, lines, value).nlargest(len(COLOURS)).index) if lines else []

    def draw(axes: Any, name: str) -> None:
        own = frame[frame["name"] == name]
        if "observed" in own:
            axes.plot(middles(own["age"]), own["observed"], ".", color=GREY, ms=4, label="Observed")
        for cause in causes or [""]:
            part = own[own[lines] == cause] if lines else own
            label = named(cause) if lines else "Fitted" * ("observed" in own)
            axes.plot(middles(part["age"]) if len(part) else [], part[value], label=label)
        if data.options.get("kind") == "mortality" and np.any(own[value] > 0):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set_ylim(0)

    yield multiples(
        f"Age schedules{some(chosen, len(totals), 'schedules')}", chosen, "Age", _RATE, draw
    )
