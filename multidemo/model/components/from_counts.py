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


class CountedRates(Component):
    """Occurrence-exposure rates: counts divided by an exposure column, or by the population."""

    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        if "exposure" not in rows:
            at_risk = self.at_risk(year, "to divide them by")
            return EventsAndExposure(self.cell_index(rows).sum(self.events(rows, year)), at_risk)
        # Rows for several destinations or causes repeat their origin's exposure.
        own = self.origin_index(rows).with_ages(own_ages(rows, self.context.axes.ages))
        exposures = rows.numbers("exposure")
        largest = own.at_rows(own.sum(exposures, np.maximum))
        events = self.cell_index(rows).sum(self.events(rows, year) * ratio(largest, exposures, 1))
        repeats = own.at_rows(own.sum(np.ones(len(rows))))
        return EventsAndExposure(events, self.origin_index(rows).sum(largest / repeats))

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        """Events over exposure, after the cells with nobody at risk have been dealt with."""
        assert measured.exposure is not None
        events, exposure = measured.events, measured.exposure
        totals = self._by_origin(events)
        exposure = np.broadcast_to(exposure, np.broadcast_shapes(exposure.shape, totals.shape))
        lacking = None if self.name == "fertility" else self._to_pool(totals, exposure)
        if lacking is not None:
            events = pooled_top(
                events,
                self.in_event_layout(lacking.astype(np.float64)) > 0,
                MATRIX_AGE if self.paired else AGE,
            )
            totals, exposure = pooled_top(totals, lacking, AGE), pooled_top(exposure, lacking, AGE)
        if self.context.draws is None:
            self._check(totals, exposure, measured.tables)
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

    def _by_origin(self, events: FloatArray) -> FloatArray:
        """The events in the layout of the people at risk: summed over destinations or children."""
        if self.paired:
            return Moves(events, self.context.pairs).out
        return (
            events.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION)
            if self.name == "fertility"
            else events
        )

    def _to_pool(self, totals: FloatArray, exposure: FloatArray) -> BoolArray | None:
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
        """Refuse events where nobody is at risk, or far more events than there are people."""
        ages = np.array(self.context.axes.ages.starts if "age" in self.table else [0])[:, None]
        nobody = (exposure == 0) & (totals != 0)
        many = (totals > exposure) & ~nobody & (totals > _FEW)
        if self.name == "mortality":
            many &= ages < _VERY_OLD
        impossible = many & (totals > KINDS[self.name].most_per_person * exposure)
        for at_fault in (nobody, impossible, many):
            if not at_fault.any():
                continue
            first = np.unravel_index(int(at_fault.argmax()), at_fault.shape)
            only = np.zeros_like(at_fault)
            only[first] = True
            found = (
                rows.place(marked) for rows in parts if (marked := self._rows_in(rows, only)).any()
            )
            where = (
                f"{next(found, self.table.source)}: {self.origin_index(self.table).describe(only)}"
            )
            events = f"{number(totals[first] / len(parts))} {KINDS[self.name].events} a year"
            others = int(at_fault.sum()) - 1
            more = f" ({plural(others, 'more cell')} like it)" if others else ""
            if at_fault is nobody:
                self.log.problem(
                    DataError(
                        f"{where} has {events}, but nobody at risk{more}.",
                        "Correct the population or the count, pool years with --pool, or use wider "
                        "groups.",
                    )
                )
                continue
            cause = (
                f"{where} has {events} among {number(exposure[first] / len(parts))} people: more "
                f"than there are people{more}."
            )
            way_out = (
                "Check that the population is not in thousands, and that counts over several years "
                "have an interval column."
            )
            if at_fault is many:
                self.log.warn(f"{cause} {way_out}")
            else:
                self.log.problem(DataError(cause, way_out))
            break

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
                self.at_risk(year, f"to split them by {lacking[0]}")
            return EventsAndExposure(flows)
        if not lacking and not (population.is_one_of_two_sexes and "sex" not in rows):
            return EventsAndExposure(flows)
        self.log.note(
            f"{rows.source}: split by {' and '.join(lacking or ['sex'])} in proportion to the "
            "population."
        )
        year = self.context.options.year if year is None else year
        everyone = population.at_risk(self.table, population.nearest(year))
        return EventsAndExposure(
            flows
            * ratio(
                population.counts(population.nearest(year)), everyone, prod(listed) / prod(shape)
            )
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
