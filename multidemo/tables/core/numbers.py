"""Columns of text to numbers: decimal marks, thousands, flags and suppressed cells."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from multidemo.tables.core.raw_table import distinct

_MISSING_MARKS = (
    "", ":", ".", "..", "...", "…", "-", "--", "–", "—", "x", "c", "s", "*", "**", "/", "?",
    "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "np", "n.p.", "suppressed",
)  # fmt: skip
_MISSING = re.compile(r"(?:\.\.|:) ?[a-z]{1,3}|[\[(][a-z][\])]|< ?\d{1,2}")
_FLAGS = re.compile(r"(?: [bcdefinprsuz]{1,3}| ?[\[(][a-z]{1,3}[\])]| ?[*†¹²³⁴⁵⁶⁷⁸⁹]+)$")
_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d{1,3})?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("+"), ord("9") + 1)}
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class ParsedNumbers:
    """A parsed column. An empty or suppressed cell is NaN, and one that is no number is infinite.

    `ambiguous` is the position of a cell that could be read two ways, where nothing settles it.
    """

    values: NDArray[np.float64]
    notes: tuple[str, ...] = ()
    ambiguous: int | None = None


def is_missing(text: str) -> bool:
    cell = text.strip().lower()
    return cell in _MISSING_MARKS or bool(_MISSING.fullmatch(cell))


def _narrow(text: str) -> str:
    """Full-width digits and marks as ordinary ones. Superscripts stay: they mark footnotes."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _digits(text: str) -> str | None:
    """The number in a cell with its flags and spacing removed, or None if there is none."""
    cell = (
        _FLAGS.sub("", " ".join(_narrow(text[:80]).lower().split())).replace("−", "-").lstrip("'")
    )
    cell = _SPACING.sub("", cell.removesuffix("%").rstrip())
    return cell if _NUMBER.fullmatch(cell) else None


def looks_numeric(text: str) -> bool:
    return _digits(text) is not None


def parse_numbers(
    column: pa.ChunkedArray, *, counts: bool, decimal: str | None, delimiter: str
) -> ParsedNumbers:
    """Read a whole column in one convention. Only `counts` can be in the thousands."""
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return ParsedNumbers(_floats(column))
    if decimal != "," and pa.types.is_string(kind):
        values = _plain(column)
        if values is not None and (decimal or not counts or not _could_be_thousands(values)):
            return ParsedNumbers(values)

    codes, texts = distinct(column)
    cells = [_digits(text) for text in texts]
    mark = decimal or _decimal_mark(
        [cell for cell in cells if cell], counts=counts, delimiter=delimiter
    )
    values = np.array([_value(t, cell, mark or ".") for t, cell in zip(texts, cells, strict=True)])
    if mark is None:
        doubtful = np.array([bool(cell and _EITHER.fullmatch(cell)) for cell in cells])
        return ParsedNumbers(values[codes], ambiguous=int(doubtful[codes].argmax()))
    return ParsedNumbers(values[codes], _conventions(texts, cells, mark))


def _floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    return np.asarray(pc.cast(column, pa.float64(), safe=False).to_numpy(), dtype=np.float64)


def _plain(column: pa.ChunkedArray) -> NDArray[np.float64] | None:
    """The numbers of a column that Arrow can parse, perhaps once its usual gaps are set aside."""
    try:
        return _floats(column)
    except pa.ArrowInvalid:
        gaps = pc.is_in(column, pa.array(["", "NA", ":", "..", "."]))
    try:
        return _floats(pc.if_else(gaps, None, column))
    except pa.ArrowInvalid:
        return None


def _could_be_thousands(values: NDArray[np.float64]) -> bool:
    """False where the values alone show that a point is the decimal mark."""
    known = np.abs(values[np.isfinite(values)])
    if not known.size or known.max() >= 1000:
        return False
    return bool(np.allclose(known * 1000, np.round(known * 1000), rtol=0, atol=1e-7))


def _decimal_mark(cells: Sequence[str], *, counts: bool, delimiter: str) -> str | None:
    """The mark that most cells prove, or None if the column could be read either way."""
    proof = {".": 0, ",": 0}
    either = []
    for cell in cells:
        marks = [letter for letter in cell if letter in ".,"]
        if _EITHER.fullmatch(cell):
            either.append(cell)
        elif len(marks) > 1 and len(set(marks)) == 1:
            proof[_OTHER[marks[0]]] += 1
        elif marks:
            proof[marks[-1]] += 1
    if any(proof.values()) or not either:
        return "," if proof[","] > proof["."] else "."

    used = {cell[-4] for cell in either}
    if len(used) > 1:
        return None
    mark = used.pop()
    whole = [cell.lstrip("+-") for cell in cells if cell.lstrip("+-").isdecimal()]
    if not counts:
        return mark
    # No program that prints 814 with no decimals prints 100.2 as 100.200.
    padded = any(cell.endswith("0") for cell in either) and any(map(int, whole))
    if padded or mark == delimiter:
        return _OTHER[mark]
    if mark == "." and any(len(cell.lstrip("0")) > 3 for cell in whole):
        return mark  # other thousands go unmarked
    return None


def _value(text: str, cell: str | None, mark: str) -> float:
    if cell is None:
        return math.nan if is_missing(text) else math.inf
    whole, _, fraction = cell.partition(mark)
    grouping = _OTHER[mark]
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        return math.inf
    try:
        value = float(whole.replace(grouping, "") + (f".{fraction}" if fraction else ""))
    except ValueError:
        return math.inf
    return value / 100 if "%" in text else value


def _conventions(texts: Sequence[str], cells: Sequence[str | None], mark: str) -> tuple[str, ...]:
    numbers = [(text.strip(), cell) for text, cell in zip(texts, cells, strict=True) if cell]
    grouped = next((text for text, cell in numbers if _OTHER[mark] in cell), None)
    flagged = next((text for text, _ in numbers if _FLAGS.search(text.lower())), None)
    found = {
        "read with decimal commas": mark == "," and any("," in cell for _, cell in numbers),
        f'"{_OTHER[mark]}" separates thousands, as in {grouped}': grouped,
        f'flags after numbers are ignored, as in "{flagged}"': flagged,
        "percentages are divided by 100": any("%" in text for text, _ in numbers),
    }
    return tuple(note for note, applies in found.items() if applies)
