"""Finding and reading the tables of a population model."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import Source, flag_name
from multidemo.options.model import ModelOptions
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import EXTERNAL, KINDS, OTHER_NAMES, component_of
from multidemo.tables.core.table import Tables
from multidemo.tables.files.sources import find_tables, near_misses
from multidemo.tables.read.duplicates import merge_rows
from multidemo.tables.read.reader import Reader

BOTH_SEXES = "population of both sexes"


def model_sources(options: ModelOptions, log: Log) -> dict[str, Source]:
    """Where each table comes from, by its name. A table's own option wins over DATA."""
    given: dict[str, Source] = {
        name: source for name in KINDS if (source := getattr(options, name)) is not None
    }
    replaced = {component_of(name) for name in given}
    wanted = [name for name in KINDS if component_of(name) not in replaced]
    data = options.data
    found: dict[str, Source] = {}
    if isinstance(data, Mapping):
        if isinstance(data, dict) and (unknown := [name for name in data if name not in KINDS]):
            raise UsageError(
                f"data has a table called {quote(unknown[0])}.",
                f"{did_you_mean(str(unknown[0]), KINDS)}The tables are {listing(KINDS, most=12)}.",
            )
        found = {name: data[name] for name in wanted if name in data}
    elif isinstance(data, pd.DataFrame) or data == "-":
        raise UsageError(
            "DATA is a folder of tables, and one table does not say which it is.",
            "Give each table by its own option, such as --mortality.",
        )
    elif data is not None:
        found = {**find_tables(data, wanted)}
        if not found and not given:
            raise DataError(
                f"{os.fspath(data)} holds no tables of a model.",
                "Name them population.csv, deaths.csv, births.csv and migration.csv, or give each "
                "by its option.",
            )
    elif not given:
        raise UsageError(
            "No tables were given.",
            "Name a folder of them as DATA. `multidemo example` lists some to try.",
        )
    for first, second in OTHER_NAMES.items():
        if first in found and second in found:
            raise DataError(
                f"DATA has both a {first} and a {second} table.",
                f"Remove one, or choose with {flag_name(first)} FILE.",
            )
    sources = found | given
    for file, name in near_misses(data, KINDS).items():
        if component_of(name) not in map(component_of, sources):
            log.warn(
                f"{file} is not read. If it is the {name} table, rename it or give it as "
                f"{flag_name(name)}."
            )
    return {name: sources[name] for name in KINDS if name in sources}


def spec_of(name: str, options: ModelOptions) -> Spec:
    """The columns to expect of a table. Under `--census`, migration is read as counts first."""
    if name == "migration" and options.census:
        return replace(KINDS[name].spec, values=("count", "probability", "rate"), generic="count")
    return KINDS[name].spec


def read_tables(options: ModelOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    """Read the tables of the `wanted` components.

    The result is by component, so `deaths.csv` is found under "mortality".
    """
    sources = reader.find(lambda: model_sources(options, reader.log))
    tables = {
        component_of(name): reader.read(source, spec_of(name, options))
        for name, source in sources.items()
        if component_of(name) in wanted
    }
    if left_out := [name for name in EXTERNAL if name in sources and name not in wanted]:
        reader.log.note(
            f"Not read, as this is an analysis of a closed system: {listing(left_out)}."
        )
    add_both_sexes(tables, reader)
    return tables


def add_both_sexes(tables: Tables, reader: Reader) -> None:
    """Add the population of both sexes, where it is needed as a denominator.

    Suppose that `--where sex=female` picks the women, but the deaths are not by sex. Those deaths
    must still be divided by men and women together.
    """
    population = tables.get("population")
    if population is None or "sex" not in population:
        return
    picked = len(population.labels("sex")) < len(population.unfiltered["sex"])
    lacking = [
        table for name, table in tables.items() if "sex" not in table and name != "fertility"
    ]
    if picked and any(table.value == "count" for table in lacking):
        everyone = reader.read_again(KINDS["population"].spec)
        tables[BOTH_SEXES] = merge_rows(everyone.without("sex"))


def missing_table(options: ModelOptions, names: str, purpose: str) -> DataError:
    """The error for an absent table. `names` is such as "deaths or mortality"."""
    first = names.split()[0]
    data = options.data
    where = f"{os.fspath(data)} has" if isinstance(data, str | os.PathLike) else "There is"
    return DataError(
        f"{where} no {names} table, which {purpose}.",
        f"Add {first}.csv to the folder, or give {flag_name(first)} FILE.",
    )
