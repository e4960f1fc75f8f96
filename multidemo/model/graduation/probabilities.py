"""Probabilities by age at the event, which are graduated as the rates that would give them."""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import (
    implied_rates,
    no_events,
    probability_of,
    rate_of,
    transition_matrices,
)
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.migration_table import normalised, row_totals
from multidemo.model.components.ungroup_ages import group_widths
from multidemo.model.graduation.events import PeopleAtRisk, graduated_events
from multidemo.model.graduation.grouped_rows import GroupedRows
from multidemo.model.limits import require_memory
from multidemo.phrases import number
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.table import Mask, Table

_CERTAIN = 1 - 1e-9
_MATRICES_AT_ONCE = 6


def years_covered(table: Table) -> FloatArray:
    """The years that each row's probability covers: its interval, or else its age group."""
    if "interval" in table:
        return table.numbers("interval")
    return table.per_row("age", group_widths(table.labels("age")))


def graduated_exits(
    rows: GroupedRows, at_risk: PeopleAtRisk, log: Log, *, exponential: bool
) -> Table:
    """Probabilities of dying or of emigrating, as those of single ages over one year.

    With people at risk, each group keeps the events that its rate gives. With none, it keeps its
    survivors, so a life table has the l(x) that it would have in groups. A probability of 1 in the
    open group stays 1.
    """
    table = rows.table
    totals = row_totals(table, table.numbers())
    if (over := totals > 2 - _CERTAIN).any():
        keys = [key for key in table.keys if key != "cause"]
        raise table.error(
            over,
            f"the probabilities for {table.describe(int(over.argmax()), keys)} add up to "
            f"{number(totals[over][0])}: more leavers than people",
            "Correct them. If they are rates, call the column rate.",
        )
    keeps_survivors = at_risk.population is None and "exposure" not in table

    def is_exponential(table: Table) -> Mask:
        return np.asarray(exponential | (keeps_survivors & ~_in_open_group(table)))

    years = years_covered(table)
    rates = np.where(
        is_exponential(table),
        rate_of(totals, years, exponential=True),
        rate_of(totals, years, exponential=False),
    )
    as_rates = _with_values(table, "rate", ratio(rates, totals) * table.numbers())
    single = graduated_events(GroupedRows(as_rates, rows.groups), at_risk, log, as_hazards=True)
    rates = row_totals(single, single.numbers())
    yearly = np.where(
        is_exponential(single),
        probability_of(rates, 1, exponential=True),
        probability_of(rates, 1, exponential=False),
    )
    oldest = _in_open_group(single)
    yearly[oldest] = np.where(totals[_in_open_group(table)] >= _CERTAIN, 1, yearly[oldest])
    single = _with_values(single, "probability", ratio(yearly, rates) * single.numbers())
    return single.assign("interval", np.ones(len(single)))


def implied_moves(table: Table, axes: Axes, log: Log, *, exponential: bool) -> Table:
    """Probabilities of moving between exact ages, as the rates of moving that would give them."""
    table = normalised(table, log)
    table = table.select(~table.on_diagonal())
    if not len(table):
        return table
    others = (key for key in table.keys if key not in ("origin", "destination", "cause"))
    matrix, size = pd.factorize(table.cells(others))[0], len(axes.regions)
    shape = (int(matrix.max()) + 1, size, size)
    require_memory(
        _MATRICES_AT_ONCE * float(np.prod(shape)),
        f"{table.source} as matrices",
        "Pick years with --where, or give rates.",
    )
    ends = axes.select("origin", "destination").locate(table)
    cells = (matrix, *(table.per_row(key, ends.positions(key)) for key in ends.axes))
    moving = np.zeros(shape)
    np.add.at(moving, cells, table.numbers())
    matrices = transition_matrices(no_events(), Moves.dense(moving)).reshape(shape)
    rates = implied_rates(matrices, np.ones((1, 1)), exponential=exponential)[0].migration.values
    yearly = ratio(rates[cells], moving[cells]) * table.numbers() / years_covered(table)
    return _with_values(table, "rate", yearly)


def _in_open_group(table: Table) -> Mask:
    return table.has_label("age", [group for group in table.labels("age") if group.end == OPEN])


def _with_values(table: Table, name: str, values: FloatArray) -> Table:
    """The table with another kind of value, and with no interval."""
    table = table.without("interval") if "interval" in table else table
    return table.rename(table.value, name).assign(name, values)
