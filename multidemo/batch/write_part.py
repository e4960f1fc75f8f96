"""Run one group, and turn its result into a part that can be sent back and stored."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from multidemo.batch.executors.local import Pool
from multidemo.batch.job import TableSelection
from multidemo.batch.over_draws import run_repeated
from multidemo.batch.pending_job import PendingJob
from multidemo.batch.store.part import Part
from multidemo.batch.store.resume_hashes import of_texts
from multidemo.command import Analysis
from multidemo.errors import DataError
from multidemo.options.draws import is_repeated
from multidemo.progress import silence
from multidemo.results.result import Result
from multidemo.results.summary_view import KEPT_ROWS, Block, SummaryTable, block_record
from multidemo.tables.core.codes import categorical
from multidemo.tables.core.label_text import fold
from multidemo.tables.partition.group_index import Group
from multidemo.tables.write.csv_parquet import write_table

# A part's record, and the bytes of a Parquet file for each of its tables.
PartWithFiles = tuple[Part, dict[str, bytes]]


def load_code(command: Analysis[Any]) -> None:
    """Import all that a worker needs to run a group: this module, and the command's calculation."""
    command.load_calculation()


@dataclass(frozen=True)
class PartMaker:
    """The task that a worker is given for each group of `--by`."""

    selection: TableSelection
    headers: Mapping[str, str]
    """The header that each column of `--by` has in the result tables."""
    numeric: frozenset[str]
    """The columns of `--by` whose labels are all whole numbers. They are written as numbers."""
    _: KW_ONLY
    abridged: bool
    """Whether to record only one small table of each group's summary."""
    kept_rows: int = KEPT_ROWS
    """How many rows to record of a summary's table that is too long to show."""
    trailing: Sequence[str] = ()
    """The columns of `--by` that follow a table's own columns. The others lead it."""

    def __call__(self, pending: PendingJob) -> PartWithFiles | None:
        """Read and run a group. Return None if its stored part was made from the same tables."""
        with silence():
            job = pending.read()
            digest = of_texts([job.digest])
            if digest == pending.stored_digest:
                return None
            if is_repeated(job.options):
                result = run_repeated(job, Pool(), self.selection)
            else:
                result = job.run()
            return self.pack(pending.group, result, digest)

    def pack(self, group: Group, result: Result, digest: str) -> PartWithFiles:
        """The record and files of a group's result. `digest` is that of its input tables."""
        if not result.usable:
            raise DataError("\n".join(map(str, result.log.problems)))
        part, files = Part(group, inputs=digest, title=result.title, facts=dict(result.facts)), {}
        part.tables = {name: output.on_request for name, output in result.outputs.items()}
        for name in result.pick(self.selection.among(list(result))):
            stream = io.BytesIO()
            write_table(stream, self._with_group_columns(part, name, result), "parquet")
            files[name] = stream.getvalue()
        blocks = _group_summary(result) if self.abridged else result.blocks
        part.headline = [block_record(block, self.kept_rows) for block in blocks]
        part.notes, part.warnings = result.notes, result.warnings
        part.problems = [(problem.cause, problem.way_out) for problem in result.log.problems]
        return part, files

    def layout(self) -> str:
        """What a part owes to the number of variants. With another layout, it is made again."""
        return repr((self.abridged, list(self.trailing)))

    def labels(self, group: Group) -> dict[str, str | int]:
        """A group's labels as they are written in the result tables, by header."""
        return {
            self.headers[name]: int(label) if name in self.numeric else label
            for name, label in group.items()
        }

    def _with_group_columns(self, part: Part, name: str, result: Result) -> Iterator[pd.DataFrame]:
        """A table's chunks with the group's labels in front. Its columns are recorded in `part`.

        The table may have a column of the same name, such as `region`. If that holds only the
        group's label, it is replaced. Otherwise it is kept, and the group's column is `by_region`.
        """
        taken: list[str] | None = None
        labels = self.labels(part.group)
        for chunk in result.chunks(name):
            if taken is None:
                taken = [h for h in labels if h in chunk and not _holds_only(chunk[h], labels[h])]
            group_columns = {
                f"by_{header}" if header in taken else header: _repeated(label, len(chunk))
                for header, label in labels.items()
            }
            own = {
                str(column): each.array
                for column, each in chunk.items()
                if column not in group_columns
            }
            last = {x: group_columns.pop(x) for x in self.trailing if x in group_columns}
            labelled = pd.DataFrame({**group_columns, **own, **last}, copy=False)
            part.columns[name] = {
                str(column): kind.kind for column, kind in labelled.dtypes.items()
            }
            yield labelled


def _holds_only(column: pd.Series, label: str | int) -> bool:
    return column.dtype.kind != "f" and all(fold(each) == fold(label) for each in column.unique())


def _repeated(label: str | int, rows: int) -> object:
    """A column that has the same label in every row."""
    return (
        np.full(rows, label)
        if isinstance(label, int)
        else categorical(np.zeros(rows, np.int8), [label])
    )


def _group_summary(result: Result) -> list[Block]:
    """What stands for a group in an abridged summary.

    It is the result's `group_summary`, or else its first table, or else its first sentence.
    """
    if result.group_summary:
        return [result.group_summary()]
    tables = [block for block in result.blocks if isinstance(block, SummaryTable)]
    if tables or not result.blocks:
        return [*tables[:1]]
    return [
        SummaryTable(
            "By group", pd.DataFrame({"text": result.blocks[:1]}), {"text": ("Result", "{}")}
        )
    ]
