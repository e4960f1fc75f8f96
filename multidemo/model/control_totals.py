"""Control totals that a projection is held to."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.population import KEYS, Population
from multidemo.model.filters import require_same_people, within_kept_ages
from multidemo.phrases import listing, plural
from multidemo.tables.core.age_labels import OPEN, AgeGroup
from multidemo.tables.core.table import Table, in_year

_SUSPECT, _JUMP = 0.3, 0.02
_FOR_OTHER_PEOPLE = (
    "Give the totals by {key}, or project everyone and pick from the result. If the totals are of "
    "those who are kept, write their tables with `multidemo check --where … -o DIR`, and project "
    "those."
)


@dataclass(frozen=True)
class ControlTotals:
    """Totals that the population is scaled to in some `years`. `ages` are the totals' groups."""

    table: Table
    axes: Axes
    ages: Ages
    years: list[int]
    log: Log
    after_gaps: frozenset[int] = frozenset()
    """The `years` that follow a step which has no totals."""

    def hold(self, year: int, people: FloatArray, special: FloatArray | None = None) -> FloatArray:
        """The people of a year, with the cells under each listed total scaled to meet it.

        Cells that are under no total are left as they were projected. A `special` population counts
        towards the totals, but it is not among the `people`, and is not scaled. Any sample paths
        lead the axes of the people, and each is scaled on its own.
        """
        if year not in self.years:
            return people
        rows = in_year(self.table, year)
        cell_index = self.axes.select(*KEYS).locate(rows).with_ages(self.ages)
        starts = np.searchsorted(self.axes.ages.starts, self.ages.starts)
        lacking = tuple(axis for axis, length in enumerate(cell_index.shape, SEX) if length == 1)
        projected, fixed = (
            np.add.reduceat(each, starts, AGE).sum(lacking, keepdims=True)
            for each in (people, np.zeros(people.shape[SEX:]) if special is None else special)
        )
        totals = cell_index.sum(rows.numbers())
        if (short := cell_index.at_rows(totals * (1 + 1e-9) < fixed)).any():
            raise rows.error(
                short,
                "this total is less than the special population in it",
                "Include those people.",
            )
        wanted = np.maximum(totals - fixed, 0)
        least = projected.reshape(-1, *fixed.shape).min(axis=0)
        if (empty := cell_index.at_rows((least == 0) & (wanted > 1e-9 * fixed))).any():
            raise rows.error(
                empty,
                "the projection has nobody there to scale up to this total",
                "Use wider groups.",
            )
        factors = np.where(cell_index.listed(), ratio(wanted, projected), 1)
        change = ratio(rows.numbers().sum(), cell_index.at_rows(least + fixed).sum(), 1) - 1
        if _JUMP < abs(change) <= _SUSPECT and year in self.after_gaps:
            self.log.warn(
                f"{rows.source} holds only the years that it lists, so the population jumps to "
                "its totals. Give one for every step, or assume the components in a --scenario",
                f". In {year} it jumps by {change:+.1%}.",
            )
        if abs(change) > _SUSPECT:
            self.log.warn(
                f"{rows.source} is far from the projection; check its units, and that it counts "
                "the same people",
                f". In {year} it changes the total by {change:+.0%}.",
            )
        return people * factors[..., [self.ages.index(age) for age in self.axes.ages.starts], :]


def control_totals(table: Table, population: Population, years: range, log: Log) -> ControlTotals:
    """A table of totals, checked against a population and the `years` in which its steps end."""
    axes = population.axes
    require_same_people(table, population.table, _FOR_OTHER_PEOPLE, log)
    table = within_kept_ages(table, population.table, log)
    if "region" in table:
        table = match_labels(table, "region", axes.regions, "the model", log)
    for key, present in (("sex", axes.sexes), ("age", axes.has_ages)):
        if key in table and not present:
            raise DataError(
                f"{table.source} is by {key}, but the model is not.", f"Add --sum-over {key}."
            )
    if "sex" in table:
        table = table.select(table.has_label("sex", axes.sexes))
    ages = Ages(axes.ages.starts[:1])
    if "age" in table:
        table = with_stated_ends(table, axes.ages, open_top=False, log=log)
        if "age" in population.table.narrowed:  # The oldest group that is left is open.
            top = axes.ages.starts[-1]
            table = table.relabel(
                "age",
                [AgeGroup(g.start, OPEN) if g.least_end > top else g for g in table.labels("age")],
            )
        ages = _control_ages(table, axes.ages)
    controlled = sorted(set(table.labels("year")) & set(years))
    if not controlled:
        raise DataError(
            f"{table.source} lists no year in which a step ends ({listing(years, most=4)}).",
            "Give totals for some of those years.",
        )
    skipped = sorted(set(table.labels("year")) - set(years))
    log.note(
        f"{table.source}: the population is scaled to its totals in "
        f"{plural(len(controlled), 'year')}"
        + (f"; no step ends in {listing(skipped, 'or', 4)}." if skipped else ".")
    )
    if late := [year for year in skipped if controlled[-1] < year < years[-1]]:
        log.warn(
            f"{table.source}: nothing holds the population after {controlled[-1]}, as no step ends "
            f"in {listing(late, 'or', 4)}. Give totals for years such as {years[-1]}."
        )
    after_gaps = frozenset(b for a, b in pairwise(years) if a not in controlled)
    return ControlTotals(table, axes, ages, controlled, log, after_gaps)


def _control_ages(table: Table, ages: Ages) -> Ages:
    """The age groups of the totals, each of which must be made of whole groups of the model.

    Finer groups are accepted if together they fill one of the model's. For example, totals for 0
    and 1-4 can control a model's 0-4.
    """
    groups = table.labels("age")
    starts, ends = {group.start for group in groups}, {group.end for group in groups}
    bounds = {*ages.starts, OPEN}
    for group in groups:
        loose = {group.start, group.end} - bounds
        within = ages.index(group.start) == ages.index(group.end - 1)
        if loose and not (within and loose <= starts & ends):
            raise DataError(
                f"{table.place(table.has_label('age', [group]))}: age {group} cuts across the "
                f"model's groups, {ages}.",
                "Give totals for whole age groups of the model.",
            )
    return Ages(tuple(sorted({ages.starts[0], *((starts | ends) & set(ages.starts))})))
