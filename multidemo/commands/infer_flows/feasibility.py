"""Checks that some table can have the margins, with errors that name the totals at fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from multidemo.commands.infer_flows.estimate import LARGEST_RESCALING, precise
from multidemo.engine.core.arrays import BoolArray, FloatArray, sum_to_shape
from multidemo.engine.flows.ipf import fit_to_margins
from multidemo.engine.flows.margins import FittedTable, capacity, margin_of_product, relative_errors
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.phrases import number
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class Margin:
    """A table of totals, and the same totals as an array on the axes of the flows."""

    table: Table
    totals: FloatArray
    is_rescaled: bool = False

    def describe(self, at_fault: BoolArray, axes: Axes) -> str:
        """The file, row and keys of the first total at fault."""
        first = int(at_fault.argmax())
        only = np.arange(at_fault.size).reshape(at_fault.shape) == first
        place = self.table.place(axes.locate(self.table).at_rows(only))
        return f"{place}: {axes.describe(first, at_fault.shape)}"


def _shared_totals(first: Margin, second: Margin) -> tuple[FloatArray, FloatArray]:
    """Both margins' totals over the keys that they share."""
    shape = tuple(map(min, first.totals.shape, second.totals.shape))
    return sum_to_shape(first.totals, shape), sum_to_shape(second.totals, shape)


def check_agreement(margins: Sequence[Margin], axes: Axes, tolerance: float) -> None:
    """Refuse two margins that give different totals for the same people."""
    for first, second in combinations(margins, 2):
        ours, theirs = _shared_totals(first, second)
        gaps = np.abs(ours - theirs)
        if (differ := gaps > tolerance / 2 * np.maximum(ours, theirs)).any():
            raise _disagreement(
                first, second, axes, int(np.where(differ, gaps, 0).argmax()), int(differ.sum())
            )


def _disagreement(first: Margin, second: Margin, axes: Axes, worst: int, count: int) -> DataError:
    ours, theirs = _shared_totals(first, second)
    small = np.abs(ours - theirs).sum() <= LARGEST_RESCALING * ours.sum()
    can_rescale = small and np.array_equal(ours > 0, theirs > 0)
    way_out = "Check that they cover the same years and people, and spell their labels alike."
    if can_rescale:
        way_out = "If that is rounding, add --rescale to follow the first margin."
    elif "region" in first.table and "region" in second.table:
        way_out = (
            "If they are departures and arrivals, call their region columns origin and destination."
        )
    return DataError(
        f"{first.table.source} and {second.table.source} disagree for "
        f"{axes.describe(worst, ours.shape)}: "
        f"{precise(ours.flat[worst])} against {precise(theirs.flat[worst])}"
        + (f", the worst of {count:,} such totals." if count > 1 else "."),
        way_out,
    )


def rescale_margins(margins: Sequence[Margin], axes: Axes, log: Log) -> list[Margin]:
    """The margins, each adjusted by IPF to agree with those before it. The first is unchanged."""
    done = [margins[0]]
    for margin in margins[1:]:
        adjusted = fit_to_margins(
            [margin.totals],
            [_shared_totals(earlier, margin)[0] for earlier in done],
            tolerance=1e-13,
        )
        change = np.abs(adjusted.table - margin.totals)
        if adjusted.error > 1e-11 or change.sum() > LARGEST_RESCALING * margin.totals.sum():
            try:
                check_agreement([*done, margin], axes, 1e-9)
            except DataError as error:
                raise DataError(
                    error.cause,
                    f"--rescale mends rounding, up to {LARGEST_RESCALING:.0%} of a margin, and "
                    "this is more. Check that they cover the same years and people.",
                ) from None
        if change.max() > 1e-9:
            log.warn(
                f"{margin.table.source} is rescaled to agree with the margins before it: by "
                f"{change.sum() / margin.totals.sum():.3%} in all, and at most "
                f"{number(change.max())} in a cell."
            )
        done.append(Margin(margin.table, adjusted.table, is_rescaled=bool(change.max() > 1e-9)))
    return done


def explain_failure(
    attempt: FittedTable, prior: Sequence[FloatArray], margins: Sequence[Margin], axes: Axes
) -> DataError:
    """The error for a fit that missed its margins, with the most exact cause that can be found."""
    support = [
        (each != 0).astype(np.float64) for each in (*prior, *(margin.totals for margin in margins))
    ]
    return (
        _total_without_cells(support, margins, axes)
        or _total_beyond_capacity(support, margins, axes)
        or _not_converged(attempt, margins, axes)
    )


def _total_without_cells(
    support: Sequence[FloatArray], margins: Sequence[Margin], axes: Axes
) -> NoSolutionError | None:
    """The error for a positive total whose cells must all be zero, if there is one."""
    for margin in margins:
        open_cells = margin_of_product(support, margin.totals.shape, axes.shape)
        if (empty := (margin.totals > 0) & (open_cells == 0)).any():
            return NoSolutionError(
                f"{margin.describe(empty, axes)} has a total of "
                f"{precise(margin.totals[empty][0])} to fill, but all its cells are zero: in the "
                "prior, by another margin, fixed, or within a region.",
                "Give the prior a positive value there, correct the totals, or add "
                "--keep-diagonal.",
            )
    return None


def _total_beyond_capacity(
    support: Sequence[FloatArray], margins: Sequence[Margin], axes: Axes
) -> NoSolutionError | None:
    """The error for a total that another margin has no room for, if there is one."""
    for margin, other in permutations(margins, 2):
        room = capacity(support, margin.totals, other.totals, axes.shape)
        if (over := margin.totals > room * (1 + 1e-9)).any():
            return NoSolutionError(
                f"{margin.describe(over, axes)} has {precise(margin.totals[over][0])}, which "
                f"exceeds the {precise(room[over][0])} that {other.table.source} has in all the "
                "places open to it.",
                "Correct the totals, or if they include moves within a region, add "
                "--keep-diagonal.",
            )
    return None


def _not_converged(attempt: FittedTable, margins: Sequence[Margin], axes: Axes) -> NoSolutionError:
    """The error that lists the totals that are missed by most."""
    worst = []
    for margin in margins:
        reached = sum_to_shape(attempt.table, margin.totals.shape)
        missed = relative_errors(reached, margin.totals).ravel()
        for at in np.argsort(-missed)[:3].tolist():
            cell = f"{margin.table.source}, {axes.describe(at, reached.shape)}"
            target = precise(margin.totals.flat[at])
            worst.append((missed[at], f"{cell}: {reached.flat[at]:,.8g} for {target}"))
    named = "".join(f"\n  {text}" for missed, text in sorted(worst, reverse=True)[:4] if missed > 0)
    return NoSolutionError(
        f"The fit did not converge: after {attempt.iterations:,} iterations the margins are not "
        f"met. The worst totals are{named}",
        "The zeros of the prior and the margins may leave no table with these totals. Check those "
        "labels, or raise --max-iterations or --tolerance.",
    )
