"""Reading for `--by`: survey the tables once, then read each group as if it were a file of its own.

So a fault in one group's rows is that group's alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.common import ReadOptions
from multidemo.options.declare import Source
from multidemo.tables.formats import from_parts, is_parquet, parquet_batches
from multidemo.tables.labels import fold
from multidemo.tables.layout import Long
from multidemo.tables.reader import Reader
from multidemo.tables.sources import Input
from multidemo.tables.spec import Spec
from multidemo.tables.spill import Cells, Spill, count_rows
from multidemo.tables.split import ALL, Group, Labeller, Split, column_name
from multidemo.tables.table import Table, categorical
from multidemo.tables.where import apply_conditions, keys_under


@dataclass
class _Entry:
    """A table as the survey found it: `shared` by all groups, or `split` among them.

    `rows` gives the rows that hold some cells. A Parquet table is sorted by its `headers` first.
    """

    origin: Input
    shared: Table | None = None
    split: Split | None = None
    rows: Callable[[Reader, Sequence[Cells]], Long] | None = None
    headers: Sequence[str] = ()


class Survey(Reader):
    """Reads shared tables in full. Of the others it gives only a sample, which must not be used."""

    def __init__(self, options: ReadOptions, log: Log) -> None:
        super().__init__(options, log)
        self.labeller = Labeller(self.settings)
        self.entries: list[_Entry] = []
        self.again: dict[tuple[str, str], Table] = {}

    @property
    def splits(self) -> list[Split]:
        return [entry.split for entry in self.entries if entry.split]

    def read(self, source: Source, spec: Spec) -> Table:
        origin = self._locate(source, spec.name)
        if is_parquet(origin) and (sample := self._survey_parquet(origin, spec)) is not None:
            return sample
        long = self._stack(self._load(origin), spec)
        table = long.table
        keys = self._keys(table, spec, table)
        if not keys:
            self.entries.append(_Entry(origin, shared := self._interpret(long, origin, spec)))
            return shared
        for key in keys.values():
            if ALL in table.labels(key) and key not in spec.blank_keys:
                raise table.error(table.has_label(key, [ALL]), f"the {key} is empty", "Fill it in.")
        positions = _positions(table, keys.values())

        def rows(_: Reader, cells: Sequence[Cells]) -> Long:
            chosen = np.sort(np.concatenate([positions[each] for each in cells]))
            return replace(long, table=table.take(chosen))

        return self._register(_Entry(origin, rows=rows), spec, keys, table, table)

    def read_again(self, spec: Spec, key: str) -> Table:
        if (spec.name, key) not in self.again:
            self.again[spec.name, key] = super().read_again(spec, key)
        return self.again[spec.name, key]

    def _keys(self, table: Table, spec: Spec, index: Table) -> dict[str, str]:
        """A column that says only "total" splits nothing."""
        return {
            name: key
            for name, key in self.labeller.keys(table, spec).items()
            if any(self.labeller(name, key, index.labels(key)).values())
        }

    def _survey_parquet(self, origin: Input, spec: Spec) -> Table | None:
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
        entry = _Entry(origin, headers=[headers[key] for key in keys.values()])
        return self._register(entry, spec, keys, index, sample)

    def _register(
        self, entry: _Entry, spec: Spec, keys: Mapping[str, str], index: Table, sample: Table
    ) -> Table:
        """`index` has the table's labels: in all its rows, or counted in a column `rows`."""
        kept = apply_conditions(index, spec, self.settings, self._matches, Log())
        found, left = (_positions(each, keys.values()) for each in (index, kept))
        entry.split = Split.of(index, spec, keys, found, left, self.labeller)
        self.entries.append(entry)
        if sum(map(len, entry.split.cells.values())) < len(found):
            self.log.note(f"{index.source}: totals are not run as a group.")
        self._used.update(word for word in self.settings.by if column_name(word) in keys)
        self._summed(sample)
        rows = len(kept) if index is sample else int(kept.numbers().sum())
        self._remember(sample, entry.origin, spec, rows)
        return replace(sample, unfiltered=dict.fromkeys(sample.keys, ()))

    def prepare(self, groups: Sequence[Group]) -> None:
        """Get ready to read these groups."""
        for entry in self.entries:
            if entry.split and entry.headers:
                # Counts of both sexes may need the population of both.
                either = ({k: v for k, v in group.items() if k != "sex"} for group in groups)
                wanted = {cells for group in either for cells in entry.split.rows_of(group)}
                entry.rows = _spilled(Spill(entry.origin, entry.headers, wanted), entry.split.spec)


def _spilled(spill: Spill, spec: Spec) -> Callable[[Reader, Sequence[Cells]], Long]:
    return lambda reader, cells: reader._stack(spill.rows(cells), spec)


def _positions(table: Table, keys: Iterable[str]) -> dict[Cells, np.typing.NDArray[np.intp]]:
    """The rows that have each combination of some keys' labels."""
    keys = list(keys)
    codes = pd.factorize(table.cells(keys))[0]
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())[:-1]
    firsts = table.frame[keys].iloc[[each[0] for each in rows]]
    return dict(zip(firsts.itertuples(index=False, name=None), rows, strict=True))


class GroupReader(Reader):
    """Gives one group's tables, to an analysis that asks for them as it did in the survey."""

    def __init__(self, survey: Survey, options: ReadOptions, group: Group, log: Log) -> None:
        super().__init__(options, log)
        self.survey, self.group = survey, group
        self._entries: Iterator[_Entry] = iter(survey.entries)

    def read(self, source: Source, spec: Spec) -> Table:
        return self._own(next(self._entries), self.group)

    def read_again(self, spec: Spec, key: str) -> Table:
        for entry in self.survey.entries:
            if entry.split and entry.split.spec.name == spec.name:
                wider = {name: label for name, label in self.group.items() if name != key}
                return self._aside(Log(), key)._own(entry, wider)
        return self.survey.read_again(spec, key)

    def _own(self, entry: _Entry, group: Group) -> Table:
        table, split = entry.shared, entry.split
        if split and entry.rows:
            if not (cells := split.rows_of(group)):
                raise split.lacks(group)
            long = entry.rows(self, cells)
            own = [key for key in split.keys.values() if key not in split.spec.keys]
            others = {key: labels for key, labels in split.unfiltered.items() if key not in own}
            rows = replace(long.table, unfiltered=others).without(*own)
            table = self._interpret(replace(long, table=rows), entry.origin, split.spec)
        assert table is not None
        if (
            "region" in group
            and "region" not in table
            and "origin" in table
            and "destination" in table
        ):
            self.log.note("Each region is on its own: moves between regions are left out.")
            return table.select(
                table.on_diagonal()
                & table.per_row(
                    "origin",
                    [fold(label) == fold(group["region"]) for label in table.labels("origin")],
                )
            )
        return table
