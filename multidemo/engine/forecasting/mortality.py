"""A forecast of death rates that stays coherent between sexes and regions.

    log m(h) = log m₀ + b̄ h + (b − b̄) Σ 0.95ʲ + 0.99ʰ o + k(h),    j = 1 … h.

m₀ is the nation's jump-off rates, b its slopes by age over the last 15 years, and b̄ their mean over
the sexes. So the sexes come to improve alike. o is a region's difference from the nation, which
fades. k is 0 on the central path. On a sample path it is a random walk with an uncertain drift, as
in the Lee-Carter model. Rates are per person-year, as (sex, 1, age, region).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, total_population
from multidemo.engine.core.axis import SEX
from multidemo.engine.forecasting.surprises import DrawnYears, Surprises
from multidemo.engine.forecasting.trends import (
    PastEvents,
    RegionalDifferences,
    jump_off_rates,
    slopes_by_age,
    years_ahead,
)
from multidemo.engine.smoothing.offsets import KNOTS

TREND_YEARS = 15
_PENALTY = 2e5  # for single ages
_SEXES_CONVERGE = 0.95
_DRIFT = 0  # the position of its draw


@dataclass(frozen=True)
class MortalityTrend:
    jump_off: FloatArray
    slopes: FloatArray
    regions: RegionalDifferences
    changes: Surprises
    """The yearly changes in the nation's log level, about the trend."""
    years_in_trend: int

    @classmethod
    def of(cls, deaths: PastEvents, ages: Sequence[int], width: int) -> MortalityTrend:
        nation = deaths.national()
        recent = nation.latest(TREND_YEARS)
        slopes = np.minimum(slopes_by_age(recent, _PENALTY / width), 0)
        jump_off = jump_off_rates(nation, slopes, ages, free_ends=True)
        expected = nation.exposure * jump_off * np.exp(slopes * nation.elapsed)
        levels = np.log(
            (total_population(nation.events) + 0.5) / (total_population(expected) + 0.5)
        ).ravel()
        changes = np.diff(levels) / np.sqrt(np.diff(deaths.years))
        return cls(
            jump_off,
            slopes,
            RegionalDifferences.of(deaths, ages, KNOTS["mortality"], 10, 0.1, 0),
            Surprises.centred(deaths.years[1:].tolist(), changes),
            int(recent.years[-1] - recent.years[0] + 1),
        )

    def central(self, horizon: int) -> FloatArray:
        """The rates from 1 to `horizon` years after the last, as (year, sex, 1, age, region)."""
        ahead, common = years_ahead(horizon), self.slopes.mean(SEX, keepdims=True)
        trend = common * ahead + (self.slopes - common) * (_SEXES_CONVERGE**ahead).cumsum(axis=0)
        return np.asarray(self.jump_off * np.exp(trend + self.regions.central(horizon)))

    def deviations(self, drawn: DrawnYears) -> Iterator[FloatArray]:
        """The paths' log rates less the central ones in each year ahead, as (path, region)."""
        drift = drawn.once(self.changes, _DRIFT) / np.sqrt(self.years_in_trend)
        level, walk = self.regions.level, np.zeros(len(drift))
        regional = level.deviations(drawn.yearly(level.surprises))
        for change, own in zip(drawn.yearly(self.changes), regional, strict=True):
            walk = walk + drift + change
            yield walk[:, None] + own
