"""One group's rows of the input, and the reader that makes tables of them.

The rows have been cut out, but not yet checked. They hold no open file and little else, so a worker
can be sent them and do the reading itself. A fault in them fails that group alone.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import ReadOptions
from multidemo.schema.spec import Spec
from multidemo.tables.columns.long_table import LongTable
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.narrowing import Narrowing
from multidemo.tables.core.table import Table
from multidemo.tables.files.sources import TableSource
from multidemo.tables.partition.group_index import Group
from multidemo.tables.partition.parquet_spill import PackedRows
from multidemo.tables.read.reader import Reader
from multidemo.tables.read.variants import with_variants

# A group's rows, cut from a table in memory or from a Parquet file, or the error that it has none.
UncheckedRows = LongTable | PackedRows | DataError


@dataclass(frozen=True)
class GroupRows:
    """What one group gets of one input table."""

    origin: TableSource
    rows: Table | UncheckedRows
    """The group's own rows, or the finished table if all groups share it."""
    wider_rows: UncheckedRows | None = None
    """The rows for `Table.whole`, such as those of both sexes under `--by sex`."""
    dropped: Sequence[str] = ()
    """The keys that only name the group, such as `scenario`. The analysis does not see them."""
    unfiltered: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The labels of all groups, for the other keys that divide the table, such as `sex`."""
    split_by: Sequence[str] = ()
    """Those of the `dropped` keys whose groups may each be a part of the table's people."""


@dataclass(frozen=True)
class GroupInput:
    """One group's answers to the calls that the command made of the `GroupScanner`, in order."""

    group: Group
    found: Sequence[Sequence[str]]
    """The names of the tables that each call of `find` gave."""
    tables: Sequence[GroupRows]
    """The group's rows for each call of `read`."""


class GroupReader(Reader):
    """Gives a command one group's tables, without opening any file.

    The command must ask for the same tables, in the same order, as it asked of the `GroupScanner`.
    """

    def __init__(self, group_input: GroupInput, options: ReadOptions, log: Log) -> None:
        super().__init__(options, log)
        self.group = group_input.group
        self._found, self._tables = iter(group_input.found), iter(group_input.tables)

    def find(self, search: Callable[[], Mapping[str, Source]]) -> Mapping[str, Source]:
        return dict.fromkeys(next(self._found), "")

    def read(self, source: Source, spec: Spec) -> Table:
        group_rows, spec = next(self._tables), with_variants(spec)
        rows = group_rows.rows
        return self._without_other_regions(
            rows if isinstance(rows, Table) else self._table_of(group_rows, rows, spec)
        )

    def _table_of(self, group_rows: GroupRows, rows: UncheckedRows, spec: Spec) -> Table:
        """Check and interpret a group's rows, as `Reader.read` does those of a file."""

        def wider() -> LongTable:
            return self._side_reader(Log())._long_of(
                group_rows, group_rows.wider_rows or rows, spec
            )

        return self._interpret(
            self._long_of(group_rows, rows, spec), group_rows.origin, spec, wider
        )

    def _long_of(self, group_rows: GroupRows, rows: UncheckedRows, spec: Spec) -> LongTable:
        if isinstance(rows, DataError):
            raise rows
        long = self._to_long(rows.raw(), spec) if isinstance(rows, PackedRows) else rows
        table = replace(
            long.table.without(*group_rows.dropped),
            unfiltered={**dict.fromkeys(group_rows.dropped, ()), **group_rows.unfiltered},
            narrowed=dict.fromkeys(group_rows.split_by, Narrowing(())),
        )
        return replace(long, table=table)

    def _without_other_regions(self, table: Table) -> Table:
        """Under `--by region`, keep only the moves from the group's region to itself."""
        paired = "origin" in table and "destination" in table and "region" not in table
        if not (paired and "region" in self.group):
            return table
        self.log.note("Each region is on its own: moves between regions are left out.")
        own = [fold(label) == fold(self.group["region"]) for label in table.labels("origin")]
        return table.select(table.on_diagonal() & table.per_row("origin", own))
