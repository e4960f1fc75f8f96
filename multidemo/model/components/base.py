"""One table of events as an array: which of its years hold in a given year, and their pooling."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.cell_index import CellIndex
from multidemo.model.components.missing_series import check_coverage
from multidemo.model.components.population import Population
from multidemo.model.components.resampling import Draws
from multidemo.options.declare import span
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table, in_year, years_of

Quantity = Literal["rate", "probability", "flow"]
YearWeights = tuple[tuple[int | None, float], ...]
CauseFactors = Mapping[str, FloatArray]


@dataclass(frozen=True)
class ModelContext:
    """What every component of a model shares.

    `pairs` says which pairs of regions the migration arrays hold. With `needs_open_age_deaths`, the
    open age group must have a death rate, as in a life table.
    """

    axes: Axes
    pairs: Pairs
    population: Population | None
    options: ModelOptions
    log: Log
    needs_open_age_deaths: bool
    draws: Draws | None = None

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the leading axis of draws. It is empty unless several run together."""
        return self.draws.shape if self.draws else ()

    @property
    def exponential(self) -> bool:
        return self.options.method == "exponential"


@dataclass
class EventsAndExposure:
    """The numerator and denominator of a rate. Years are pooled by adding up both.

    With no `exposure`, the `events` are rates or flows already. `tables` are the rows behind them.
    """

    events: FloatArray
    exposure: FloatArray | None = None
    tables: list[Table] = field(default_factory=list)


class Component(ABC):
    """One table of events, such as mortality, as an array for any year.

    A subclass says how to `measure` one listed year, and may `finish` the pooled years in its own
    way. `kind` says whether the array holds rates, probabilities or flows in persons a year.

    Arrays are (sex, birthplace, age, region). Migration has (origin, destination) in place of
    region. Fertility is (child's sex, birthplace, age, mother's region, child's region).
    """

    kind: Quantity = "rate"

    def __init__(self, name: str, table: Table, context: ModelContext) -> None:
        self.name, self.table, self.context, self.log = name, table, context, context.log
        self.years = years_of(table)
        self.paired = KINDS[name].is_by_pair
        self._cached: dict[tuple[int | None, ...], FloatArray] = {}
        self._pooled = self._years_to_pool()

    def in_context(self, context: ModelContext) -> Self:
        """A copy that makes its arrays anew, for another context with the same axes."""
        other = copy.copy(self)
        other.context, other._cached = context, {}
        return other

    @property
    def is_sampled(self) -> bool:
        """Whether `--draws` resamples the table, which it does for counts of events.

        Net migration is not resampled, because it is the difference of two unknown counts.
        """
        return self.table.value == "count" and not KINDS[self.name].spec.signed

    def events(self, rows: Table, year: int | None) -> FloatArray:
        """The rows' counts per year. Under `--draws`, they are resampled."""
        draws = self.context.draws
        if draws is None or not self.is_sampled:
            return yearly(rows)
        return yearly(rows) * draws.poisson(self.name, year, in_year(self.table, year).numbers())

    @abstractmethod
    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        """The events and exposure of one listed year, from the rows of that year."""

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        """The component's array: the events divided by their exposure, if they have one."""
        if measured.exposure is None:
            return measured.events
        return ratio(measured.events, self.in_event_layout(measured.exposure))

    def year_weights(self, year: int | None) -> YearWeights:
        """The listed years whose values hold in `year`, each with its weight.

        If 2020 and 2030 are listed, 2024 takes 2020 alone. Under `--interpolate` it takes 0.6 of
        2020 and 0.4 of 2030.
        """
        listed = [each for each in self.years if each is not None]
        if self._pooled or len(listed) < 2 or year is None:
            return ((self.years[-1], 1.0),)
        before = max((each for each in listed if each <= year), default=listed[0])
        after = min((each for each in listed if each > year), default=before)
        if not self.context.options.interpolate or not before < year < after:
            return ((before, 1.0),)
        share = (year - before) / (after - before)
        return ((before, 1 - share), (after, share))

    def at(self, year: int | None, causes: CauseFactors | None = None) -> FloatArray:
        """The array for a year. `causes` has factors on single causes, each (sex, 1, 1, region)."""
        year_weights = self.year_weights(year)
        groups = [self._pooled or (listed,) for listed, _ in year_weights]
        cached = {} if causes else self._cached
        self._cached = {}  # let go of other years before making this one
        cached = {years: cached[years] for years in groups if years in cached}
        for years in groups:
            if years not in cached:
                cached[years] = self._of_years(years, causes or {})
        if not causes:
            self._cached = cached
        if len(year_weights) == 1:
            return cached[groups[0]]
        return cached[groups[0]] * year_weights[0][1] + cached[groups[1]] * year_weights[1][1]

    def keys(self) -> tuple[str, ...]:
        """The keys of the array's axes, in order."""
        region = "origin" if "origin" in self.table else "region"
        if self.name == "fertility":
            return ("child_sex", "birthplace", "age", region, "destination")
        keys = ("sex", "birthplace", "age", region)
        return (*keys, "destination") if self.paired else keys

    def cell_index(self, rows: Table) -> CellIndex:
        """Where the rows lie in the array of events."""
        context = self.context
        return context.axes.select(*self.keys()).locate(
            rows, context.pairs if self.paired else None
        )

    def origin_index(self, rows: Table) -> CellIndex:
        """Where the rows lie in the array of people at risk, which has no destination."""
        keys = ["sex" if key == "child_sex" else key for key in self.keys()[:4]]
        return self.context.axes.select(*keys).locate(rows)

    def in_event_layout(self, by_origin: FloatArray) -> FloatArray:
        """An array by origin, reshaped so that it broadcasts against the array of events."""
        if self.paired:
            return self.context.pairs.at_origin(by_origin)
        return by_origin[..., None] if self.name == "fertility" else by_origin

    def at_risk(self, year: int | None, purpose: str) -> FloatArray:
        """The population at risk in a year. `purpose` ends the error if there is no population."""
        population = self.context.population
        if population is None:
            raise DataError(
                f"{self.table.source} has counts, and there is no population {purpose}.",
                "Add population.csv or --population FILE, or give rates or an exposure column.",
            )
        return population.at_risk(self.table, year, women=self.name == "fertility")

    def _of_years(self, years: tuple[int | None, ...], causes: CauseFactors) -> FloatArray:
        parts = [in_year(self.table, year) for year in years]
        check_coverage(self.name, parts, self.context.axes, self.log)
        if len(years) == 1 and not causes:
            measured = self.measure(parts[0], years[0])
        else:
            measured = self._pool(parts, years, causes)
        measured.tables = parts
        return self.finish(measured)

    def _pool(
        self, parts: list[Table], years: tuple[int | None, ...], causes: CauseFactors
    ) -> EventsAndExposure:
        """Several years as one, after any factors on their causes.

        Counts are weighted by the years that they cover, and rates by the population if there is
        one.
        """
        events, exposure = np.zeros(1), np.zeros(1)
        for rows, year in zip(parts, years, strict=True):
            measured = self.measure(rows, year)
            for cause, factor in causes.items():
                alone = rows.assign(rows.value, rows.numbers() * rows.has_label("cause", [cause]))
                change = self.measure(alone, year).events * self.in_event_layout(factor - 1)
                measured.events = np.maximum(measured.events + change, 0)
            weight = np.ones((1, 1, 1, 1))
            if "interval" in rows and rows.value == "count":
                weight *= rows.numbers("interval").mean()
            elif measured.exposure is None and self.kind != "flow" and self.context.population:
                weight = self.at_risk(year, "") + 1e-9
            events = events + measured.events * self.in_event_layout(weight)
            exposure = exposure + weight * (1 if measured.exposure is None else measured.exposure)
        if measured.exposure is None:
            return EventsAndExposure(events / self.in_event_layout(exposure))
        return EventsAndExposure(events, exposure)

    def _years_to_pool(self) -> tuple[int | None, ...]:
        pool = self.context.options.pool
        if pool is None or self.years == [None]:
            return ()
        first, last = span("--pool", str(pool))
        years = tuple(year for year in self.years if first <= (year or 0) <= last)
        if not years:
            raise DataError(
                f"{self.table.source} lists none of the years of --pool {pool}. It has "
                f"{listing(self.years)}.",
                "Widen --pool to take in a year of every table.",
            )
        return years

    def years_used(self, years: list[int | None]) -> list[int]:
        """The listed years whose values are used in any of these years."""
        used = self._pooled or {listed for year in years for listed, _ in self.year_weights(year)}
        return sorted(year for year in used if year is not None)


def yearly(rows: Table) -> FloatArray:
    """The rows' counts per year: each divided by its `interval`, if the table has one."""
    return rows.numbers() / rows.numbers("interval") if "interval" in rows else rows.numbers()
