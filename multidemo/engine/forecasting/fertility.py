"""A forecast of birth rates: a national level, a shifting age pattern, and regional differences.

    f(h) = TFR(h) × share(h) × exp(0.99ʰ o),    log share(h) = log share₀ + b Σ 0.9ʲ + constant.

The nation's log total fertility goes through the level filter, so it returns slowly to its long-run
mean. The shares of the ages follow their slopes b of the last ten years, ever less. o is a region's
difference from the nation. Rates are births per woman-year, as (1, 1, age, region).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE
from multidemo.engine.forecasting.level_filter import Level
from multidemo.engine.forecasting.surprises import DrawnYears
from multidemo.engine.forecasting.trends import (
    PastEvents,
    RegionalDifferences,
    jump_off_rates,
    slopes_by_age,
    years_ahead,
)
from multidemo.engine.smoothing.offsets import KNOTS

_PENALTY = 2e4  # for single ages
_STEEPEST = 0.06
_SHIFT_FADES = 0.9
# Fertility moves in long swings, which its one-year surprises understate.
_WIDENING = 1.5
_LEAST_LEVEL = 1e-3


@dataclass(frozen=True)
class FertilityTrend:
    level: Level
    """The nation's log total fertility."""
    shares: FloatArray
    slopes: FloatArray
    width: int
    regions: RegionalDifferences

    @classmethod
    def of(cls, births: PastEvents, ages: Sequence[int], width: int) -> FertilityTrend:
        nation = births.national()
        totals = (width * ratio(nation.events, nation.exposure).sum(AGE, keepdims=True)).clip(
            _LEAST_LEVEL
        )
        per_child = replace(nation, exposure=nation.exposure * totals)
        slopes = slopes_by_age(per_child.latest(10), _PENALTY / width).clip(-_STEEPEST, _STEEPEST)
        return cls(
            Level.of(births.years.tolist(), np.log(totals).ravel(), 0.05, 0.9),
            jump_off_rates(per_child, slopes, ages, free_ends=False),
            slopes,
            width,
            RegionalDifferences.of(births, ages, KNOTS["fertility"], 5, 0.15, 0.5),
        )

    def central(self, horizon: int) -> FloatArray:
        """The rates from 1 to `horizon` years after the last, as (year, 1, 1, age, region)."""
        shares = self.shares * np.exp(
            self.slopes * (_SHIFT_FADES ** years_ahead(horizon)).cumsum(axis=0)
        )
        shares = ratio(shares, self.width * shares.sum(AGE, keepdims=True))
        level = self.level.central(horizon).reshape(-1, 1, 1, 1, 1)
        return np.asarray(shares * np.exp(level + self.regions.central(horizon)))

    def deviations(self, drawn: DrawnYears) -> Iterator[FloatArray]:
        """The paths' log rates less the central ones in each year ahead, as (path, region)."""
        national, regional = (
            level.deviations(drawn.yearly(level.surprises))
            for level in (self.level, self.regions.level)
        )
        for shared, own in zip(national, regional, strict=True):
            yield _WIDENING * shared[:, None] + own
