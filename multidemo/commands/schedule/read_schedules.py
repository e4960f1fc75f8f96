"""Age schedules from a table of rates or counts."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.commands.schedule.population_at_risk import population_at_risk
from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import AS_RANGES, Ages, complete_ages, gaps_in
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.limits import require_memory
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.table import Table


def read_schedules(table: Table, population: Table | None, log: Log) -> ObservedSchedules:
    """One schedule for each combination of the table's keys other than age.

    The table's name says what its rates are of, such as "fertility". Counts are divided by the
    table's exposure column, or else by the `population`.
    """
    by_pair = table.name == "migration" and "origin" in table and "destination" in table
    if by_pair and (within := table.on_diagonal()).any() and not within.all():
        log.note(f"{table.source}: rows from a region to itself are left out.")
        table = table.select(~within)
    has_counts = table.value == "count"
    if has_counts and "exposure" not in table and population is None:
        raise DataError(
            f"{table.source} has counts, and nobody at risk to divide them by.",
            "Add an exposure column or --population FILE, or give rates.",
        )
    if not has_counts or "exposure" in table:
        population = None
    if population is None:
        reference = _own_ages(table, log)
    else:
        population, reference = complete_ages(population, log)
    table, ages = _age_groups(table, reference, fill_gaps=population is not None)
    groups = _as_intervals(ages)

    keys, schedule = _distinct(table, [key for key in table.keys if key != "age"])
    require_memory(
        12.0 * len(keys) * len(ages),
        f"{len(keys):,} schedules",
        "Remove a column that only describes the rows.",
    )
    age = table.per_row("age", [ages.index(group) for group in table.labels("age")])
    values, exposure = np.zeros((2, len(keys), len(ages)))
    values[schedule, age] = table.yearly() if has_counts else table.numbers()
    exposure[schedule, age] = (
        table.numbers("exposure") if "exposure" in table else groups.widths[age]
    )
    if population is not None:
        exposure = population_at_risk(table, keys, ages, population, reference, log)
    if has_counts:
        _require_people_at_risk(table, exposure[schedule, age])
        values = ratio(values, exposure)
        if "interval" in table:  # Counts over several years have that many years of exposure.
            years = np.bincount(schedule, table.numbers("interval")) / np.bincount(schedule)
            exposure *= years[:, None]
    observed = ObservedRates(groups, values, exposure)
    counted = has_counts or "exposure" in table
    return ObservedSchedules(table.source, keys, ages, observed, counted=counted)


def _own_ages(table: Table, log: Log) -> Ages:
    """The table's age groups. Each gap between them counts as a group, and is noted."""
    groups = in_order(table.labels("age"))
    gaps = gaps_in(groups)
    if gaps:
        bare = any(groups[position].end is None for position in gaps)
        log.note(
            f"{table.source} has nothing for age {listing(gaps.values(), 'or')}."
            + (f" {AS_RANGES}" if bare else "")
        )
    return Ages(tuple(sorted({group.start for group in (*groups, *gaps.values())})))


def _age_groups(table: Table, reference: Ages, *, fill_gaps: bool) -> tuple[Table, list[AgeGroup]]:
    """The table with an end to each of its age groups, and the groups in order.

    With `fill_gaps`, the groups of the `reference` that the table skips are included. That suits
    counts with a population, where an absent row means that there were no events.
    """
    starts = sorted(group.start for group in table.labels("age"))
    open_top = any(group.end == OPEN for group in table.labels("age"))
    table = with_stated_ends(table, reference, open_top=open_top)
    ages = table.labels("age")
    if fill_gaps:
        ages += [
            group
            for group in reference.groups
            if starts[0] < group.start < starts[-1]
            and not any(each.start <= group.start < each.least_end for each in ages)
        ]
    return table, in_order(ages)


def _as_intervals(ages: list[AgeGroup]) -> AgeIntervals:
    """The groups' starts and widths. An open last group is as wide as the one below it."""
    widths = [group.least_end - group.start for group in ages]
    if ages[-1].end == OPEN:
        widths[-1] = widths[-2] if len(ages) > 1 else 1
    starts = [group.start for group in ages]
    return AgeIntervals(np.array(starts, np.float64), np.array(widths, np.float64))


def _distinct(table: Table, keys: list[str]) -> tuple[pd.DataFrame, IntArray]:
    """The combinations of some keys, in order of appearance, and which of them each row has."""
    codes = pd.factorize(table.cells(keys))[0]
    first = np.zeros(len(table), bool)
    first[np.unique(codes, return_index=True)[1]] = True
    return table.select(first).plain()[keys], codes


def _require_people_at_risk(table: Table, exposure_by_row: FloatArray) -> None:
    if (nobody := (exposure_by_row == 0) & (table.numbers() > 0)).any():
        raise table.error(
            nobody,
            "there are events but nobody at risk",
            "Correct the exposure, or leave the age out with --where.",
        )
