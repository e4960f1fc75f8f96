"""A model's past as arrays by year: its people, and its events of each kind."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION, CHILD_SEX, REGION
from multidemo.engine.core.vital_rates import VitalRates, spanning_mean
from multidemo.engine.forecasting.incomplete_years import completed
from multidemo.engine.forecasting.mortality import MortalityTrend
from multidemo.engine.forecasting.trends import PastEvents
from multidemo.model.components.sex_of_births import SexOfBirths
from multidemo.model.filters import is_divided_by_population
from multidemo.model.model import Model
from multidemo.options.model import SEX_RATIO
from multidemo.phrases import quote

MOST_YEARS = 40  # Earlier years have all but no weight in any of the filters.


@dataclass(frozen=True)
class Series:
    """The years of a `model`, whose own year is the origin of a forecast."""

    model: Model
    most_years: int = MOST_YEARS

    @cached_property
    def origin(self) -> int:
        assert self.model.year is not None
        return self.model.year

    @cached_property
    def stocks(self) -> dict[int, FloatArray]:
        population = self.model.population
        assert population is not None
        return {year: population.counts(year) for year in population.years if year is not None}

    @cached_property
    def is_mid_year(self) -> bool:
        assert self.model.population is not None
        return self.model.population.table.meaning.population_at != "start"

    def years_of(self, name: str) -> list[int]:
        """The years of a table that are used. One with no years is of the last that is known.

        Counts from before the first stock would be divided by later people, and show a false trend.
        """
        component, first = self.model.components[name], min(self.stocks) - 1
        listed = [year for year in component.years if year is not None]
        if listed and component.kind == "rate" and is_divided_by_population(component.table):
            if listed[0] < min(first, listed[-1]):
                component.log.note(
                    f"{component.table.source}: the years before {first} have no population, and "
                    "are left out."
                )
            listed = [year for year in listed if year >= first] or listed[-1:]
        recent = [year for year in listed if year > listed[-1] - self.most_years]
        return recent or [self.origin if self.is_mid_year else self.origin - 1]

    def exposure(self, year: float) -> FloatArray:
        """The people in the middle of a year, on a straight line between the stocks around it."""
        dates, time = list(self.stocks), year if self.is_mid_year else year + 0.5
        place = float(np.interp(time, dates, range(len(dates))))
        before, after = self.stocks[dates[int(place)]], self.stocks[dates[int(np.ceil(place))]]
        return before + (after - before) * (place % 1)

    def rates_of(self, year: int, *names: str) -> VitalRates:
        """One year's rates from some of the tables alone, with births as the table lists them."""
        components = {name: each for name, each in self.model.components.items() if name in names}
        part = replace(
            self.model, components=components, sex_of_births=None, _latest=None
        ).by_year()
        return replace(part.vital_rates(year), fertility=part.listed_fertility(year))

    @cached_property
    def deaths(self) -> PastEvents:
        years = self.years_of("mortality")
        return self._events(
            "mortality", [self.rates_of(y, "mortality").period_mortality() for y in years]
        )

    @cached_property
    def mortality(self) -> MortalityTrend:
        return MortalityTrend.of(self.deaths, self.model.axes.ages.starts, int(self.model.step))

    @cached_property
    def births(self) -> PastEvents | None:
        if "fertility" not in self.model.components:
            return None
        rates = [each.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION) for each in self._fertility]
        is_by_cohort = self.model.components["fertility"].is_by_cohort
        return self._events("fertility", list(map(spanning_mean, rates)) if is_by_cohort else rates)

    @cached_property
    def sex_of_births(self) -> SexOfBirths:
        """The model's rule, or if the table gives the sexes, their shares in all its years."""
        given = self.model.sex_of_births
        if given is None:
            return SexOfBirths((0.0,) * self.model.axes.shape[0], self.model.axes.shape[0], "")
        if given.shares is not None:
            return given
        by_sex = np.zeros(2)
        for year, rates in zip(self.years_of("fertility"), self._fertility, strict=True):
            births = rates.sum(CHILD_REGION) * self.exposure(year)[:1]
            by_sex += births.sum((BIRTHPLACE, AGE, REGION))
        girls = float(by_sex[0] / by_sex.sum()) if np.any(by_sex) else 1 / (1 + SEX_RATIO)
        note = f"Girls are {girls:.1%} of the future births, as of the past ones."
        return SexOfBirths((girls, 1 - girls)[: given.sexes], given.sexes, note)

    @cached_property
    def _fertility(self) -> list[FloatArray]:
        return [self.rates_of(year, "fertility").fertility for year in self.years_of("fertility")]

    def _events(self, name: str, rates: list[FloatArray]) -> PastEvents:
        """The events at these rates. Those of several years are under the middle one."""
        table = self.model.components[name].table
        span = (
            round(float(np.median(table.numbers("interval"))))
            if "interval" in table and table.value != "probability"
            else 1
        )
        years = np.array(self.years_of(name)) + (max(span, 1) - 1) // 2
        people = np.array([self.exposure(year) for year in years]) * max(span, 1)
        people = people[:, :1] if name == "fertility" else people
        events = np.array([each * own for each, own in zip(rates, people, strict=True)])
        past, is_short = completed(PastEvents(years, events, people))
        if is_short.any():
            at, region = (int(each[-1]) for each in np.nonzero(is_short))
            regions = self.model.axes.regions
            whose = "" if is_short[at].all() else f" for {quote(regions[region])}"
            log, as_zero = self.model.context.log, f"{table.source} has no rows for region"
            log.warnings[:] = [text for text in log.warnings if not text.startswith(as_zero)]
            log.warn(
                f"{table.source} seems incomplete, with far fewer events than in the years around",
                f", as in {self.years_of(name)[at]}{whose}. Such years are estimated from those "
                "around them. If the fall is real, give the new level in a --scenario.",
            )
        return past
