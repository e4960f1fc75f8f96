"""The summaries of several variants as one summary, in which they stand side by side.

A table is compared in one of two ways. Either its main column is shown once for each variant,
and its total gets a row for each variant in a second table. Or each of its rows is shown once for
each variant. What is the same in all variants is shown once.
"""

from __future__ import annotations

import textwrap
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product, takewhile
from typing import Any

import pandas as pd

from multidemo.phrases import quoted
from multidemo.results.summary_view import KEPT_ROWS, MOST_ROWS, Block, SummaryTable

# The rows of a long table that each variant records. Its largest need not be the others' largest.
ROWS_TO_COMPARE = 200
_VARIANT = "by variant"
_NUMBERED_LABELS = ("year", "age")
_HEADING_WIDTH = 10

Row = Mapping[Any, Any]


def side_by_side(summaries: Mapping[str, Sequence[Block]], count: int) -> list[Block]:
    """One summary from that of each variant. The variants keep their order.

    The run has `count` variants. Some may have no summary, if they failed or are another shard's.
    """
    alike: dict[tuple[str, int], dict[str, Block]] = defaultdict(dict)
    for variant, blocks in summaries.items():
        seen = Counter[str]()
        for block in blocks:
            kind = "" if isinstance(block, str) else block.title
            seen[kind] += 1
            alike[kind, seen[kind]][variant] = block
    compared: list[Block] = []
    for each in alike.values():
        tables = {name: block for name, block in each.items() if not isinstance(block, str)}
        if tables:
            compared += _Comparison.of(tables).blocks(is_of_all=len(tables) == count)
        else:
            compared += _sentences({name: str(x) for name, x in each.items()}, count)
    return compared


def _sentences(texts: Mapping[str, str], count: int) -> list[Block]:
    """Each wording once. It names its variants, unless all `count` of them have it."""
    variants = defaultdict(list)
    for variant, text in texts.items():
        variants[text].append(variant)
    return [x if len(own) == count else f"For {_named(own)}: {x}" for x, own in variants.items()]


def _named(variants: Sequence[str]) -> str:
    return f"{'variant' if len(variants) == 1 else 'variants'} {quoted(variants)}"


@dataclass(frozen=True)
class _Comparison:
    """One table of the summary in every variant, with its rows matched by their labels."""

    tables: Mapping[str, SummaryTable]
    first: SummaryTable
    columns: Mapping[str, tuple[str, str]]
    keys: Sequence[str]
    """The leading columns that say what a row is about."""
    rows: Sequence[Mapping[str, Row]]
    """Each row to show, by variant."""
    count: int
    """How many rows there are, shown or not."""

    @classmethod
    def of(cls, tables: Mapping[str, SummaryTable]) -> _Comparison:
        first, *_ = tables.values()
        columns = {name: each for x in tables.values() for name, each in x.columns.items()}
        keys = _keys(list(tables.values()))
        matched: dict[tuple[object, ...], dict[str, Row]] = defaultdict(dict)
        for variant, table in tables.items():
            seen = Counter[tuple[object, ...]]()
            for row in table.frame.to_dict("records"):
                seen[labels := tuple(str(row[key]) for key in keys)] += 1
                matched[*labels, seen[labels]][variant] = row
        rows = list(matched.values())
        count = max(len(rows), first.rows or 0)
        shown = rows[:KEPT_ROWS] if count > MOST_ROWS else rows
        return cls(tables, first, {**columns, **first.columns}, keys, shown, count)

    def blocks(self, *, is_of_all: bool) -> list[SummaryTable]:
        """The tables to show. `is_of_all` says whether every variant has this table."""
        totals = {name: table.total for name, table in self.tables.items() if table.total}
        differing = self._differing([*self.rows, totals])
        if not differing and all(len(row) == len(self.tables) for row in self.rows):
            title = self.first.title
            if not is_of_all:
                title = f"For {_named(list(self.tables))}: {title}"
            elif len(self.tables) > 1:
                title += ", the same in all variants"
            return [replace(self.first, title=title, frame=self.first.frame[: len(self.rows)])]
        in_totals = self._differing([totals])
        if in_totals and self.first.compares_total_alone:
            return [self._totals(totals, in_totals)]
        compared = self._compared(differing)
        shown = [self._across(compared, differing, totals) if compared else self._down()]
        if set(in_totals) - set(compared):
            shown.append(self._totals(totals, in_totals))
        return shown

    def _differing(self, rows: Sequence[Mapping[str, Row]]) -> list[str]:
        """The columns that would not read the same in all the variants of some row."""
        return [
            name
            for name, (_, form) in self.columns.items()
            if name not in self.keys
            and any(len({_text(each.get(name), form) for each in row.values()}) > 1 for row in rows)
        ]

    def _compared(self, differing: Sequence[str]) -> Sequence[str]:
        """The columns to show once for each variant, or none if rows are to be repeated instead.

        Unless the table names them, it is the only one that differs, or the one that is both ranked
        and added up. A table that would be too long otherwise shows one column in any case.
        """
        named, rank, total = self.first.compared, self.first.rank, self.first.total or {}
        if len(self.rows) == 1 or not self.keys:
            return ()
        if known := [name for name in named or () if name in self.columns]:
            return known
        has_main = len(differing) == 1 or (rank in differing and total.get(rank) is not None)
        is_long = len(self.rows) * len(self.tables) > MOST_ROWS or self.count > len(self.rows)
        if is_long or (named is None and has_main):
            return [rank] if rank and rank in differing else differing[:1]
        return ()

    def _across(
        self, names: Sequence[str], differing: Sequence[str], totals: Mapping[str, Row]
    ) -> SummaryTable:
        """Columns for each variant, after the labels and any earlier column that all share."""
        earlier = takewhile(lambda name: name not in names, self.columns)
        columns = {name: self.columns[name] for name in earlier if name not in differing}
        for variant, name in product(self.tables, names):
            heading, form = self.columns[name]
            wrapped = textwrap.fill(variant, _HEADING_WIDTH, break_long_words=False)
            columns[f"{name} in {variant}"] = (f"{heading}\n{wrapped}", form)

        def across(row: Mapping[str, Row]) -> dict[str, object]:
            own = {f"{name} in {each}": row[each].get(name) for each, name in product(row, names)}
            return {**next(iter(row.values())), **own}

        has_total = any(total.get(name) is not None for total in totals.values() for name in names)
        return SummaryTable(
            f"{self.first.title}, by variant",
            pd.DataFrame(map(across, self.rows), columns=list(columns)),
            columns,
            self.first.rank,
            across(totals) if has_total else None,
            self.count,
        )

    def _down(self) -> SummaryTable:
        """Each row once for each variant, so that the variants of a row are next to each other."""
        rows = [{**each, _VARIANT: variant} for row in self.rows for variant, each in row.items()]
        columns = {_VARIANT: ("Variant", "{}"), **self.columns}
        title = f"{self.first.title}, by variant"
        return SummaryTable(title, pd.DataFrame(rows), columns)

    def _totals(self, totals: Mapping[str, Row], differing: Sequence[str]) -> SummaryTable:
        """A row for each variant's total, with the columns that differ and those before them."""
        names = [name for name in self.columns if name not in self.keys]
        frame = pd.DataFrame({**total, _VARIANT: variant} for variant, total in totals.items())
        shown = [*names[: names.index(differing[0])], *differing]
        columns = {name: self.columns[name] for name in shown if frame[name].notna().any()}
        title = f"{self.first.title}: total by variant"
        return SummaryTable(title, frame, {_VARIANT: ("Variant", "{}"), **columns})


def _keys(tables: Sequence[SummaryTable]) -> list[str]:
    """The leading columns of labels. Text that differs between variants may be a value instead."""
    keys: list[str] = []
    frames = [table.frame for table in tables]
    for name in tables[0].columns:
        if not all(name in frame for frame in frames):
            break
        is_label = frames[0][name].dtype.kind not in "iuf" or name in _NUMBERED_LABELS
        is_needed = any(
            frame.duplicated(keys).any() if keys else len(frame) > 1 for frame in frames
        )
        is_same = all(set(frame[name]) == set(frames[0][name]) for frame in frames)
        if not (is_label and (is_needed or is_same)):
            break
        keys.append(name)
    return keys


def _text(value: Any, form: str) -> str:
    return "" if value is None or value != value else form.format(value)
