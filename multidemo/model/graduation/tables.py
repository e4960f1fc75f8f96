"""All of a model's tables in single ages. The rest of the model takes them like any others."""

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.align import align, align_labels, tables_by_age
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.population import Population
from multidemo.model.graduation.events import PeopleAtRisk, graduated_events
from multidemo.model.graduation.grouped_rows import GroupedRows, groups_to_fit
from multidemo.model.graduation.people import graduated_people
from multidemo.model.graduation.probabilities import graduated_exits, implied_moves, years_covered
from multidemo.model.graduation.transitions import require_one_year, with_young_children
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.table import Table, Tables, years_of

_SHAPES = {
    "mortality": "deaths follow Heligman and Pollard's law, so most of those under 5 are at age 0",
    "fertility": "births follow a Gompertz curve, and are to mothers of 12 to 54",
}
_SHAPE_OF_MOVES = (
    "moves have as much of Rogers and Castro's peak of young adults as the groups show"
)


def graduated_tables(as_read: Tables, options: ModelOptions, log: Log) -> Tables:
    """Those of a model's tables that `--age-width 1` changes, as it changes them."""
    # Totals in and out are graduated as the kind of table that they stand in for.
    as_read = {
        name: each if each.name in KINDS else each.described(name=name)
        for name, each in as_read.items()
    }
    axes, tables = align_labels(as_read, log)
    if not axes.has_ages:
        return {}
    first, top = axes.ages.starts[0], axes.ages.starts[-1]
    if (leading := tables_by_age(tables)[0]) not in ("population", "mortality"):
        # Events alone need not end in an open group.
        stated = with_stated_ends(as_read[leading], axes.ages, open_top=False).labels("age")
        ends = {group.start: group for group in stated}
        own = [ends[g.start] if g.end == OPEN else g for g in tables[leading].labels("age")]
        tables[leading] = tables[leading].relabel("age", own)
        top = max(group.least_end if group.end != OPEN else group.start for group in own)
    if not (options.graduates_single_age_model() or _step_in_groups(tables) > 1):
        return {}
    as_given = Tables(tables)
    if "migration" in tables and first == 0:
        tables["migration"] = with_young_children(tables["migration"], log)
    grouped = [name for name in tables if groups_to_fit(tables[name].labels("age"), first, top)]
    if not grouped:
        return {}

    changed = _with_their_spans(as_given, options, log)
    tables |= changed
    axes |= {"age": Ages(tuple(range(first, top + 1))).groups}
    population = None
    if "population" in tables:
        tables["population"] = graduated_people(tables["population"])
        population = Population(tables["population"], axes, Log(collects=True))
    at_risk = PeopleAtRisk(population, options.year, top)
    _note_graduation({name: tables[name] for name in grouped}, log, has_people=bool(population))
    for name in grouped:
        table = tables[name]
        is_people = name == "population"
        changed[name] = table if is_people else _graduated(table, axes, at_risk, options, log)
    return changed


def _with_their_spans(tables: Tables, options: ModelOptions, log: Log) -> Tables:
    """Refuse the tables that belong to a longer step, and return those that must state their span.

    Probabilities that are not by age cover a step, unless they have an interval.
    """
    of_a_step = {
        name: table
        for name, table in tables.items()
        if table.meaning.is_by_cohort or (table.value == "probability" and "age" not in table)
    }
    if not of_a_step:
        return {}
    step, stating = _step_in_groups(tables), {}
    for name, table in of_a_step.items():
        if table.meaning.is_by_cohort:
            require_one_year(table, step, _base_year(tables, options), options, log)
        elif "interval" not in table:
            stating[name] = table.assign("interval", np.full(len(table), step))
    return stating


def _base_year(tables: Tables, options: ModelOptions) -> int | None:
    """`--year`, or else the population's latest year, if there is one."""
    if options.year is not None or "population" not in tables:
        return options.year
    return years_of(tables["population"])[-1]


def _step_in_groups(tables: Tables) -> float:
    """The length of a step without graduation. If the tables allow none, their widest group's."""
    try:
        return float(align(tables, equal_widths=True, log=Log())[0].ages.widths.max())
    except DataError:
        groups = (group for table in tables.values() for group in table.labels("age"))
        return float(
            max((group.least_end - group.start for group in groups if group.end != OPEN), default=1)
        )


def _graduated(
    table: Table, axes: Axes, at_risk: PeopleAtRisk, options: ModelOptions, log: Log
) -> Table:
    """One table of events in single ages. Its groups within the model's open group stay whole."""
    kind, exponential = KINDS[table.name], options.method == "exponential"
    first, top = axes.ages.starts[0], axes.ages.starts[-1]
    is_between_ages = table.value == "probability" and not table.meaning.is_by_cohort
    if is_between_ages and kind.is_by_pair:
        _note_implied_moves(table, log)
        table = implied_moves(table, axes, log, exponential=exponential)
    elif table.value == "probability" and not is_between_ages:
        # A step takes these as they are, so every one of them must be that of a single age.
        top = max(top, *(group.start + 1 for group in table.labels("age")))
    groups = groups_to_fit(table.labels("age"), first, top)
    if not groups:
        return table
    rows = GroupedRows(table, groups, signed=kind.spec.signed)
    if is_between_ages and not kind.is_by_pair:
        return graduated_exits(rows, at_risk, log, exponential=exponential)
    return graduated_events(rows, at_risk, log)


def _note_implied_moves(table: Table, log: Log) -> None:
    if (years := years_covered(table).max()) > 1:
        log.note(
            f"{table.source}: its probabilities over {years:g} years become the yearly rates that "
            "would give them. If they come from a census, convert them with reconcile-1y5y instead."
        )


def _note_graduation(tables: Tables, log: Log, *, has_people: bool) -> None:
    sources = list(dict.fromkeys(table.source for table in tables.values()))
    log.note(
        f"Graduated to single ages by the penalised composite link model (--age-width 1): "
        f"{listing(sources, most=9)}. Every age group keeps its total."
    )
    events = {name: table for name, table in tables.items() if name != "population"}
    if shapes := dict.fromkeys(_SHAPES.get(name, _SHAPE_OF_MOVES) for name in events):
        log.note(f"Within an age group, {'; '.join(shapes)}.")
    for name, table in events.items():
        if table.value != "count":
            kept = _what_is_kept(name, table, has_people=has_people)
            log.note(f"{table.source}: each group keeps {kept}.")


def _what_is_kept(name: str, table: Table, *, has_people: bool) -> str:
    """What graduation keeps of a table of rates or probabilities, which have no total."""
    if has_people or "exposure" in table:
        return "the events that it gives among the people at risk"
    if name == "migration" and table.value == "probability" and not table.meaning.is_by_cohort:
        return "the mean of the rates that its probabilities imply, as there is no population"
    if table.meaning.is_by_cohort or (name != "mortality" and table.value == "rate"):
        return "its mean, as there is no population"
    if table.value == "probability":
        return "its survivors, as there is no population"
    return "its rate in the life table, as there is no population"
