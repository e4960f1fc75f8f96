"""Where tables come from: files, folders, sheets, standard input and DataFrames."""

from __future__ import annotations

import difflib
import hashlib
import os
import re
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from multidemo.errors import DataError, UsageError
from multidemo.options.declare import Source
from multidemo.phrases import did_you_mean, listing

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn")
EXTENSIONS = (*_TEXT, *(f"{text}.gz" for text in _TEXT), ".gz", ".parquet", ".pq", *WORKBOOKS)
_SHEET = re.compile(rf"(.+(?:{'|'.join(map(re.escape, WORKBOOKS))})):(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class TableSource:
    """Where one table comes from: a `path`, a DataFrame, or the `content` of a pipe.

    The `label` is its name in messages.
    """

    label: str
    path: Path | None = None
    sheet: str | None = None
    frame: pd.DataFrame | None = None
    content: bytes | None = None

    def files(self) -> list[Path]:
        """The file, or the parts of a Parquet data set."""
        if self.path is None:
            return []
        return parquet_parts(self.path) if self.path.is_dir() else [self.path]

    def checksum(self) -> str:
        """SHA-256 of the bytes read; for a DataFrame, of its headers and row hashes."""
        digest = hashlib.sha256(self.content or b"")
        if self.frame is not None:
            digest.update(repr(list(self.frame.columns)).encode())
            digest.update(pd.util.hash_pandas_object(self.frame.astype(str)).to_numpy().tobytes())
        for file in self.files():
            with file.open("rb") as stream:
                hashlib.file_digest(stream, lambda: digest)
        return digest.hexdigest()


def parquet_parts(folder: Path) -> list[Path]:
    """The Parquet files anywhere in a folder, except under names that start with "." or "_"."""
    return sorted(
        part
        for part in folder.rglob("*")
        if part.suffix.lower() in (".parquet", ".pq")
        and part.is_file()
        and not any(name.startswith((".", "_")) for name in part.relative_to(folder).parts)
    )


def locate(source: Source, name: str) -> TableSource:
    """Find what a user gave for the table `name`.

    It may be a DataFrame, a path, `book.xlsx:sheet`, or `-` for standard input.
    """
    if isinstance(source, pd.DataFrame):
        return TableSource(f"the {name} DataFrame", frame=source)
    if not isinstance(source, str | os.PathLike):
        raise UsageError(f"{name} is a {type(source).__name__}.", "Give a path or a DataFrame.")
    text = os.fspath(source)
    if text == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError(
                f"{name} is -, but nothing is piped in.", "Pipe a table, or name a file."
            )
        return TableSource("standard input", content=sys.stdin.buffer.read())
    try:
        path, sheet = Path(text), None
        if not path.exists() and (found := _SHEET.fullmatch(text)):
            path, sheet = Path(found[1]), found[2]
        if not path.exists():
            raise not_found(path)
        label = f"{path.name}:{sheet}" if sheet else path.name or text
        if path.is_file() or path.is_dir():
            return TableSource(label, path, sheet)
        return TableSource(text, content=path.read_bytes())  # a pipe can be read only once
    except OSError as error:
        raise unreadable(text, error) from None


def not_found(path: Path) -> DataError:
    beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    return DataError(f"{path} does not exist.", f"{did_you_mean(path.name, beside)}Check the path.")


def unreadable(label: object, error: OSError) -> DataError:
    return DataError(
        f"{label} cannot be read: {error.strerror or error}.", "Check the path and its permissions."
    )


def table_name(file_name: str) -> str:
    """The table that a file or sheet is named for: `Net-Migration.csv.gz` is net_migration."""
    name = file_name.lower()
    extension = max((each for each in EXTENSIONS if name.endswith(each)), key=len, default="")
    return re.sub(r"[ -]", "_", name.removesuffix(extension).strip())


def other_tables(data: object, names: Collection[str]) -> dict[str, str]:
    """The files of a folder, or the sheets of a workbook, that have none of these names.

    Each is given with its source, as an option would name it.
    """
    if not isinstance(data, str | os.PathLike):
        return {}
    return {
        entry: source for entry, source in _entries(Path(data)) if table_name(entry) not in names
    }


def near_miss(entry: str, names: Collection[str]) -> str | None:
    """The table that a file is named almost like, as birth.csv is like births."""
    return next(iter(difflib.get_close_matches(table_name(entry), names, n=1, cutoff=0.88)), None)


def _entries(path: Path, names: Collection[str] | None = None) -> list[tuple[str, str]]:
    """The name and the source of each table in a folder or workbook, or of those with `names`."""
    try:
        if not path.exists():
            raise not_found(path)
        if path.is_dir():
            return [
                (entry.name, str(entry))
                for entry in sorted(path.iterdir())
                if (names is None or table_name(entry.name) in names) and _is_table(entry, names)
            ]
        if path.suffix.lower() in WORKBOOKS:
            from multidemo.tables.files.workbook import sheet_names

            return [(sheet, f"{path}:{sheet}") for sheet in sheet_names(path)]
    except OSError as error:
        raise unreadable(path, error) from None
    raise DataError(
        f"{path} is one file, but DATA is a folder of tables.",
        f"Name the folder, or give each table by its option, such as --mortality {path}.",
    )


def _is_table(entry: Path, names: Collection[str] | None) -> bool:
    """Whether a folder's entry is a table. A subfolder is searched only if it is named as one."""
    if entry.is_dir() and names is not None:
        return bool(parquet_parts(entry))
    return entry.name.lower().endswith(EXTENSIONS) and not entry.name.startswith((".", "~$"))


def find_tables(data: str | os.PathLike[str], names: Collection[str]) -> dict[str, str]:
    """The sources, by name, of those tables that a folder or workbook has."""
    path = Path(data)
    found: dict[str, str] = {}
    for entry, source in _entries(path, names):
        name = table_name(entry)
        if name in found:
            raise DataError(
                f"{path} has two {name} tables: {listing([Path(found[name]).name, entry])}.",
                f"Remove one, or choose with --{name.replace('_', '-')} FILE.",
            )
        if name in names:
            found[name] = source
    return found
