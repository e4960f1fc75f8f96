"""A table as it was stored: headers and Arrow columns, with no meaning given to either."""

from __future__ import annotations

import datetime
import decimal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from multidemo.tables.core.label_text import clean, unescape


@dataclass(frozen=True)
class RawTable:
    """`rows` numbers the rows as the user's editor does. `tiers` are further rows of headers."""

    source: str
    columns: Sequence[pa.ChunkedArray]
    rows: pd.Index[int]
    headers: Sequence[str] = ()
    tiers: Sequence[Sequence[str]] = ()
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def label(self, cell: str) -> str:
        """What a cell says. Only delimited text has to escape what looks like a formula."""
        return unescape(clean(cell)) if self.delimiter else clean(cell)

    def slice(self, start: int, stop: int) -> RawTable:
        columns = [column[start:stop] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[start:stop])

    def select(self, keep: NDArray[np.bool_]) -> RawTable:
        columns = [column.filter(pa.array(keep)) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[keep])

    def cells(self, start: int, stop: int) -> list[list[str]]:
        """Some rows as trimmed text."""
        columns = [column[start:stop].to_pylist() for column in self.columns]
        return [[as_text(cell).strip() for cell in row] for row in zip(*columns, strict=True)]


def from_rows(source: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> RawTable:
    """Rows of text, the short ones padded."""
    width = max(map(len, rows), default=0)
    columns = [
        pa.chunked_array([[row[at] if at < len(row) else "" for row in rows]], pa.string())
        for at in range(width)
    ]
    return RawTable(source, columns, pd.RangeIndex(max(numbers, default=0) + 1)[list(numbers)])


def as_text(cell: object) -> str:
    """A typed cell as its user sees it."""
    match cell:
        case str():
            return cell
        case None:
            return ""
        case float() | decimal.Decimal() if cell != cell:
            return ""
        case float() if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        case datetime.date():
            return cell.isoformat()[:10]
        case bytes():
            return cell.decode(errors="replace")
    return str(cell)


def distinct(column: pa.ChunkedArray) -> tuple[NDArray[np.signedinteger[Any]], list[str]]:
    """Each row's position among the column's distinct cells, and those cells as text."""
    places: dict[str, int] = {}
    parts = [np.zeros(0, np.int8)]
    for chunk in column.chunks:
        coded = chunk if pa.types.is_dictionary(chunk.type) else pc.dictionary_encode(chunk)
        texts = [*map(as_text, coded.dictionary.to_pylist()), *[""] * bool(coded.null_count)]
        own = [places.setdefault(text, len(places)) for text in texts]
        indices = (
            coded.indices.cast(pa.int32()).fill_null(len(texts) - 1)
            if coded.null_count
            else coded.indices
        )
        codes, kind = indices.to_numpy(), np.min_scalar_type(-len(places) - 2)
        parts.append(
            codes.astype(kind) if own == list(range(len(own))) else np.array(own, kind).take(codes)
        )
    return np.concatenate(parts), list(places)
