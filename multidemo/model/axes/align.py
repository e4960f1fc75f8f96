"""A model's axes, settled from its tables, and the tables' labels brought into line with them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from multidemo.engine.core.arrays import IntArray
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import (
    Ages,
    childbearing_ages,
    common_ages,
    complete_ages,
    sets_the_width,
)
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.filters import is_divided_by_population, warn_if_oldest_are_cut
from multidemo.model.limits import MOST_REGIONS
from multidemo.phrases import did_you_mean, quote, quoted, where_not
from multidemo.schema.spec import REGION_KEYS
from multidemo.schema.table_kinds import EXTERNAL
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.label_text import FEMALE, MALE, fold
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.rows.duplicates import sum_over

ONLY_REGION = "All"


def match_labels(
    table: Table,
    key: str,
    known: Sequence[str],
    known_from: str,
    log: Log,
    elsewhere: Sequence[str] = (),
) -> Table:
    """Spell a key's labels as in `known`, and refuse those that are not there.

    `known_from` names the source of `known` in the error. The error suggests a `--where` that drops
    the unknown labels. It includes those of other tables, `elsewhere`, so that one option serves.
    """
    spelling = {fold(label): label for label in known} | {"": ""}
    if unknown := [label for label in table.labels(key) if fold(label) not in spelling]:
        at_fault = table.has_label(key, unknown)
        everywhere = list(
            dict.fromkeys([*unknown, *(x for x in elsewhere if fold(x) not in spelling)])
        )
        others = f" Also unknown: {quoted(everywhere[1:], most=4)}." if len(everywhere) > 1 else ""
        drop = where_not("region" if key in REGION_KEYS else key, everywhere[:8])
        guess = did_you_mean(unknown[0], known)
        if padded := [label for label in known if label.lstrip("0") == unknown[0].lstrip("0")]:
            guess = f"That has {quote(padded[0])}: a spreadsheet may have dropped leading zeros. "
        log.problem(
            DataError(
                f"{table.place(at_fault)}: {key} {quote(unknown[0])} is not in "
                f"{known_from}.{others}",
                f"{guess}To leave {'them' if others else 'it'} out, add {drop}.",
            )
        )
        table = table.select(~at_fault)
    return table.relabel(key, [spelling[fold(label)] for label in table.labels(key)])


def find_regions(names: Sequence[str], axes: Axes, option: str) -> IntArray:
    """The positions of the regions that an option names."""
    place = {fold(region): position for position, region in enumerate(axes.regions)}
    for name in names:
        if fold(name) not in place:
            raise DataError(
                f"{option}: the model has no region {quote(name)}.",
                f"{did_you_mean(name, axes.regions)}It has {quoted(axes.regions)}.",
            )
    return np.array(list(dict.fromkeys(place[fold(name)] for name in names)))


def regions_of(tables: Sequence[Table]) -> tuple[str, ...]:
    """Every region that the tables name, in order of first appearance."""
    spellings: dict[str, str] = {}
    for table in tables:
        for key in REGION_KEYS:
            for label in table.labels(key):
                spellings.setdefault(fold(label), label)
    if len(spellings) > MOST_REGIONS:
        raise DataError(
            f"{tables[0].source} has {len(spellings):,} regions, and the limit is "
            f"{MOST_REGIONS:,}.",
            "Merge regions, or run parts of the system with --by or --where.",
        )
    return tuple(spellings.values())


def align(tables: Tables, *, equal_widths: bool, log: Log) -> tuple[Axes, Tables]:
    """Settle a model's axes, and return the tables with their labels spelt as on those axes."""
    axes, tables = align_labels(tables, log)
    if axes.has_ages:
        axes |= {"age": _align_ages(tables, axes.ages, equal_widths=equal_widths, log=log).groups}
    return axes, tables


def align_labels(tables: Tables, log: Log) -> tuple[Axes, Tables]:
    """Like `align`, but each table keeps its own age groups, with their ends stated.

    The axes have the groups of the first table by age, which is the population if there is one.
    """
    tables = dict(tables)
    regions = _align_regions(tables, log)
    sexes = align_key(tables, "sex", log)
    birthplaces = align_key(tables, "birthplace", log)
    if birthplaces:
        birthplaces = _align_birthplaces(tables, regions, birthplaces, log)
    ages = _state_ages(tables, log)
    ordered = tuple(sex for sex in (FEMALE, MALE) if sex in sexes)
    return Axes.of_population(regions, ages, ordered, birthplaces), tables


def _align_regions(tables: Tables, log: Log) -> tuple[str, ...]:
    """The model's regions. The tables are changed in place to spell them alike."""
    regional = {name: t for name, t in tables.items() if any(key in t for key in REGION_KEYS)}
    if not regional:
        return (ONLY_REGION,)
    population = tables.get("population")
    if population and "region" not in population and len(regions_of([*regional.values()])) > 1:
        raise DataError(
            f"{population.source} has no region column, but {next(iter(regional.values())).source} "
            "is by region.",
            "Add the column, or name it with --column region=HEADER.",
        )
    # The first table that must list every region says which there are.
    complete = [regional[name] for name in ("population", "mortality") if name in regional]
    regions = regions_of(complete[:1] or list(regional.values()))
    named = regions_of(list(regional.values()))
    known_from = (complete or list(regional.values()))[0].source
    for name, table in regional.items():
        for key in (key for key in REGION_KEYS if key in table):
            table = match_labels(table, key, regions, known_from, log, named)
        tables[name] = table
    return regions


def align_key(tables: Tables, key: str, log: Log) -> tuple[str, ...]:
    """The model's sexes or birthplaces. The tables are changed in place to match them.

    They are those of the population. With no population, they are all that any table names.
    """
    population = tables.get("population")
    having = {name: table for name, table in tables.items() if key in table}
    if population is None:
        named = (
            label for name, t in having.items() if name != "fertility" for label in t.labels(key)
        )
        return tuple({fold(label): label for label in named}.values())
    if key not in population:
        for name, table in having.items():
            tables[name] = _without_key(table, key, population, log)
        return ()
    labels = tuple(population.labels(key))
    for name, table in having.items():
        if (
            key == "sex"
            and (others := set(table.labels(key)) - set(labels))
            and name != "fertility"
        ):
            log.note(
                f"{table.source}: left out the {others.pop()} rows, as {population.source} has "
                "none."
            )
            tables[name] = table.select(table.has_label(key, labels))
    return labels


def _without_key(table: Table, key: str, population: Table, log: Log) -> Table:
    """A table without a key that the population lacks. Counts are summed over the key."""
    labels = table.labels(key)
    if len(labels) == 1:
        if not (table.name in ("births", "fertility") and labels == [FEMALE]):
            log.warn(
                f"{table.source} is for {key} {quote(labels[0])} alone, and {population.source}, "
                f"which has no {key}, is taken to be too."
            )
        return table.without(key)
    if table.value == "count":
        return sum_over(table, [key], log)
    raise DataError(
        f"{table.source} is by {key}, but {population.source} is not.",
        f"Add {key} to the population, or pick one with --where {key}={labels[0]}.",
    )


def _align_birthplaces(
    tables: Tables, regions: tuple[str, ...], named: tuple[str, ...], log: Log
) -> tuple[str, ...]:
    """The model's birthplaces: every region, and then the places outside the system."""
    having = {name: table for name, table in tables.items() if "birthplace" in table}
    first = next(iter(having.values()))
    folded, listed = set(map(fold, regions)), set(map(fold, named))
    if lacking := [region for region in regions if fold(region) not in listed]:
        raise DataError(
            f"{first.source}: nobody has the birthplace {quoted(lacking, 'or', 3)}. Children take "
            "their region as their birthplace, so every region must be one; it lists "
            f"{quoted(named)}.",
            "Add the rows, or pool the birthplaces with --sum-over birthplace.",
        )
    birthplaces = (*regions, *(label for label in named if fold(label) not in folded))
    for name, table in having.items():
        tables[name] = match_labels(table, "birthplace", birthplaces, first.source, log)
    return birthplaces


def tables_by_age(tables: Tables) -> list[str]:
    """The names of the tables that have rows by age."""
    return [name for name in tables if "age" in tables[name] and len(tables[name])]


def _state_ages(tables: Tables, log: Log) -> Ages | None:
    """The first table's age groups, or None if no table has ages. Tables are changed in place."""
    aged = tables_by_age(tables)
    if not aged:
        return None
    if "growth" in tables:
        for name in aged:
            tables[name] = sum_over(tables[name], ["age"], log)
        return None
    if "population" in tables and "population" not in aged:
        raise DataError(
            f"{tables['population'].source} has no age column, but {tables[aged[0]].source} is by "
            "age.",
            "Add the column, or name it with --column age=HEADER.",
        )
    if aged[0] not in ("population", "mortality"):
        tables[aged[0]], base = _ages_of_events(tables[aged[0]])
    else:
        tables[aged[0]], base = complete_ages(tables[aged[0]], log)
    warn_if_oldest_are_cut(tables[aged[0]], log)
    for name in aged[1:]:
        table = tables[name]
        if name == "mortality" and table.value != "count":
            table = _complete_below_top(table, base, log)
        else:
            table = with_stated_ends(table, base, open_top=name == "mortality", log=log)
        tables[name] = childbearing_ages(table, base, log) if name == "fertility" else table
    return base


def _align_ages(tables: Tables, base: Ages, *, equal_widths: bool, log: Log) -> Ages:
    """The model's age groups, made by merging those of `base`. The tables are changed in place."""
    aged = tables_by_age(tables)
    binding = {name: _binding_ages(name, tables, base) for name in aged}
    ages = common_ages(binding, base, equal_widths=equal_widths, log=log)
    for name in aged:
        table = tables[name]
        if young := [group for group in table.labels("age") if group.start < ages.starts[0]]:
            log.note(
                f"{table.source}: left out ages below {ages.starts[0]}, where the model starts."
            )
            tables[name] = table.select(~table.has_label("age", young))
    return ages


def _binding_ages(name: str, tables: Tables, base: Ages) -> Table:
    """The rows of a table whose age groups the model must not split.

    The wide groups of the other rows are spread over the model's, so that migration which ends at
    60+ leaves mortality its ages. Counts can be spread only if there is a population to do it by.
    """
    table, has_population = tables[name], "population" in tables
    groups = table.labels("age")
    if name in ("population", "mortality") or (
        is_divided_by_population(table) and not has_population
    ):
        return table
    if name in EXTERNAL and has_population:
        groups = []
    elif sets_the_width(table, base):
        groups = [group for group in groups if group.end != OPEN or group.start >= base.starts[-1]]
    else:
        groups = [g for g in groups if base.index(g.start) == base.index(g.least_end - 1)]
    return table if groups == table.labels("age") else table.select(table.has_label("age", groups))


def _ages_of_events(table: Table) -> tuple[Table, Ages]:
    """The age groups of a table of events, in a model with no population or mortality.

    Such a table may leave out ages at which nothing happens. Each gap becomes a group of its own.
    """
    groups = table.labels("age")
    top = max(group.start for group in groups)
    ends = {group.end for group in groups if group.end and group.end < top}
    ages = Ages(tuple(sorted({group.start for group in groups} | ends)))
    return table.relabel("age", [ages.groups[ages.index(group.start)] for group in groups]), ages


def _complete_below_top(table: Table, base: Ages, log: Log) -> Table:
    """Like `complete_ages`, but a closed last group below the model's top age stays closed.

    If death rates end at 80-84 and the population goes on to 100+, the rows from 85 on are then
    reported as missing. They are not filled with the rate of 80-84.
    """
    last = max(table.labels("age"), key=lambda group: group.start)
    if last.end is not None and last.end <= base.starts[-1]:
        return with_stated_ends(table, base, open_top=False)
    return complete_ages(table, log)[0]
