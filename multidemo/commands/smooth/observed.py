"""A table's counts and their exposure, in the table's own age groups."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, MATRIX_AGE
from multidemo.engine.core.migration_rates import Moves
from multidemo.model.axes.age_groups import Ages, childbearing_groups, own_ages
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import stated_groups
from multidemo.model.components.base import Component
from multidemo.model.components.from_counts import (
    LEAST_EXPOSURE,
    CountedRates,
    are_many,
    with_least_exposure,
)
from multidemo.model.components.missing_series import check_coverage
from multidemo.model.components.population import Population
from multidemo.model.filters import is_divided_by_population
from multidemo.tables.core.table import Table, in_year


@dataclass(frozen=True)
class Observed:
    """The counts of one year, or of the years that are pooled. They are totals, and not yearly."""

    events: FloatArray
    """In the layout of the component's array."""
    totals: FloatArray
    """The events in the layout of those at risk, (sex, birthplace, age, region)."""
    exposure: FloatArray
    """Person-years in the same layout, or for a census, people."""


@dataclass(frozen=True)
class ObservedCounts:
    """A `component` of counts, and the `span` of its age groups that is smoothed and written."""

    component: Component
    span: slice

    @classmethod
    def of(cls, component: Component, as_read: Table) -> ObservedCounts:
        """The counts in the age groups that they were read in, not in those of the model."""
        context = component.context
        if "age" in as_read and context.axes.has_ages and not component.is_by_cohort:
            axes = context.axes | {"age": _ages_as_read(component, as_read).groups}
            population = context.population
            if population is not None and axes.ages != context.axes.ages:
                population = Population(population.table, axes, context.log)
            component = component.in_context(replace(context, axes=axes, population=population))
        return cls(component, _listed_span(component))

    @property
    def axes(self) -> Axes:
        """The component's axes, with the age groups of the span."""
        axes = self.component.context.axes
        return axes | {"age": axes["age"][self.span]}

    @property
    def ages(self) -> tuple[int, ...]:
        """The lower bounds of those groups. A table with no ages has one."""
        return self.axes.ages.starts if "age" in self.component.table else (0,)

    @property
    def years(self) -> list[int | None]:
        """The years that are smoothed apart. Pooled years are one, which is None."""
        return [None] if self.component.listed_years.pooled else self.component.years

    def observed(self, year: int | None) -> Observed:
        """The counts of one of those years. Events with nobody at risk get the least exposure."""
        component, context = self.component, self.component.context
        years = component.listed_years.pooled or (year,)
        parts = [in_year(component.table, each) for each in years]
        check_coverage(component.name, parts, context.axes, context.log)
        measured = component.pool(parts, years, {})
        assert measured.exposure is not None
        events, exposure = measured.events, measured.exposure
        if isinstance(component, CountedRates):
            totals, exposure = np.broadcast_arrays(component.by_origin(events), exposure)
            interval = parts[0].numbers("interval").mean() if "interval" in parts[0] else 1
            component.check_excess(totals / interval, exposure / interval, parts)
            self._report_nobody_at_risk(totals, exposure, len(parts))
        else:
            # A census counts each person once, however long its interval.
            interval = parts[0].numbers("interval")[0] if "interval" in parts[0] else 1
            events, exposure = events / interval, exposure / interval
            totals, exposure = np.broadcast_arrays(Moves(events, context.pairs).out, exposure)
        ages = np.arange(totals.shape[AGE])[self.span]
        return Observed(
            events.take(ages, AGE if events.ndim == totals.ndim else MATRIX_AGE),
            totals.take(ages, AGE),
            with_least_exposure(totals, exposure).take(ages, AGE),
        )

    def _report_nobody_at_risk(self, totals: FloatArray, exposure: FloatArray, years: int) -> None:
        """A few such events are usual in small areas, and get a note. Many get a warning."""
        nobody = (exposure == 0) & (totals > 0)
        if not nobody.any():
            return
        table, log = self.component.table, self.component.log
        example = f" One is {self.component.origin_index(table).describe(nobody)}."
        cells = f"events in cells where nobody is at risk. {LEAST_EXPOSURE}."
        if are_many(totals, nobody, years):
            log.warn(f"{table.source} has many {cells} Check who is counted there.", example)
        else:
            log.note(f"{table.source} has {cells}", example)


def _ages_as_read(component: Component, table: Table) -> Ages:
    """The table's own groups, with the model's where it has no rows.

    Counts that are divided by the population can be no finer than that is.
    """
    population, model = component.context.population, component.context.axes.ages
    reference = model if population is None else population.own_ages
    groups = stated_groups(table.labels("age"), reference, open_top=component.name == "mortality")
    if component.name == "fertility":
        groups = childbearing_groups(groups, reference)
    starts = own_ages(table.relabel("age", groups), model).starts
    if is_divided_by_population(table):
        starts = tuple(age for age in starts if age in reference.starts)
    inside = {age for age in starts for g in groups if g.end and g.start < age < g.end}
    return Ages(tuple(age for age in starts if age not in inside or age == starts[0]))


def _listed_span(component: Component) -> slice:
    """The groups from the first that the table lists to the last. Deaths happen at every age.

    A census cannot ask where infants lived. If it has no movers in their group, that is left out.
    """
    table, ages = component.table, component.context.axes.ages
    groups = table.labels("age")
    if component.name == "mortality" or not groups:
        return slice(None)
    first = min(ages.index(group.start) for group in groups)
    last = max(ages.index(group.start) for group in groups)
    infants = table.has_label("age", [group for group in groups if ages.index(group.start) == 0])
    if table.meaning.age_at == "census" and last > 0 and not table.numbers()[infants].any():
        first = max(first, 1)
    return slice(first, last + 1)
