"""Observed age schedules, and how far a curve is from them if their events are Poisson."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE

LEAST_RATE = 1e-12  # A fitted rate counts as at least this share of the schedule's mean rate.


@dataclass(frozen=True)
class ObservedRates:
    """`rates` per person-year and their `exposure` in person-years, both (schedule, age group).

    A group with no exposure was not observed. Indexing picks some of the schedules.
    """

    groups: AgeIntervals
    rates: FloatArray
    exposure: FloatArray

    def __getitem__(self, schedules: IntArray | slice) -> ObservedRates:
        return ObservedRates(self.groups, self.rates[schedules], self.exposure[schedules])

    @property
    def events(self) -> FloatArray:
        return self.rates * self.exposure

    @property
    def ages_observed(self) -> IntArray:
        """The number of age groups with data, in each schedule."""
        return np.asarray((self.exposure > 0).sum(SCHEDULE_AGE))

    @property
    def mean_rate(self) -> FloatArray:
        """Each schedule's events over its exposure."""
        return ratio(self.events.sum(SCHEDULE_AGE), self.exposure.sum(SCHEDULE_AGE))

    def deviance(self, fitted: FloatArray) -> FloatArray:
        """Each schedule's Poisson deviance, 2 Σ E (m ln(m / f) − m + f).

        E is the exposure, m the observed rate and f the `fitted` one.
        """
        rates = self.rates
        fitted = np.maximum(fitted, LEAST_RATE * self.mean_rate[:, None] + 1e-300)
        terms = rates * np.log(np.where(rates > 0, rates / fitted, 1)) - rates + fitted
        return np.asarray(np.maximum(2 * (self.exposure * terms).sum(SCHEDULE_AGE), 0))

    def dispersion(self, fitted: FloatArray, parameter_count: IntArray | int) -> FloatArray:
        """Pearson's estimate of each schedule's overdispersion, Σ E (m − f)² / f / (n − p).

        n is the number of ages observed, and p that of parameters. It is near 1 for Poisson counts.
        """
        squares = (self.exposure * ratio((self.rates - fitted) ** 2, fitted)).sum(SCHEDULE_AGE)
        return np.asarray(squares / np.maximum(self.ages_observed - parameter_count, 1))
