"""Warnings for schedules that no human population has. The limits are those of a model.

A file may hold just a part of the events, such as one cause of death. So too few events are warned
of only where nothing suggests that.
"""

import numpy as np

from multidemo.commands.schedule.counts import PART_KEYS, is_known
from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.lifetable.table import ordinary_expectancies
from multidemo.engine.model_schedules.axis import SCHEDULE, SCHEDULE_AGE
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.plausibility import (
    HUMAN_TOP_AGE,
    LEAST_FERTILITY,
    MOST_FERTILITY,
    MOST_MOVES,
    least_years_left,
    likely_cause,
    longest_life,
)
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.table import Table

_YOUNG_ADULT, _LATE_MOTHER = 20, 40  # A whole schedule of mothers or of movers has both these ages.


def warn_if_implausible(schedules: ObservedSchedules, table: Table, log: Log) -> None:
    """Check the schedules that were made of this table."""
    schedules = schedules.without_gaps()
    rates, exposure = _all_events(schedules)
    is_whole = (
        all(is_known(table, key) for key in table.keys)
        and not any(key in table.narrowed or len(table.labels(key)) == 1 for key in PART_KEYS)
        and "age" not in table.narrowed
    )
    check = {"mortality": _lives, "fertility": _births, "migration": _moves}[schedules.kind]
    finding, too_high = check(schedules, rates, exposure)
    if finding and (too_high or is_whole):
        log.warn(
            f"{table.source} gives an implausible result: {finding}. "
            f"{likely_cause(table, too_high=too_high)}"
        )


def too_many_moves(starts: FloatArray, rates: FloatArray, weights: FloatArray) -> str:
    """The finding that people move too often, or "" if they do not or the ages are not of lives."""
    if starts[0] > _YOUNG_ADULT or starts[-1] < HUMAN_TOP_AGE:
        return ""
    rate = np.median(ratio((rates * weights).sum(SCHEDULE_AGE), weights.sum(SCHEDULE_AGE)))
    return f"people move {rate:.2g} times a year" if rate > MOST_MOVES else ""


def _all_events(schedules: ObservedSchedules) -> tuple[FloatArray, FloatArray]:
    """The rates summed over destinations, causes and the sexes of children, and their exposure."""
    keys, observed = schedules.keys, schedules.observed
    others = [key for key in keys.columns if key not in PART_KEYS]
    group: IntArray = np.zeros(len(keys), np.int64)
    if others:
        group = np.asarray(keys.groupby(others, observed=True, sort=False).ngroup(), np.int64)
    rates, exposure = np.zeros((2, int(group.max()) + 1, len(schedules.ages)))
    np.add.at(rates, group, observed.rates)
    np.maximum.at(exposure, group, observed.exposure)
    return rates, exposure


def _moves(
    schedules: ObservedSchedules, rates: FloatArray, exposure: FloatArray
) -> tuple[str, bool]:
    years = schedules.step if schedules.value == "probability" else 1
    return too_many_moves(schedules.observed.groups.starts, rates / years, exposure), True


def _births(schedules: ObservedSchedules, rates: FloatArray, _: FloatArray) -> tuple[str, bool]:
    groups = schedules.observed.groups
    total = float(np.median(rates @ groups.widths))
    is_of_mothers = groups.starts[0] <= _YOUNG_ADULT and groups.starts[-1] >= _LATE_MOTHER
    is_odd = is_of_mothers and (total > MOST_FERTILITY or 0 < total < LEAST_FERTILITY)
    return f"total fertility is {total:.3g}" if is_odd else "", total > MOST_FERTILITY


def _lives(
    schedules: ObservedSchedules, rates: FloatArray, exposure: FloatArray
) -> tuple[str, bool]:
    """Check life expectancy at the rates of all the people together, as small areas are noisy."""
    ages = Ages(tuple(group.start for group in schedules.ages))
    people = exposure.sum(SCHEDULE)
    if ages.starts[-1] < HUMAN_TOP_AGE or not people.all():
        return "", False
    mean = (rates * exposure).sum(SCHEDULE) / people
    left = ordinary_expectancies(mean[None, None, :, None], ages.widths, exponential=True).ravel()
    for at, least in least_years_left(ages).items():
        if left[at] < least:
            return f"life expectancy at age {ages.starts[at]} is {left[at]:.2g} years", True
    lives = ages.starts[0] + left[0]
    is_odd = schedules.ages[-1].end == OPEN and longest_life(ages.starts[0]) < lives < np.inf
    return f"people live to {lives:,.0f} on average" if is_odd else "", False
