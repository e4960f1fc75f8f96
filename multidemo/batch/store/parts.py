"""Groups' results on disk: a Parquet data set for each table, and a record for each group.

A group's record is written last and holds its files' checksums, so a part is whole or not there.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from multidemo.batch.store.read_parts import joined
from multidemo.errors import MultidemoError
from multidemo.tables.partition.group_index import Group, group_order
from multidemo.tables.write.atomic import writing_in
from multidemo.tables.write.csv_parquet import write_table
from multidemo.tables.write.destination import PARTS, checksum

_DRAFT, _FAILED = "draft", ".failed"


@dataclass
class Part:
    """`tables` has whether each is on request, and `columns` and `checksums` are of those made.

    A column has NumPy's letter for its kind. `settings` is a digest of the options, `inputs` one
    of the group's tables, and `files`, among shards, one of the whole input that they came from.
    """

    group: Group
    settings: str = ""
    inputs: str = ""
    files: str = ""
    title: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[tuple[str, str]] = field(default_factory=list)
    headline: list[Any] = field(default_factory=list)
    tables: dict[str, bool] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    @property
    def usual(self) -> list[str]:
        return [name for name, on_request in self.tables.items() if not on_request]

    def is_of(self, settings: str, files: str) -> bool:
        """Whether it belongs to such a run. A part may have no record of its files."""
        return self.settings == settings and self.files in ("", files)


def read_part(record: Path) -> Part | None:
    try:
        return Part(**json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def part_name(group: Group) -> str:
    """It sorts as the groups do, and no label can steer it out of its folder."""
    words = "-".join(re.sub(r"[^a-z0-9]+", "_", label)[:32] for label in group_order(group))
    digest = hashlib.sha256(json.dumps(list(group.items())).encode()).hexdigest()
    return f"part-{words[:100]}-{digest[:10]}"


class Store:
    """With no `folder`, parts go to a temporary one that ends with the store."""

    def __init__(self, folder: Path | None) -> None:
        self.lasting = folder is not None
        self.folder = folder or self._temporary()
        self._new = [each for each in (self.folder, *self.folder.parents) if not each.exists()]

    def _temporary(self) -> Path:
        with writing_in(Path(tempfile.gettempdir())):
            folder = Path(tempfile.mkdtemp(prefix="multidemo-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    def data_set(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def _file(self, table: str, group: Group) -> Path:
        return self.data_set(table) / f"{part_name(group)}.parquet"

    def _record(self, group: Group, suffix: str = ".json") -> Path:
        return self.folder / PARTS / f"{part_name(group)}{suffix}"

    def part(self, group: Group) -> Part | None:
        return read_part(self._record(group))

    def is_whole(self, part: Part) -> bool:
        with contextlib.suppress(OSError):
            return all(
                checksum(self._file(table, part.group)) == digest
                for table, digest in part.checksums.items()
            )
        return False

    def put(self, part: Part, files: Mapping[str, bytes]) -> None:
        self.remove(part.group)
        part.checksums = {table: hashlib.sha256(data).hexdigest() for table, data in files.items()}
        for table, data in files.items():
            self._write(self._file(table, part.group), data)
        self.put_record(part)

    def put_record(self, part: Part) -> None:
        self._write(self._record(part.group), json.dumps(asdict(part), default=str).encode())

    def put_failure(self, group: Group, error: MultidemoError, run: str) -> None:
        """For other shards to tell of. An earlier result would pass for this `run`'s."""
        self.remove(group)
        self._write(self._record(group, _FAILED), json.dumps([run, *error.args]).encode())

    def failure(self, group: Group, run: str) -> MultidemoError | None:
        with contextlib.suppress(OSError, ValueError, TypeError):
            then, cause, way_out = json.loads(self._record(group, _FAILED).read_bytes())
            return MultidemoError(cause, way_out) if then == run else None
        return None

    def _write(self, path: Path, data: bytes) -> None:
        with writing_in(self.folder):
            path.parent.mkdir(parents=True, exist_ok=True)
            hidden = path.with_name(f".{path.name}")
            hidden.write_bytes(data)
            hidden.replace(path)

    def remove(self, group: Group) -> None:
        with writing_in(self.folder):
            self._record(group).unlink(missing_ok=True)
            self._record(group, _FAILED).unlink(missing_ok=True)
            for data_set in self._data_sets():
                (data_set / f"{part_name(group)}.parquet").unlink(missing_ok=True)

    def _data_sets(self) -> list[Path]:
        return [each for each in self.folder.glob("*.parquet") if each.is_dir()]

    def keep_only(self, groups: Collection[Group]) -> None:
        """Remove the parts of groups that the input no longer has."""
        names = set(map(part_name, groups))
        for record in list((self.folder / PARTS).glob("part-*")):
            if record.stem not in names:
                with writing_in(self.folder):
                    for data_set in self._data_sets():
                        (data_set / f"{record.stem}.parquet").unlink(missing_ok=True)
                    record.unlink(missing_ok=True)

    def chunks(self, table: str, parts: Iterable[Part]) -> Iterator[pd.DataFrame]:
        """The table of each part that has it, in turn."""
        files = (
            (self._file(table, part.group), part.columns[table])
            for part in parts
            if table in part.columns
        )
        return joined(files)

    def draft(self, table: str, first: Part, later: Iterator[Part], form: str) -> dict[str, Path]:
        """Join a table while its parts are being made.

        It is given up at a part with other columns, as the rows before would need those too.
        """
        if table not in first.columns:
            return {}
        columns, path, even = list(first.columns[table].items()), self.folder / _DRAFT, True

        def alike() -> Iterator[Part]:
            nonlocal even
            for part in chain([first], later):
                if not (even := list(part.columns.get(table, {}).items()) == columns):
                    return
                yield part

        with writing_in(self.folder):
            with path.open("wb") as stream:
                write_table(stream, self.chunks(table, alike()), form)
            if not even:
                path.unlink()
        return {f"{table}.{form}": path} if even else {}

    def withdraw_if_new(self) -> None:
        if self._new:
            self.withdraw(keep=False)

    def withdraw(self, *, keep: bool) -> None:
        """Leave nothing in the user's folders. With `keep`, the parts can still be read."""
        if self.lasting and self.folder.exists():
            folder, self.lasting = self.folder, False
            if keep:
                self.folder = Path(shutil.move(folder, self._temporary()))
            else:
                shutil.rmtree(folder, ignore_errors=True)
            for made in self._new[1:]:
                with contextlib.suppress(OSError):
                    made.rmdir()
