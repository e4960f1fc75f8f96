"""A table by age as many schedules, one for each combination of its other keys."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray, ratio
from multidemo.engine.model_schedules.fit import Observed
from multidemo.engine.model_schedules.rogers_castro import AgeIntervals
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import (
    AS_RANGES,
    Ages,
    complete_ages,
    gaps_in,
    with_stated_ends,
)
from multidemo.model.components.base import yearly
from multidemo.model.limits import require_memory
from multidemo.options.declare import span
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.label_text import FEMALE, fold
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class Schedules:
    """`keys` has a row for each schedule. For rates, a group's exposure is its width.

    The last group, if it is open, counts as wide as the one below.
    """

    source: str
    keys: pd.DataFrame
    ages: list[AgeGroup]
    observed: Observed
    counted: bool

    def within(self, ages: object) -> BoolArray:
        """The groups that `--ages` picks."""
        first, last = (0, OPEN) if ages is None else span("--ages", str(ages))
        chosen = np.array([first <= group.start <= last for group in self.ages])
        if not chosen.any():
            raise DataError(f"{self.source} has no ages within --ages {ages}.", "Widen the range.")
        return chosen

    def only(self, chosen: BoolArray) -> Schedules:
        groups, observed = self.observed.groups, self.observed
        part = Observed(
            AgeIntervals(groups.starts[chosen], groups.widths[chosen]),
            observed.rates[:, chosen],
            observed.exposure[:, chosen],
        )
        return replace(
            self,
            ages=[group for group, kept in zip(self.ages, chosen, strict=True) if kept],
            observed=part,
        )

    def without_gaps(self) -> Schedules:
        """With groups that were not observed in any gap, as wide as the one before it."""
        added = [
            (at, AgeGroup(start, min(start + width, after.start)))
            for at, (before, after) in enumerate(pairwise(self.ages), 1)
            for width in [before.least_end - before.start]
            for start in range(before.least_end, after.start, width)
        ]
        if not added:
            return self
        (places, new), old = zip(*added, strict=True), self.observed
        groups = AgeIntervals(
            np.insert(old.groups.starts, places, [group.start for group in new]),
            np.insert(old.groups.widths, places, [group.least_end - group.start for group in new]),
        )
        rates, exposure = (np.insert(each, places, 0, 1) for each in (old.rates, old.exposure))
        ages = in_order([*self.ages, *new])
        return replace(self, ages=ages, observed=Observed(groups, rates, exposure))


def by_age(keys: pd.DataFrame, starts: FloatArray, **columns: FloatArray) -> pd.DataFrame:
    """A row for each schedule and age."""
    frame = keys.loc[keys.index.repeat(len(starts))].reset_index(drop=True)
    return frame.assign(
        age=np.tile(starts.astype(np.int64), len(keys)),
        **{name: each.ravel() for name, each in columns.items()},
    )


def key_frame(table: Table, keys: list[str]) -> tuple[pd.DataFrame, IntArray]:
    """The distinct combinations of some keys, in order of appearance, and each row's."""
    codes = pd.factorize(table.cells(keys))[0]
    first = np.zeros(len(table), bool)
    first[np.unique(codes, return_index=True)[1]] = True
    return table.select(first).plain()[keys], codes


def read_schedules(table: Table, population: Table | None, log: Log) -> Schedules:
    """The table's name says what the rates are of."""
    paired = table.name == "migration" and "origin" in table and "destination" in table
    if paired and (same := table.on_diagonal()).any() and not same.all():
        log.note(f"{table.source}: rows from a region to itself are left out.")
        table = table.select(~same)
    counted = table.value == "count"
    if counted and "exposure" not in table and population is None:
        raise DataError(
            f"{table.source} has counts, and nobody at risk to divide them by.",
            "Add an exposure column or --population FILE, or give rates.",
        )
    if not counted or "exposure" in table:
        population = None
    starts = sorted(group.start for group in table.labels("age"))
    if population is None:
        reference = _own_ages(table, log)
    else:
        population, reference = complete_ages(population, log)
    open_top = any(group.end == OPEN for group in table.labels("age"))
    table = with_stated_ends(table, reference, open_top=open_top)
    ages = table.labels("age")
    if population is not None:  # with a population, an absent row is a group with no events
        ages += [
            g
            for g in reference.groups
            if starts[0] < g.start < starts[-1]
            and not any(a.start <= g.start < a.least_end for a in ages)
        ]
    ages = in_order(ages)
    widths = [group.least_end - group.start for group in ages]
    if ages[-1].end == OPEN:
        widths[-1] = widths[-2] if len(ages) > 1 else 1

    keys, schedule = key_frame(table, [key for key in table.keys if key != "age"])
    require_memory(
        12.0 * len(keys) * len(ages),
        f"{len(keys):,} schedules",
        "Remove a column that only describes the rows.",
    )
    cell = schedule, table.per_row("age", [ages.index(group) for group in table.labels("age")])
    values, exposure = np.zeros((2, len(keys), len(ages)))
    values[cell] = yearly(table) if counted else table.numbers()
    exposure[cell] = table.numbers("exposure") if "exposure" in table else np.take(widths, cell[1])
    if population is not None:
        women = table.name == "fertility"
        exposure = _at_risk(
            keys, ages, population, reference, women=women, source=table.source, log=log
        )
    if counted:
        if (nobody := (exposure[cell] == 0) & (table.numbers() > 0)).any():
            raise table.error(
                nobody,
                "there are events but nobody at risk",
                "Correct the exposure, or leave the age out with --where.",
            )
        values = ratio(values, exposure)
        if "interval" in table:
            exposure *= (np.bincount(schedule, table.numbers("interval")) / np.bincount(schedule))[
                :, None
            ]
    groups = AgeIntervals(
        np.array([group.start for group in ages], np.float64), np.array(widths, np.float64)
    )
    return Schedules(
        table.source,
        keys,
        ages,
        Observed(groups, values, exposure),
        counted=counted or "exposure" in table,
    )


def _own_ages(table: Table, log: Log) -> Ages:
    """The table's groups, and its gaps as groups of their own."""
    groups = in_order(table.labels("age"))
    gaps = gaps_in(groups)
    if gaps:
        bare = any(groups[position].end is None for position in gaps)
        log.note(
            f"{table.source} has nothing for age {listing(gaps.values(), 'or')}."
            + (f" {AS_RANGES}" if bare else "")
        )
    return Ages(tuple(sorted({group.start for group in (*groups, *gaps.values())})))


def _at_risk(
    keys: pd.DataFrame,
    ages: list[AgeGroup],
    population: Table,
    own: Ages,
    *,
    women: bool,
    source: str,
    log: Log,
) -> FloatArray:
    """Each schedule's population, summed over the keys that the schedules lack."""
    if odd := [group for group in ages if {group.start, group.end} - {*own.starts, OPEN}]:
        raise DataError(
            f"{source} has the age {odd[0]}, which cuts across the groups of {population.source}.",
            "Regroup one of them.",
        )
    population = population.rename("region", "origin") if "origin" in keys else population
    if women and "sex" in population:
        population = population.select(population.has_label("sex", [FEMALE])).without("sex")
    years = population.labels("year")
    if len(years) > 1 and "year" not in keys:
        raise DataError(
            f"{source} has no year, but {population.source} has several.",
            f"Pick one with --where year={max(years)}.",
        )
    if lacking := [
        key
        for key in ("region", "origin", "sex")
        if key in keys
        and key not in population
        and keys[key].nunique() > 1
        and not (women and key == "sex")
    ]:
        raise DataError(
            f"{source} is by {lacking[0]}, but {population.source} is not.",
            "Add the column, or give an exposure column.",
        )
    shared = [key for key in population.keys if key in keys]
    place = np.zeros(len(keys), np.int64)
    for key in shared:
        labels = {fold(label): position for position, label in enumerate(population.labels(key))}
        wanted = keys[key].astype(object)
        if key == "year" and (unlisted := sorted(set(wanted) - set(years))):
            log.note(
                f"{population.source} has no {listing(unlisted, 'or')}, so the nearest year's "
                "population stands in."
            )
            wanted = wanted.map(lambda year: min(years, key=lambda listed: abs(listed - year)))
        found = wanted.map(fold).map(labels)
        if found.isna().any():
            raise DataError(
                f'{source}: {key} "{wanted[found.isna()].iloc[0]}" is not in {population.source}.',
                "Add it, or leave it out with --where.",
            )
        place = place * len(labels) + found.to_numpy(np.int64)
    column = [
        next(
            (at for at, group in enumerate(ages) if group.start <= each.start < group.least_end), -1
        )
        for each in population.labels("age")
    ]
    cells, row = np.unique(np.concatenate([place, population.cells(shared)]), return_inverse=True)
    people = np.zeros((len(cells), len(ages) + 1))
    np.add.at(people, (row[len(keys) :], population.per_row("age", column)), population.numbers())
    return people[row[: len(keys)], :-1]
