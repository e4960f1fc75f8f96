"""The rows of a scenario, checked against a model and gathered into paths."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.filters import require_same_people
from multidemo.model.purpose import Purpose
from multidemo.model.scenario.measures import ALIASES, COMPONENTS, INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.read_selection import (
    selection_of,
    warn_of_bare_ages,
    with_model_labels,
)
from multidemo.model.scenario.read_values import check_value
from multidemo.model.scenario.selection import Selection
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.schema.table_kinds import EXTERNAL
from multidemo.tables.core.label_text import fold, words_of
from multidemo.tables.core.table import Table

_KEYS = ("kind", "region", "destination", "sex", "age", "cause")
# What `base` means where it is no observed level.
_NO_CHANGE = {PathKind.FACTOR: 1.0, PathKind.ADD: 0.0}
_FOR_ALL = (
    "Run everyone and pick from the result. If the row is meant for those who are kept, write "
    "their tables with `multidemo check --where … -o DIR`, and use those."
)
_FOR_OTHER_PEOPLE = f"Give that row for each {{key}}, or {_FOR_ALL[0].lower()}{_FOR_ALL[1:]}"
Components = Mapping[str, Component]


def paths_of(table: Table, context: ModelContext, components: Components) -> list[ScenarioPath]:
    """A path for each measure, kind, cause and selection that the table has."""
    table = with_model_labels(table, context)
    measures = {label: _measure(table, label) for label in table.labels("measure")}
    kinds = {label: _kind(table, label) for label in table.labels("kind")}
    labelled = zip(table.frame["measure"], table.frame.get("kind", ()), strict=False)
    with_totals = {measures[name] for name, kind in labelled if kinds[kind] is PathKind.TOTAL}
    rows, unused = [], {}
    for at, row in enumerate(table.frame.to_dict("records")):
        measure = measures[row["measure"]]
        usual = PathKind.TARGET if measure in INDICATORS else PathKind.FACTOR
        cells = {"measure": row["measure"], **{key: str(row.get(key, "")) for key in _KEYS}}
        path = ScenarioPath(
            measure,
            kinds.get(row.get("kind")) or usual,
            Selection(),
            years=(row.get("year", 0),),
            values=(None if row["base"] else row["value"],),
            place=table.places(int(table.index[at])),
            cells=cells,
        )
        if not _has_table(path, context, components, with_totals):
            unused[measure] = path
        elif (selection := selection_of(path, row.get("age") or None, context)) is not None:
            path = replace(path, selection=selection, cause=_cause(path, components))
            check_value(path, row, components, context.log)
            rows.append(_as_moves(path))
    warn_of_bare_ages(table, rows, context)
    paths = _gathered(rows, context.log)
    totals = [path for path in paths if path.kind is PathKind.TOTAL]
    for path in [
        path for path in paths if not (path.is_in_persons or path.component in components)
    ]:
        if not any(
            each.measure == path.measure and path.selection.covers(each.selection)
            for each in totals
        ):
            paths.remove(path)
            unused[path.measure] = path
    _report_unused(unused, table.source, context)
    _require_same_people(paths, table, context)
    return paths


def _measure(table: Table, label: str) -> str:
    """The measure that a label names, whichever of its spellings the user chose."""
    measure = words_of(label).removesuffix(" factor").replace(" ", "_")
    measure = ALIASES.get(measure, measure)
    if measure not in COMPONENTS:
        known = [*COMPONENTS, "births", "deaths"]
        raise table.error(
            table.has_label("measure", [label]),
            f"{quote(label)} is not a measure",
            f"{did_you_mean(measure, known)}Use {listing(known, 'or', 20)}.",
        )
    return measure


def _kind(table: Table, label: str) -> PathKind | None:
    if label and fold(label) not in set(PathKind):
        raise table.error(
            table.has_label("kind", [label]),
            f"{quote(label)} is not a kind",
            f"{did_you_mean(label, PathKind)}Use {listing(PathKind, 'or')}, or leave it empty. If "
            "the column holds your own notes, give it another header.",
        )
    return PathKind(fold(label)) if label else None


def _has_table(
    path: ScenarioPath, context: ModelContext, components: Components, with_totals: Collection[str]
) -> bool:
    """Whether there is anything to act on.

    External migrants in persons need no table, and nor do other rows for a measure `with_totals`.
    """
    is_open = context.purpose is Purpose.PROJECTION or any(name in components for name in EXTERNAL)
    is_in_persons = path.is_in_persons or _starts_any_kind(path) or path.measure in with_totals
    return path.component in components or (path.measure in EXTERNAL and is_in_persons and is_open)


def _report_unused(unused: Mapping[str, ScenarioPath], source: str, context: ModelContext) -> None:
    if not unused:
        return
    text = f"{source}: this run has no table for {listing(unused, 'or')} to act on."
    if context.needs_open_age_deaths:
        # One scenario can serve a projection and a life table, which reads fewer tables.
        context.log.note(text)
        return
    path = next((path for name, path in unused.items() if name in EXTERNAL), None)
    advice = "Add the table, or leave out the rows."
    if path is not None:
        row = path.row(path.years[0], path.at(None, 1.0), kind="total")
        advice = f"An empty kind means a factor. For persons a year, write {row}."
        on_tables = "For a factor, name the tables that there are, such as immigration."
        advice = on_tables if path.cells["kind"] else f"{advice} {on_tables}"
    context.log.warn(f"{text} {advice}")


def _cause(path: ScenarioPath, components: Components) -> str:
    """A row's cause, as the model spells it."""
    if not (cause := path.cells["cause"]):
        return ""
    if path.measure != path.component or path.kind is not PathKind.FACTOR:
        raise DataError(
            f"{path.place}: {path.measure} cannot be set for one cause.",
            f"Use the measure {path.component}, a factor.",
        )
    table = components[path.component].table
    causes: dict[str, str] = {fold(label): label for label in table.labels("cause")}
    if fold(cause) not in causes:
        raise DataError(
            f"{path.place}: {table.source} has no cause {quote(cause)}.",
            f"{did_you_mean(cause, causes.values())}Correct it, or leave it empty for all causes.",
        )
    return causes[fold(cause)]


def _as_moves(path: ScenarioPath) -> ScenarioPath:
    """In persons, in-migration is the migration that has a region as its destination."""
    if path.measure != "in_migration" or not path.is_in_persons:
        return path
    into = replace(path.selection, region=None, destination=path.selection.region)
    return replace(path, measure="migration", selection=into)


def _starts_any_kind(row: ScenarioPath) -> bool:
    return row.has_base and not row.cells["kind"]


def _gathered(rows: list[ScenarioPath], log: Log) -> list[ScenarioPath]:
    """Join the rows that differ only in their year.

    A row of `base` also starts the paths within its selection that begin later. So one such row
    serves the targets of both sexes, and it needs no kind.
    """
    groups: dict[object, dict[int, ScenarioPath]] = {}
    for row in rows:
        by_year = groups.setdefault((row.measure, row.kind, row.cause, row.selection), {})
        if earlier := by_year.get(row.years[0]):
            log.warn(f"{earlier.place} is not used, as {row.place} sets the same. Remove one.")
        by_year[row.years[0]] = row
    starts, spent = [row for row in rows if row.has_base], set()
    paths = []
    for by_year in groups.values():
        first = by_year[min(by_year)]
        serving = [start for start in starts if _is_start_of(start, first)]
        # Messages point to the first row with a number, or to one that states its kind.
        shown = min(
            by_year.values(), key=lambda row: (not row.cells["kind"], row.has_base, row.years)
        )
        if not all(row.has_base for row in by_year.values()):
            spent |= set(serving)
            by_year = {start.years[0]: start for start in serving} | by_year
        years = tuple(sorted(by_year))
        values = (by_year[year].values[0] for year in years)
        base = _NO_CHANGE.get(first.kind)
        path = replace(shown, years=years, values=tuple(base if x is None else x for x in values))
        paths.append((path, set(by_year.values())))
    return [path for path, own in paths if not own <= spent]


def _is_start_of(start: ScenarioPath, first: ScenarioPath) -> bool:
    return (
        start.measure == first.measure
        and start.years < first.years
        and (start.kind is first.kind or _starts_any_kind(start))
        and start.cause in ("", first.cause)
        and start.selection.covers(first.selection)
    )


def _require_same_people(paths: list[ScenarioPath], table: Table, context: ModelContext) -> None:
    """Refuse a total that may be of people whom a filter has left out, such as a national one."""
    joint = [path for path in paths if path.depends_on_population]
    if not joint:
        return
    if context.population is None:
        raise DataError(
            f"{joint[0].place}: the kind {joint[0].kind} needs a population, and there is none.",
            "Add population.csv or --population FILE, or give a target or a factor.",
        )
    population = context.population.table
    own_columns = {key: labels for key, labels in table.unfiltered.items() if key not in _KEYS}
    no_keys = replace(table.without(*table.keys), unfiltered=own_columns, narrowed={})
    for path in joint if population.narrowed else ():
        selection, counts_moves = path.selection, path.measure == "migration"
        way_out = _FOR_OTHER_PEOPLE if path.measure not in ("fertility", "migration") else _FOR_ALL
        has = {
            "region": selection.region is not None
            and (selection.destination is not None or not counts_moves),
            "sex": selection.sex is not None or path.measure == "tfr",
            "age": selection.ages is not None or path.measure in INDICATORS,
        }
        given = [key for key, is_given in has.items() if is_given]
        # An error names its row. A note is the same for all rows, and so is made only once.
        for source, log in ((path.place, Log()), (f"A row of {table.source}", context.log)):
            row = replace(no_keys, places=replace(table.places, source=source))
            require_same_people(row, population, way_out, log, given)
