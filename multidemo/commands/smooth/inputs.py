"""Reading the tables of `smooth`, and making a model of them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from multidemo.commands.smooth.options import SmoothOptions
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.build import build_model
from multidemo.model.inputs import TOTALS_IN_DATA, kinds_in_name, read_tables
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.options.declare import Source
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EVERYTHING, KINDS, MIGRATION, component_of
from multidemo.tables.columns.side_by_side import kinds_in
from multidemo.tables.core.header_synonyms import standard_name
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.files.sources import is_one_table, locate, table_name
from multidemo.tables.read.reader import Reader


def read_inputs(options: SmoothOptions, reader: Reader) -> Tables:
    """The model's tables by component, and any arrivals and departures."""
    lone: Mapping[str, Any] = reader.find(lambda: _lone_table(options, reader))
    if lone:
        options = replace(options, data=None, **lone)
    return read_tables(options, reader, (*EVERYTHING, *TOTALS_IN_DATA))


def _lone_table(options: SmoothOptions, reader: Reader) -> dict[str, Source]:
    """DATA under the option of its kind, if it is one table of events.

    The kind is the one that the file's name suggests, or else those that its headers name.
    """
    data = options.data
    if data is None or isinstance(data, Mapping):
        return {}
    if isinstance(data, str | os.PathLike) and data != "-" and not is_one_table(data, KINDS):
        return {}
    label, kinds = "standard input", []
    if not (isinstance(data, str) and data == "-"):  # A pipe can be read only once.
        label, raw = locate(data, "data").label, reader.peek(data)
        columns = {standard_name(header, MIGRATION.spec) for header in raw.headers}
        named = kinds_in(raw)
        if "population" in named and "exposure" not in columns:
            return {}  # The tables of a model stand side by side.
        kinds = [name for name in named if name != "population"] or kinds_in_name(data)
        if table_name(label) in TOTALS_IN_DATA:
            kinds = [TOTALS_IN_DATA[table_name(label)]]
        elif not kinds and {"origin", "destination"} <= columns:
            kinds = ["migration"]
    given = {component_of(name) for name in KINDS if getattr(options, name) is not None}
    kinds = [x for x in kinds if component_of(x) not in given and getattr(options, x) is None]
    if not kinds:
        raise DataError(
            f"{label} is one table, and neither its name nor its headers say which events it adds.",
            "Give it by the option for its kind, such as --deaths, --births or --migration.",
        )
    reader.log.note(f"{label} is read as {listing(kinds)}.")
    return dict.fromkeys(kinds, data)


def with_counts(table: Table, log: Log) -> Table:
    """A table of rates that has their exposure, as the counts behind them. Others are unchanged."""
    kind = KINDS.get(table.name)
    is_of_flows = kind is not None and kind.counts_become == "flows"
    is_census = table.meaning.age_at == "census"
    if table.value != "rate" or "exposure" not in table or is_of_flows or is_census:
        return table
    log.note(f"{table.source}: the counts are its rates times its exposure.")
    years = table.numbers("interval") if "interval" in table else 1
    counts = table.assign("rate", table.numbers() * table.numbers("exposure") * years)
    drops_diagonal = "destination" in table and kind is MIGRATION
    meaning = replace(table.meaning, emigration_as=None, drop_diagonal=drops_diagonal or None)
    return counts.rename("rate", "count").described(meaning=meaning)


def model_of(tables: Tables, options: SmoothOptions, log: Log) -> Model:
    """The tables as a model. Every year is smoothed, so no population has to say which is meant."""
    years = [year for table in tables.values() for year in table.labels("year")]
    if options.year is None and years and "year" not in tables.get("population", ()):
        options = replace(options, year=max(years))
    return build_model(tables, options, log, Purpose.TABLES)
