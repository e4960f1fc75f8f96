"""A Parquet table sorted into groups on disk, so that memory holds one group at a time.

The file is passed over twice, however its rows are ordered: for its labels, then for its rows.
"""

import tempfile
import weakref
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from multidemo.errors import OutputError
from multidemo.tables.formats import from_parts, parquet_batches
from multidemo.tables.labels import clean
from multidemo.tables.raw import Raw, distinct
from multidemo.tables.sources import Input
from multidemo.tables.table import Codes
from multidemo.tables.threads import mapped

Cells = tuple[str, ...]


def count_rows(source: Input, headers: Sequence[str]) -> Counter[Cells]:
    """How many rows have each combination of cells under these headers."""
    counts: Counter[Cells] = Counter()
    for batch in parquet_batches(source, headers):
        codes, found = _combinations(batch, headers)
        for cells, count in zip(found, np.bincount(codes).tolist(), strict=True):
            counts[cells] += count
    return counts


def _combinations(batch: pa.Table, headers: Sequence[str]) -> tuple[Codes, list[Cells]]:
    """Each row's position among the distinct combinations, and those combinations."""
    columns = dict(zip(map(clean, batch.column_names), batch.columns, strict=True))
    codes, found = np.zeros(len(batch), np.intp), [Cells()]
    for header in headers:
        own, texts = distinct(columns.get(header, pa.chunked_array([pa.nulls(len(batch))])))
        codes, pairs = pd.factorize(codes * len(texts) + own)
        found = [(*found[at // len(texts)], clean(texts[at % len(texts)])) for at in pairs]
    return codes, found


def _compact(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A few rows should not carry the dictionary of many."""
    kind = column.type
    if pa.types.is_dictionary(kind) and len(column.chunk(0).dictionary) > len(column):
        return column.cast(kind.value_type).dictionary_encode().cast(kind)
    return column


def _packed(rows: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_stream(sink, rows.schema, options=options) as writer:
        writer.write_table(pa.table(list(map(_compact, rows.columns)), schema=rows.schema))
    return sink.getvalue()


@dataclass(frozen=True)
class Spilled:
    """Some rows of a source, still packed."""

    source: Input
    pieces: Sequence[bytes]

    def raw(self) -> Raw:
        """The rows, numbered as in the source."""
        options = pa.ipc.IpcReadOptions(use_threads=False)
        parts = [pa.ipc.open_stream(piece, options=options).read_all() for piece in self.pieces]
        numbers = np.concatenate([part.columns[-1].to_numpy() for part in parts])
        raw = from_parts([part.remove_column(part.num_columns - 1) for part in parts], self.source)
        return replace(raw, rows=pd.Index(numbers[raw.rows - 1]))


class Spill:
    """The rows of the `wanted` combinations, in a temporary file that has no name."""

    def __init__(self, source: Input, headers: Sequence[str], wanted: Collection[Cells]) -> None:
        self.source = source
        self.slices = {cells: array("q") for cells in wanted}  # offsets and lengths, in turn
        try:
            self.file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self.file.close)
            self._fill(headers)
        except OSError as error:
            raise OutputError(
                f"Cannot sort {source.label} into groups in {tempfile.gettempdir()}: "
                f"{error.strerror}.",
                "Free some space there, or set TMPDIR to another folder.",
            ) from None

    def _fill(self, headers: Sequence[str]) -> None:
        def numbered() -> Iterator[tuple[pa.Table, int]]:
            first = 1
            for batch in parquet_batches(self.source):
                yield batch, first
                first += len(batch)

        for pieces in mapped(lambda each: self._pieces(*each, headers), numbered()):
            for cells, piece in pieces.items():
                self.slices[cells].extend((self.file.tell(), self.file.write(piece)))
        self.file.flush()

    def _pieces(
        self, batch: pa.Table, first: int, headers: Sequence[str]
    ) -> dict[Cells, pa.Buffer]:
        """A batch's rows of each wanted combination, with their numbers as the last column."""
        codes, found = _combinations(batch, headers)
        order, ends = np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()
        batch = batch.append_column("", [np.arange(first, first + len(batch))])
        batch = batch.take(order) if (np.diff(order) < 0).any() else batch
        return {
            cells: _packed(batch[start:end])
            for cells, start, end in zip(found, [0, *ends], ends, strict=False)
            if cells in self.slices
        }

    def rows(self, combinations: Iterable[Cells]) -> Spilled:
        pieces = []
        for cells in combinations:
            slices = self.slices[cells]
            for offset, length in zip(slices[::2], slices[1::2], strict=True):
                self.file.seek(offset)
                pieces.append(self.file.read(length))
        return Spilled(self.source, pieces)
