"""Rows that have the same keys: finding them, and adding them up."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import quoted
from multidemo.tables.core.label_text import is_total
from multidemo.tables.core.table import Mask, Table

# All the rows that differ only in these keys have the same people at risk.
SAME_PEOPLE = ("destination", "cause", "child_sex")


def repeats(table: Table, keys: Sequence[str]) -> Mask | None:
    """The rows whose keys an earlier row has, or None if there are none."""
    cells = table.cells(keys)
    if not len(cells):
        return None
    if (size := int(cells.max()) + 1) <= 20 * len(cells) + 10**6:
        seen = np.zeros(size, bool)
        seen[cells] = True
        if np.count_nonzero(seen) == len(cells):
            return None
    repeated = pd.Index(cells).duplicated()
    return repeated if repeated.any() else None


def sum_over(table: Table, columns: Sequence[str], log: Log) -> Table:
    """Add up the counts of rows that differ only in these columns."""
    if all(table.labels(column) == [""] for column in columns):  # as it may be in a scenario
        return table.without(*columns)
    if table.value != "count":
        raise DataError(
            f"{table.source}: its values are not counts, so they cannot be summed over "
            f"{quoted(columns)}.",
            "Give counts, or pick one value of the column with --where.",
        )
    for column in columns:
        totals = [label for label in table.labels(column) if is_total(column, str(label))]
        if 0 < len(totals) < len(table.labels(column)):
            log.note(
                f"{table.source}: dropped the totals, where {column} is {quoted(totals, 'or')}."
            )
            table = table.select(~table.has_label(column, totals))
    shared = [column for column in columns if column in SAME_PEOPLE]
    again = (
        repeats(table, [key for key in table.keys if key not in shared])
        if shared and "exposure" in table
        else None
    )
    if again is not None:
        table = table.assign("exposure", np.where(again, 0, table.numbers("exposure")))
    log.note(f"{table.source}: counts are summed over {quoted(columns)}.")
    return merge_rows(table.without(*columns))


def merge_rows(table: Table) -> Table:
    """Add up the values, and exposures, of rows with equal keys and intervals."""
    by = [table.cells(table.keys), *([table.numbers("interval")] if "interval" in table else [])]
    # pandas would first try an array as a column's name, and print it for the error.
    groups = table.frame.groupby([pd.Series(each, table.index) for each in by], sort=False)
    summed = [name for name in (table.value, "exposure") if name in table]
    frame = table.frame.assign(**{name: groups[name].transform("sum") for name in summed})
    return table.with_frame(frame[groups.cumcount() == 0])
