"""Tidy tables as CSV, TSV or Parquet, a chunk at a time."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from multidemo.tables.core.label_text import escape
from multidemo.tables.core.threads import mapped

Chunks = Iterable[pd.DataFrame]
_ROWS = 1 << 16
DELIMITERS = {"csv": ",", "tsv": "\t"}


def write_table(stream: IO[bytes], chunks: Chunks, form: str) -> None:
    """Write a table's chunks to a stream. The `form` is "csv", "tsv" or "parquet"."""
    if form == "parquet":
        _write_parquet(stream, chunks)
    else:
        _write_text(stream, chunks, DELIMITERS[form])


def _arrow(chunk: pd.DataFrame, *, for_spreadsheets: bool) -> tuple[pa.Table, list[str]]:
    """A chunk as an Arrow table, and a list of all its labels.

    With `for_spreadsheets`, a label that a spreadsheet would run as a formula is escaped.
    """
    columns, texts = [], []
    for _, series in chunk.items():
        if series.dtype.kind in "iufb":
            columns.append(pa.array(series))
            continue
        coded = series.astype("category").cat
        labels = [
            escape(str(label)) if for_spreadsheets else str(label) for label in coded.categories
        ]
        codes = coded.codes.to_numpy()
        indices = pa.array(codes, pa.int32(), mask=codes < 0)
        columns.append(pa.DictionaryArray.from_arrays(indices, pa.array(labels, pa.string())))
        texts += labels
    return pa.table(columns, [str(name) for name in chunk.columns]), texts


def _write_parquet(stream: IO[bytes], chunks: Chunks) -> None:
    import pyarrow.parquet

    tables = (_arrow(chunk, for_spreadsheets=False)[0] for chunk in chunks)
    if (first := next(tables, None)) is None:
        return
    coded = [each.name for each in first.schema if not pa.types.is_floating(each.type)]
    # With no Arrow schema stored, labels read back as plain text.
    with pyarrow.parquet.ParquetWriter(
        stream, first.schema, store_schema=False, use_dictionary=coded, write_batch_size=1 << 14
    ) as writer:
        for _ in mapped(writer.write_table, chain([first], tables), in_turn=True):
            pass


def _write_text(stream: IO[bytes], chunks: Chunks, delimiter: str) -> None:
    def needs_quotes(text: str) -> bool:
        return any(mark in text for mark in (delimiter, '"', "\n", "\r", ";", "\t"))

    def slices() -> Iterator[tuple[pa.Table, bool]]:
        for position, chunk in enumerate(chunks):
            table, labels = _arrow(chunk, for_spreadsheets=True)
            if position == 0:
                names = [escape(name) for name in table.column_names]
                cells = [
                    '"' + name.replace('"', '""') + '"' if needs_quotes(name) else name
                    for name in names
                ]
                stream.write(f"{delimiter.join(cells)}\n".encode())
            quoted = any(map(needs_quotes, labels))
            yield from ((table.slice(at, _ROWS), quoted) for at in range(0, len(table), _ROWS))

    stream.writelines(mapped(lambda rows: _as_text(rows[0], delimiter, quoted=rows[1]), slices()))


def _as_text(table: pa.Table, delimiter: str, *, quoted: bool) -> pa.Buffer:
    options = pyarrow.csv.WriteOptions(
        include_header=False,
        delimiter=delimiter,
        batch_size=_ROWS,
        quoting_style="needed" if quoted else "none",
    )
    text = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, text, options)
    return text.getvalue()
