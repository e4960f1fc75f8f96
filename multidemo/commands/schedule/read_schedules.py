"""Age schedules from a table of rates or counts."""

from dataclasses import replace

import numpy as np

from multidemo.commands.schedule.counted_rates import counted_rates
from multidemo.commands.schedule.counts import Counts, by_cohort, with_own_exposure, with_population
from multidemo.commands.schedule.observed import ObservedSchedules, distinct, require_room
from multidemo.commands.shared.rate_tables import of_use
from multidemo.engine.core.rates import rate_of
from multidemo.engine.lifetable.open_age import extrapolated_open_rate
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import AS_RANGES, Ages, childbearing_ages, gaps_in
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.migration_table import is_census_count
from multidemo.model.components.sex_of_births import sex_of_births
from multidemo.model.filters import end_of_kept_ages, is_divided_by_population
from multidemo.options.model import SEX_RATIO
from multidemo.phrases import listing
from multidemo.schema.meaning import Meaning
from multidemo.tables.core.age_labels import OLDEST, OPEN, AgeGroup, in_order
from multidemo.tables.core.table import Table


def read_schedules(table: Table, population: Table | None, log: Log) -> ObservedSchedules:
    """One schedule for each combination of the table's keys other than age.

    The table's name says what its rates are of, such as "fertility". Counts become rates as they
    do in a model.
    """
    if is_census(table):
        return _from_census(table, population, log)
    if _is_by_pair(table) and (within := table.on_diagonal()).any() and not within.all():
        log.note(f"{table.source}: rows from a region to itself are left out.")
        table = table.select(~within)
    if is_divided_by_population(table):
        if population is None:
            raise DataError(
                f"{table.source} has counts, and nobody at risk to divide them by.",
                "Add an exposure column or --population FILE, or give rates.",
            )
        match = by_cohort if table.meaning.is_by_cohort else with_population
        return _from_counts(match(table, population, log), population)

    top = max(table.labels("age"), key=lambda group: group.start)
    table = _with_own_ages(table, log)
    ages = in_order(table.labels("age"))
    if table.value == "count":
        schedules = _from_counts(with_own_exposure(table, ages, log), None)
    else:
        schedules = _from_rates(table, ages, log)
    return replace(schedules, has_bare_top=top.end is None and table.name == "migration")


def is_census(table: Table) -> bool:
    """Whether a table counts the movers and stayers of a census."""
    return _is_by_pair(table) and is_census_count(table)


def _is_by_pair(table: Table) -> bool:
    return table.name == "migration" and "origin" in table and "destination" in table


def _from_rates(table: Table, ages: list[AgeGroup], log: Log) -> ObservedSchedules:
    groups, names = _as_intervals(ages), [key for key in table.keys if key != "age"]
    first_rows, schedule = distinct(table, names)
    require_room(len(first_rows), ages)
    age = table.per_row("age", [ages.index(group) for group in table.labels("age")])
    rates, exposure = np.zeros((2, len(first_rows), len(ages)))
    rates[schedule, age] = table.numbers()
    if table.value == "probability":
        _require_one_way_out(table)
        years = table.numbers("interval") if "interval" in table else groups.widths[age]
        is_certain = rates[:, -1] >= 1
        rates[schedule, age] = rate_of(table.numbers(), years, exponential=False)
        log.note(f"{table.source}: each probability becomes the rate that gives it, linearly.")
        if ages[-1].end == OPEN and len(ages) > 1 and is_certain.any():
            log.note(f"{table.source}: the rate at {ages[-1]} is extrapolated from the ages below.")
            below = extrapolated_open_rate(rates[:, :-1].T, groups.widths[:-1, None])[0]
            rates[:, -1] = np.where(is_certain & (below > 0), below, rates[:, -1])
    counted = "exposure" in table
    exposure[schedule, age] = table.numbers("exposure") if counted else groups.widths[age]
    return ObservedSchedules(
        table.source,
        table.take(first_rows).plain()[names],
        ages,
        ObservedRates(groups, rates, exposure),
        counted=counted,
        kind=table.name,
        meaning=replace(of_use(table.meaning, table), drop_diagonal=None),
    )


def _require_one_way_out(table: Table) -> None:
    """Refuse probabilities that compete with others, or that are a cohort's."""
    if table.name != "mortality" or "cause" in table or table.meaning.is_by_cohort:
        raise DataError(
            f"{table.source} has probabilities. Only those of dying, of all causes and from one "
            "exact age to the next, can be made a schedule of rates.",
            "Give the counts with --population, or give rates. Do not call the probabilities "
            "rates.",
        )


def _from_counts(counts: Counts, population: Table | None) -> ObservedSchedules:
    table, ages = counts.table, counts.ages
    if pooled := counts.component.listed_years.pooled:
        counts = counts.select(table.has_label("year", pooled))
    keys, rates, exposure = counted_rates(counts)
    context = counts.component.context
    if context.population is not None and context.population.log is not context.log:
        for absent in context.population.log.problems[:1]:
            context.log.warn(f"{absent.cause} Nobody is taken to be there.")
    groups, top = _as_intervals(ages), ages[-1]
    if top.end == OPEN and population is not None:
        # A filter may have taken the older people. No mother is in a truly open group.
        mothers = top.start + int(groups.widths[-1]) if table.name == "fertility" else OPEN
        ages = [*ages[:-1], AgeGroup(top.start, end_of_kept_ages(population) or mothers)]
    return ObservedSchedules(
        table.source,
        keys,
        ages,
        ObservedRates(_as_intervals(ages), rates, exposure),
        counted=True,
        kind=table.name,
        meaning=_meaning_of_rates(counts, population),
        value=counts.component.kind,
    )


def _from_census(table: Table, population: Table | None, log: Log) -> ObservedSchedules:
    """Probabilities of moving. Those born during the interval are left out if none has moved."""
    schedules = _from_counts(by_cohort(table, population, log), population)
    first, *older = schedules.ages
    if first.start > 0 or not older or schedules.observed.rates[:, 0].any():
        return schedules
    log.note(f"{table.source}: no movers aged {first}, so that age is left out of the schedules.")
    return schedules.select_ages(np.arange(len(schedules.ages)) > 0)


def _meaning_of_rates(counts: Counts, population: Table | None) -> Meaning:
    """What the rates must state. Births of both sexes to women alone need a `sex_ratio`."""
    table, axes = counts.table, counts.component.context.axes
    meaning = replace(of_use(table.meaning, table), pool=None, drop_diagonal=None)
    if table.name != "fertility" or population is None or meaning.sex_ratio is not None:
        return meaning
    births = sex_of_births({"population": population, "fertility": table}, axes, Log())
    if population.meaning.covers == "both sexes":
        return replace(meaning, covers="both sexes")
    keeps_daughters = births.sexes == 1 and births.shares not in (None, (1.0,))
    return replace(meaning, sex_ratio=SEX_RATIO) if keeps_daughters else meaning


def _with_own_ages(table: Table, log: Log) -> Table:
    """The table with an end to each age group. Each gap between them is noted.

    A last group with no stated end is open, unless it is of mothers or a filter took older ones.
    """
    groups = in_order(table.labels("age"))
    gaps = gaps_in(groups)
    if gaps:
        bare = any(groups[position].end is None for position in gaps)
        log.note(
            f"{table.source} has nothing for age {listing(gaps.values(), 'or')}."
            + (f" {AS_RANGES}" if bare else "")
        )
    starts = sorted({group.start for group in (*groups, *gaps.values())})
    table = with_stated_ends(table, Ages(tuple(starts)), open_top=False)
    if end := end_of_kept_ages(table):
        stated = table.labels("age")
        table = table.relabel("age", [AgeGroup(g.start, min(g.least_end, end)) for g in stated])
    if table.name == "fertility":
        is_news = groups[-1].end == OPEN or groups[0].start == 0
        table = childbearing_ages(table, Ages(tuple(range(OLDEST))), log if is_news else Log())
    return table


def _as_intervals(ages: list[AgeGroup]) -> AgeIntervals:
    """The groups' starts and widths. An open last group is as wide as the one below it."""
    widths = [group.least_end - group.start for group in ages]
    if ages[-1].end == OPEN:
        widths[-1] = widths[-2] if len(ages) > 1 else 1
    starts = [group.start for group in ages]
    return AgeIntervals(np.array(starts, np.float64), np.array(widths, np.float64))
