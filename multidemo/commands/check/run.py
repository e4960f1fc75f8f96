"""`check`: how each table was understood, and everything that is wrong with them."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from multidemo.commands.check.options import CheckOptions
from multidemo.commands.shared.model_notes import describe
from multidemo.commands.shared.rate_tables import component_table
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import with_stated_ends
from multidemo.model.build import build_model
from multidemo.model.inputs import BOTH_SEXES, add_both_sexes, model_sources, spec_of
from multidemo.model.model import Model
from multidemo.options.declare import Source
from multidemo.phrases import listing, number, plural
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS, component_of
from multidemo.tables.core.age_labels import AgeGroup, in_order
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.files.sources import WORKBOOKS, find_tables, parquet_parts
from multidemo.tables.read.reader import Reader

ANY_TABLE = Spec(
    "table",
    ("year", "sex", "child_sex", "birthplace", "region", "origin", "destination", "age", "cause"),
    ("rate", "probability", "count", "multiplier"),
    extras=("exposure", "interval"),
)


def read(options: CheckOptions, reader: Reader) -> Tables:
    sources = reader.find(lambda: _sources(options, reader.log))
    tables = {}
    for name, source in sources.items():
        with _collected(reader.log):
            spec = spec_of(name, options) if name in KINDS else ANY_TABLE
            tables[component_of(name)] = reader.read(source, spec)
    reader.incomplete = len(tables) < len(sources)
    if not reader.log.problems:
        add_both_sexes(tables, reader)
    return tables


def _sources(options: CheckOptions, log: Log) -> dict[str, Source]:
    lone = _lone_table(options.data)
    sources: dict[str, Source] = {}
    if lone is None or any(getattr(options, name) is not None for name in KINDS):
        sources = model_sources(options if lone is None else replace(options, data=None), log)
    if lone is not None:
        sources.setdefault(_kind_of(lone), lone)
    return sources


def _lone_table(data: object) -> Source | None:
    """DATA, where it is one table rather than a folder or workbook of them."""
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, str | os.PathLike):
        return None
    path = Path(data)
    if path.is_dir() or (path.is_file() and path.suffix.lower() in WORKBOOKS):
        is_table = not path.is_dir() or parquet_parts(path)
        return data if is_table and not find_tables(path, KINDS) else None
    return data


def _kind_of(source: Source) -> str:
    name = "" if isinstance(source, pd.DataFrame) else Path(source).name.lower()
    kinds = [kind for kind in KINDS.values() if re.search(kind.file_hint, name.rpartition(":")[2])]
    return min(kinds, key=lambda kind: kind.hint_rank).name if kinds else ANY_TABLE.name


@contextlib.contextmanager
def _collected(log: Log) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        log.problem(error)


def run(options: CheckOptions, tables: Tables, log: Log) -> Result:
    shown = {
        table.name: table for name, table in tables.items() if name != BOTH_SEXES and len(table)
    }
    model = None
    with _collected(log):
        parts = {
            name: table for name, table in tables.items() if len(table) and name != ANY_TABLE.name
        }
        if parts:
            # Checking covers every year, so it needs no choice of one.
            years = [year for table in parts.values() for year in table.labels("year")]
            year = (
                options.year if "population" in parts or not years else options.year or max(years)
            )
            model = build_model(
                parts,
                replace(options, year=year),
                log,
                equal_age_widths=False,
                needs_open_age_deaths=False,
            )
            _try_every_year(model, as_rates=options.as_rates)
    picked = (
        model
        and len(model.axes.sexes) == 1
        and any(len(t.unfiltered.get("sex", ())) > 1 for t in shown.values())
    )
    if (
        picked
        and options.output is not None
        and (mixed := [t.source for t in shown.values() if "sex" not in t])
    ):
        log.warn(
            f"{listing(mixed)} will still count both sexes, and read back as if of the one that is "
            "kept. Write both sexes, and pick one with --where in each run."
        )
    outputs = {name: Output(partial(_tidied, table, model)) for name, table in shown.items()}
    if options.as_rates and model is not None:
        outputs = _as_rates(model, shown, outputs)
    elif options.as_rates and not log.problems:
        log.problem(
            DataError(
                "--as-rates needs to know what the table is of.",
                "Give it as --deaths, --births or the like.",
            )
        )

    def headline() -> list[Block]:
        verdict = [] if log.problems else ["No problems found."]
        return [*(_understood(table) for table in shown.values()), *verdict]

    facts = describe(model) if model is not None and len(shown) > 1 else []
    return Result("Check of the input", outputs, headline, facts, usable=not log.problems)


def _try_every_year(model: Model, *, as_rates: bool) -> None:
    log, population = model.context.log, model.population
    for year in population.years if population else ():
        with _collected(log):
            assert population is not None
            population.counts(year)
    for component in model.components.values():
        table = component.table
        if (
            population is None
            and table.value == "count"
            and "exposure" not in table
            and not as_rates
        ):
            continue
        for year in component.years:
            with _collected(log):
                component.at(year)


def _tidied(table: Table, model: Model | None) -> pd.DataFrame:
    """Ages are lower bounds, unless those would read back as other groups."""
    frame = table.plain()
    if (
        model is not None
        and "age" in table
        and component_of(table.name) not in ("population", "mortality")
    ):
        stated = with_stated_ends(table, model.axes.ages, open_top=False).labels("age")
        bare = table.relabel("age", [AgeGroup(group.start) for group in stated])
        if with_stated_ends(bare, model.axes.ages, open_top=False).labels("age") != stated:
            frame["age"] = table.per_row("age", [str(group) for group in stated])
    return frame


def _as_rates(
    model: Model, shown: dict[str, Table], outputs: dict[str, Output]
) -> dict[str, Output]:
    converted = {}
    for name, output in outputs.items():
        component = model.components.get(component_of(name))
        if component is not None and shown[name].value == "count" and component.kind != "flow":
            converted[component.name] = Output(partial(component_table, component))
        else:
            converted[name] = output
    return converted


def _understood(table: Table) -> SummaryTable:
    rows = []
    for column in table.frame.columns:
        if column not in table.keys:
            values = table.numbers(column)
            text = f"{number(values.min())} to {number(values.max())}"
            text += f"; total {number(values.sum())}" if column == "count" else ""
        else:
            labels = table.labels(column)
            labels = (
                in_order(labels)
                if column == "age"
                else sorted(labels)
                if column == "year"
                else labels
            )
            ends = [*labels[:2], "…", labels[-1]] if len(labels) > 4 else labels
            text = (
                f"{len(labels):,}: {', '.join(map(str, ends))}"
                if len(labels) > 1
                else listing(labels)
            )
        rows.append((column, table.headers.get(column, "the cells"), text))
    columns = {"column": ("Read as", "{}"), "header": ("From", "{}"), "content": ("Holds", "{}")}
    title = f"{table.source}: {table.name.replace('_', ' ')}, {plural(len(table), 'row')}"
    return SummaryTable(title, pd.DataFrame(rows, columns=list(columns)), columns)
