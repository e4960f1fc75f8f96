"""Finding and reading the tables of a population model."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import Source, flag_name, if_given
from multidemo.options.model import ModelOptions
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.schema.meaning import AgeAt, Meaning
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import EXTERNAL, KINDS, OTHER_NAMES, component_of
from multidemo.tables.columns.side_by_side import kinds_in, no_kinds_error
from multidemo.tables.core.table import Tables
from multidemo.tables.files.sources import (
    find_tables,
    is_one_table,
    near_miss,
    other_tables,
    table_name,
)
from multidemo.tables.read.reader import Reader

_NAME_OF_MOVES = re.compile("internal|migra|move|flow|transition|arrivals|departures")
# Each region's moves in and out, where their other ends are not known: the table that each is read
# as, the column that may stand for its region, and the names that it may have in DATA.
TOTALS_READ_AS = {"arrivals": "immigration", "departures": "emigration"}
_REGION_OF_TOTALS = {"arrivals": "destination", "departures": "origin"}
TOTALS_IN_DATA = {
    "arrivals": "arrivals",
    "departures": "departures",
    "internal_in": "arrivals",
    "internal_out": "departures",
}


def model_sources(
    options: ModelOptions, reader: Reader, totals: Collection[str] = ()
) -> dict[str, Source]:
    """Where each table comes from, by its name. A table's own option wins over DATA.

    `totals` are the names under which arrivals and departures are looked for in DATA, if the model
    has no other table of moves.
    """
    given: dict[str, Source] = {
        name: source for name in KINDS if (source := getattr(options, name)) is not None
    }
    replaced = {component_of(name) for name in given}
    wanted = [name for name in KINDS if component_of(name) not in replaced]
    data = options.data
    found: dict[str, Source] = {}
    if isinstance(data, Mapping):
        if isinstance(data, dict) and (unknown := [x for x in data if x not in (*KINDS, *totals)]):
            raise UsageError(
                f"data has a table called {quote(unknown[0])}.",
                f"{did_you_mean(str(unknown[0]), KINDS)}The tables are {listing(KINDS, most=12)}.",
            )
        found = {name: data[name] for name in wanted if name in data}
    elif not isinstance(data, str | os.PathLike | None) or data == "-":
        raise UsageError(
            "DATA is a folder of tables, and one table does not say which it is.",
            "Give each table by its own option, such as --mortality.",
        )
    elif data is not None and is_one_table(data, KINDS):
        kinds = kinds_in(reader.peek(data)) or [x for x in kinds_in_name(data) if x == "population"]
        if not kinds:
            raise no_kinds_error(os.fspath(data))
        found = {name: data for name in wanted if name in kinds}
        reader.log.note(f"{Path(data).name} is read as {listing(found)}.")
    elif data is not None:
        found = {**find_tables(data, wanted)}
        if not found and not given:
            raise DataError(
                f"{os.fspath(data)} holds no tables of a model.",
                "Name them population.csv, deaths.csv, births.csv and migration.csv, or give each "
                "by its option.",
            )
    elif not given and not _sources_of_totals(options, ()):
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
    sources |= _sources_of_totals(options, () if {"migration", "growth"} & set(sources) else totals)
    if not is_one_table(data, KINDS):
        _report_unread(options, sources, reader.log)
    return {name: sources[name] for name in (*KINDS, *TOTALS_READ_AS) if name in sources}


def kinds_in_name(source: Source) -> list[str]:
    """The kinds that a file or sheet is named for, as "pop2020.csv" is. The likeliest is first."""
    name = Path(source).name.lower() if isinstance(source, str | os.PathLike) else ""
    file_or_sheet = name.rpartition(":")[2]
    kinds = [kind for kind in KINDS.values() if re.search(kind.file_hint, file_or_sheet)]
    names = [kind.name for kind in sorted(kinds, key=lambda kind: kind.hint_rank)]
    return names if re.search(r"[\W_](and|&)[\W_]", file_or_sheet) else names[:1]


def _sources_of_totals(options: ModelOptions, names: Collection[str]) -> dict[str, Source]:
    """The arrivals and departures that the options give, or that DATA has under these `names`."""
    data = options.data
    found: Mapping[str, Source] = {}
    if isinstance(data, Mapping):
        found = {name: data[name] for name in names if name in data}
    elif names and isinstance(data, str | os.PathLike) and not is_one_table(data, KINDS):
        found = find_tables(data, names)
    sources = {}
    for total in TOTALS_READ_AS:
        own = [name for name in found if TOTALS_IN_DATA[name] == total]
        if (given := getattr(options, total, None)) is not None:
            sources[total] = given
        elif len(own) > 1:
            raise DataError(
                f"DATA has both {listing(own)}, which are names of one table.",
                f"Remove one, or choose with {flag_name(total)} FILE.",
            )
        elif own:
            sources[total] = found[own[0]]
    return sources


def _report_unread(options: ModelOptions, sources: Mapping[str, Source], log: Log) -> None:
    """Name the tables in DATA that the run passes over.

    It is a warning if its name suggests a table that the model lacks.
    """
    given = {
        name: getattr(options, name)
        for name, declared, _ in options.declared()
        if declared.kind == "source"
    }
    read = (*given.values(), *sources.values())
    paths = {os.path.realpath(each) for each in read if isinstance(each, str | os.PathLike)}
    components, unread = set(map(component_of, sources)), []
    for entry, source in other_tables(options.data, KINDS).items():
        name = near_miss(entry, KINDS)
        if os.path.realpath(source) in paths:
            continue
        if name is not None and component_of(name) not in components:
            log.warn(
                f"{entry} is not read. If it is the {name} table, rename it or give it as "
                f"{flag_name(name)}."
            )
        elif table_name(entry) in given:
            log.note(f"{entry} is not read, unless {flag_name(table_name(entry))} names it.")
        else:
            unread.append(entry)
    of_moves = [entry for entry in unread if _NAME_OF_MOVES.search(table_name(entry))]
    if of_moves and not components & {"migration", "growth", *TOTALS_READ_AS}:
        log.warn(
            f"Not read, as no table of a model has such a name: {listing(of_moves)}. So nobody "
            "moves between regions. If they are each region's totals in and out, see `multidemo "
            "infer-flows --help` for how to make a migration table from them. `forecast` and "
            "`smooth` read them as they are."
        )
        unread = [entry for entry in unread if entry not in of_moves]
    if unread:
        log.note(f"Not read, as no table of a model has such a name: {listing(unread)}.")


def spec_of(name: str, options: ModelOptions) -> Spec:
    """The columns to expect of a table, and what the options say that it means.

    Under `--census`, migration is read as counts first.
    """
    if name in TOTALS_READ_AS:
        like = spec_of(TOTALS_READ_AS[name], options)
        return replace(
            like,
            name=name,
            keys=(*like.keys, _REGION_OF_TOTALS[name]),
            values=("rate", "count"),
            synonyms={},
            meaning=replace(like.meaning, emigration_as=None),
        )
    spec = replace(KINDS[name].spec, meaning=meaning_of(component_of(name), options))
    if name == "migration" and options.census:
        return replace(spec, values=("count", "probability", "rate"), generic="count")
    return spec


def meaning_of(component: str, options: ModelOptions) -> Meaning:
    """What the options that the user gave state of one component's table."""
    if component == "population":
        return Meaning(population_at=if_given(options.population_at))
    pools = options.pools()
    age_at: AgeAt | None = "end" if options.cohort else None
    return Meaning(
        age_at="census" if options.census and component == "migration" else age_at,
        pool=pools.get(component, pools.get("")),
        interpolate=if_given(options.interpolate),
        drop_diagonal=if_given(options.drop_diagonal) if component == "migration" else None,
        emigration_as=if_given(options.emigration_as) if component == "emigration" else None,
        sex_ratio=if_given(options.sex_ratio) if component == "fertility" else None,
    )


def read_tables(options: ModelOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    """Read the tables of the `wanted` components.

    The result is by component, so `deaths.csv` is found under "mortality". Arrivals and departures
    are read if their options give them, or if DATA has them under `wanted` names of
    `TOTALS_IN_DATA`.
    """
    totals = [name for name in TOTALS_IN_DATA if name in wanted]
    sources = reader.find(lambda: model_sources(options, reader, totals))
    wanted = [*wanted, *TOTALS_READ_AS]
    tables = {
        component_of(name): reader.read(source, spec_of(name, options))
        for name, source in sources.items()
        if component_of(name) in wanted
    }
    for name in _REGION_OF_TOTALS.keys() & tables.keys():
        tables[name] = tables[name].rename(_REGION_OF_TOTALS[name], "region")
    for name in sources:
        if component_of(name) not in wanted and getattr(options, name) is not None:
            reason = "this analysis has no use for that table"
            if name in EXTERNAL and hasattr(options, "external"):
                reason = "the system is closed, unless --external opens it"
            reader.log.warn(f"{flag_name(name)} changes nothing: {reason}.")
    if left_out := [name for name in EXTERNAL if name in sources and name not in wanted]:
        reader.log.note(
            f"Not read, as this is an analysis of a closed system: {listing(left_out)}."
        )
    return tables


def missing_table(options: ModelOptions, names: str, purpose: str) -> DataError:
    """The error for an absent table. `names` is such as "deaths or mortality"."""
    first = names.split()[0]
    data = options.data
    where = f"{os.fspath(data)} has" if isinstance(data, str | os.PathLike) else "There is"
    return DataError(
        f"{where} no {names} table, which {purpose}.",
        f"Add {first}.csv to the folder, or give {flag_name(first)} FILE.",
    )
