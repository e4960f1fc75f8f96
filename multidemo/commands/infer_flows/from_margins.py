"""Flows from margins, with a prior, distances and known cells."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.infer_flows.accuracy import observed_cells
from multidemo.commands.infer_flows.distances import distance_matrix
from multidemo.commands.infer_flows.estimate import Estimate, precise
from multidemo.commands.infer_flows.feasibility import (
    Margin,
    check_agreement,
    explain_failure,
    rescale_margins,
)
from multidemo.commands.infer_flows.inputs.intervals import Interval
from multidemo.commands.infer_flows.margin_checks import (
    check_filters,
    meaning_of_flows,
    options_in_vain,
    require_fixed_kept,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.engine.core.arrays import BoolArray, FloatArray, sum_to_shape
from multidemo.engine.flows.controlled_rounding import controlled_rounding
from multidemo.engine.flows.gravity import (
    BETA_BOUNDS,
    calibrate_beta,
    gravity_prior,
    relative_distances,
)
from multidemo.engine.flows.ipf import fit_to_margins
from multidemo.engine.flows.margins import FittedTable, margin_error
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import crosstab_axes, match_to_axes
from multidemo.phrases import quoted
from multidemo.tables.core.table import Table, Tables

# Words in a file's name or header that say whether its regions are origins or destinations.
_HINTS = {
    "origin": r"depart|out[ _-]?(migra|flow)|leav",
    "destination": r"arriv|(?<![a-z])in[ _-]?(migra|flow)",
}


@dataclass(frozen=True)
class MarginProblem:
    """A table to be estimated, on these `axes`.

    The prior is the product of the factors in `prior`. `listed` marks the cells to estimate.
    `known` has the cells of `--fixed`, and `margins` are what is left without them.
    """

    axes: Axes
    prior: list[FloatArray]
    margins: list[Margin]
    listed: BoolArray
    known: FloatArray

    def with_factor(self, factor: FloatArray) -> MarginProblem:
        """The same problem, with the prior multiplied by one more factor."""
        return replace(self, prior=[*self.prior, factor])


def from_margins(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    """The flows that have the given margins and are closest to the prior."""
    given = [
        _as_origin_or_destination(table, log)
        for name, table in tables.items()
        if name.startswith("margin ")
    ]
    interval = Interval.of(given, options.interval)
    given = interval.scaled_margins(given, log)
    tables = tables | {
        name: interval.scaled_flows(tables[name], log)
        for name in ("fixed", "observed")
        if name in tables
    }
    axes = _axes_of_flows(given, tables)
    check_filters(given, tables, axes, log)
    margins = _consistent_margins(options, given, axes, log)
    problem = _set_up(options, tables, axes, margins, log)
    gravity = {}
    if "distance" in tables:
        problem, gravity["beta"] = _with_gravity_prior(options, tables, problem, log)
    fitted = _solve(options, problem)
    counts = fitted.table
    if options.integer:
        shapes = [each.totals.shape for each in problem.margins]
        counts = controlled_rounding(counts - problem.known, shapes) + np.round(problem.known)
        require_fixed_kept(tables.get("fixed"), counts, axes)

    miss = max(
        float(np.abs(sum_to_shape(counts, each.totals.shape) - each.totals).max())
        for each in margins
    )
    if options.integer and miss > 1e-6:
        log.warn(
            f"No whole numbers were found that keep every total: the largest miss is {miss:.3g}."
        )
    fit = {
        "iterations": fitted.iterations,
        "max_margin_error": margin_error(counts, [each.totals for each in margins]),
        "max_margin_miss": miss,
        **gravity,
    }
    method = "modified chi-square" if options.method == "chi-square" else "maximum entropy"
    return Estimate(
        f"Flows from margins, by {method}",
        axes,
        counts,
        problem.listed | (problem.known > 0),
        fit,
        given,
        interval,
        meaning_of_flows(options, given, tables, problem.listed & axes.diagonal(), log),
        unused=options_in_vain(options, given, tables, margins, axes),
    )


def _axes_of_flows(margins: list[Table], tables: Tables) -> Axes:
    """An axis for every key of the margins.

    Departures alone say nothing of destinations. If distances or a prior by origin and destination
    say where people go, the regions are taken as destinations too. Arrivals alone are treated
    likewise.
    """
    ends = {key for table in margins for key in table.keys if key in _HINTS}
    by_pair = "distance" in tables or all(key in tables.get("prior", ()) for key in _HINTS)
    axes = crosstab_axes(margins, square=len(ends) == 1 and by_pair)
    if not axes:
        raise DataError(
            f"{margins[0].source} has a total and no keys.",
            "Add a margin by origin, destination or age.",
        )
    return axes


def _consistent_margins(
    options: InferFlowsOptions, given: list[Table], axes: Axes, log: Log
) -> list[Margin]:
    """The margins as arrays, which agree on the totals that they share."""
    matched = [match_to_axes(table, axes, log, strict=True) for table in given]
    margins = [Margin(table, axes.to_array(table)) for table in matched]
    _warn_of_unmatched_regions(axes, log)
    if options.rescale:
        margins = rescale_margins(margins, axes, log)
    check_agreement(margins, axes, options.tolerance)
    return margins


def _set_up(
    options: InferFlowsOptions, tables: Tables, axes: Axes, margins: list[Margin], log: Log
) -> MarginProblem:
    """The problem, with all that is known of the flows apart from distances."""
    prior = []
    if "prior" in tables:
        table = tables["prior"]
        if table.value == "count" and "interval" in table:
            table = table.assign("count", table.yearly()).without("interval")
        prior.append(axes.to_array(match_to_axes(table, axes, log)))
    listed = _cells_to_estimate(options, axes, [*prior, *(each.totals for each in margins)], log)
    prior.append(listed.astype(np.float64))
    if "attractiveness" in tables:
        prior.append(_attractiveness(tables["attractiveness"], axes, margins, log))
    problem = MarginProblem(axes, prior, margins, listed, known=np.zeros((1,) * len(axes)))
    if "fixed" in tables:
        fixed = match_to_axes(tables["fixed"], axes, log, strict=True)
        return _take_out_known_cells(fixed, problem)
    return problem


def _solve(options: InferFlowsOptions, problem: MarginProblem) -> FittedTable:
    """The fitted table, with its known cells put back. Margins that cannot be met are refused."""
    fitted = fit_to_margins(
        problem.prior,
        [each.totals for each in problem.margins],
        chi_square=options.method == "chi-square",
        tolerance=options.tolerance / 100,
        most_iterations=options.max_iterations,
    )
    if not fitted.error <= options.tolerance:
        raise explain_failure(fitted, problem.prior, problem.margins, problem.axes)
    return replace(fitted, table=fitted.table + problem.known) if problem.known.any() else fitted


def _as_origin_or_destination(table: Table, log: Log) -> Table:
    """Read `region` as the origin in a table of departures, and as the destination in arrivals."""
    if "region" not in table or "origin" in table or "destination" in table:
        return table
    names = f"{table.headers.get('count', '')} {table.source}".lower()
    ends = [end for end, hint in _HINTS.items() if re.search(hint, names)]
    if len(ends) != 1:
        return table
    log.note(f"{table.source}: going by its name, region is the {ends[0]}.")
    return table.rename("region", ends[0])


def _warn_of_unmatched_regions(axes: Axes, log: Log) -> None:
    origins, destinations = (set(axes.get(key, ())) for key in ("origin", "destination"))
    if origins & destinations and origins - destinations and destinations - origins:
        log.warn(
            f"{quoted(sorted(origins - destinations), most=3)} only sends, and "
            f"{quoted(sorted(destinations - origins), most=3)} only receives. Check their spelling."
        )


def _cells_to_estimate(
    options: InferFlowsOptions, axes: Axes, arrays: list[FloatArray], log: Log
) -> BoolArray:
    """All cells between regions, and those within a region if they are asked for.

    They count as asked for if any of the `arrays`, the prior and the margins, has moves there.
    """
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
    """The weight of each destination, as a factor of the prior."""
    table = match_to_axes(table.rename("region", "destination"), axes, log)
    cell_index = axes.locate(table)
    if (absent := ~cell_index.listed()).any():
        raise DataError(f"{table.source} has no row for {cell_index.describe(absent)}.", "Add it.")
    if any(set(table.keys) <= set(each.table.keys) for each in margins):
        log.warn(
            "--attractiveness changes nothing, as a margin already gives each destination's "
            "arrivals."
        )
    return axes.to_array(table)


def _take_out_known_cells(table: Table, problem: MarginProblem) -> MarginProblem:
    """The problem that is left when the cells of `--fixed` are taken from the prior and margins.

    A table that lacks some of the keys gives totals, and not cells. It becomes one more margin,
    in which the totals that it does not list are free.
    """
    axes = problem.axes
    known, is_known = axes.to_array(table), axes.locate(table).listed()
    if known.shape != axes.shape:
        margin = Margin(table, np.where(is_known, known, np.nan))
        return replace(problem, margins=[*problem.margins, margin])
    remaining = []
    for margin in problem.margins:
        taken = sum_to_shape(known, margin.totals.shape)
        if (over := taken > margin.totals * (1 + 1e-9)).any():
            raise DataError(
                f"{table.source}: its cells for {axes.describe(int(over.argmax()), over.shape)} "
                f"add up to {precise(taken[over][0])}, more than the "
                f"{precise(margin.totals[over][0])} of {margin.table.source}.",
                "Correct one of them.",
            )
        rest = margin.totals - taken
        remaining.append(Margin(margin.table, np.where(rest > 1e-9 * margin.totals, rest, 0)))
    problem = problem.with_factor((~is_known).astype(np.float64))
    return replace(problem, margins=remaining, known=known)


def _with_gravity_prior(
    options: InferFlowsOptions, tables: Tables, problem: MarginProblem, log: Log
) -> tuple[MarginProblem, float]:
    """The problem with distance decay in its prior, and the power of distance that is used."""
    distances = relative_distances(distance_matrix(tables["distance"], problem.axes, log))
    beta, how = options.beta, ""
    if beta is None:
        beta = _fit_beta(options, problem, distances, tables["observed"], log)
        how = ", fitted to the observed flows"
    log.note(f"Flows fall off as distance to the power {beta:.4g}{how}.")
    return problem.with_factor(gravity_prior(distances, beta)), beta


def _fit_beta(
    options: InferFlowsOptions,
    problem: MarginProblem,
    distances: FloatArray,
    observed: Table,
    log: Log,
) -> float:
    """The power of distance under which the observed flows are likeliest."""
    counts, compared = observed_cells(observed, problem.axes, problem.listed, log)
    counts = counts[compared]

    def estimate(beta: float) -> FloatArray:
        flows = _solve(options, problem.with_factor(gravity_prior(distances, beta))).table
        return sum_to_shape(flows, compared.shape)[compared]

    beta = calibrate_beta(estimate, counts)
    if beta is None:
        raise NoSolutionError(
            f"{observed.source} cannot show the effect of distance: the margins alone settle its "
            "cells.",
            "Give --beta, or leave out the margin by origin and destination.",
        )
    if min(abs(beta - bound) for bound in BETA_BOUNDS) < 1e-4:
        log.warn(f"The fitted power of distance is at its limit, {beta:.0f}.")
    return beta
