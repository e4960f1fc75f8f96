"""What every analysis returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from multidemo.errors import NoSolutionError, UsageError
from multidemo.log import Log
from multidemo.options.declare import Options, Texts, texts
from multidemo.options.settings.paths import way_back
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.progress import track
from multidemo.results.draw_plan import DrawPlan
from multidemo.results.summary_view import Block, SummaryTable, block_record
from multidemo.tables.read.reader import InputRecord
from multidemo.tables.write.destination import Target, write_output
from multidemo.version import __version__

FORMAT_VERSION = 1
_LEAST_ROWS = 1 << 15

Builder = Callable[[], pd.DataFrame | Iterable[pd.DataFrame]]


@dataclass(frozen=True)
class Output:
    """How to make one table of a result."""

    build: Builder
    """Returns the table as one DataFrame, or as chunks that need not all be in memory at once."""
    _: KW_ONLY
    on_request: bool = False
    """Whether the table is written only when `--table` names it."""
    gaps: Sequence[str] | None = ()
    """The columns that may have empty cells, because they do not apply to every row. With None, any
    column may. Elsewhere, a number that is not finite is an error."""

    def chunks(self) -> Iterable[pd.DataFrame]:
        built = self.build()
        return [built] if isinstance(built, pd.DataFrame) else built


@dataclass(eq=False, repr=False)
class Result(Mapping[str, pd.DataFrame]):
    """Named tidy tables, each computed when it is first asked for.

    `result["summary"]` is a DataFrame. Iterating gives the names of the tables that `-o DIR`
    writes, the main one first. Tables that are written only on request are left out of that, but
    can be asked for by name.
    """

    title: str
    outputs: Mapping[str, Output]
    """How to make each table."""
    headline: Callable[[], list[Block]]
    """Makes the sentences and small tables of the summary. `blocks` keeps what it returns."""
    facts: list[tuple[str, str]] = field(default_factory=list)
    """The labelled lines at the top of the summary, such as ("Groups", "24")."""
    usable: bool = True
    """False if the input had problems that left nothing to calculate or write."""
    draw_plan: DrawPlan | None = None
    """How to repeat the analysis over draws, if it can be."""
    group_summary: Callable[[], SummaryTable] | None = None
    """Makes the one small table that stands for this result among many groups of `--by`. By
    default, that is the first table of the summary."""
    variants: Sequence[str] = ()
    """The labels in the tables' column `variant`, in the order in which the input lists them."""
    command: str = ""
    options: Options = field(default_factory=Options)
    readings: Sequence[InputRecord] = ()
    """The input tables that were read."""
    log: Log = field(default_factory=Log)
    _frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    _drafts: dict[str, Path] = field(default_factory=dict)
    """The files of tables that a batch wrote while it ran, by name. `write` moves them into
    place."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<multidemo.Result: {self.title}; tables {', '.join(self.outputs)}>"

    def __iter__(self) -> Iterator[str]:
        return (name for name, output in self.outputs.items() if not output.on_request)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return name in self.outputs

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.outputs:
            raise KeyError(f"{name}: the tables are {listing(self.outputs, most=30)}")
        if name not in self._frames:
            self._frames[name] = pd.concat(map(plain, self.chunks(name)), ignore_index=True)
        return self._frames[name].copy()

    @property
    def notes(self) -> list[str]:
        """Every assumption that was made for the user."""
        return self.log.notes

    @property
    def warnings(self) -> list[str]:
        return self.log.warnings

    @property
    def spread(self) -> DrawPlan | None:
        """Another name for `draw_plan`, which users' programs may rely on."""
        return self.draw_plan

    @property
    def gist(self) -> Callable[[], SummaryTable] | None:
        """Another name for `group_summary`, which users' programs may rely on."""
        return self.group_summary

    @cached_property
    def blocks(self) -> list[Block]:
        """The sentences and small tables of the summary."""
        return self.headline()

    def chunks(self, name: str) -> Iterator[pd.DataFrame]:
        """A table in pieces that need not all be in memory at once. Its labels are categorical."""
        output = self.outputs[name]
        for chunk in _gathered(track(output.chunks(), f"Table {name}")):
            for column, values in chunk.items():
                if (
                    values.dtype.kind == "f"
                    and output.gaps is not None
                    and column not in output.gaps
                    and not np.isfinite(values.to_numpy()).all()
                ):
                    raise NoSolutionError(
                        f"The {column} of the table {name} is too large or has no value.",
                        "Look for extreme rates with `multidemo check`.",
                    )
            yield chunk

    def pick(self, table: Texts) -> list[str]:
        """The names in a value of `--table`. A name that this result does not have is an error."""
        names = table_names(table)
        for name in names:
            if name not in self.outputs:
                raise UsageError(
                    f"This run has no table {quote(name)}.",
                    f"{did_you_mean(name, self.outputs)}It has {listing(self.outputs, most=30)}.",
                )
        return names

    def write(
        self, output: str | os.PathLike[str], *, format: str | None = None, table: Texts = ()
    ) -> list[Path]:
        """Write as `-o`, `--format` and `--table` do. Returns the files written."""
        target = Target.of(output, format)
        names = self.pick(table) or list(self)[: 1 if target.holds_one_table else None]
        tables = {name: partial(self.chunks, name) for name in names}
        record = partial(self.record, headline=not table, folder=target.path)
        return write_output(target, tables, self.input_paths(), record, self._drafts)

    def input_paths(self) -> list[Path]:
        return [path for reading in self.readings for path in reading.source.places()]

    def record(self, *, headline: bool = True, folder: Path | None = None) -> dict[str, Any]:
        """The content of `run.json`.

        With `headline=False`, the summary is included only if it has already been computed.
        The `folder` is the one that the record is for. `started_in` leads from there to the current
        folder, so that `--settings` can find the inputs from anywhere.
        """
        blocks = self.blocks if headline or "blocks" in vars(self) else []
        return {
            "program": "multidemo",
            "version": __version__,
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "options": {
                name: _plain_option(getattr(self.options, name))
                for name, _, _ in self.options.declared()
            },
            "given": list(self.options.given()),
            "started_in": None if folder is None else way_back(folder),
            "inputs": [
                {
                    "table": reading.name,
                    "file": str(reading.source.path or reading.source.label),
                    "sheet": reading.source.sheet,
                    "rows": reading.rows,
                    "sha256": reading.checksum,
                }
                for reading in self.readings
            ],
            "title": self.title,
            "facts": dict(self.facts),
            **({"variants": list(self.variants)} if self.variants else {}),
            "headline": [block_record(block) for block in blocks],
            "notes": self.notes,
            "warnings": self.warnings,
            "problems": [str(problem) for problem in self.log.problems],
        }


def _gathered(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Join small chunks, because writing a chunk takes some time however small it is."""
    waiting, rows = [], 0
    for chunk in chunks:
        waiting.append(chunk)
        rows += max(len(chunk), _LEAST_ROWS // 256)
        if rows >= _LEAST_ROWS:
            yield chunk if len(waiting) == 1 else pd.concat(waiting, ignore_index=True)
            waiting, rows = [], 0
    if waiting:
        yield waiting[0] if len(waiting) == 1 else pd.concat(waiting, ignore_index=True)


def table_names(table: Texts) -> list[str]:
    """The distinct names in a value of `--table`, which may list them with commas."""
    return list(dict.fromkeys(name for text in texts(table) for name in text.split(",")))


def plain(chunk: pd.DataFrame) -> pd.DataFrame:
    """A chunk with its categorical columns as ordinary ones, as if it had been read from CSV."""
    frame = chunk.copy(deep=False)
    for at, (_, column) in enumerate(chunk.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            frame.isetitem(at, _decoded(column.array))
    return frame


def _decoded(column: Any) -> Any:
    """The label of each row. Labels that are all text are converted once, and not in each row."""
    labels, codes = column.categories.tolist(), column.codes
    if len(codes) and codes.min() >= 0 and all(isinstance(label, str) for label in labels):
        return _as_texts(*labels).take(codes)
    return pd.Series(column.to_numpy()).infer_objects().array


@lru_cache(32)
def _as_texts(*labels: str) -> Any:
    """Labels in the type that pandas gives to text. The tables of a result share most of them."""
    return pd.Series(labels, dtype=object).infer_objects().array


def _plain_option(value: object) -> object:
    """An option's value in a form that JSON can hold."""
    if isinstance(value, pd.DataFrame):
        return "DataFrame"
    if isinstance(value, Mapping):
        return list(value)
    if isinstance(value, tuple):
        return [_plain_option(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
