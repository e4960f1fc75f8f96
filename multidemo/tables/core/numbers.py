"""Columns of text to numbers: decimal marks, thousands, flags and suppressed cells."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from multidemo.tables.core.formula_cells import has_no_result, is_broken
from multidemo.tables.core.raw_table import distinct

PERCENT_NOTE = "percentages are divided by 100"
_MISSING_MARKS = (
    "", ":", ".", "..", "...", "…", "-", "--", "–", "—", "x", "c", "s", "*", "**", "/", "?",
    "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "np", "n.p.", "suppressed",
)  # fmt: skip
_MISSING = re.compile(r"(?:\.\.|:) ?[a-z]{1,3}|[\[(][a-z][\])]|< ?\d{1,2}")
_FLAGS = re.compile(
    r"(?: [bcdefinprsuz]{1,3}| ?[\[(][a-z]{1,3}[\])]| ?[*†¹²³⁴⁵⁶⁷⁸⁹]+| \d\)| ?(?:±|\+/-) ?[\d.,]+)$"
)
_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d{1,3})?", re.ASCII)
# A number such as 1,234, whose mark may be decimal or may separate thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("+"), ord("9") + 1)}
_LONG_COLUMN = 5_000
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class ParsedNumbers:
    """A column of numbers, with notes on how it was read."""

    values: NDArray[np.float64]
    """An empty or suppressed cell is NaN. A cell that is not a number is infinite."""
    notes: tuple[str, ...] = ()
    ambiguous: int | None = None
    """If the decimal mark could not be told, the position of a cell that depends on it."""


@lru_cache(1 << 12)
def is_missing(text: str) -> bool:
    """Whether a cell is empty, or has one of the marks for a missing or suppressed value."""
    cell = text.strip().lower()
    return cell in _MISSING_MARKS or bool(_MISSING.fullmatch(cell)) or has_no_result(cell)


def _ordinary_width(text: str) -> str:
    """Replace full-width digits and marks. Superscripts are kept, as they mark footnotes."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _digits(text: str) -> str | None:
    """The number in a cell with its flags and spacing removed, or None if there is none."""
    cell = (
        _FLAGS.sub("", " ".join(_ordinary_width(text[:80]).lower().split()))
        .replace("−", "-")
        .lstrip("'")
    )
    cell = re.sub(r"^[-–] ?", "-", cell)
    cell = _SPACING.sub("", cell.removesuffix("%").rstrip())
    return cell if _NUMBER.fullmatch(cell) else None


@lru_cache(1 << 12)
def looks_numeric(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) or _digits(text) is not None


def count_numbers(column: pa.ChunkedArray) -> int:
    """How many cells of a column hold a number. Of a long column, any with a first digit count."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return len(column) - int(pc.sum(pc.is_null(column, nan_is_null=True)).as_py() or 0)
    if pa.types.is_string(column.type) and len(column) > _LONG_COLUMN:
        return int(pc.sum(pc.and_(pc.greater(column, "-"), pc.less(column, ":"))).as_py() or 0)
    codes, texts = distinct(column)
    return int(np.array([looks_numeric(text) for text in texts], bool).take(codes).sum())


def parse_numbers(
    column: pa.ChunkedArray, *, counts: bool, decimal: str | None, delimiter: str
) -> ParsedNumbers:
    """Read a column with one decimal mark for all its cells: `decimal`, or the one that they show.

    Where nothing else settles it, a cell such as 1.234 is a decimal in a column of rates. In a
    column of `counts` it might also be 1234.
    """
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return ParsedNumbers(_floats(column))
    if pa.types.is_string(kind) and (whole := _whole_numbers(column)) is not None:
        return ParsedNumbers(whole)
    if decimal != "," and pa.types.is_string(kind):
        values = _parsed_by_arrow(column)
        if values is not None and (decimal or not counts or not _could_be_thousands(values)):
            return ParsedNumbers(values)

    codes, texts = distinct(column)
    cells = [_digits(text) for text in texts]
    mark = decimal or _decimal_mark(
        [cell for cell in cells if cell], counts=counts, delimiter=delimiter
    )
    values = np.array([_value(t, cell, mark or ".") for t, cell in zip(texts, cells, strict=True)])
    if mark is None:
        doubtful = np.array([bool(cell and _AMBIGUOUS.fullmatch(cell)) for cell in cells])
        return ParsedNumbers(values[codes], ambiguous=int(doubtful[codes].argmax()))
    return ParsedNumbers(values[codes], _conventions(texts, cells, mark))


def could_be_grouped(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Which cells have the form of 1,250 or 1.250, whose mark may separate thousands."""
    codes, texts = distinct(column)
    return np.array([bool(_AMBIGUOUS.fullmatch(_digits(x) or "")) for x in texts], bool).take(codes)


def percent_signs(column: pa.ChunkedArray) -> NDArray[np.float64]:
    """For each cell, 1 if it is a percentage such as 90%, 2 if it is a change such as +5%, or 0."""
    codes, texts = distinct(column)
    found = [("%" in text) * (1 + (text.strip()[:1] in "+-−–")) for text in texts]
    return np.array(found, np.float64).take(codes)


def has_marks(column: pa.ChunkedArray) -> bool:
    """Whether a column is text with a point or a comma in it, so that the decimal mark matters."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return False
    return bool(pc.any(pc.match_substring_regex(column.cast(pa.string()), "[.,]")).as_py())


def with_gaps(column: pa.Array | pa.ChunkedArray, is_gap: Any) -> Any:
    """The column with an empty cell wherever `is_gap` is true.

    Given a single null, older versions of Arrow garble text that is a slice of a longer column.
    So they are given a whole column of nulls.
    """
    return pc.if_else(is_gap, pa.nulls(len(column), column.type), column)


def _floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    if pa.types.is_integer(column.type) and column.num_chunks and not column.null_count:
        return np.concatenate([chunk.to_numpy() for chunk in column.chunks], dtype=np.float64)
    return np.asarray(pc.cast(column, pa.float64(), safe=False).to_numpy(), dtype=np.float64)


def _whole_numbers(column: pa.ChunkedArray) -> NDArray[np.float64] | None:
    """The fastest way, for counts that are all digits. None if any cell is something else."""
    is_plain = (pc.all(pc.ascii_is_decimal(cells)).as_py() for cells in (column[:100], column))
    if not all(is_plain):
        return None
    try:
        return _floats(pc.cast(column, pa.int64()))
    except pa.ArrowInvalid:
        return None


def _parsed_by_arrow(column: pa.ChunkedArray) -> NDArray[np.float64] | None:
    """The fast way to read plain numbers and the commonest marks for gaps. None if it fails."""
    try:
        return _floats(column)
    except pa.ArrowInvalid:
        gaps = pc.is_in(column, pa.array(["", "NA", ":", "..", "."]))
    try:
        return _floats(with_gaps(column, gaps))
    except pa.ArrowInvalid:
        return None


def _could_be_thousands(values: NDArray[np.float64]) -> bool:
    """False where the values alone show that a point is the decimal mark."""
    known = np.abs(values[np.isfinite(values)])
    if not known.size or known.max() >= 1000:
        return False
    return bool(np.allclose(known * 1000, np.round(known * 1000), rtol=0, atol=1e-7))


def _decimal_mark(cells: Sequence[str], *, counts: bool, delimiter: str) -> str | None:
    """The decimal mark that most cells point to, or None if the column could be read either way."""
    votes = {".": 0, ",": 0}
    ambiguous = []
    for cell in cells:
        marks = [letter for letter in cell if letter in ".,"]
        if _AMBIGUOUS.fullmatch(cell):
            ambiguous.append(cell)
        elif len(marks) > 1 and len(set(marks)) == 1:
            votes[_OTHER_MARK[marks[0]]] += 1
        elif marks:
            votes[marks[-1]] += 1
    if any(votes.values()) or not ambiguous:
        return "," if votes[","] > votes["."] else "."

    used = {cell[-4] for cell in ambiguous}
    if len(used) > 1:
        return None
    mark = used.pop()
    integers = [cell.lstrip("+-") for cell in cells if cell.lstrip("+-").isdecimal()]
    if not counts:
        return mark
    # A program that prints 814 without decimals would not print 100.2 as 100.200. So beside 814,
    # the mark in 100.200 separates thousands.
    padded = any(cell.endswith("0") for cell in ambiguous) and any(map(int, integers))
    if padded or mark == delimiter:
        return _OTHER_MARK[mark]
    if mark == "." and any(len(cell.lstrip("0")) > 3 for cell in integers):
        return mark  # Other numbers above 999 have no separator, so this is not one.
    return None


def _value(text: str, cell: str | None, mark: str) -> float:
    """The number in a cell. `text` is the cell as written, and `cell` is what `_digits` left."""
    if cell is None:
        return math.nan if is_missing(text) and not is_broken(text) else math.inf
    integer_part, _, fraction = cell.partition(mark)
    grouping = _OTHER_MARK[mark]
    if grouping in integer_part and not _GROUPED[grouping].fullmatch(integer_part):
        return math.inf
    try:
        value = float(integer_part.replace(grouping, "") + (f".{fraction}" if fraction else ""))
    except ValueError:
        return math.inf
    return value / 100 if "%" in text else value


def _conventions(texts: Sequence[str], cells: Sequence[str | None], mark: str) -> tuple[str, ...]:
    """A note for each convention that was assumed in reading the column."""
    numbers = [(text.strip(), cell) for text, cell in zip(texts, cells, strict=True) if cell]
    grouped = next((text for text, cell in numbers if _OTHER_MARK[mark] in cell), None)
    flagged = next((text for text, _ in numbers if _FLAGS.search(text.lower())), None)
    found = {
        "read with decimal commas": mark == "," and any("," in cell for _, cell in numbers),
        f'"{_OTHER_MARK[mark]}" separates thousands, as in {grouped}': grouped,
        f'flags after numbers are ignored, as in "{flagged}"': flagged,
        PERCENT_NOTE: any("%" in text for text, _ in numbers),
    }
    return tuple(note for note, applies in found.items() if applies)
