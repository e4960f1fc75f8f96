"""A table as it was stored: headers and Arrow columns, with no meaning given to either."""

from __future__ import annotations

import datetime
import decimal
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from multidemo.tables.core.account import AccountEntry
from multidemo.tables.core.codes import looked_up
from multidemo.tables.core.label_text import clean, unescape

# The names of the columns that are made from headings, where the file does not say what they are.
SECTION_HEADING, COLUMN_HEADING = "section_heading", "column_heading"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LIKE_THOUSANDS = re.compile(r"-?\d+\.\d{3}")


@dataclass(frozen=True)
class RawTable:
    """The cells of a file, a sheet or a DataFrame, column by column."""

    source: str
    """The name by which messages refer to the table."""
    columns: Sequence[pa.ChunkedArray]
    rows: pd.Index[int]
    """The number of each row, as the user's editor or spreadsheet shows it."""
    headers: Sequence[str] = ()
    tiers: Sequence[Sequence[str]] = ()
    """Every row of headers from the top down, if there are several, as of years and of sexes."""
    delimiter: str = ""
    """The character between cells, if the table came from delimited text."""
    value_words: Sequence[str] = ()
    """The words that count as numbers in it, such as "base" in a scenario."""
    titles: Sequence[str] = ()
    """What the file says of the whole table, such as its title and its unit."""
    footnotes: Sequence[str] = ()
    may_omit_labels: bool = True
    """Whether an empty label may repeat the one above it, as it may in a sheet."""
    sections: int = 0
    """How many of the last columns were made from headings between the rows."""
    account: tuple[AccountEntry, ...] = ()
    """The numbers of the sheet that are not in the table."""
    column_numbers: Sequence[int] = ()
    """The number of each column of a whole sheet, if long runs of empty ones were shortened."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def header_rows(self) -> Sequence[Sequence[str]]:
        """Every row of headers from the top down, even if there is only one."""
        return self.tiers or [self.headers]

    def has_header(self, position: int) -> bool:
        """Whether any row of headers has a cell above this column."""
        return bool(self.headers[position]) or any(tier[position] for tier in self.tiers)

    def label(self, cell: str) -> str:
        """A cell as a label. In delimited text, any escape of a formula is undone."""
        return unescape(clean(cell)) if self.delimiter else clean(cell)

    def name_of(self, position: int) -> str:
        """A column's header. One that has none is called "column 3" or the like."""
        return self.headers[position] or f"column {position + 1}"

    def slice(self, start: int, stop: int) -> RawTable:
        columns = [column[start:stop] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[start:stop])

    def select(self, keep: NDArray[np.bool_]) -> RawTable:
        columns = [column.filter(pa.array(keep)) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[keep])

    def cells(self, start: int, stop: int) -> list[list[str]]:
        """Some rows as trimmed text."""
        return _text_rows([column[start:stop] for column in self.columns])

    def cells_at(self, positions: Sequence[int]) -> list[list[str]]:
        """The rows at these ascending positions, as trimmed text."""
        if not positions:
            return []
        start, stop = positions[0], positions[-1] + 1
        within = np.asarray(positions) - start
        return _text_rows([column[start:stop].take(within) for column in self.columns])


def _text_rows(columns: Sequence[pa.ChunkedArray]) -> list[list[str]]:
    cells = [column.to_pylist() for column in columns]
    return [[as_text(cell).strip() for cell in row] for row in zip(*cells, strict=True)]


def from_rows(source: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> RawTable:
    """A raw table from rows of text and their row numbers. Short rows are padded."""
    width = max(map(len, rows), default=0)
    columns = [
        pa.chunked_array([[row[at] if at < len(row) else "" for row in rows]], pa.string())
        for at in range(width)
    ]
    return RawTable(source, columns, pd.RangeIndex(max(numbers, default=0) + 1)[list(numbers)])


def as_text(cell: object) -> str:
    """A cell of any type as the text that its user sees: 5.0 is "5", and a gap is ""."""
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
            return cell.decode(errors="backslashreplace")
        case float() | int():
            return str(cell)
        case pd.Period():
            return _period_text(cell)
    return str(cell)


def as_cell(value: object) -> str:
    """A value among text. The number 1.234 becomes "1.2340", so that it is not read as 1234."""
    if isinstance(value, str):
        return value
    text = as_text(value)
    is_like_thousands = text[-4:-3] == "." and _LIKE_THOUSANDS.fullmatch(text)
    return f"{text}0" if is_like_thousands else text


def as_cells(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A whole column as text, with its numbers written as `as_cell` writes them."""
    texts = column.cast(pa.string())
    if not pa.types.is_floating(column.type):
        return texts
    return pc.replace_substring_regex(texts, f"^({_LIKE_THOUSANDS.pattern})$", r"\10")


def _period_text(period: pd.Period) -> str:
    """A period as a label with one meaning: "1968", "1968Q2", "1968M04" or "1968W14".

    pandas names a fiscal year or quarter after the year in which it ends. Such a period is given
    by its months, as in "Jul 1967 to Jun 1968". A day, or a part of one, is given by its date.
    """
    unit = period.freqstr.lstrip("0123456789")[0]
    if unit not in "YQM":
        day = period.asfreq("D", "start")
        if period.freqstr.startswith("W"):
            middle = datetime.date(day.year, day.month, day.day) + datetime.timedelta(days=3)
            return "{}W{:02}".format(*middle.isocalendar())
        return str(day)
    first, last = period.asfreq("M", "start"), period.asfreq("M", "end")
    months = last.ordinal - first.ordinal + 1
    if months == 1:
        return f"{first.year}M{first.month:02}"
    if months == 3 and first.month % 3 == 1:
        return f"{first.year}Q{first.quarter}"
    if months == 12 and first.month == 1:
        return str(first.year)
    return " to ".join(f"{_MONTHS[each.month - 1]} {each.year}" for each in (first, last))


def distinct(column: pa.ChunkedArray) -> tuple[NDArray[np.signedinteger[Any]], list[str]]:
    """Each row's position among the column's distinct cells, and those cells as text."""
    positions: dict[str, int] = {}
    parts = []
    dictionary, own = None, []
    for chunk in _encoded(column).chunks:
        if dictionary is None or not chunk.dictionary.equals(dictionary):
            dictionary = chunk.dictionary
            texts = map(as_text, dictionary.to_pylist())
            own = [positions.setdefault(text, len(positions)) for text in texts]
            is_in_order = own == list(range(len(own)))
        indices, places = chunk.indices, own
        if chunk.null_count:
            indices = indices.cast(pa.int32()).fill_null(len(own))
            places = [*own, positions.setdefault("", len(positions))]
        codes, kind = indices.to_numpy(), np.min_scalar_type(-len(positions) - 2)
        is_same = is_in_order and (not chunk.null_count or places[-1] == len(own))
        parts.append(codes.astype(kind) if is_same else looked_up(np.array(places, kind), codes))
    joined = parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.int8), *parts])
    return joined, list(positions)


def distinct_texts(column: pa.ChunkedArray) -> list[str]:
    """The texts that `distinct` gives, for less work."""
    if pa.types.is_dictionary(column.type) or column.null_count:
        return distinct(column)[1]
    return list(dict.fromkeys(map(as_text, column.unique().to_pylist())))


def _encoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The column as codes. Where many chunks have long dictionaries, they get one in common."""
    if not pa.types.is_dictionary(column.type):
        return column.dictionary_encode()
    entries = sum(len(chunk.dictionary) for chunk in column.chunks)
    is_worthwhile = column.type.index_type.bit_width >= 32 and 100 * entries > len(column)
    return column.unify_dictionaries() if is_worthwhile and column.num_chunks > 1 else column
