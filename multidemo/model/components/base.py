"""One table of events as arrays: which years a step draws on, and how they are combined."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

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
Blend = tuple[tuple[int | None, float], ...]
CauseFactors = Mapping[str, FloatArray]


@dataclass(frozen=True)
class ModelContext:
    """What every component of a model shares. `needs_open_age_deaths` where the open group is inverted."""

    axes: Axes
    pairs: Pairs
    population: Population | None
    options: ModelOptions
    log: Log
    needs_open_age_deaths: bool
    draws: Draws | None = None

    @property
    def batch(self) -> tuple[int, ...]:
        """The leading axes of the arrays that are drawn."""
        return self.draws.shape if self.draws else ()

    @property
    def exponential(self) -> bool:
        return self.options.method == "exponential"


@dataclass
class EventsAndExposure:
    """`events` over `base` is the component's value. Years are pooled by adding up both."""

    events: FloatArray
    base: FloatArray | None = None
    tables: list[Table] = field(default_factory=list)


class Component(ABC):
    """Arrays are (sex, birthplace, age, region), with the pairs in place of region for migration.

    Fertility is (child's sex, birthplace, age, mother's region, child's region).
    """

    kind: Quantity = "rate"

    def __init__(self, name: str, table: Table, context: ModelContext) -> None:
        self.name, self.table, self.context, self.log = name, table, context, context.log
        self.years = years_of(table)
        self.paired = KINDS[name].is_by_pair
        self._kept: dict[tuple[int | None, ...], FloatArray] = {}
        self._pooled = self._years_to_pool()

    @property
    def is_sampled(self) -> bool:
        """Whether the values count events. A net count is a difference of two unknown ones."""
        return self.table.value == "count" and not KINDS[self.name].spec.signed

    def events(self, rows: Table, year: int | None) -> FloatArray:
        """The rows' counts per year, as they were observed or as they are drawn."""
        draws = self.context.draws
        if draws is None or not self.is_sampled:
            return yearly(rows)
        return yearly(rows) * draws.poisson(self.name, year, in_year(self.table, year).numbers())

    @abstractmethod
    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        """One listed year, from its rows."""

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        if measured.base is None:
            return measured.events
        return ratio(measured.events, self.in_event_layout(measured.base))

    def blend(self, year: int | None) -> Blend:
        """The listed years that hold in `year`, with their weights."""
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
        """The values in a year. `causes` has factors, (sex, 1, 1, region), on single causes."""
        blend = self.blend(year)
        groups = [self._pooled or (listed,) for listed, _ in blend]
        kept = {} if causes else self._kept
        self._kept = {}  # let go of other years before making this one
        kept = {years: kept[years] for years in groups if years in kept}
        for years in groups:
            if years not in kept:
                kept[years] = self._of_years(years, causes or {})
        if not causes:
            self._kept = kept
        if len(blend) == 1:
            return kept[groups[0]]
        return kept[groups[0]] * blend[0][1] + kept[groups[1]] * blend[1][1]

    def keys(self) -> tuple[str, ...]:
        region = "origin" if "origin" in self.table else "region"
        if self.name == "fertility":
            return ("child_sex", "birthplace", "age", region, "destination")
        return ("sex", "birthplace", "age", region, *["destination"] * self.paired)

    def cell_index(self, rows: Table) -> CellIndex:
        context = self.context
        return context.axes.select(*self.keys()).locate(
            rows, context.pairs if self.paired else None
        )

    def origin_index(self, rows: Table) -> CellIndex:
        """That of the people at risk."""
        keys = ["sex" if key == "child_sex" else key for key in self.keys()[:4]]
        return self.context.axes.select(*keys).locate(rows)

    def in_event_layout(self, by_origin: FloatArray) -> FloatArray:
        """An array of those at risk, in the layout of the events."""
        if self.paired:
            return self.context.pairs.at_origin(by_origin)
        return by_origin[..., None] if self.name == "fertility" else by_origin

    def at_risk(self, year: int | None, purpose: str) -> FloatArray:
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
        events, base = np.zeros(1), np.zeros(1)
        for rows, year in zip(parts, years, strict=True):
            measured = self.measure(rows, year)
            for cause, factor in causes.items():
                alone = rows.assign(rows.value, rows.numbers() * rows.has_label("cause", [cause]))
                change = self.measure(alone, year).events * self.in_event_layout(factor - 1)
                measured.events = np.maximum(measured.events + change, 0)
            weight = np.ones((1, 1, 1, 1))
            if "interval" in rows and rows.value == "count":
                weight *= rows.numbers("interval").mean()
            elif measured.base is None and self.kind != "flow" and self.context.population:
                weight = self.at_risk(year, "") + 1e-9
            events = events + measured.events * self.in_event_layout(weight)
            base = base + weight * (1 if measured.base is None else measured.base)
        if measured.base is None:
            return EventsAndExposure(events / self.in_event_layout(base))
        return EventsAndExposure(events, base)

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
        """The listed years that these years draw on."""
        used = self._pooled or {listed for year in years for listed, _ in self.blend(year)}
        return sorted(year for year in used if year is not None)


def yearly(rows: Table) -> FloatArray:
    """Counts per year."""
    return rows.numbers() / rows.numbers("interval") if "interval" in rows else rows.numbers()
