"""Counts of events, as rates or as yearly flows."""

from math import prod

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION, CHILD_SEX, MATRIX_AGE, REGION
from multidemo.engine.core.migration_rates import Moves
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import own_ages
from multidemo.model.components.base import Component, EventsAndExposure
from multidemo.phrases import number, plural
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table

_FEW = 20
_VERY_OLD = 90
_MOST_IN_AN_EMPTY_CELL = 10  # events a year
LEAST_EXPOSURE = "Each such cell gets one person-year for each event"


class CountedRates(Component):
    """Occurrence-exposure rates: counts divided by an exposure column, or by the population."""

    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        if "exposure" not in rows:
            exposure = self._exposure(year)
            return EventsAndExposure(self.cell_index(rows).sum(self.events(rows, year)), exposure)
        # Rows for several destinations or causes repeat their origin's exposure.
        own = self.origin_index(rows).with_ages(own_ages(rows, self.context.axes.ages))
        exposures = rows.numbers("exposure")
        largest = own.at_rows(own.sum(exposures, np.maximum))
        events = self.cell_index(rows).sum(self.events(rows, year) * ratio(largest, exposures, 1))
        repeats = own.at_rows(own.sum(np.ones(len(rows))))
        return EventsAndExposure(events, self.origin_index(rows).sum(largest / repeats))

    def _exposure(self, year: int | None) -> FloatArray:
        population, women = self.population_for("to divide them by"), self.name == "fertility"
        if self.is_by_cohort:
            return self.context.cohort_exposure.of(population, self.table, year, women=women)
        return population.exposure(self.table, year, women=women)

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        """Events over exposure, after the cells with nobody at risk have been dealt with."""
        assert measured.exposure is not None
        events, exposure = measured.events, measured.exposure
        totals, exposure = np.broadcast_arrays(self.by_origin(events), exposure)
        lacking = None if self.name == "fertility" else self.ages_to_pool(totals, exposure)
        if lacking is not None:
            if (
                uncounted := lacking & (exposure == 0) & (totals > 0)
            ).any() and self.context.draws is None:
                self._report_nobody_at_risk(
                    totals, uncounted, measured.tables, "They are pooled with the ages below"
                )
            events = pooled_top(
                events,
                self.in_event_layout(lacking.astype(np.float64)) > 0,
                MATRIX_AGE if self.paired else AGE,
            )
            totals, exposure = pooled_top(totals, lacking, AGE), pooled_top(exposure, lacking, AGE)
        if self.context.draws is None:
            self._check(totals, exposure, measured.tables)
        exposure = with_least_exposure(totals, exposure)
        empty = exposure == 0
        rates = events  # in place: a table of migration can fill much of the memory
        rates /= self.in_event_layout(np.where(empty, np.inf, exposure))
        if empty.any() and self.name == "mortality" and "exposure" not in self.table:
            self.log.note(
                f"{self.table.source}: a cell with nobody at risk takes the death rate of all "
                "regions",
                f", as does {self.origin_index(self.table).describe(empty)}.",
            )
            national = ratio(
                totals.sum((BIRTHPLACE, REGION), keepdims=True),
                exposure.sum((BIRTHPLACE, REGION), keepdims=True),
            )
            return np.where(empty, national, rates)
        return rates

    def by_origin(self, events: FloatArray) -> FloatArray:
        """The events in the layout of the people at risk: summed over destinations or children."""
        if self.paired:
            return Moves(events, self.context.pairs).out
        return (
            events.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION)
            if self.name == "fertility"
            else events
        )

    def ages_to_pool(self, totals: FloatArray, exposure: FloatArray) -> BoolArray | None:
        """The oldest ages that have too little data for a rate of their own, or None.

        They have nobody at risk, or for mortality no deaths. They are pooled with the age below.
        """
        too_sparse = exposure == 0
        if self.name == "mortality":
            too_sparse = too_sparse | (totals == 0)
        elif "exposure" in self.table:
            return None
        top = top_run(too_sparse)
        if top is not None:
            wanted = "no deaths or " if self.name == "mortality" else ""
            self.log.note(
                f"{self.table.source}: top ages with {wanted}nobody at risk are pooled with those "
                "below",
                f", as from {self.origin_index(self.table).describe(top)}.",
            )
        return top

    def _check(self, totals: FloatArray, exposure: FloatArray, parts: list[Table]) -> None:
        """Report events where nobody is at risk, and more events than there are people."""
        nobody = (exposure == 0) & (totals != 0)
        if nobody.any():
            is_many = are_many(totals, nobody, len(parts))
            self._report_nobody_at_risk(totals, nobody, parts, "" if is_many else LEAST_EXPOSURE)
        self.check_excess(totals, exposure, parts)

    def check_excess(self, totals: FloatArray, exposure: FloatArray, parts: list[Table]) -> None:
        """Report cells that have people, and more events than people."""
        ages = np.array(self.context.axes.ages.starts if "age" in self.table else [0])[:, None]
        many = (totals > exposure) & (exposure != 0) & (totals > _FEW)
        if self.name == "mortality":
            many &= ages < _VERY_OLD
        if not many.any():
            return
        impossible = many & (totals > KINDS[self.name].most_per_person * exposure)
        at_fault = impossible if impossible.any() else many
        where, more = self._describe(at_fault, parts)
        people = number(exposure[at_fault][0] / len(parts))
        events = self._events_a_year(totals[at_fault][0], parts)
        cause = f"{where} has {events} among {people} people: more than there are people{more}."
        way_out = (
            "Check that the population is not in thousands, and that counts over several years "
            "have an interval column."
        )
        if impossible.any():
            self.log.problem(DataError(cause, way_out))
        else:
            self.log.warn(f"{cause} {way_out}")

    def _report_nobody_at_risk(
        self, totals: FloatArray, cells: BoolArray, parts: list[Table], remedy: str
    ) -> None:
        """Warn of events in cells with nobody at risk. With no `remedy` to name, refuse them."""
        where, more = self._describe(cells, parts)
        if remedy:
            self.log.warn(
                f"{self.table.source} has events in cells where nobody is at risk. {remedy}.",
                f" See {where.removeprefix(f'{self.table.source}, ')}{more}.",
            )
            return
        self.log.problem(
            DataError(
                f"{where} has {self._events_a_year(totals[cells][0], parts)}, but nobody at "
                f"risk{more}.",
                "Correct the population or the count, pool years with --pool, or use wider groups.",
            )
        )

    def _events_a_year(self, count: float, parts: list[Table]) -> str:
        return f"{number(count / len(parts))} {KINDS[self.name].events} a year"

    def _describe(self, cells: BoolArray, parts: list[Table]) -> tuple[str, str]:
        """The first of these cells, with its row, and how many others there are."""
        only = np.zeros(cells.shape, bool)
        only[np.unravel_index(int(cells.argmax()), cells.shape)] = True
        found = (
            rows.place(marked) for rows in parts if (marked := self._rows_in(rows, only)).any()
        )
        cell = self.origin_index(self.table).describe(only)
        others = int(cells.sum()) - 1
        more = f" ({plural(others, 'more cell')} like it)" if others else ""
        return f"{next(found, self.table.source)}: {cell}", more

    def _rows_in(self, rows: Table, cells: BoolArray) -> BoolArray:
        """The rows with events that lie in these cells."""
        cell_index = self.origin_index(rows)
        axes = tuple(axis for axis, length in enumerate(cell_index.shape) if length == 1)
        marked: BoolArray = cell_index.at_rows(np.asarray(cells.any(axes, keepdims=True))) & (
            rows.numbers() != 0
        )
        return marked


class ExternalFlows(Component):
    """External migration in persons a year.

    If the table lacks a key of the model, such as sex, its counts are split like the population.
    """

    kind = "flow"

    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        flows, shape = self.cell_index(rows).sum(self.events(rows, year)), self.context.axes.shape
        population = self.context.population
        listed = flows.shape[-4:]
        lacking = [
            key for key, own, full in zip(self.keys(), listed, shape, strict=True) if own < full
        ]
        if population is None:
            if lacking:
                self.population_for(f"to split them by {lacking[0]}")
            return EventsAndExposure(flows)
        if not lacking and population.denominator_of(self.table) is population:
            return EventsAndExposure(flows)
        if lacking:
            self.log.note(
                f"{rows.source}: split by {' and '.join(lacking)} in proportion to the population."
            )
        if "birthplace" in lacking and KINDS[self.name].external == (1,):
            self.log.warn(
                f"{rows.source} has no birthplace, so immigrants take those of the residents, and "
                "many count as natives. Add the column to say where they were born."
            )
        year = self.context.options.year if year is None else year
        everyone = population.at_risk(self.table, population.nearest(year))
        return EventsAndExposure(
            flows
            * ratio(
                population.counts(population.nearest(year)), everyone, prod(listed) / prod(shape)
            )
        )


def with_least_exposure(events: FloatArray, exposure: FloatArray) -> FloatArray:
    """The exposure, with one person-year for each event in the cells where nobody was counted.

    Registers have a few such events. For example, someone can move in and die between two counts.
    """
    return np.where(exposure == 0, np.abs(events), exposure)


def are_many(events: FloatArray, cells: BoolArray, years: int = 1) -> bool:
    """Whether the events in some cells with nobody at risk are too many to be chance.

    They are if one cell has more than ten a year. They are too if together they are more than five
    a year, and more than 2% of all the events.
    """
    there = events[cells] / years
    return bool(
        there.max() > _MOST_IN_AN_EMPTY_CELL or there.sum() > max(5, 0.02 * events.sum() / years)
    )


def top_run(too_sparse: BoolArray) -> BoolArray | None:
    """The unbroken run of `too_sparse` ages at the top of each series, and the age below it.

    If ages 103 and 104+ have too little data, it marks 102, 103 and 104+. It is None if no series
    has such a run. A series that is too sparse at every age has none.
    """
    run = np.flip(np.logical_and.accumulate(np.flip(too_sparse, AGE), AGE), AGE)
    run &= ~run[..., :1, :]
    if not run.any():
        return None
    run[..., :-1, :] |= run[..., 1:, :].copy()
    return run


def pooled_top(values: FloatArray, top: BoolArray, axis: int) -> FloatArray:
    """The values, with those of the `top` ages replaced by their mean along the age `axis`."""
    mean = ratio((values * top).sum(axis, keepdims=True), top.sum(axis, keepdims=True))
    return np.where(top, mean, values)
