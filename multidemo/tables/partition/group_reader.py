"""One group's rows, cut out but not yet judged, and the reader that makes tables of them.

Portions hold no open file and little besides their own rows, so a worker can be sent them and do
the reading itself. A fault in one group's rows is that group's alone.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import ReadOptions
from multidemo.schema.spec import Spec
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table
from multidemo.tables.files.sources import TableSource
from multidemo.tables.partition.group_index import Group
from multidemo.tables.partition.parquet_spill import Spilled
from multidemo.tables.read.reader import Reader
from multidemo.tables.read.to_long import LongTable

Rows = LongTable | Spilled | DataError


@dataclass(frozen=True)
class GroupRows:
    """A group's `rows` of one table, the table itself if all groups share it, or why there is none.

    `wider` are the rows for `read_again`. The keys that are `dropped` only name the group, and
    `unfiltered` has all groups' labels for the other keys that split the table.
    """

    origin: TableSource
    rows: Table | Rows
    wider: Rows | None = None
    dropped: Sequence[str] = ()
    unfiltered: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class GroupInput:
    """All that the survey was asked for, in turn: the tables' names, and a group's portions."""

    group: Group
    found: Sequence[Sequence[str]]
    portions: Sequence[GroupRows]


class GroupReader(Reader):
    """Gives one group's tables, to an analysis that asks for them as it did in the survey."""

    def __init__(self, share: GroupInput, options: ReadOptions, log: Log) -> None:
        super().__init__(options, log)
        self.group = share.group
        self._found, self._portions = iter(share.found), iter(share.portions)
        self._latest: dict[str, GroupRows] = {}

    def find(self, look: Callable[[], Mapping[str, Source]]) -> Mapping[str, Source]:
        return dict.fromkeys(next(self._found), "")

    def read(self, source: Source, spec: Spec) -> Table:
        portion = self._latest[spec.name] = next(self._portions)
        rows = portion.rows
        return self._alone(rows if isinstance(rows, Table) else self._own(portion, rows, spec))

    def read_again(self, spec: Spec) -> Table:
        portion = self._latest[spec.name]
        assert portion.wider is not None
        return self._aside(Log(), spec.whole)._own(portion, portion.wider, spec)

    def _own(self, portion: GroupRows, rows: Rows, spec: Spec) -> Table:
        if isinstance(rows, DataError):
            raise rows
        long = self._stack(rows.raw(), spec) if isinstance(rows, Spilled) else rows
        table = replace(long.table, unfiltered=portion.unfiltered).without(*portion.dropped)
        return self._interpret(replace(long, table=table), portion.origin, spec)

    def _alone(self, table: Table) -> Table:
        """Under `--by region`, a table of pairs has only the region's own."""
        paired = "origin" in table and "destination" in table and "region" not in table
        if not (paired and "region" in self.group):
            return table
        self.log.note("Each region is on its own: moves between regions are left out.")
        own = [fold(label) == fold(self.group["region"]) for label in table.labels("origin")]
        return table.select(table.on_diagonal() & table.per_row("origin", own))
