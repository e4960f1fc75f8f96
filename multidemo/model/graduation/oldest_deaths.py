"""Counts of deaths that end before the oldest ages, as they do in small populations.

A model pools the top ages that have no deaths with the one age below them. In groups, that is a
whole group with all its deaths. In single ages, it would be the group's last age with a fifth of
them, and the oldest people would hardly die. So those deaths are put at the group's first age. The
model then pools the same deaths and the same people as it does in groups.
"""

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.log import Log
from multidemo.model.components.listed_years import ListedYears
from multidemo.model.graduation.grouped_rows import GroupedRows


def with_oldest_deaths_together(
    rows: GroupedRows, relative: FloatArray, shares: FloatArray, top: int, log: Log
) -> FloatArray:
    """The `relative` rates, with all the deaths of a group that will be pooled at its first age.

    That is its first age with any of the `shares` of people. Both arrays are (series, age). The
    model's open group starts at `top`.
    """
    is_pooled = _groups_to_be_pooled(rows, top) & (rows.widths > 1)
    is_pooled = is_pooled.repeat(rows.widths, -1)
    if is_pooled.any():
        log.note(
            f"{rows.table.source}: where the top ages have no deaths, those of the group below are "
            "put at its first age, so that the whole group is pooled with them."
        )
    has_people = is_pooled & (shares > 0)
    is_first = has_people & (has_people.cumsum(-1) == 1)
    return np.where(is_pooled, ratio(is_first.astype(np.float64), shares), relative)


def _groups_to_be_pooled(rows: GroupedRows, top: int) -> BoolArray:
    """Each series's last group with deaths, if the model has older ages, as (series, group)."""
    table, series = rows.table, rows.first_rows
    starts = table.per_row("age", np.array([group.start for group in table.labels("age")]))
    oldest = np.full(len(series), -1)
    np.maximum.at(oldest, rows.series, np.where(table.numbers() > 0, starts, -1))
    if years := ListedYears.of(table).pooled:
        together = series.has_label("year", years)
        cells = series.cells(key for key in rows.series_keys if key != "year")[together]
        pool = np.unique(cells, return_inverse=True)[1]
        in_any_year = np.full(len(pool), -1)
        np.maximum.at(in_any_year, pool, oldest[together])
        oldest[together] = in_any_year[pool]
    below_top = [group.least_end <= top for group in rows.groups]
    return np.asarray((oldest[:, None] == [group.start for group in rows.groups]) & below_top)
