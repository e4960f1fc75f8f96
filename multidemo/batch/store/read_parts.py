"""Many parts read back as few chunks, because each DataFrame has a cost whatever its size."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from multidemo.errors import OutputError
from multidemo.tables.core.threads import mapped

_ROWS = 1 << 17
_MOST_TOGETHER = 256  # row groups

File = tuple[Path, Mapping[str, str]]  # a part, and the kind of each of its columns


@dataclass(frozen=True)
class _RowGroup:
    path: Path
    footer: pyarrow.parquet.FileMetaData
    at: int

    def read(self) -> pa.Table:
        with (
            _intact(self.path),
            pyarrow.parquet.ParquetFile(
                self.path, metadata=self.footer, read_dictionary=self.footer.schema.names
            ) as file,
        ):
            return file.read_row_group(self.at, use_threads=False)


def joined(files: Iterable[File]) -> Iterator[pd.DataFrame]:
    """The files' rows in order. Only files with the same columns share a chunk."""
    alike = groupby(files, lambda file: list(file[1].items()))
    return mapped(_frame, (run for _, same in alike for run in _runs(path for path, _ in same)))


def _runs(paths: Iterable[Path]) -> Iterator[list[_RowGroup]]:
    run, rows = [], 0
    for path in paths:
        with _intact(path):
            footer = pyarrow.parquet.read_metadata(path)
        for at in range(footer.num_row_groups):
            run.append(_RowGroup(path, footer, at))
            rows += footer.row_group(at).num_rows
            if rows >= _ROWS or len(run) == _MOST_TOGETHER:
                yield run
                run, rows = [], 0
    if run:
        yield run


def _frame(run: list[_RowGroup]) -> pd.DataFrame:
    rows = pa.concat_tables([each.read() for each in run], promote_options="permissive")
    frame: pd.DataFrame = rows.to_pandas(use_threads=False, split_blocks=True)
    return frame


@contextlib.contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException):
        raise OutputError(
            f"{path} was changed or removed during the run.",
            "Let only one run at a time write there, or give each its --shard.",
        ) from None
