"""The rates of each schedule, from its counts. A model's component does the dividing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.commands.schedule.counts import PART_KEYS, Counts, is_known, own_keys
from multidemo.commands.schedule.observed import distinct, require_room
from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray, ratio
from multidemo.engine.core.axis import AGE
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.model.components.base import EventsAndExposure
from multidemo.model.components.from_counts import CountedRates, pooled_top, with_least_exposure
from multidemo.tables.core.table import Table, in_year

Years = tuple[int | None, ...]


def counted_rates(counts: Counts) -> tuple[pd.DataFrame, FloatArray, FloatArray]:
    """Each schedule's keys, and its rates and person-years at risk as (schedule, age group).

    A census gives probabilities, and the people in each origin. Pooled years lose their key.
    """
    schedules = _Schedules(counts)
    require_room(len(schedules.first_rows), counts.ages)
    events, exposure = schedules.events_and_exposure()
    rates = ratio(events, exposure)
    if isinstance(counts.component, CountedRates):
        schedules.settle_sparse_cells(events, exposure, rates)
    return schedules.keys, rates, exposure


@dataclass(frozen=True)
class _Schedules:
    """Where the schedules lie among a component's arrays. Their own are (schedule, age group)."""

    counts: Counts

    @cached_property
    def key_names(self) -> list[str]:
        pooled = ("year",) if self.counts.component.listed_years.pooled else ()
        return [key for key in self.counts.table.keys if key not in ("age", *pooled)]

    @cached_property
    def own_keys(self) -> list[str]:
        return own_keys(self.counts.table)

    @cached_property
    def _distinct(self) -> tuple[IntArray, IntArray]:
        return distinct(self.counts.table, self.key_names)

    @property
    def first_rows(self) -> IntArray:
        return self._distinct[0]

    @property
    def of_row(self) -> IntArray:
        return self._distinct[1]

    @cached_property
    def keys(self) -> pd.DataFrame:
        return self.counts.table.take(self.first_rows).plain()[self.key_names]

    def events_and_exposure(self) -> tuple[FloatArray, FloatArray]:
        """The events and the person-years of the whole time that they were counted over."""
        table, component, ages = self.counts.table, self.counts.component, self.counts.ages
        events, exposure = np.zeros((2, len(self.keys), len(ages)))
        age = table.per_row("age", [ages.index(group) for group in table.labels("age")])
        is_census = component.kind == "probability"
        has_intervals = "interval" in table and not is_census
        pooled = component.listed_years.pooled
        for year in pooled or component.years:
            here = table.has_label("year", [year]) if year is not None else slice(None)
            cells = self.of_row[here], age[here]
            intervals = table.numbers("interval")[here] if has_intervals else np.ones(len(cells[0]))
            rows = np.bincount(cells[0], minlength=len(events))
            years = ratio(np.bincount(cells[0], intervals, len(events)), rows, intervals.mean())
            years = np.full(len(events), intervals.mean()) if pooled else years
            np.add.at(events, cells, table.numbers()[here] / intervals * years[cells[0]])
            if "exposure" in table and not is_census:
                np.add.at(exposure, cells, table.numbers("exposure")[here] * years[cells[0]])
                continue
            people = component.measure(in_year(component.table, year), year).exposure
            assert people is not None
            chosen = np.arange(len(events)) if pooled else np.flatnonzero(rows)
            exposure[chosen] += self._by_schedule(people, self._cells[chosen]) * years[chosen, None]
        return events, exposure

    def settle_sparse_cells(
        self, events: FloatArray, exposure: FloatArray, rates: FloatArray
    ) -> None:
        """Correct `rates` and `exposure` in place, where too few are at risk for a plain ratio.

        Each year, and each value of the user's own keys, is dealt with as a table of its own.
        """
        table, component = self.counts.table, self.counts.component
        totals = _summed(events, self._same_people)
        if "exposure" in table:  # An age with no row is not observed, which needs no correction.
            is_odd = (totals > exposure) & (events > 0)
        else:
            is_odd = (totals > exposure) | (exposure == 0)
        if component.name == "mortality":
            is_odd[:, -1] |= totals[:, -1] == 0
        if not is_odd.any():
            return
        apart = [*self.own_keys, *(key for key in self.key_names if key == "year")]
        if table.name == "fertility" and "sex" in table:
            apart.append("sex")
        series_of_row = distinct(table, apart)[1]
        series, order = series_of_row[self.first_rows], np.argsort(series_of_row, kind="stable")
        rows_of = np.split(order, np.bincount(series_of_row).cumsum()[:-1])
        for each in np.unique(series[is_odd.any(SCHEDULE_AGE)]):
            rows, chosen = component.table.take(rows_of[each]), np.flatnonzero(series == each)
            rates[chosen], exposure[chosen] = self._settled(
                rows, chosen, events[chosen], exposure[chosen]
            )

    def _settled(
        self, rows: Table, chosen: IntArray, events: FloatArray, exposure: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The component's rate of all the events in a cell, shared out among their schedules."""
        component = self.counts.component
        assert isinstance(component, CountedRates)
        measured = self._measured(rows)
        assert measured.exposure is not None
        totals = component.by_origin(measured.events).copy()
        totals, at_risk = np.broadcast_arrays(totals, measured.exposure)
        pooled = None if component.name == "fertility" else component.ages_to_pool(totals, at_risk)
        cells, parts = self._cells[chosen], self._same_people[chosen]
        top: BoolArray = self._by_schedule(at_risk < 0 if pooled is None else pooled, cells) > 0
        rates = self._by_schedule(component.by_origin(component.finish(measured)), cells)

        # The parts of one cell may each have an exposure of their own.
        people = self._by_schedule(at_risk, cells)
        scale = ratio(people, exposure, np.nan)
        usual = np.nan_to_num(scale).max(SCHEDULE_AGE, keepdims=True)
        scaled = events * np.where(exposure > 0, scale, np.where(usual > 0, usual, 1))
        own = pooled_top(scaled, top, SCHEDULE_AGE)
        everywhere = _summed(own, self._same_but_for_place[chosen])
        own = np.where(_summed(own, parts) > 0, own, everywhere)
        shares = ratio(own, _summed(own, parts))
        least = with_least_exposure(_summed(events, parts), exposure)
        is_observed = (events > 0) | (people == 0)
        return rates * shares, np.where(top | ~is_observed, exposure, least)

    def _measured(self, rows: Table) -> EventsAndExposure:
        component = self.counts.component
        years: Years = tuple(rows.labels("year")) or (None,)
        parts = [in_year(rows, year) for year in years]
        is_one = len(years) == 1
        measured = (
            component.measure(parts[0], years[0]) if is_one else component.pool(parts, years, {})
        )
        measured.tables = parts
        return measured

    @cached_property
    def _cells(self) -> IntArray:
        """Each schedule's position among the sexes, birthplaces and regions of those at risk."""
        component = self.counts.component
        cell_index = component.origin_index(component.table.take(self.first_rows).without("age"))
        cells = np.arange(np.prod(cell_index.shape), dtype=np.float64).reshape(cell_index.shape)
        return cell_index.at_rows(cells).astype(np.int64)

    def _by_schedule(self, by_origin: FloatArray | BoolArray, cells: IntArray) -> FloatArray:
        """An array in the layout of the people at risk, for the schedules in these `cells`."""
        component = self.counts.component
        ages, shape = component.context.axes.ages, component.origin_index(component.table).shape
        by_cell = np.moveaxis(np.broadcast_to(by_origin, shape), AGE, -1).reshape(-1, len(ages))
        columns = np.array([ages.index(group.start) for group in self.counts.ages])
        return np.asarray(by_cell[np.ix_(cells, columns)], np.float64)

    @cached_property
    def _same_people(self) -> IntArray:
        return self._alike_but_for(*PART_KEYS)

    @cached_property
    def _same_but_for_place(self) -> IntArray:
        return self._alike_but_for("birthplace", self.counts.table.region_key)

    def _alike_but_for(self, *keys: str) -> IntArray:
        """A number for each schedule, which it shares with those that differ only in these keys."""
        table = self.counts.table
        telling = [key for key in self.key_names if is_known(table, key) or self.own_keys]
        cells = table.cells(key for key in telling if key not in keys)
        return cells[self.first_rows].astype(np.int64)


def _summed(values: FloatArray, groups: IntArray) -> FloatArray:
    """For each schedule, the sum of the values over all the schedules of its group."""
    codes, labels = pd.factorize(groups)
    sums = np.zeros((len(labels), values.shape[SCHEDULE_AGE]))
    np.add.at(sums, codes, values)
    return sums[codes]
