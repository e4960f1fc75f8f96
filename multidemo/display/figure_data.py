"""The tables that figures draw on, from a result in memory or from a folder of results."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from multidemo.errors import DataError
from multidemo.options.declare import texts
from multidemo.phrases import did_you_mean, quote
from multidemo.results.result import FORMAT_VERSION, Result, plain
from multidemo.schema.spec import VARIANT
from multidemo.tables.core.label_text import fold, unescape
from multidemo.tables.files.open_parquet import open_parquet
from multidemo.tables.files.sources import parquet_parts
from multidemo.tables.partition.group_index import column_name, describe_group
from multidemo.tables.read.variants import variant_column
from multidemo.tables.write.atomic import RECORD

Narrow = Callable[[pd.DataFrame], pd.DataFrame]
# The tables from which it is quickest to list the groups of `--by`.
_SMALL_TABLES = ("summary", "summary_quantiles", "fit", "outcome")
_MOST_GROUPS = 12
_LABELS = ("region", "origin", "destination", "birthplace", "cause")


@dataclass
class FigureData:
    """The result tables from which a command draws its figures.

    Under `--by`, a figure shows one group. `each_group` gives a copy for each group to be drawn.
    A group's tables hold the rows of all its `variants`, until `each_variant` divides them.
    """

    command: str
    options: Mapping[str, Any]
    names: Collection[str]
    """The tables that there are."""
    chunks: Callable[[str], Iterable[pd.DataFrame]]
    """Gives a table by name, in pieces."""
    show: Sequence[str] = ()
    """The regions and groups that `--show` names."""
    variants: Sequence[str] = ()
    """The variants that are not yet divided, in the order of the input."""
    group: dict[str, str] = field(default_factory=dict)
    """The labels of the group to which `table` is limited."""
    _seen: dict[str, str] = field(default_factory=dict)
    """The labels that `--show` could have named. All the copies add to this one dictionary."""

    @classmethod
    def of_result(cls, result: Result, show: Sequence[str]) -> FigureData:
        options = vars(result.options)
        return cls(result.command, options, list(result), result.chunks, show, result.variants)

    @classmethod
    def of_folder(cls, folder: Path, record: Mapping[str, Any], show: Sequence[str]) -> FigureData:
        files = {each["table"]: folder / Path(each["file"]).name for each in record["outputs"]}
        files = {name: path for name, path in files.items() if path.exists()}
        labels = [*_LABELS, VARIANT, *texts(record["options"].get("by", ()))]
        return cls(
            record["command"],
            record["options"],
            files,
            lambda name: _read(files[name], labels),
            show,
            record.get("variants", ()),
        )

    @property
    def of_group(self) -> str:
        """The words that name the group at the end of a title."""
        return f", for {describe_group(self.group)}" if self.group else ""

    def table(self, name: str, narrow: Narrow = lambda frame: frame) -> pd.DataFrame:
        """This group's rows of a table. The frame is empty if there is no such table.

        `narrow` is applied to each chunk, to filter or sum it, so that a large table fits in
        memory.
        """
        if name not in self.names:
            return pd.DataFrame()
        parts = []
        for chunk in self.chunks(name):
            for column, label in self.group.items():
                if column in chunk:
                    chunk = chunk[chunk[column].astype(str) == label]
            parts.append(plain(narrow(chunk)))
        return pd.concat(parts, ignore_index=True)

    def each_group(self) -> list[FigureData]:
        """The data of each group to draw: those that best match `--show`, or else the first."""
        by, wanted = texts(self.options.get("by", ())), set(map(fold, self.show))
        if not (by or self.variants) or not self.names:
            return [self]
        name = next(each for each in (*_SMALL_TABLES, *self.names) if each in self.names)
        column = self.variant_column if self.variants or variant_column(by) else None

        def labels_in(chunk: pd.DataFrame) -> pd.DataFrame:
            columns = dict.fromkeys([*chunk.columns[: len(by)], *filter(None, [column])])
            return chunk[list(columns)].drop_duplicates().astype(str)

        runs = pd.concat(map(labels_in, self.chunks(name))).drop_duplicates()
        self._seen |= {fold(label): label for label in runs.to_numpy().ravel()}
        members: dict[tuple[tuple[str, str], ...], list[str]] = {}
        for row in runs.to_dict("records"):
            variant = [row.pop(column)] if column else []
            members.setdefault(tuple((str(x), row[x]) for x in row), []).extend(variant)
        named = {group: sum(fold(label) in wanted for _, label in group) for group in members}
        most = max(named.values())
        chosen = [group for group in members if named[group] == most][: _MOST_GROUPS if most else 1]
        return [
            replace(self, group=dict(group), variants=self._variants_to_draw(members[group]))
            for group in chosen
        ]

    @property
    def variant_column(self) -> str:
        """The header of the variants in the tables."""
        return variant_column(texts(self.options.get("by", ()))) or VARIANT

    def _variants_to_draw(self, found: Sequence[str]) -> list[str]:
        """Those of a group's variants that `--show` names, or else all, in their order."""
        present, wanted = set(found), set(map(fold, self.show))
        ordered = [each for each in dict.fromkeys([*self.variants, *found]) if each in present]
        return [each for each in ordered if fold(each) in wanted] or ordered

    def each_variant(self) -> list[FigureData]:
        """The data of each of the group's first variants. With none, it is the group's own."""
        return [
            replace(self, group={**self.group, self.variant_column: variant}, variants=())
            for variant in self.variants[:_MOST_GROUPS]
        ] or [self]

    def pick(self, sizes: pd.Series[Any], most: int) -> list[str]:
        """The labels to draw, from the index of `sizes`.

        They are those that `--show` names. If it names none, they are the `most` largest, in the
        order of the table.
        """
        labels = {fold(label): str(label) for label in sizes.index}
        self._seen |= labels
        named = [labels[fold(each)] for each in self.show if fold(each) in labels]
        return named or [
            str(each) for each in sizes.index[sizes.index.isin(sizes.nlargest(most).index)]
        ]

    def check_shown(self) -> None:
        """Refuse a label of `--show` that none of the figures could have drawn."""
        for label in self.show:
            if fold(label) not in self._seen:
                raise DataError(
                    f"--show: the figures have no region or group {quote(label)}.",
                    f"{did_you_mean(label, self._seen.values())}Correct it, or leave it out.",
                )


def read_record(folder: Path) -> dict[str, Any]:
    """The content of `run.json` in a folder of results."""
    try:
        record: dict[str, Any] = json.loads((folder / RECORD).read_bytes())
        if record["program"] != "multidemo" or not {"command", "options", "outputs"} <= set(record):
            raise KeyError
    except (OSError, ValueError, KeyError, TypeError):
        raise DataError(
            f"{folder} is not a folder of results: its {RECORD} is missing or damaged.",
            "Run an analysis with -o FOLDER, and name that folder.",
        ) from None
    if record.get("format_version", 0) > FORMAT_VERSION:
        raise DataError(f"{folder} was written by a later multidemo.", "Upgrade multidemo.")
    return record


def _read(path: Path, labels: Sequence[str]) -> Iterator[pd.DataFrame]:
    """A result table from its file, in chunks. The `labels` are columns to be read as text."""
    try:
        if path.suffix == ".parquet":
            for part in parquet_parts(path) if path.is_dir() else [path]:
                with open_parquet(part) as file:
                    yield from (batch.to_pandas() for batch in file.iter_batches(1 << 18))
            return
        text = [name for name in map(column_name, labels) if name not in ("year", "age")]
        for chunk in pd.read_csv(
            path,
            sep="\t" if path.suffix == ".tsv" else ",",
            dtype=dict.fromkeys(text, "str"),
            keep_default_na=False,
            na_values=[""],
            chunksize=1 << 18,
        ):
            yield chunk.assign(
                **{n: chunk[n].map(unescape, na_action="ignore") for n in text if n in chunk}
            )
    except (OSError, ValueError):
        raise DataError(
            f"{path} cannot be read as a result table.", "Run the analysis again."
        ) from None
