"""Spreadsheet workbooks, read and written (extra `excel`)."""

import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import pandas as pd

from multidemo.errors import DataError, OutputError, import_extra
from multidemo.phrases import quote, quoted
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.raw_table import RawTable, as_text, from_rows

MOST_ROWS = 1_048_575  # under the header


def _open(stream: IO[bytes], label: object) -> Any:
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    try:
        return calamine.CalamineWorkbook.from_filelike(stream)
    except calamine.CalamineError:
        raise _damaged(label) from None


def _damaged(label: object) -> DataError:
    return DataError(
        f"{label} is damaged, locked by a password, or an archive rather than a workbook.",
        "Unpack it, or save it again as .xlsx or CSV.",
    )


def sheet_names(path: Path) -> list[str]:
    with path.open("rb") as stream:
        return list(_open(stream, path).sheet_names)


def read_sheet(data: bytes, label: str, sheet: str | None) -> RawTable:
    """Every cell of the named sheet, or of the only one that has any, as text."""
    book = _open(io.BytesIO(data), label)
    names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
    if not names:
        raise DataError(
            f"{label}: the workbook has no sheet {quote(sheet)}.",
            f"Its sheets are {quoted(book.sheet_names, most=12)}.",
        )
    try:
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except Exception:  # the reader has an error class for each part of the format
        raise _damaged(label) from None
    filled = [name for name in names if sheets[name].height]
    if len(filled) > 1:
        raise DataError(
            f"{label} has several sheets: {quoted(filled, most=12)}.",
            f"Name one, as in '{label}:{filled[0]}'.",
        )
    rows = sheets[filled[0]].to_python(skip_empty_area=False) if filled else []
    return from_rows(label, [list(map(_cell, row)) for row in rows], range(1, len(rows) + 1))


def _cell(value: object) -> str:
    """A cell as text. The number 1.234 becomes "1.2340", so that it is not later read as 1234."""
    text = as_text(value)
    return f"{text}0" if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", text) else text


def write_workbook(stream: IO[bytes], tables: Mapping[str, Iterable[pd.DataFrame]]) -> None:
    """Write a sheet for each table. Labels are stored as text, never as formulas or links."""
    xlsxwriter = import_extra("xlsxwriter", "excel", "Writing a workbook")
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    bold = book.add_format({"bold": True})
    for name, chunks in tables.items():
        sheet, row = book.add_worksheet(re.sub(r"\W", "_", name)[:31]), 1
        sheet.freeze_panes(1, 0)
        for chunk in chunks:
            if row + len(chunk) - 1 > MOST_ROWS:
                raise OutputError(
                    f"The table {name} has more rows than the {MOST_ROWS:,} that a sheet holds.",
                    "Write to a folder, or pick smaller tables with --table.",
                )
            for position, (header, column) in enumerate(chunk.items()):
                sheet.write_string(0, position, str(header), bold)
                sheet.set_column(position, position, max(12, len(str(header)) + 2))
                numeric = column.dtype.kind in "iuf"
                for offset, value in enumerate(column.tolist()):
                    if not pd.isna(value):
                        write = sheet.write_number if numeric else sheet.write_string
                        write(row + offset, position, value if numeric else str(value))
            row += len(chunk)
    book.close()
    stream.write(content.getvalue())
