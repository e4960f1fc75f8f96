"""One table of events as an array for any year, with its years pooled if they are to be."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Literal, Self

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.cell_index import CellIndex
from multidemo.model.components.cohort_exposure import CohortExposure
from multidemo.model.components.listed_years import ListedYears, When
from multidemo.model.components.missing_series import check_coverage
from multidemo.model.components.population import Population
from multidemo.model.components.resampling import Draws
from multidemo.model.purpose import Purpose
from multidemo.options.model import ModelOptions
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table, Tables, in_year

Quantity = Literal["rate", "probability", "flow"]
CauseFactors = Mapping[str, FloatArray]


@dataclass(frozen=True)
class ModelContext:
    """What every component of a model shares.

    `pairs` says which pairs of regions the migration arrays hold. With `needs_open_age_deaths`, the
    open age group must have a death rate, as in a life table. `a0` is the rule of `--a0`.
    `graduated` has the tables that `--age-width 1` changed, as it left them.
    """

    axes: Axes
    pairs: Pairs
    population: Population | None
    options: ModelOptions
    log: Log
    purpose: Purpose
    needs_open_age_deaths: bool
    draws: Draws | None = None
    a0: AgeAtInfantDeath | None = None
    cohort_exposure: CohortExposure = field(default_factory=CohortExposure)
    graduated: Tables = field(default_factory=dict)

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
        self.listed_years = ListedYears.of(table)
        self.years = self.listed_years.listed
        self.paired = KINDS[name].is_by_pair
        self._cached: dict[tuple[int | None, ...], FloatArray] = {}

    def in_context(self, context: ModelContext) -> Self:
        """A copy that makes its arrays anew, for another context with the same axes."""
        other = copy.copy(self)
        other.context, other.log, other._cached = context, context.log, {}
        return other

    def unpooled(self) -> Self:
        """A copy in which each listed year has its own values."""
        other = copy.copy(self)
        other.listed_years, other._cached = replace(self.listed_years, pooled=()), {}
        return other

    @property
    def is_by_cohort(self) -> bool:
        """Whether the array is by age at the end of the step, and not by age at the event."""
        return self.table.meaning.is_by_cohort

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
            return rows.yearly()
        return rows.yearly() * draws.poisson(self.name, year, in_year(self.table, year).numbers())

    @abstractmethod
    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        """The events and exposure of one listed year, from the rows of that year."""

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        """The component's array: the events divided by their exposure, if they have one."""
        if measured.exposure is None:
            return measured.events
        return ratio(measured.events, self.in_event_layout(measured.exposure))

    def with_cause_factors(
        self, rows: Table, year: int | None, causes: CauseFactors
    ) -> EventsAndExposure:
        """One listed year's events and exposure, with the events of some causes multiplied."""
        measured = self.measure(rows, year)
        for cause, factor in causes.items():
            alone = rows.assign(rows.value, rows.numbers() * rows.has_label("cause", [cause]))
            change = self.measure(alone, year).events * self.in_event_layout(factor - 1)
            measured.events = measured.events + change
        if causes and not KINDS[self.name].spec.signed:
            measured.events = np.maximum(measured.events, 0)
        return measured

    def at(self, when: When, causes: CauseFactors | None = None) -> FloatArray:
        """The array for a year, or its mean over several.

        `causes` has factors on single causes, each (sex, 1, 1, region).
        """
        weights = {
            self.listed_years.pooled or (listed,): weight
            for listed, weight in self.listed_years.weights(when)
        }
        cached = {} if causes else self._cached
        self._cached = {}  # let go of other years before making this one
        cached = {years: cached[years] for years in weights if years in cached}
        for years in weights:
            if years not in cached:
                cached[years] = self._of_years(years, causes or {})
        if not causes:
            self._cached = cached
        if len(weights) == 1:
            return next(iter(cached.values()))
        return reduce(np.add, (cached[years] * weight for years, weight in weights.items()))

    def keys(self) -> tuple[str, ...]:
        """The keys of the array's axes, in order."""
        region = self.table.region_key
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

    def population_for(self, purpose: str) -> Population:
        """The model's population. `purpose` ends the error if there is none."""
        if self.context.population is None:
            raise DataError(
                f"{self.table.source} has counts, and there is no population {purpose}.",
                "Add population.csv or --population FILE, or give rates or an exposure column.",
            )
        return self.context.population

    def at_risk(self, year: int | None, purpose: str) -> FloatArray:
        """The population that is counted in a year, in the layout of those at risk."""
        return self.population_for(purpose).at_risk(
            self.table, year, women=self.name == "fertility"
        )

    def kept_share(self, year: int | None) -> FloatArray:
        """The share of a year's counts that falls to the people whom `--where` keeps.

        It is below 1 for counts of both sexes in a run for women. Pooled years have one share.
        """
        population, table, women = self.context.population, self.table, self.name == "fertility"
        if population is None or population.denominator_of(table, women=women) is population:
            return np.ones((1, 1, 1, 1))
        years = self.listed_years.pooled if year in self.listed_years.pooled else (year,)
        if self.kind == "flow":
            years = (population.nearest(self.context.options.year if year is None else year),)
        measure = Population.exposure if self.kind == "rate" else Population.at_risk
        kept, everyone = (
            sum(measure(each, table, listed, women=women) for listed in years)
            for each in (population.alone(), population)
        )
        return ratio(kept, everyone)

    def _of_years(self, years: tuple[int | None, ...], causes: CauseFactors) -> FloatArray:
        parts = [in_year(self.table, year) for year in years]
        check_coverage(self.name, parts, self.context.axes, self.log)
        if len(years) == 1 and not causes:
            measured = self.measure(parts[0], years[0])
        else:
            measured = self.pool(parts, years, causes)
        measured.tables = parts
        return self.finish(measured)

    def pool(
        self, parts: list[Table], years: tuple[int | None, ...], causes: CauseFactors
    ) -> EventsAndExposure:
        """Several years as one, after any factors on their causes.

        Counts are weighted by the years that they cover, and rates by the population if there is
        one.
        """
        events, exposure = np.zeros(1), np.zeros(1)
        for rows, year in zip(parts, years, strict=True):
            measured = self.with_cause_factors(rows, year, causes)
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
