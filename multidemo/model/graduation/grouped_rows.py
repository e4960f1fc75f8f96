"""A table's rows as series over age groups, and their splitting into rows for single ages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.model.limits import require_memory
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.codes import categorical, looked_up
from multidemo.tables.core.table import Table

# Rows that differ only in these keys are events of the same people, and share one shape by age.
_KINDS_OF_EVENT = ("destination", "cause", "child_sex")
_NUMBERS_PER_ROW = 6


def groups_to_fit(groups: Sequence[AgeGroup], first: int, top: int) -> list[AgeGroup]:
    """The closed groups that have any of the ages from `first` to below `top`, with no gaps.

    An absent row is a zero, so the ages that a table leaves out get groups of its usual width. For
    births at 15-19 to 45-49, those are 0-4 to 10-14, and 50-54 onwards. The result is empty if no
    group is wider than a year.
    """
    closed = in_order(g for g in groups if g.end != OPEN and g.start < top and g.least_end > first)
    widths = [group.least_end - group.start for group in closed]
    if max(widths, default=1) == 1:
        return []
    usual = Counter(widths).most_common(1)[0][0]
    end = min([top, *(group.start for group in groups if group.end == OPEN)])
    bounds = {first, *range(closed[0].start, first, -usual)} if first < closed[0].start else set()
    for group, following in zip(closed, [*(each.start for each in closed[1:]), end], strict=True):
        bounds |= {group.start, *range(group.least_end, following, usual)}
    bounds.add(max(end, closed[-1].least_end))
    return [AgeGroup(*ends) for ends in pairwise(sorted(bounds))]


@dataclass(frozen=True)
class GroupedRows:
    """Where each row of a table lies in an array of (series, group).

    A series is one year, sex, birthplace and region. Rows in none of the `groups`, such as those of
    the open group, are left as they are. The positive and the negative rows of a `signed` table are
    series of their own.
    """

    table: Table
    groups: Sequence[AgeGroup]
    signed: bool = False

    @cached_property
    def widths(self) -> IntArray:
        return np.array([group.least_end - group.start for group in self.groups])

    @property
    def ages(self) -> IntArray:
        return np.arange(self.groups[0].start, self.groups[-1].least_end)

    @property
    def series_keys(self) -> list[str]:
        return [key for key in self.table.keys if key not in ("age", *_KINDS_OF_EVENT)]

    @cached_property
    def series(self) -> IntArray:
        """Each row's series. They are numbered in order of first appearance."""
        table = self.table
        cells = table.cells(self.series_keys)
        if self.signed:
            cells = 2 * cells.astype(np.int64) + (table.numbers() < 0)
        return np.asarray(pd.factorize(cells)[0])

    @cached_property
    def first_rows(self) -> Table:
        """The first row of each series, which has its labels."""
        highest = np.maximum.accumulate(self.series)
        return self.table.take(np.searchsorted(highest, np.arange(highest[-1] + 1)))

    @cached_property
    def _positions(self) -> IntArray:
        """Each age label's position in `groups`. Those that are in none come after the last."""
        place = {group: position for position, group in enumerate(self.groups)}
        return np.array([place.get(label, len(place)) for label in self.table.labels("age")])

    def sums(self, values: FloatArray | BoolArray, combine: np.ufunc = np.add) -> FloatArray:
        """The rows' values, added up to (series, group). Another function may `combine` them."""
        sums = np.zeros((len(self.first_rows), len(self.groups) + 1))
        cells = self.series * (len(self.groups) + 1) + self.table.per_row("age", self._positions)
        combine.at(sums.reshape(-1), cells, np.asarray(values, np.float64))
        return sums[:, :-1]

    def split(self) -> Table:
        """The table with a row for each single age, which has the numbers of its group's row."""
        table, (starts, sizes) = self.table, self._starts_and_sizes
        repeats = table.per_row("age", sizes)
        require_memory(
            _NUMBERS_PER_ROW * float(repeats.sum()),
            f"{table.source} in single ages",
            "Pick years with --where, merge regions, or leave out --age-width.",
        )
        singles = [AgeGroup(age, age + 1) for age in self.ages.tolist()]
        labels = [
            single
            for label, start, size in zip(table.labels("age"), starts, sizes, strict=True)
            for single in (singles[start : start + size] if size > 1 else [label])
        ]
        columns = {name: column.repeat(repeats) for name, column in table.columns.items()}
        codes = self._counted_from(table.per_row("age", sizes.cumsum() - sizes))
        columns["age"] = categorical(codes, labels)
        return replace(table, columns=columns, index=table.index.repeat(repeats))

    def at_single_ages(self, factors: FloatArray) -> FloatArray:
        """For each row of `split`, its factor of (series, age). Rows that are not split get 1."""
        padded = np.concatenate([factors, np.ones((len(factors), 1))], -1)
        starts = self.table.per_row("age", self._starts_and_sizes[0])
        cells = self._counted_from(self.series * (len(self.ages) + 1) + starts)
        return looked_up(padded.reshape(-1), cells)

    @cached_property
    def _starts_and_sizes(self) -> tuple[IntArray, IntArray]:
        """For each age label, the position of its first age in `ages`, and its number of rows."""
        sizes = np.append(self.widths, 1)
        return (sizes.cumsum() - sizes)[self._positions], sizes[self._positions]

    def _counted_from(self, firsts: IntArray) -> IntArray:
        """For each row of `split`, its group's number in `firsts`, plus its place in the group."""
        repeats = self.table.per_row("age", self._starts_and_sizes[1])
        numbers: IntArray = (firsts - (repeats.cumsum() - repeats)).repeat(repeats)
        numbers += np.arange(len(numbers))
        return numbers
