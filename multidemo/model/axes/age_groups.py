"""One set of age groups for all the tables of a model."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.table import Table

_INFANCY_ENDS = 5
AS_RANGES = "If the groups are meant to be unequal, write them as ranges."


@dataclass(frozen=True)
class Ages:
    """Age groups by their lower bounds. The last is open."""

    starts: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.starts)

    def __str__(self) -> str:
        width, *others = set(self.widths[:, 0].tolist())
        kind = "single years" if width == 1 else f"{width:g}-year groups"
        return f"{self.starts[0]} to {self.starts[-1]}+ in {'unequal groups' if others else kind}"

    @cached_property
    def groups(self) -> list[AgeGroup]:
        return [AgeGroup(start, end) for start, end in pairwise((*self.starts, OPEN))]

    @property
    def widths(self) -> FloatArray:
        """The widths in years, as (age, 1). The open group counts as wide as the one below it."""
        widths = np.diff(self.starts).tolist() or [1]
        return np.array([*widths, widths[-1]], np.float64)[: len(self), None]

    @property
    def middles(self) -> FloatArray:
        return np.asarray(self.starts + self.widths[:, 0] / 2)

    def index(self, age: int) -> int:
        """The group that holds an age."""
        return bisect_right(self.starts, age) - 1


def own_ages(table: Table, model: Ages) -> Ages:
    """The model's age groups, split wherever the table's are finer.

    For a model in five-year groups and a table with 0 and 1-4, these are 0, 1-4, 5-9 and so on.
    """
    bounds = {age for group in table.labels("age") for age in (group.start, group.end)}
    top = max([model.starts[-1], *(group.start for group in table.labels("age"))])
    return Ages(
        tuple(sorted({*model.starts, *(age for age in bounds if model.starts[0] < age <= top)}))
    )


def gaps_in(groups: Sequence[AgeGroup]) -> dict[int, AgeGroup]:
    """The ages that these ordered groups leave out, by the position of the group before the gap."""
    widths = [after.start - before.start for before, after in pairwise(groups)]
    usual, times = Counter(widths).most_common(1)[0] if widths else (1, 0)
    gaps = {}
    for position, (group, width) in enumerate(zip(groups, widths, strict=False)):
        end = group.end
        if end is None and width > usual and width % usual == 0 and times >= len(widths) / 2:
            # Groups given as bare numbers may get wider with age, as in 0, 5, 10, 20, 30. But a
            # single wide group, or one that narrower groups follow, means that a row is missing.
            narrows = any(later < width for later in widths[position:])
            lone = sum(each > usual for each in widths) == 1 and times > 1
            end = group.start + usual if narrows or lone else None
        if end is not None and end < group.start + width:
            gaps[position] = AgeGroup(end, group.start + width)
    return gaps


def complete_ages(table: Table, log: Log) -> tuple[Table, Ages]:
    """Check a table that must list every age, such as the population, and find its groups.

    A gap is refused. The table is returned with each group's end stated, and the last group open.
    """
    groups = in_order(table.labels("age"))
    starts = [group.start for group in groups]
    for position, gap in gaps_in(groups).items():
        before, after = groups[position : position + 2]
        log.problem(
            DataError(
                f"{table.place(table.has_label('age', [after]))}: there is a gap in the ages: "
                f"nothing for age {gap}, between {before} and {after}.",
                "Add the missing rows." + (f" {AS_RANGES}" if before.end is None else ""),
            )
        )
    ages = Ages(tuple(starts))
    if groups[-1].end not in (None, OPEN):
        log.note(f"{table.source}: the last age group, {groups[-1]}, is taken as {starts[-1]}+.")
    stated = [ages.groups[ages.index(group.start)] for group in table.labels("age")]
    return table.relabel("age", stated), ages


def childbearing_ages(table: Table, reference: Ages, log: Log) -> Table:
    """A table of births with its `childbearing_groups`, and a note of those that were closed."""
    groups = table.labels("age")
    closed = childbearing_groups(groups, reference)
    changed = [f"{old} as {new}" for old, new in zip(groups, closed, strict=True) if old != new]
    if changed:
        log.note(f"{table.source}: mothers' ages taken to be {listing(changed)}.")
    return table.relabel("age", closed)


def childbearing_groups(groups: Sequence[AgeGroup], reference: Ages) -> list[AgeGroup]:
    """Close the open-ended groups of mothers, so that each is one group wide.

    Among five-year groups, mothers "under 20" are taken as 15-19, and "45+" as 45-49.
    """
    widths = [
        group.least_end - group.start for group in groups if group.end != OPEN and group.start
    ]
    width = Counter(widths).most_common(1)[0][0] if widths else int(reference.widths[-1, 0])
    closed = list(groups)
    for position, group in enumerate(groups):
        if group.end == OPEN and group.start + width <= reference.starts[-1]:
            closed[position] = AgeGroup(group.start, group.start + width)
        elif group.start == 0 and group.least_end > width and group not in reference.groups:
            closed[position] = AgeGroup(group.least_end - width, group.least_end)
    return closed


def sets_the_width(table: Table, base: Ages) -> bool:
    """Whether a table is in equal groups that are wider than the `base`, over most of life.

    The model then takes that width. Other wide groups, such as 25-44 or 60+, are spread over the
    model's narrower ones.
    """
    first, closed = base.starts[0], [group for group in table.labels("age") if group.end != OPEN]
    width = max((group.least_end - group.start for group in closed), default=1)
    widest = [group for group in closed if group.least_end - group.start == width]
    are_in_step = all((group.start - first) % width == 0 for group in widest)
    cover_most = len(widest) > 1 and 2 * len(widest) >= (base.starts[-1] - first) // width
    return bool(width > base.widths.min()) and are_in_step and cover_most


def common_ages(tables: Mapping[str, Table], base: Ages, *, equal_widths: bool, log: Log) -> Ages:
    """The finest age groups into which the groups of every table fit.

    They are made by merging groups of `base`. With `equal_widths` they are merged further, until
    all are as wide as the widest.
    """
    groups = {name: table.labels("age") for name, table in tables.items() if "age" in table}
    spanned = {
        start: name
        for name, listed in groups.items()
        for group in listed
        for start in base.starts[1:]
        if group.start < start < group.least_end
    }
    ages = Ages(tuple(start for start in base.starts if start not in spanned))
    known = {group for listed in groups.values() for group in listed}
    for group in ages.groups:
        if group not in known and group not in base.groups:
            table = tables[next(spanned[s] for s in spanned if group.start < s < group.least_end)]
            raise DataError(
                f"{table.source}: its age groups cut across those of the other tables within "
                f"{group}.",
                "Regroup one of the tables, so that each group of one lies inside a group of the "
                "other.",
            )
    if equal_widths:
        widest = max(
            ages.groups[:-1], key=lambda group: group.least_end - group.start, default=None
        )
        source = next((tables[name].source for name in groups if widest in groups[name]), "A table")
        ages = _equal(ages, source, log)
    _report_merging(tables, base, ages, log, for_a_step=equal_widths)
    return ages


def _report_merging(
    tables: Mapping[str, Table], base: Ages, ages: Ages, log: Log, *, for_a_step: bool
) -> None:
    """Say whose ages are merged. It is a warning where one table has made another coarser.

    Infants are the exception where 0 and 1-4 must be merged anyway: `for_a_step` of five years, or
    because the `base` has no such ages.
    """
    aged = [table for table in tables.values() if "age" in table]
    for table in aged:
        starts = [ages.index(g.start) for g in table.labels("age") if g.start >= ages.starts[0]]
        merged = [ages.groups[at] for at, count in sorted(Counter(starts).items()) if count > 1]
        if not merged:
            continue
        log.note(f"{table.source}: finer ages are regrouped into {listing(merged, most=4)}.")
        for group in merged:
            if group.least_end <= _INFANCY_ENDS and (for_a_step or group in base.groups):
                continue
            cause = next((each for each in aged if group in each.labels("age")), None)
            if cause is None:
                continue
            if ages.widths.min() > base.widths.max():
                log.warn(
                    f"{cause.source} has wider age groups than the others, so the model is {ages}."
                )
            else:
                log.warn(
                    f"{cause.source} has wider age groups than {table.source}, whose finer ages "
                    "are merged",
                    f", as into {group}. The model is {ages}.",
                )


def _equal(ages: Ages, source: str, log: Log) -> Ages:
    """The groups merged to one width, which is then the step of a projection."""
    widths = np.diff(ages.starts).tolist()
    if len(set(widths)) < 2:
        return ages
    width = max(widths)
    starts = range(ages.starts[0], ages.starts[-1] + 1, width)
    if set(starts) - set(ages.starts) or 2 * widths.count(width) < len(starts) - 1:
        odd = ages.groups[widths.index(width)]
        raise DataError(
            f"{source} has the age group {odd}, which is wider than the others, and a step must be "
            "as long as every group is wide.",
            "Give all tables groups of one width. A life table takes unequal groups.",
        )
    log.note(f"Ages are merged into {width}-year groups, for a {width}-year step.")
    return Ages(tuple(starts))
