"""Text to rows and columns: delimited by any usual character, or aligned with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from multidemo.errors import DataError
from multidemo.tables.core.numbers import looks_numeric
from multidemo.tables.core.raw_table import RawTable, from_rows
from multidemo.tables.core.threads import threads

# On a tie the earlier one wins. The comma is last, because decimal commas also split rows evenly.
_DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 300
_SEP_LINE = re.compile(rb'"?sep=(.)"?[;,\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
# A line of dashes or equals signs, as is drawn under a header.
_RULE = re.compile(r"[\s|+=:-]*[-=]{3}[\s|+=:-]*")
# A number that fills a cell, or that ends a line whose cells are set apart by spaces.
_NUMBER_CELL = re.compile(
    r'[\t;|,](?:"[-\d., ]*\d"| ?-?\d[\d.]*+)(?:[\t;|,]|$)|[\d\s]\s-?\d[\d.,]*+\s*+$'
)
# Eight words with single spaces between them. The first six may be numbers, as in a list of years.
_SENTENCE = re.compile(r"(?<!\S)(?:[^\s;|,]++,? ){6}[^\W\d]++ [^\W\d]++\b")
WIDEST = 20_000
_BLOCK_BYTES = 1 << 20  # Arrow gives a thread so much at a time.


def split_text(data: bytes, source: str) -> RawTable:
    """Split every line of UTF-8 text into cells, including any titles and headers."""
    data, first_row = data.rstrip(b"\x1a"), 1
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:  # line ends that were converted for Windows twice
        data = data.replace(b"\r\r\n", b"\r\n")
    if declared := _SEP_LINE.match(data):
        data, first_row = data[declared.end() :], 2
    lines = re.split(r"\r\n|\r|\n", data[:_SAMPLE_BYTES].decode(errors="ignore"))
    sample = [line for line in lines[:_SAMPLE_LINES] if line.strip() and line[0] != "#"]
    if not sample:
        raise DataError(f"{source} is empty.", "Give a table with a row of headers and its data.")
    sample = _without_prose(sample)
    delimiter = declared[1].decode(errors="replace") if declared else _delimiter(sample)
    if delimiter is None:
        return _aligned(data.decode(), sample, source)
    raw = _rectangular(data, delimiter, lines, first_row, source)
    if raw is None:
        raw = _ragged(data.decode(), delimiter, first_row, source)
    return replace(raw, delimiter=delimiter)


def _without_prose(sample: list[str]) -> list[str]:
    """The lines of the table alone, if titles and footnotes outnumber them.

    The table is each run of lines that have a number in a cell, and the line above the run.
    """
    rows = [bool(_NUMBER_CELL.search(line[:400])) and not _is_sentence(line) for line in sample]
    if all(rows[1:]):
        return sample
    pairs = [at for at in range(len(rows) - 1) if rows[at] and rows[at + 1]]
    table = sorted({max(at + step, 0) for at in pairs for step in (-1, 0, 1)})
    return [sample[at] for at in table] if 0 < len(table) < len(sample) / 2 else sample


def _is_sentence(line: str) -> bool:
    return line.count(" ") > 6 and bool(_SENTENCE.search(line[:400]))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        return [line]


def _evenness(rows: Sequence[Sequence[str]]) -> float:
    """The share of rows that have the most common number of cells, of two or more."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0) / len(rows)


def _delimiter(sample: Sequence[str]) -> str | None:
    """The character that splits the most lines, or None if spaces do better."""
    scores, text = dict.fromkeys(_DELIMITERS, 0.0), "".join(sample)
    for delimiter in filter(text.__contains__, _DELIMITERS):
        rows = [_split(line, delimiter) for line in sample]
        scores[delimiter] = (sum(len(row) > 1 for row in rows) / len(rows) + _evenness(rows)) / 2
    best = max(scores, key=scores.__getitem__)
    best = next(each for each in _DELIMITERS if scores[each] >= 0.9 * scores[best])
    if best == "," and "," not in sample[0] and scores[best] < 1:
        # Commas that only ever stand between digits are inside numbers.
        separating = sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in sample)
        if separating <= len(sample) / 10 and sum(" " in line for line in sample) > len(sample) / 2:
            return None
    return best if scores[best] > 0.2 else None


def _rectangular(
    data: bytes, delimiter: str, lines: Sequence[str], first_row: int, source: str
) -> RawTable | None:
    """The fast path: Arrow reads a file whose every line has the same number of cells."""
    width = len(_split(lines[0], delimiter))
    quoted = b'"' in data
    if not 1 < width <= WIDEST or (quoted and f'{delimiter} "'.encode() in data[:_SAMPLE_BYTES]):
        return None
    names = [str(position) for position in range(width)]
    # Columns that repeat their cells are labels, and cheapest to hold as dictionaries.
    rows = [line.split(delimiter) for line in lines[1:2000]] if len(data) > _SAMPLE_BYTES else []
    types = dict.fromkeys(names, pa.string())
    for position, name in enumerate(names[:-1] if width < 20 else []):
        if len({row[position] for row in rows if len(row) == width}) < len(rows) / 3:
            types[name] = pa.dictionary(pa.int32(), pa.string())
    use_threads = len(data) > _BLOCK_BYTES and threads() > 1
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=use_threads),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except (pa.ArrowException, ValueError):
        return None
    if quoted and len(table) < data.count(b"\n") + (not data.endswith(b"\n")):
        return None  # a cell spans lines, perhaps because a quotation mark is never closed
    return RawTable(source, table.columns, pd.RangeIndex(first_row, first_row + len(table)))


def _ragged(text: str, delimiter: str, first_row: int, source: str) -> RawTable:
    """The slow path: Python reads a file whose lines have different numbers of cells."""
    rows: list[list[str]] = []
    numbers, number = [], first_row
    stream = io.StringIO(text, newline="")
    ends_with_quote = text[-1000:].rstrip(f" \r\n{delimiter}").endswith('"')
    try:
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            spanned = reader.line_num + first_row - number
            if spanned > 1:
                open_ended = stream.tell() == len(text) and not ends_with_quote
                if _swallows_rows(row, delimiter, rows, open_ended=open_ended):
                    raise csv.Error
            rows.append(row)
            numbers.append(number)
            number += spanned
    except (csv.Error, ValueError):
        raise DataError(
            f"{source}, row {number}: a quotation mark opens here and is not closed.",
            'Close it, or write a mark that is part of a label as "" inside quotation marks.',
        ) from None
    return _from_rows_if_plausible(source, rows, numbers)


def _swallows_rows(
    row: Sequence[str], delimiter: str, above: Sequence[Sequence[str]], *, open_ended: bool
) -> bool:
    """Whether a cell that spans lines holds what look like rows of the table, and not a note.

    A row is `open_ended` if it runs to the end of the file, and no quotation mark closes it there.
    """
    width = len(above[-1]) if above else 0

    def is_row(line: str) -> bool:
        cells = line.split(delimiter)
        if not (1 < width <= len(cells) and line[-1:].isdigit()):
            return False
        if any(map(looks_numeric, above[-1])) and not any(map(looks_numeric, cells)):
            return False
        return len(cells) == width or not _is_sentence(line)

    return any(is_row(line) for cell in row for line in cell.splitlines()[1:]) or (
        open_ended
        and len(row) < width
        and any(cell.endswith(("\n", "\r")) and delimiter in cell for cell in row)
    )


def _aligned(text: str, sample: Sequence[str], source: str) -> RawTable:
    """Split text whose columns are set apart by spaces.

    Three ways are tried: at every space, at two or more spaces, and at fixed positions. The one
    that most often gives the same number of cells is used.
    """
    ways: list[Callable[[str], list[str]]] = [
        lambda line: _split(" ".join(line.split()), " "),
        lambda line: re.split(r"\s{2,}", line.strip()),
        _fixed_width(sample[len(sample) // 3 :][:-3] or sample),
    ]
    splits = [[way(line) for line in sample] for way in ways]
    # A way that also splits the header as it splits the data has one more even row.
    way = ways[max(range(len(ways)), key=lambda at: _evenness(splits[at]))]
    lines = re.split(r"\r\n|\r|\n", text)
    rows = [[] if _RULE.fullmatch(line) else way(line) for line in lines]
    return _from_rows_if_plausible(source, rows, range(1, len(rows) + 1))


def _fixed_width(body: Sequence[str]) -> Callable[[str], list[str]]:
    """A function that cuts a line at the positions which are blank in every line of the `body`."""
    occupied = {at for line in body for at, letter in enumerate(line) if not letter.isspace()}
    gaps = [at for at in range(min(occupied), max(occupied)) if at not in occupied]
    strips = [
        range(start, next(end for end in range(start, max(occupied) + 1) if end in occupied))
        for start in gaps
        if start - 1 in occupied
    ]

    def split(line: str) -> list[str]:
        cuts = [next((at for at in reversed(s) if line[at : at + 1] in " "), None) for s in strips]
        if None in cuts:
            return [line.strip()]
        return [line[a:b].strip() for a, b in zip([0, *cuts], [*cuts, None], strict=True)]

    return split


def _from_rows_if_plausible(
    source: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]
) -> RawTable:
    """A raw table of the rows, unless one is so wide that the line ends must have been misread."""
    widest = max(range(len(rows)), key=lambda at: len(rows[at]))
    width = len(rows[widest])
    if width > WIDEST or width * len(rows) > 10**6 + 20 * sum(map(len, rows)):
        raise DataError(
            f"{source}, row {numbers[widest]}: the row has {width:,} cells, far more than "
            "expected.",
            f"Check the file's line ends. A table may have up to {WIDEST:,} columns.",
        )
    return from_rows(source, rows, numbers)
