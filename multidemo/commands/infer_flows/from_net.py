"""Flows from net migration, and what that shares with flows from stocks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from multidemo.commands.infer_flows.estimate import (
    LARGEST_RESCALING,
    Estimate,
    between_regions,
    interval_column,
    net_change,
    shown,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.engine.flows.controlled_rounding import whole_numbers
from multidemo.engine.flows.relative_attraction import Attraction, attraction
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import crosstab_axes, match_to_axes
from multidemo.phrases import listing, number, quote
from multidemo.results.summary_view import SummaryTable
from multidemo.tables.core.table import Tables


def from_net(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    net, prior = tables["net"], tables["prior"]
    between_regions(prior, "to be a prior for net migration")
    if prior.value != "count":
        raise DataError(
            f"{prior.source} has {prior.value} values, but net migration alone does not say how "
            "many move.",
            "Give counts as the prior, or use --start and --end with rates.",
        )
    prior = prior.without("year") if len(prior.labels("year")) == 1 else prior
    for key in ("origin", "destination"):
        prior = match_labels(prior, key, net.labels("region"), net.source, log)
    square = crosstab_axes([net, prior], square=True)
    regions = square["origin"]
    batch = {key: labels for key, labels in square.items() if key not in ("origin", "destination")}
    axes = Axes({**batch, "origin": regions, "destination": regions})
    standard = axes.to_array(match_to_axes(prior, axes, log)) * ~axes.diagonal()
    change = axes.to_array(
        match_to_axes(net.rename("region", "destination"), axes, log, strict=True)
    )[..., 0, :]
    if lacking := [
        key for key in net.keys if key != "region" and key not in prior and len(net.labels(key)) > 1
    ]:
        log.warn(f"{prior.source} is not by {listing(lacking)}, so all of it serves for each.")
    standard = np.broadcast_to(standard, axes.shape)
    groups = Axes(batch)
    change = _balanced(change, net.source, groups, rescale=options.rescale, log=log)

    summed = sum_to_shape(standard, (*change.shape, len(regions)))
    factors, iterations = np.ones(change.shape), 0
    for position, index in enumerate(np.ndindex(change.shape[:-1])):
        found = attraction(summed[index], change[index])
        check_solved(
            found,
            regions,
            change[index],
            f"{net.source}{where(groups, position, change.shape[:-1])}",
        )
        factors[index], iterations = found.factors, max(iterations, found.iterations)
    counts = standard * factors[..., None, :] / factors[..., None]
    counts = in_whole_persons(counts, change.shape[:-1]) if options.integer else counts
    varying = {
        key: labels if n == len(labels) else ()
        for (key, labels), n in zip(groups.items(), change.shape, strict=False)
    }
    table = Axes({**varying, "region": regions}).to_table(attraction=factors)
    return Estimate(
        "Flows from net migration, by attraction",
        axes,
        counts,
        ~axes.diagonal(),
        fit_row(
            iterations,
            sum_to_shape(net_change(counts), change.shape) - change,
            summed.sum(-1) + np.abs(change),
        ),
        trailing=interval_column([net], options.interval),
        tables={"attraction": table},
        views=[attraction_view(table)],
    )


def where(groups: Axes, position: int, shape: Sequence[int]) -> str:
    return f", {groups.describe(position, shape)}" if np.prod(shape) > 1 else ""


def _balanced(
    change: FloatArray, source: str, groups: Axes, *, rescale: bool, log: Log
) -> FloatArray:
    gap, size = change.sum(-1, keepdims=True), np.abs(change).sum(-1, keepdims=True)
    if (over := np.abs(gap) > (LARGEST_RESCALING if rescale else 1e-10) * size).any():
        raise DataError(
            f"{source}{where(groups, int(over.argmax()), over.shape[:-1])}: net migration sums to "
            f"{shown(gap[over][0])}, but every move between regions is one's loss and another's "
            "gain.",
            "Add the rest of the world as a region. For rounding of up to "
            f"{LARGEST_RESCALING:.0%}, add --rescale.",
        )
    if (np.abs(gap) > 1e-10 * size).any():
        log.warn(
            f"{source} is rescaled to sum to zero, from a sum of up to {number(np.abs(gap).max())}."
        )
    return change - np.abs(change) * ratio(gap, size)


def check_solved(found: Attraction, regions: Sequence[str], change: FloatArray, place: str) -> None:
    if (np.abs(found.misses) <= 1e-9).all():
        return
    worst = np.argsort(-np.abs(found.misses), kind="stable")[:3]
    named = [
        f"{quote(regions[at])} ({change[at]:+,.6g})"
        for at in worst.tolist()
        if abs(found.misses[at]) > 1e-9
    ]
    raise NoSolutionError(
        f"{place}: no attraction factors give the change in {listing(named)}. The prior has no way "
        "for that many to enter or leave.",
        "Give the prior a positive value for the moves that are possible, or correct the counts.",
    )


def in_whole_persons(counts: FloatArray, groups: tuple[int, ...]) -> FloatArray:
    """Round (..., origin, destination), keeping the net change of each region within `groups`."""
    size = counts.shape[-1]
    rows, columns = (*groups, size, 1), (*groups, 1, size)
    # A diagonal that fills each row to a whole number makes the columns whole too.
    leaving = sum_to_shape(counts, rows)
    filled = (
        counts + (np.ceil(leaving) - leaving) * np.eye(size) * leaving.size * size / counts.size
    )
    return whole_numbers(filled, [rows, columns]) * (1 - np.eye(size))


def fit_row(iterations: int, misses: FloatArray, sizes: FloatArray) -> dict[str, float]:
    return {
        "iterations": iterations,
        "max_margin_error": float(ratio(np.abs(misses), sizes).max()),
        "max_margin_miss": float(np.abs(misses).max()),
    }


def attraction_view(table: pd.DataFrame) -> SummaryTable:
    """The geometric mean over any other keys."""
    logs = table["attraction"].map(np.log).groupby(table["region"], observed=True)
    frame = logs.mean().map(np.exp).reset_index()
    columns = {"region": ("Region", "{}"), "attraction": ("Factor", "{:.3f}")}
    title = "Attraction, against the prior" + (
        ", as a geometric mean" if len(frame) < len(table) else ""
    )
    return SummaryTable(title, frame, columns, "attraction")
