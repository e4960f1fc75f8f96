"""Reading for `--by`: the tables are surveyed once, and each group is then cut its share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import ReadOptions
from multidemo.schema.spec import Spec
from multidemo.tables.core.table import Table, categorical
from multidemo.tables.files.load import from_parts, is_parquet, parquet_batches
from multidemo.tables.files.sources import TableSource
from multidemo.tables.partition.group_index import ALL, Group, Labeller, Split, column_name
from multidemo.tables.partition.group_reader import GroupInput, GroupRows, Rows
from multidemo.tables.partition.parquet_spill import Cells, Spill, count_rows
from multidemo.tables.read.reader import Reader
from multidemo.tables.read.row_filter import apply_conditions, keys_under
from multidemo.tables.read.to_long import LongTable


@dataclass
class _Split:
    """`rows` gives the rows that hold some cells. A Parquet table is sorted by `headers` first."""

    origin: TableSource
    split: Split
    rows: Callable[[Sequence[Cells]], Rows] | None = None
    headers: Sequence[str] = ()

    def cells(self, group: Group) -> tuple[list[Cells], list[Cells]]:
        """What the group's rows hold, and what those hold that it may ask for again."""
        whole = self.split.spec.whole
        wider = {name: label for name, label in group.items() if name != whole}
        return self.split.rows_of(group), self.split.rows_of(wider)

    def portion(self, group: Group) -> GroupRows:
        split, (cells, wider) = self.split, self.cells(group)
        assert self.rows is not None
        rows = self.rows(cells) if cells else split.lacks(group)
        dropped = [key for key in split.keys.values() if key not in split.spec.keys]
        return GroupRows(
            self.origin,
            rows,
            rows if wider == cells else self.rows(wider),
            dropped,
            {key: labels for key, labels in split.unfiltered.items() if key not in dropped},
        )


class GroupScanner(Reader):
    """Reads shared tables in full. Of the others it gives only a sample, which must not be used."""

    def __init__(self, options: ReadOptions, log: Log) -> None:
        super().__init__(options, log)
        self.labeller = Labeller(self.settings)
        self._entries: list[GroupRows | _Split] = []
        self._found: list[list[str]] = []

    @property
    def splits(self) -> list[Split]:
        return [entry.split for entry in self._entries if isinstance(entry, _Split)]

    @property
    def shared(self) -> list[Table]:
        return [entry.rows for entry in self._entries if isinstance(entry.rows, Table)]

    def find(self, look: Callable[[], Mapping[str, Source]]) -> Mapping[str, Source]:
        self._found.append(list(sources := look()))
        return sources

    def read(self, source: Source, spec: Spec) -> Table:
        origin = self._locate(source, spec.name)
        if is_parquet(origin) and (sample := self._survey_parquet(origin, spec)) is not None:
            return sample
        long = self._stack(self._load(origin), spec)
        table = long.table
        keys = self._keys(table, spec, table)
        if not keys:
            shared = self._interpret(long, origin, spec)
            wider = long if spec.whole in table else None
            self._entries.append(GroupRows(_named(origin), shared, wider))
            return shared
        for key in keys.values():
            if ALL in table.labels(key) and key not in spec.blank_keys:
                raise table.error(table.has_label(key, [ALL]), f"the {key} is empty", "Fill it in.")
        positions = _positions(table, keys.values())

        def rows(cells: Sequence[Cells]) -> LongTable:
            return long.take(np.sort(np.concatenate([positions[each] for each in cells])))

        split, sample = self._register(origin, spec, keys, table, table)
        self._entries.append(_Split(_named(origin), split, rows))
        return sample

    def _keys(self, table: Table, spec: Spec, index: Table) -> dict[str, str]:
        """A column that says only "total" splits nothing."""
        return {
            name: key
            for name, key in self.labeller.keys(table, spec).items()
            if any(self.labeller(name, key, index.labels(key)).values())
        }

    def _survey_parquet(self, origin: TableSource, spec: Spec) -> Table | None:
        """None where the table is shared, or can be understood only as a whole."""
        try:
            raw = from_parts([next(parquet_batches(origin))], origin)
            sample = self._aside(Log())._stack(raw, spec).table
        except (DataError, StopIteration):
            return None
        keys = self.labeller.keys(sample, spec)
        filtered = [key for each in self.settings.conditions for key in keys_under(sample, each)]
        headers = {key: sample.headers.get(key, "") for key in (*keys.values(), *filtered)}
        unsure = "child_sex" in spec.keys and "sex" in keys
        if not keys or unsure or not set(headers.values()) <= set(raw.headers):
            return None
        counts = count_rows(origin, list(headers.values()))
        columns = {
            key: categorical(np.arange(len(counts)), labels)
            for key, labels in zip(headers, zip(*counts, strict=True), strict=True)
        }
        frame = pd.DataFrame({**columns, "rows": list(counts.values())})
        index = replace(sample, frame=frame, keys=tuple(headers), value="rows")
        if any(ALL in index.labels(key) for key in headers) or keys != self._keys(
            sample, spec, index
        ):
            return None
        split, sample = self._register(origin, spec, keys, index, sample)
        self._entries.append(_Split(origin, split, None, [headers[key] for key in keys.values()]))
        return sample

    def _register(
        self, origin: TableSource, spec: Spec, keys: Mapping[str, str], index: Table, sample: Table
    ) -> tuple[Split, Table]:
        """`index` has the table's labels: in all its rows, or counted in a column `rows`."""
        kept = apply_conditions(index, spec, self.settings, self._matches, Log())
        found, left = (_positions(each, keys.values()) for each in (index, kept))
        split = Split.of(index, spec, keys, found, left, self.labeller)
        if sum(map(len, split.cells.values())) < len(found):
            self.log.note(f"{index.source}: totals are not run as a group.")
        self._used.update(word for word in self.settings.by if column_name(word) in keys)
        self._summed(sample)
        rows = len(kept) if index is sample else int(kept.numbers().sum())
        self._remember(sample, origin, spec, rows)
        return split, replace(sample, unfiltered=dict.fromkeys(sample.keys, ()))

    def prepare(self, groups: Sequence[Group]) -> None:
        """Get ready to give the shares of these groups."""
        for entry in self._entries:
            if isinstance(entry, _Split) and entry.headers:
                wanted = {cells for group in groups for cells in chain(*entry.cells(group))}
                entry.rows = Spill(entry.origin, entry.headers, wanted).rows

    def share(self, group: Group) -> GroupInput:
        portions = [
            entry.portion(group) if isinstance(entry, _Split) else entry for entry in self._entries
        ]
        return GroupInput(group, self._found, portions)


def _named(origin: TableSource) -> TableSource:
    """The source without its data."""
    return replace(origin, frame=None, content=None)


def _positions(table: Table, keys: Iterable[str]) -> dict[Cells, np.typing.NDArray[np.intp]]:
    """The rows that have each combination of some keys' labels."""
    keys = list(keys)
    codes = pd.factorize(table.cells(keys))[0]
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())[:-1]
    firsts = table.frame[keys].iloc[[each[0] for each in rows]]
    return dict(zip(firsts.itertuples(index=False, name=None), rows, strict=True))
