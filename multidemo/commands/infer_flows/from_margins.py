"""Flows from margins, with a prior, distances and known cells."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multidemo.commands.infer_flows.accuracy import observed_cells
from multidemo.commands.infer_flows.distances import distances
from multidemo.commands.infer_flows.estimate import Estimate, interval_column, shown
from multidemo.commands.infer_flows.feasibility import (
    Margin,
    check_agreement,
    explain_failure,
    rescaled,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.engine.core.arrays import FloatArray, sum_to_shape
from multidemo.engine.flows.controlled_rounding import whole_numbers
from multidemo.engine.flows.ipf import FittedTable, fit_to_margins, margin_error
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import crosstab_axes, match_to_axes
from multidemo.phrases import quoted
from multidemo.tables.core.table import Table, Tables

_BETAS = (-2.0, 10.0)
_ENDS = {
    "origin": r"depart|out[ _-]?(migra|flow)|leav",
    "destination": r"arriv|(?<![a-z])in[ _-]?(migra|flow)",
}


def from_margins(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    given = [_with_ends(table, log) for name, table in tables.items() if name.startswith("margin ")]
    # With departures alone, distance or a prior by destination says where they go.
    ends = {key for table in given for key in table.keys if key in _ENDS}
    by_pair = "distance" in tables or all(key in tables.get("prior", ()) for key in _ENDS)
    axes = crosstab_axes(given, square=len(ends) == 1 and by_pair)
    if not axes:
        raise DataError(
            f"{given[0].source} has a total and no keys.",
            "Add a margin by origin, destination or age.",
        )
    matched = [match_to_axes(table, axes, log, strict=True) for table in given]
    margins = [Margin(table, axes.to_array(table)) for table in matched]
    _warn_of_odd_regions(axes, log)
    margins = rescaled(margins, axes, log) if options.rescale else margins
    check_agreement(margins, axes, options.tolerance)

    prior = []
    if "prior" in tables:
        prior.append(axes.to_array(match_to_axes(tables["prior"], axes, log)))
    listed = _cells_to_estimate(options, axes, [*prior, *(each.totals for each in margins)], log)
    prior.append(listed.astype(np.float64))
    if "attractiveness" in tables:
        prior.append(_attractiveness(tables["attractiveness"], axes, margins, log))
    known, free = np.zeros((1,) * len(axes.shape)), margins
    if "fixed" in tables:
        known, free = _fix(
            match_to_axes(tables["fixed"], axes, log, strict=True), axes, margins, prior
        )

    def solve(*more: FloatArray) -> FittedTable:
        arrays = [each.totals for each in free]
        found = fit_to_margins(
            [*prior, *more],
            arrays,
            chi_square=options.method == "chi-square",
            tolerance=options.tolerance / 100,
            most_iterations=options.max_iterations,
        )
        if not found.error <= options.tolerance:
            raise explain_failure(found, [*prior, *more], free, axes)
        return replace(found, table=found.table + known) if known.any() else found

    beta = {}
    if "distance" in tables:
        apart = distances(tables["distance"], axes, log)
        apart = apart / np.exp(np.log(apart).mean())
        power = options.beta
        if power is None:
            power = _calibrated(
                lambda b: solve(apart**-b).table, tables["observed"], axes, listed, log
            )
        log.note(
            "Flows fall off as distance to the power "
            f"{power:.4g}{', fitted to the observed flows' * (options.beta is None)}."
        )
        prior.append(apart**-power)
        beta["beta"] = power
    found = solve()
    counts = (
        whole_numbers(found.table, [each.totals.shape for each in free])
        if options.integer
        else found.table
    )
    miss = max(
        float(np.abs(sum_to_shape(counts, each.totals.shape) - each.totals).max())
        for each in margins
    )
    if options.integer and miss > 1e-6:
        log.warn(
            f"No whole numbers were found that keep every total: the largest miss is {miss:.3g}."
        )
    error = margin_error(counts, [each.totals for each in margins])
    return Estimate(
        "Flows from margins, by "
        f"{'modified chi-square' if options.method == 'chi-square' else 'maximum entropy'}",
        axes,
        counts,
        listed | (known > 0),
        {
            "iterations": found.iterations,
            "max_margin_error": error,
            "max_margin_miss": miss,
            **beta,
        },
        trailing=interval_column(given, options.interval),
    )


def _with_ends(table: Table, log: Log) -> Table:
    """A margin by `region` that is called departures is by origin."""
    if "region" not in table or "origin" in table or "destination" in table:
        return table
    names = f"{table.headers.get('count', '')} {table.source}".lower()
    ends = [end for end, hint in _ENDS.items() if re.search(hint, names)]
    if len(ends) != 1:
        return table
    log.note(f"{table.source}: going by its name, region is the {ends[0]}.")
    return table.rename("region", ends[0])


def _warn_of_odd_regions(axes: Axes, log: Log) -> None:
    origins, destinations = (set(axes.get(key, ())) for key in ("origin", "destination"))
    if origins & destinations and origins - destinations and destinations - origins:
        log.warn(
            f"{quoted(sorted(origins - destinations), most=3)} only sends, and "
            f"{quoted(sorted(destinations - origins), most=3)} only receives. Check their spelling."
        )


def _cells_to_estimate(
    options: InferFlowsOptions, axes: Axes, arrays: list[FloatArray], log: Log
) -> np.typing.NDArray[np.bool_]:
    diagonal = axes.diagonal()
    by_pair = [
        each for each in arrays if np.broadcast_shapes(each.shape, diagonal.shape) == each.shape
    ]
    if not diagonal.any():
        return ~diagonal
    if options.keep_diagonal or any(
        sum_to_shape(each, diagonal.shape)[diagonal].any() for each in by_pair
    ):
        log.note("Moves within a region are estimated too.")
        return np.ones_like(diagonal)
    log.note("Moves within a region are left out (--keep-diagonal keeps them).")
    return ~diagonal


def _attractiveness(table: Table, axes: Axes, margins: list[Margin], log: Log) -> FloatArray:
    table = match_to_axes(table.rename("region", "destination"), axes, log)
    cell_index = axes.locate(table)
    if (absent := ~cell_index.listed()).any():
        raise DataError(f"{table.source} has no row for {cell_index.describe(absent)}.", "Add it.")
    if any(set(table.keys) <= set(each.table.keys) for each in margins):
        log.warn(
            f"{table.source} changes nothing, as a margin already gives each destination's "
            "arrivals."
        )
    return axes.to_array(table)


def _fix(
    table: Table, axes: Axes, margins: list[Margin], prior: list[FloatArray]
) -> tuple[FloatArray, list[Margin]]:
    """The known cells and the margins that are left. The prior gains a factor without them.

    Known totals over some of the keys are one more margin, whose other cells are free.
    """
    known, listed = axes.to_array(table), axes.locate(table).listed()
    if known.shape != axes.shape:
        return np.zeros((1,) * known.ndim), [
            *margins,
            Margin(table, np.where(listed, known, np.nan)),
        ]
    prior.append((~listed).astype(np.float64))
    left = []
    for margin in margins:
        taken = sum_to_shape(known, margin.totals.shape)
        if (over := taken > margin.totals * (1 + 1e-9)).any():
            raise DataError(
                f"{table.source}: its cells for "
                f"{axes.describe(int(over.argmax()), over.shape)} add up to "
                f"{shown(taken[over][0])}, more than the {shown(margin.totals[over][0])} of "
                f"{margin.table.source}.",
                "Correct one of them.",
            )
        rest = margin.totals - taken
        left.append(Margin(margin.table, np.where(rest > 1e-9 * margin.totals, rest, 0)))
    return known, left


def _calibrated(
    flows: Callable[[float], FloatArray],
    observed: Table,
    axes: Axes,
    listed: np.typing.NDArray[np.bool_],
    log: Log,
) -> float:
    """The power of distance under which the observed flows are likeliest."""
    from scipy.optimize import minimize_scalar

    counts, compared = observed_cells(observed, axes, listed, log)
    counts = counts[compared] / max(counts[compared].sum(), 1e-300)

    def surprise(beta: float) -> float:
        expected = sum_to_shape(flows(beta), compared.shape)[compared]
        return -float(counts[expected > 0] @ np.log(expected[expected > 0] / expected.sum()))

    if abs(surprise(0.5) - surprise(2.0)) + abs(surprise(1.0) - surprise(2.0)) < 1e-9:
        raise NoSolutionError(
            f"{observed.source} cannot show the effect of distance: the margins alone settle its "
            "cells.",
            "Give --beta, or leave out the margin by origin and destination.",
        )
    beta = float(
        minimize_scalar(surprise, bounds=_BETAS, method="bounded", options={"xatol": 1e-9}).x
    )
    if min(abs(beta - bound) for bound in _BETAS) < 1e-4:
        log.warn(f"The fitted power of distance is at its limit, {beta:.0f}.")
    return beta
