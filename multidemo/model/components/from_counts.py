"""Counts of events, as rates or as yearly flows."""

from math import prod

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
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
    """Counts over an exposure column, or over the population."""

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
        assert measured.base is not None
        events, base = measured.events, measured.base
        totals = self._by_origin(events)
        base = np.broadcast_to(base, np.broadcast_shapes(base.shape, totals.shape))
        lacking = None if self.name == "fertility" else self._to_pool(totals, base)
        if lacking is not None:
            events = pooled_top(
                events,
                self.in_event_layout(lacking.astype(np.float64)) > 0,
                -3 if self.paired else -2,
            )
            totals, base = pooled_top(totals, lacking, -2), pooled_top(base, lacking, -2)
        if self.context.draws is None:
            self._check(totals, base, measured.tables)
        empty = base == 0
        rates = events  # in place: a table of migration can fill much of the memory
        rates /= self.in_event_layout(np.where(empty, np.inf, base))
        if empty.any() and self.name == "mortality" and "exposure" not in self.table:
            self.log.note(
                f"{self.table.source}: a cell with nobody at risk takes the death rate of all "
                "regions",
                f", as does {self.origin_index(self.table).describe(empty)}.",
            )
            national = ratio(totals.sum((-3, -1), keepdims=True), base.sum((-3, -1), keepdims=True))
            return np.where(empty, national, rates)
        return rates

    def _by_origin(self, events: FloatArray) -> FloatArray:
        if self.paired:
            return Moves(events, self.context.pairs).out
        return events.sum(-5, keepdims=True).sum(-1) if self.name == "fertility" else events

    def _to_pool(self, totals: FloatArray, base: FloatArray) -> BoolArray | None:
        """The top ages with nobody at risk or no deaths, and the group below them."""
        wanting = base == 0
        if self.name == "mortality":
            wanting = wanting | (totals == 0)
        elif "exposure" in self.table:
            return None
        top = top_run(wanting)
        if top is not None:
            wanted = "no deaths or " if self.name == "mortality" else ""
            self.log.note(
                f"{self.table.source}: top ages with {wanted}nobody at risk are pooled with those "
                "below",
                f", as from {self.origin_index(self.table).describe(top)}.",
            )
        return top

    def _check(self, totals: FloatArray, base: FloatArray, parts: list[Table]) -> None:
        ages = np.array(self.context.axes.ages.starts if "age" in self.table else [0])[:, None]
        nobody = (base == 0) & (totals != 0)
        many = (totals > base) & ~nobody & (totals > _FEW)
        if self.name == "mortality":
            many &= ages < _VERY_OLD
        impossible = many & (totals > KINDS[self.name].most_per_person * base)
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
            more = (
                f" ({plural(int(at_fault.sum()) - 1, 'more cell')} like it)"
                if int(at_fault.sum()) > 1
                else ""
            )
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
                f"{where} has {events} among {number(base[first] / len(parts))} people: more than "
                f"there are people{more}."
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
        cell_index = self.origin_index(rows)
        axes = tuple(axis for axis, length in enumerate(cell_index.shape) if length == 1)
        marked: BoolArray = cell_index.at_rows(np.asarray(cells.any(axes, keepdims=True))) & (
            rows.numbers() != 0
        )
        return marked


class ExternalFlows(Component):
    """Persons a year, split like the population over the keys that the table lacks."""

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
        whole = population.at_risk(self.table, population.nearest(year))
        return EventsAndExposure(
            flows
            * ratio(population.counts(population.nearest(year)), whole, prod(listed) / prod(shape))
        )


def top_run(wanting: BoolArray) -> BoolArray | None:
    """The ages at the top of each series that are `wanting`, and the first below
    them that is not.
    """
    run = np.flip(np.logical_and.accumulate(np.flip(wanting, -2), -2), -2)
    run &= ~run[..., :1, :]
    if not run.any():
        return None
    run[..., :-1, :] |= run[..., 1:, :].copy()
    return run


def pooled_top(values: FloatArray, top: BoolArray, axis: int) -> FloatArray:
    """Each of the `top` ages gets their mean."""
    mean = ratio((values * top).sum(axis, keepdims=True), top.sum(axis, keepdims=True))
    return np.where(top, mean, values)
