"""Margins that no table can have, and which labels are at fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from multidemo.commands.infer_flows.estimate import LARGEST_RESCALING, shown
from multidemo.engine.core.arrays import BoolArray, FloatArray, sum_to_shape
from multidemo.engine.flows.ipf import FittedTable, capacity, contract, fit_to_margins, misses
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.phrases import number
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class Margin:
    table: Table
    totals: FloatArray

    def name(self, at_fault: BoolArray, axes: Axes) -> str:
        """The file, row and keys of the first total at fault."""
        first = int(at_fault.argmax())
        only = np.arange(at_fault.size).reshape(at_fault.shape) == first
        place = self.table.place(axes.locate(self.table).at_rows(only))
        return f"{place}: {axes.describe(first, at_fault.shape)}"


def _overlap(first: Margin, second: Margin) -> tuple[FloatArray, FloatArray]:
    """Both margins' totals over the keys that they share."""
    shape = tuple(map(min, first.totals.shape, second.totals.shape))
    return sum_to_shape(first.totals, shape), sum_to_shape(second.totals, shape)


def check_agreement(margins: Sequence[Margin], axes: Axes, tolerance: float) -> None:
    for first, second in combinations(margins, 2):
        ours, theirs = _overlap(first, second)
        gaps = np.abs(ours - theirs)
        if (differ := gaps > tolerance / 2 * np.maximum(ours, theirs)).any():
            raise _disagreement(
                first,
                second,
                axes,
                int(np.where(differ, gaps, 0).argmax()),
                int(differ.sum()),
            )


def _disagreement(first: Margin, second: Margin, axes: Axes, worst: int, count: int) -> DataError:
    ours, theirs = _overlap(first, second)
    small = np.abs(ours - theirs).sum() <= LARGEST_RESCALING * ours.sum() and np.array_equal(
        ours > 0, theirs > 0
    )
    way_out = "Check that they cover the same years and people, and spell their labels alike."
    if "region" in first.table and "region" in second.table:
        way_out = (
            "If they are departures and arrivals, call their region columns origin and destination."
        )
    return DataError(
        f"{first.table.source} and {second.table.source} disagree for "
        f"{axes.describe(worst, ours.shape)}: "
        f"{shown(ours.flat[worst])} against {shown(theirs.flat[worst])}"
        + (f", the worst of {count:,} such totals." if count > 1 else "."),
        "If that is rounding, add --rescale to follow the first margin." if small else way_out,
    )


def rescaled(margins: Sequence[Margin], axes: Axes, log: Log) -> list[Margin]:
    """Each margin fitted to what it shares with the earlier ones."""
    done = [margins[0]]
    for margin in margins[1:]:
        adjusted = fit_to_margins(
            [margin.totals], [_overlap(earlier, margin)[0] for earlier in done], tolerance=1e-13
        )
        change = np.abs(adjusted.table - margin.totals)
        if adjusted.error > 1e-11 or change.sum() > LARGEST_RESCALING * margin.totals.sum():
            try:
                check_agreement([*done, margin], axes, 1e-9)
            except DataError as error:
                limit = (
                    f"--rescale mends rounding, up to {LARGEST_RESCALING:.0%} of a margin, and "
                    "this is more."
                )
                raise DataError(
                    error.cause, f"{limit} Check that they cover the same years and people."
                ) from None
        if change.max() > 1e-9:
            log.warn(
                f"{margin.table.source} is rescaled to agree with the margins before it: by "
                f"{change.sum() / margin.totals.sum():.3%} in all, and at most "
                f"{number(change.max())} in a cell."
            )
        done.append(Margin(margin.table, adjusted.table))
    return done


def explain_failure(
    found: FittedTable, prior: Sequence[FloatArray], margins: Sequence[Margin], axes: Axes
) -> DataError:
    shape = axes.shape
    support = [
        (each != 0).astype(np.float64) for each in (*prior, *(margin.totals for margin in margins))
    ]
    for margin in margins:
        if (
            empty := (margin.totals > 0) & (contract(support, margin.totals.shape, shape) == 0)
        ).any():
            return NoSolutionError(
                f"{margin.name(empty, axes)} has a total of {shown(margin.totals[empty][0])} "
                "to fill, "
                "but all its cells are zero: in the prior, by another margin, fixed, or within a "
                "region.",
                "Give the prior a positive value there, correct the totals, or add "
                "--keep-diagonal.",
            )
    for margin, other in permutations(margins, 2):
        room = capacity(support, margin.totals, other.totals, shape)
        if (over := margin.totals > room * (1 + 1e-9)).any():
            return NoSolutionError(
                f"{margin.name(over, axes)} has {shown(margin.totals[over][0])}, which "
                "exceeds the "
                f"{shown(room[over][0])} that {other.table.source} has in all the places open "
                "to it.",
                "Correct the totals, or if they include moves within a region, add "
                "--keep-diagonal.",
            )
    worst = []
    for margin in margins:
        reached = sum_to_shape(found.table, margin.totals.shape)
        missed = misses(reached, margin.totals).ravel()
        for at in np.argsort(-missed)[:3].tolist():
            cell = f"{margin.table.source}, {axes.describe(at, reached.shape)}"
            worst.append(
                (missed[at], f"{cell}: {reached.flat[at]:,.8g} for {shown(margin.totals.flat[at])}")
            )
    named = "".join(f"\n  {text}" for missed, text in sorted(worst, reverse=True)[:4] if missed > 0)
    return NoSolutionError(
        f"The fit did not converge: after {found.iterations:,} iterations the margins are not met. "
        f"The worst totals are{named}",
        "The zeros of the prior and the margins may leave no table with these totals. Check those "
        "labels, or raise --max-iterations or --tolerance.",
    )
