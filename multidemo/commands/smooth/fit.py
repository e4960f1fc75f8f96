"""Smoothing one table of counts: each year, sex and birthplace on its own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.commands.smooth.observed import Observed, ObservedCounts
from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.core.axis import (
    AGE,
    CHILD_REGION,
    CHILD_SEX,
    MATRIX_AGE,
    MATRIX_BIRTHPLACE,
    ORIGIN,
)
from multidemo.engine.smoothing.destinations import destination_shares
from multidemo.engine.smoothing.offsets import KNOTS, Offsets, fit_offsets
from multidemo.engine.smoothing.standard import smoothed_rates
from multidemo.progress import track


@dataclass(frozen=True)
class YearFit:
    """One year's counts and rates by region, each (sex, birthplace, age, region).

    Moves are summed over their destinations, and births over their children.
    """

    year: int | None
    events: FloatArray
    exposure: FloatArray
    standard: FloatArray
    """The smooth rates of all regions together. Their region axis has length 1."""
    rates: FloatArray
    offsets: list[Offsets]
    """Those of each sex and birthplace, in the order of the arrays."""


@dataclass(frozen=True)
class Smoothed:
    """A table of `counts`, which is written under a `name` such as "mortality" or "arrivals"."""

    name: str
    counts: ObservedCounts

    @cached_property
    def fits(self) -> list[YearFit]:
        years = track(self.counts.years, f"Smoothing {self.name}")
        return [self._fit(year, self.counts.observed(year)) for year in years]

    def values(self, fit: YearFit) -> FloatArray:
        """A year's rates in the layout of the component's array.

        The rates by origin and destination can fill much of the memory, so they are not kept.
        """
        if self.name == "fertility":
            return fit.rates[..., None] * _shares_of_children(self.counts.observed(fit.year).events)
        if not self.counts.component.paired:
            return fit.rates
        events = self.counts.observed(fit.year).events
        values = np.zeros(events.shape)
        origins, destinations = (
            end[self._corridors] for end in self.counts.component.context.pairs.ends
        )
        for series in np.ndindex(fit.rates.shape[:AGE]):
            moves = events[series].reshape(len(self.counts.ages), -1)[:, self._corridors]
            rates = fit.rates[series]
            leavers = rates * fit.exposure[series]
            shares = destination_shares(moves.T, leavers.T, origins, destinations, self.counts.ages)
            values[series].reshape(len(moves), -1)[:, self._corridors] = (
                shares.T * rates[:, origins]
            )
        return values

    @cached_property
    def _corridors(self) -> IntArray:
        """The positions of the pairs of regions between which anyone moved, in any year."""
        component = self.counts.component
        ends = component.context.axes.select("origin", "destination")
        cell_index = ends.locate(component.table, component.context.pairs)
        return np.flatnonzero(cell_index.sum(component.table.numbers()))

    def _fit(self, year: int | None, observed: Observed) -> YearFit:
        events, exposure, component = observed.totals, observed.exposure, self.counts.component
        rates, standard = np.zeros(events.shape), np.zeros((*events.shape[:-1], 1))
        offsets = []
        for series in np.ndindex(events.shape[:AGE]):
            standard[series], rates[series], fitted = smooth_regions(
                self.name, events[series], exposure[series], self.counts.ages
            )
            offsets.append(fitted)
        if component.paired:
            origins = component.context.pairs.ends[0][self._corridors]
            rates *= np.isin(np.arange(len(component.context.axes.regions)), origins)
        if component.kind == "probability":
            rates = np.minimum(rates, 1)
        return YearFit(year, events, exposure, standard, rates, offsets)


def smooth_regions(
    name: str, events: FloatArray, exposure: FloatArray, ages: tuple[int, ...]
) -> tuple[FloatArray, FloatArray, Offsets]:
    """The standard, the regions' rates, and their offsets. The arrays are (age, region)."""
    events, exposure = events.T, exposure.T
    standard = smoothed_rates(events.sum(0), exposure.sum(0), ages, free_ends=name != "fertility")
    offsets = fit_offsets(events, exposure * standard, ages, KNOTS.get(name, KNOTS["migration"]))
    return standard[:, None], (standard * np.exp(offsets.log_ratios)).T, offsets


def _shares_of_children(births: FloatArray) -> FloatArray:
    """How births divide by the child's sex and region, in the layout of fertility.

    The sexes have their shares of all births. The children's regions have their shares of the
    births to the mother's region, or with no such births, the children are of that region.
    """
    by_sex = births.sum((MATRIX_BIRTHPLACE, MATRIX_AGE, ORIGIN, CHILD_REGION), keepdims=True)
    by_region = births.sum((CHILD_SEX, MATRIX_AGE), keepdims=True)
    by_region = by_region + np.eye(*by_region.shape[ORIGIN:]) * 1e-12
    all_regions = by_region.sum(CHILD_REGION, keepdims=True)
    return ratio(by_sex, by_sex.sum()) * ratio(by_region, all_regions, 1.0)
