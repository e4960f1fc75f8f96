"""Reading for `--by`: scan the tables once to find the groups, then cut out each group's rows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import ReadOptions
from multidemo.schema.meaning import Meaning
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.columns.long_table import LongTable
from multidemo.tables.core.codes import categorical
from multidemo.tables.core.header_synonyms import key_name
from multidemo.tables.core.table import Table
from multidemo.tables.files.parquet import from_parts, is_parquet, parquet_batches
from multidemo.tables.files.sources import TableSource
from multidemo.tables.partition.find_variants import rows_that_make_runs, serves_all_variants
from multidemo.tables.partition.group_index import (
    ALL,
    Group,
    GroupIndex,
    GroupLabeller,
    column_name,
)
from multidemo.tables.partition.group_reader import GroupInput, GroupRows, UncheckedRows
from multidemo.tables.partition.parquet_spill import CellTexts, RowsByGroupFile, count_rows
from multidemo.tables.read.before_filters import (
    PART_KEYS,
    needs_whole_table,
    settled_before_filters,
)
from multidemo.tables.read.narrowing import keys_to_restore
from multidemo.tables.read.read_ahead import ReadAhead
from multidemo.tables.read.reader import Reader
from multidemo.tables.read.row_filter import apply_conditions, keys_under
from multidemo.tables.read.stated_meaning import meaning_columns
from multidemo.tables.read.variants import lists_variants


@dataclass
class _GroupedTable:
    """An input table that has columns of `--by`, so that each group gets its own rows of it."""

    origin: TableSource
    index: GroupIndex
    restorable: Collection[str]
    """The columns of `--by` on which a group may need the rows of the other groups too."""
    across: Collection[str]
    """The column of `--across`, whose groups are draws of the same people."""
    rows: Callable[[Sequence[CellTexts]], UncheckedRows] | None = None
    """Fetches the rows with given cells. For a Parquet table, it is None until `sort_rows`."""
    headers: Sequence[str] = ()
    """The headers by which a Parquet table is to be sorted. A table in memory has none."""

    def cells(self, group: Group) -> tuple[list[CellTexts], list[CellTexts]]:
        """The cells that mark the group's rows, and those for its `Table.whole`."""
        wider = {name: label for name, label in group.items() if name not in self.restorable}
        return self.index.cells_of(group), self.index.cells_of(wider)

    def rows_of(self, group: Group) -> GroupRows:
        index, (cells, wider) = self.index, self.cells(group)
        assert self.rows is not None
        rows = self.rows(cells) if cells else index.no_rows_error(group)
        dropped = [key for key in index.keys.values() if key not in index.spec.keys]
        return GroupRows(
            self.origin,
            rows,
            rows if wider == cells else self.rows(wider),
            dropped,
            {key: labels for key, labels in index.unfiltered.items() if key not in dropped},
            [
                key
                for name, key in index.keys.items()
                if key in dropped and name not in self.across and len(index.unfiltered[key]) > 1
            ],
        )


class GroupScanner(Reader):
    """A reader that finds the groups of `--by` in each table that a command asks for.

    A table with no column of `--by` is shared by all groups, and is read in full. For any other
    table, `read` returns only an unchecked sample, on which nothing may be calculated.

    After the command's `read`, call `sort_rows` once, and then `input_of` for each group.
    """

    def __init__(self, options: ReadOptions, log: Log, ahead: ReadAhead | None = None) -> None:
        super().__init__(options, log, ahead)
        self.labeller = GroupLabeller(self.settings)
        self._entries: list[GroupRows | _GroupedTable] = []
        self._found: list[list[str]] = []

    @property
    def indexes(self) -> list[GroupIndex]:
        """The groups of each table that has columns of `--by`."""
        return [entry.index for entry in self._entries if isinstance(entry, _GroupedTable)]

    @property
    def shared_tables(self) -> list[Table]:
        return [entry.rows for entry in self._entries if isinstance(entry.rows, Table)]

    def find(self, search: Callable[[], Mapping[str, Source]]) -> Mapping[str, Source]:
        self._found.append(list(sources := search()))
        return sources

    def _read(self, origin: TableSource, spec: Spec) -> Table:
        # New labels are given here, as they may join groups and a worker may not see their file.
        divides_people = needs_whole_table(self.settings) and any(
            key_name(word) in PART_KEYS for word in self.settings.by
        )
        can_stream = is_parquet(origin) and not self.settings.relabel and not divides_people
        can_stream &= VARIANT not in spec.blank_keys  # A scenario is small, and its order counts.
        if can_stream and (sample := self._scan_parquet(origin, spec)) is not None:
            return sample
        long = self._to_long(self._load(origin, spec.name), spec)
        keys = self._dividing_keys(long.table, spec, long.table)
        if needs_whole_table(self.settings) and set(keys.values()) & set(PART_KEYS):
            long = replace(long, table=settled_before_filters(long, spec, self.settings, self.log))
            self._remember_totals(long.table)
        table = long.table
        if not keys:
            shared = self._interpret(long, origin, spec)
            self._entries.append(GroupRows(_without_data(origin), shared))
            return shared
        for key in keys.values():
            if ALL in table.labels(key) and key not in spec.blank_keys:
                raise table.error(table.has_label(key, [ALL]), f"the {key} is empty", "Fill it in.")
        positions = _positions(table, keys.values())

        def rows(cells: Sequence[CellTexts]) -> LongTable:
            return long.take(np.sort(np.concatenate([positions[each] for each in cells])))

        index, sample = self._register(origin, spec, keys, table, table)
        self._entries.append(self._grouped(_without_data(origin), index, sample, rows=rows))
        return sample

    def _grouped(
        self, origin: TableSource, index: GroupIndex, sample: Table, **how_to_fetch: Any
    ) -> _GroupedTable:
        """A table's entry. Its rows are not checked yet, so any fact that it may state counts."""
        spec, stated = index.spec, meaning_columns(sample, index.spec, self.settings)
        possible = Meaning(
            age_at="census" if "age_at" in stated else None,
            population_at="start" if "population_at" in stated else None,
        )
        keys = keys_to_restore(spec, spec.meaning.overruled_by(possible), sample.value)
        across = [column_name(word) for word, flag in self.settings.by.items() if flag != "--by"]
        return _GroupedTable(origin, index, keys, across, **how_to_fetch)

    def _dividing_keys(self, table: Table, spec: Spec, all_labels: Table) -> dict[str, str]:
        """The table's key for each column of `--by`, leaving out any that holds only totals."""
        keys, implied = self.labeller.keys(table, spec), self._ahead.variants
        if (
            implied
            and VARIANT in keys
            and not lists_variants(table, spec)
            and serves_all_variants(all_labels, keys[VARIANT], implied, self.settings)
        ):
            del keys[VARIANT]
        return {
            name: key
            for name, key in keys.items()
            if any(self.labeller(name, key, all_labels.labels(key)).values())
        }

    def _scan_parquet(self, origin: TableSource, spec: Spec) -> Table | None:
        """Find a Parquet table's groups without loading it, and return a sample of its rows.

        Return None if it must be loaded after all: because all groups share it, or because its
        first rows do not show how to divide it.
        """
        try:
            raw = from_parts([next(parquet_batches(origin, log=self.log))], origin)
            sample = self._side_reader(Log())._to_long(raw, spec).table
        except (DataError, StopIteration):
            return None
        keys = self.labeller.keys(sample, spec)
        filtered = [key for each in self.settings.conditions for key in keys_under(sample, each)]
        headers = {key: sample.headers.get(key, "") for key in (*keys.values(), *filtered)}
        # Whether "sex" is the mother's or the child's can be told only from all the rows.
        unsure = "child_sex" in spec.keys and "sex" in keys
        if not keys or unsure or any(raw.headers.count(each) != 1 for each in headers.values()):
            return None
        counts = count_rows(origin, list(headers.values()))
        columns = {
            key: categorical(np.arange(len(counts)), labels)
            for key, labels in zip(headers, zip(*counts, strict=True), strict=True)
        }
        frame = pd.DataFrame({**columns, "rows": list(counts.values())})
        all_labels = sample.with_frame(frame, keys=tuple(headers), value="rows")
        has_blanks = any(ALL in all_labels.labels(key) for key in headers)
        if has_blanks or keys != self._dividing_keys(sample, spec, all_labels):
            return None
        index, sample = self._register(origin, spec, keys, all_labels, sample)
        self._entries.append(
            self._grouped(origin, index, sample, headers=[headers[key] for key in keys.values()])
        )
        return sample

    def _register(
        self,
        origin: TableSource,
        spec: Spec,
        keys: Mapping[str, str],
        all_labels: Table,
        sample: Table,
    ) -> tuple[GroupIndex, Table]:
        """Index a table's groups, and record that it was read. Return the index and the sample.

        `all_labels` is either the full table, or has a row for each combination of its labels, with
        the number of such rows as its value.
        """
        kept = apply_conditions(all_labels, spec, self.settings, self._in_use.matches, Log())
        has_variants = lists_variants(all_labels, spec)
        to_run = rows_that_make_runs(all_labels, spec, self.settings) if has_variants else kept
        found, left = (_positions(each, keys.values()) for each in (all_labels, to_run))
        index = GroupIndex.of(all_labels, spec, keys, found, left, self.labeller)
        if sum(map(len, index.cells.values())) < len(found):
            self.log.note(f"{all_labels.source}: totals are not run as a group.")
        self._in_use.used.update(word for word in self.settings.by if column_name(word) in keys)
        self._summed(sample)
        # Its rows are checked group by group, so it is not known here which options they need.
        self.log.applied |= {
            "--missing",
            "--decimal",
            "--sex-codes",
            "--drop-totals",
            "--unknown",
            "--missing-codes",
        }
        rows = len(kept) if all_labels is sample else int(kept.numbers().sum())
        self._record(sample, origin, spec, rows)
        return index, replace(sample, unfiltered=dict.fromkeys(sample.keys, ()))

    def sort_rows(self, groups: Sequence[Group]) -> None:
        """Copy these groups' rows of each Parquet table to a temporary file, sorted by group."""
        for entry in self._entries:
            if isinstance(entry, _GroupedTable) and entry.headers:
                combinations = {cells for group in groups for cells in chain(*entry.cells(group))}
                file = RowsByGroupFile(entry.origin, combinations)
                file.fill(entry.headers)
                entry.rows = file.rows

    def input_of(self, group: Group) -> GroupInput:
        """One group's rows of every table, for a `GroupReader`."""
        tables = [
            entry.rows_of(group) if isinstance(entry, _GroupedTable) else entry
            for entry in self._entries
        ]
        return GroupInput(group, self._found, tables)


def _without_data(origin: TableSource) -> TableSource:
    """The source without its DataFrame or its bytes, so that it is cheap to send to a worker."""
    return replace(origin, frame=None, content=None)


def _positions(table: Table, keys: Iterable[str]) -> dict[CellTexts, np.typing.NDArray[np.intp]]:
    """The rows that have each combination of some keys' labels."""
    keys = list(keys)
    codes = pd.factorize(table.cells(keys))[0]
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())[:-1]
    firsts = table.frame[keys].iloc[[each[0] for each in rows]]
    return dict(zip(firsts.itertuples(index=False, name=None), rows, strict=True))
