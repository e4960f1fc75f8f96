"""Observed age schedules with their labels, and tables with a row for each schedule and age."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from multidemo.commands.shared.rate_tables import as_input
from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.errors import DataError
from multidemo.model.limits import require_memory
from multidemo.options.declare import span
from multidemo.schema.meaning import Meaning
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.meaning_columns import needs_spans
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class ObservedSchedules:
    """The schedules of one file. `keys` has a row for each, with labels such as origin and sex.

    `counted` says whether the exposure is known. If it is not, each age group's width stands in
    for its exposure. An open last group counts as being as wide as the one below it.

    `meaning` is what a table of these rates must state. Their `value` is "rate", or for a census
    "probability". With `has_bare_top`, the file did not say where its last age group ends.
    """

    source: str
    keys: pd.DataFrame
    ages: list[AgeGroup]
    observed: ObservedRates
    counted: bool
    kind: str
    meaning: Meaning
    value: str = "rate"
    has_bare_top: bool = False

    @property
    def step(self) -> int:
        """The years that a schedule by cohort refers to: the width of its widest group."""
        return int(self.observed.groups.widths.max())

    def as_input(self, frame: pd.DataFrame, ages: list[AgeGroup] | None = None) -> pd.DataFrame:
        """A table of `rate` by these ages or by others, for other commands to read."""
        ages = ages or self.ages
        if self.has_bare_top and ages == self.ages and ages[-1].end == OPEN:
            last = ages[-1].start
            closed = [*ages[:-1], AgeGroup(last, last + int(self.observed.groups.widths[-1]))]
            ages = ages if needs_spans(closed, ends_open=False) else closed
        if self.value == "probability":
            frame = frame.rename(columns={"rate": self.value}).assign(interval=self.step)
        return as_input(frame, self.kind, self.meaning, ages)

    def within(self, ages: object) -> BoolArray:
        """Which age groups start within the range of `--ages`."""
        first, last = (0, OPEN) if ages is None else span("--ages", str(ages))
        chosen = np.array([first <= group.start <= last for group in self.ages])
        if not chosen.any():
            raise DataError(f"{self.source} has no ages within --ages {ages}.", "Widen the range.")
        return chosen

    def select_ages(self, chosen: BoolArray) -> ObservedSchedules:
        old = self.observed
        groups = AgeIntervals(old.groups.starts[chosen], old.groups.widths[chosen])
        observed = ObservedRates(groups, old.rates[:, chosen], old.exposure[:, chosen])
        ages = [group for group, kept in zip(self.ages, chosen, strict=True) if kept]
        return replace(self, ages=ages, observed=observed)

    def without_gaps(self) -> ObservedSchedules:
        """Fill each gap in the ages with unobserved groups, as wide as the group before the gap."""
        positions, added = [], []
        for position, (before, after) in enumerate(pairwise(self.ages), 1):
            width = before.least_end - before.start
            for start in range(before.least_end, after.start, width):
                positions.append(position)
                added.append(AgeGroup(start, min(start + width, after.start)))
        if not added:
            return self
        old = self.observed
        groups = AgeIntervals(
            np.insert(old.groups.starts, positions, [group.start for group in added]),
            np.insert(
                old.groups.widths, positions, [each.least_end - each.start for each in added]
            ),
        )
        rates = np.insert(old.rates, positions, 0, SCHEDULE_AGE)
        exposure = np.insert(old.exposure, positions, 0, SCHEDULE_AGE)
        ages = in_order([*self.ages, *added])
        return replace(self, ages=ages, observed=ObservedRates(groups, rates, exposure))


def distinct(table: Table, keys: list[str]) -> tuple[IntArray, IntArray]:
    """The first row of each combination of some keys, and which of them each row has."""
    codes = pd.factorize(table.cells(keys))[0]
    # The codes count up in order of appearance, so a first row has a higher one than any before.
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)), codes


def require_room(schedules: int, ages: list[AgeGroup]) -> None:
    require_memory(
        12.0 * schedules * len(ages),
        f"{schedules:,} schedules",
        "Remove a column that only describes the rows.",
    )


def by_age(keys: pd.DataFrame, starts: FloatArray, **columns: FloatArray) -> pd.DataFrame:
    """A table with a row for each schedule and age. Each column is given as (schedule, age)."""
    frame = keys.loc[keys.index.repeat(len(starts))].reset_index(drop=True)
    return frame.assign(
        age=np.tile(starts.astype(np.int64), len(keys)),
        **{name: each.ravel() for name, each in columns.items()},
    )
