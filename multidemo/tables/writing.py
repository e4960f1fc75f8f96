"""Tidy tables as CSV, TSV or Parquet, a chunk at a time."""

import contextlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from multidemo.tables.labels import escape

Chunks = Iterable[pd.DataFrame]
_ROWS = 1 << 16
DELIMITERS = {"csv": ",", "tsv": "\t"}


def write_table(stream: IO[bytes], chunks: Chunks, form: str) -> None:
    if form == "parquet":
        _write_parquet(stream, chunks)
    else:
        _write_text(stream, chunks, DELIMITERS[form])


def _arrow(chunk: pd.DataFrame, for_spreadsheets: bool) -> tuple[pa.Table, list[str]]:
    """The chunk with its labels as dictionaries, and those labels."""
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

    writer, writing = None, None
    with contextlib.ExitStack() as stack:
        for chunk in chunks:
            table, _ = _arrow(chunk, for_spreadsheets=False)
            if writer is None:
                coded = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
                # With no Arrow schema stored, labels read back as plain text.
                writer = pyarrow.parquet.ParquetWriter(
                    stream, table.schema, store_schema=False, use_dictionary=coded
                )
                stack.callback(writer.close)
                behind = stack.enter_context(ThreadPoolExecutor(1))  # while the next is made
            if writing:
                writing.result()
            writing = behind.submit(writer.write_table, table)
        if writing:
            writing.result()


def _write_text(stream: IO[bytes], chunks: Chunks, delimiter: str) -> None:
    def needs_quotes(text: str) -> bool:
        return any(mark in text for mark in (delimiter, '"', "\n", "\r", ";", "\t"))

    for position, chunk in enumerate(chunks):
        table, labels = _arrow(chunk, for_spreadsheets=True)
        if position == 0:
            names = [escape(name) for name in table.column_names]
            cells = [
                '"' + name.replace('"', '""') + '"' if needs_quotes(name) else name
                for name in names
            ]
            stream.write(f"{delimiter.join(cells)}\n".encode())
        options = pyarrow.csv.WriteOptions(
            include_header=False,
            delimiter=delimiter,
            batch_size=_ROWS,
            quoting_style="needed" if any(map(needs_quotes, labels)) else "none",
        )
        parts = [table.slice(start, _ROWS) for start in range(0, len(table), _ROWS)]
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            for at in range(0, len(parts), 16):
                stream.writelines(pool.map(partial(_as_text, options=options), parts[at : at + 16]))


def _as_text(table: pa.Table, options: pyarrow.csv.WriteOptions) -> pa.Buffer:
    text = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, text, options)
    return text.getvalue()
