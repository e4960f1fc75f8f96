"""A group's result as a part, ready to be stored."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from multidemo.batch.executors.local import Pool
from multidemo.batch.job import TableSelection
from multidemo.batch.over_draws import resampled
from multidemo.batch.pending_job import PendingJob
from multidemo.batch.store.parts import Part
from multidemo.batch.store.resume_hashes import of_texts
from multidemo.command import Analysis
from multidemo.errors import DataError
from multidemo.options.draws import is_resampled
from multidemo.progress import silence
from multidemo.results.result import Result
from multidemo.results.summary_view import Block, SummaryTable, block_record
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import categorical
from multidemo.tables.partition.group_index import Group
from multidemo.tables.write.csv_parquet import write_table

Packed = tuple[Part, dict[str, bytes]]


def load_code(command: Analysis[Any]) -> None:
    """Import all that a worker needs to run a group: this module, and the command's calculation."""
    command.load_calculation()


@dataclass(frozen=True)
class Packer:
    """`headers` are the columns of `--by` in the results; the `numeric` ones hold whole numbers.

    With `brief`, the headline is only the gist.
    """

    wanted: TableSelection
    headers: Mapping[str, str]
    numeric: frozenset[str]
    brief: bool

    def __call__(self, pending: PendingJob) -> Packed | None:
        """None if a run on the same tables is finished already."""
        with silence():
            job = pending.read()
            inputs = of_texts([job.inputs])
            if inputs == pending.done_with:
                return None
            result = resampled(job, Pool(), self.wanted) if is_resampled(job.options) else job.run()
            return self.pack(pending.group, result, inputs)

    def pack(self, group: Group, result: Result, inputs: str) -> Packed:
        if not result.usable:
            raise DataError("\n".join(map(str, result.log.problems)))
        part, files = Part(group, inputs=inputs, title=result.title, facts=dict(result.facts)), {}
        part.tables = {name: output.on_request for name, output in result.outputs.items()}
        for name in result.pick(self.wanted.among(list(result))):
            write_table(stream := io.BytesIO(), self._led(part, name, result), "parquet")
            files[name] = stream.getvalue()
        blocks = _group_summary(result) if self.brief else result.blocks
        part.headline = [block_record(block) for block in blocks]
        part.notes, part.warnings = result.notes, result.warnings
        part.problems = [(problem.cause, problem.way_out) for problem in result.log.problems]
        return part, files

    def labels(self, group: Group) -> dict[str, str | int]:
        return {
            self.headers[name]: int(label) if name in self.numeric else label
            for name, label in group.items()
        }

    def _led(self, part: Part, name: str, result: Result) -> Iterator[pd.DataFrame]:
        """A column of the result's own that is not just the group keeps its name."""
        taken: list[str] | None = None
        labels = self.labels(part.group)
        for chunk in result.chunks(name):
            if taken is None:
                taken = [h for h in labels if h in chunk and not _only(chunk[h], labels[h])]
            lead = {
                f"by_{header}" if header in taken else header: _repeated(label, len(chunk))
                for header, label in labels.items()
            }
            own = {str(column): each.array for column, each in chunk.items() if column not in lead}
            led = pd.DataFrame({**lead, **own}, copy=False)
            part.columns[name] = {str(column): kind.kind for column, kind in led.dtypes.items()}
            yield led


def _only(column: pd.Series, label: str | int) -> bool:
    return column.dtype.kind != "f" and all(fold(each) == fold(label) for each in column.unique())


def _repeated(label: str | int, rows: int) -> object:
    return (
        np.full(rows, label)
        if isinstance(label, int)
        else categorical(np.zeros(rows, np.int8), [label])
    )


def _group_summary(result: Result) -> list[Block]:
    if result.group_summary:
        return [result.group_summary()]
    views = [block for block in result.blocks if isinstance(block, SummaryTable)]
    if views or not result.blocks:
        return [*views[:1]]
    return [
        SummaryTable(
            "By group", pd.DataFrame({"text": result.blocks[:1]}), {"text": ("Result", "{}")}
        )
    ]
