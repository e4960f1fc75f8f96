"""Which tables `check` reads: those of a model, or a single table of any kind."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from multidemo.commands.check.options import CheckOptions
from multidemo.errors import DataError
from multidemo.model.inputs import kinds_in_name, model_sources
from multidemo.options.declare import Source
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.columns.side_by_side import kinds_in, kinds_in_title
from multidemo.tables.core.header_synonyms import standard_name
from multidemo.tables.files.parquet_folder import ParquetFolder
from multidemo.tables.files.sources import COLLECTIONS, find_tables, is_one_table
from multidemo.tables.read.reader import Reader

# A single table is read in this way if its name does not say what kind it is.
ANY_TABLE = Spec(
    "table",
    ("year", "sex", "child_sex", "birthplace", "region", "origin", "destination", "age", "cause"),
    ("rate", "probability", "count", "multiplier"),
    extras=("exposure", "interval"),
    is_of_known_kind=False,
)


def sources_to_check(options: CheckOptions, reader: Reader) -> dict[str, Source]:
    """The source of each table, by its kind. They come from DATA and from options like --deaths."""
    single = _single_table(options.data)
    kinds = [] if single is None else _kinds_held(single, options, reader)
    if single is None or len(kinds) > 1:
        return model_sources(options, reader)
    sources: dict[str, Source] = {}
    if any(getattr(options, name) is not None for name in KINDS):
        sources = model_sources(replace(options, data=None), reader)
    named = kinds_in_name(single)
    if kinds and not named:
        reader.log.note(f"{Path(str(single)).name} is read as {kinds[0]}, which it speaks of.")
    sources.setdefault(next(iter((*named, *kinds)), ANY_TABLE.name), single)
    return sources


def _single_table(data: object) -> Source | None:
    """DATA if it is one table, or None if it is a collection of them.

    A workbook or a Parquet folder is one table unless it has parts that are named for a kind.
    """
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, str | os.PathLike):
        return None
    path = Path(data)
    if path.is_dir() or (path.is_file() and path.suffix.lower() in COLLECTIONS):
        if find_tables(path, KINDS):
            return None
        return data if path.is_file() or ParquetFolder.search(path).is_table() else None
    return data


def _kinds_held(source: Source, options: CheckOptions, reader: Reader) -> list[str]:
    """The kinds of table in a file whose name gives none or several, by its headers and titles.

    A single kind counts only if neither a usual header nor `--column` says what the values are.
    """
    if len(kinds_in_name(source)) == 1 or not is_one_table(source, KINDS):
        return []
    try:
        raw = reader.peek(source)
    except DataError:
        return []
    kinds = kinds_in(raw)
    is_named = options.column or any(
        standard_name(x, ANY_TABLE) in ANY_TABLE.values for x in raw.headers
    )
    return kinds if len(kinds) > 1 else [] if is_named else kinds or kinds_in_title(raw)
