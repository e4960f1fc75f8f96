"""Past events of one kind, their trend by age, and how each region departs from the nation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.forecasting.level_filter import Level
from multidemo.engine.smoothing.offsets import fit_offsets
from multidemo.engine.smoothing.standard import smoothed_rates

SHORTEST_TREND = 5  # years, from the first to the last
_YEAR = 0
_OFFSETS_FADE = 0.99  # a year
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class PastEvents:
    """Events and person-years in some `years`, each as (year, sex, 1, age, region)."""

    years: IntArray
    events: FloatArray
    exposure: FloatArray

    def latest(self, count: int) -> PastEvents:
        """Those of the last so many calendar years."""
        kept = self.years > self.years[-1] - count
        return PastEvents(self.years[kept], self.events[kept], self.exposure[kept])

    def national(self) -> PastEvents:
        events, exposure = (
            each.sum(REGION, keepdims=True) for each in (self.events, self.exposure)
        )
        return PastEvents(self.years, events, exposure)

    @property
    def elapsed(self) -> FloatArray:
        """Each year less the last, in a shape that broadcasts against the events."""
        return np.asarray(self.years - self.years[-1], np.float64).reshape(-1, 1, 1, 1, 1)

    @property
    def shows_trend(self) -> bool:
        return bool(self.years[-1] - self.years[0] >= SHORTEST_TREND - 1)


def slopes_by_age(past: PastEvents, penalty: float) -> FloatArray:
    """The yearly change b in the log rates of one region, as (sex, 1, age, 1).

    The events are Poisson with log m(x, t) = a(x) + b(x) t. The likelihood has the penalty
    λ/2 Σ (b(x+h) − b(x))², and a is profiled out. A series too short for a trend gets 0.
    """
    slopes, times = np.zeros(past.events.shape[1:]), past.elapsed
    ages: int = past.events.shape[AGE]
    steps = np.diff(np.eye(ages), axis=0)
    roughness = penalty * steps.T @ steps + np.eye(ages)
    for _ in range(_NEWTON_STEPS if past.shows_trend else 0):
        weights = past.exposure * np.exp(slopes * times)
        means = weights * ratio(past.events.sum(_YEAR), weights.sum(_YEAR))
        centred = times - ratio((means * times).sum(_YEAR), means.sum(_YEAR))
        score = ((past.events - means) * centred).sum(_YEAR) - roughness @ slopes
        information = (means * centred**2).sum(_YEAR) * np.eye(ages) + roughness
        slopes = slopes + np.linalg.solve(information, score).clip(-0.05, 0.05)
    return slopes


def jump_off_rates(
    past: PastEvents, slopes: FloatArray, ages: Sequence[int], *, free_ends: bool
) -> FloatArray:
    """One region's smoothed rates of the last three years, moved along the trend to the last."""
    recent = past.latest(3)
    exposure = (recent.exposure * np.exp(slopes * recent.elapsed)).sum(_YEAR)
    events = recent.events.sum(_YEAR)
    return smoothed_rates(events[..., 0], exposure[..., 0], np.array(ages), free_ends=free_ends)[
        ..., None
    ]


@dataclass(frozen=True)
class RegionalDifferences:
    """Each region's log rates less the nation's: smooth `offsets` by age, and a yearly `level`."""

    offsets: FloatArray
    """(sex, 1, age, region)."""
    level: Level
    """(region,), about the offsets."""

    @classmethod
    def of(
        cls,
        past: PastEvents,
        ages: Sequence[int],
        knots: Sequence[int],
        years: int,
        weight: float,
        persistence: float,
    ) -> RegionalDifferences:
        """Fit the offsets to the last so many `years`, against each year's national rates."""
        nation = past.national()
        expected = past.exposure * ratio(nation.events, nation.exposure)
        recent = PastEvents(past.years, past.events, expected).latest(years)
        offsets = np.zeros(expected.shape[1:])
        for sex in range(offsets.shape[SEX]) if offsets.shape[REGION] > 1 else ():
            events, means = (each.sum(_YEAR)[sex, 0].T for each in (recent.events, recent.exposure))
            offsets[sex, 0] = fit_offsets(events, means, np.array(ages), knots).log_ratios.T
        # Half an event keeps the level of an empty year finite.
        seen, foreseen = (
            each.sum((SEX, BIRTHPLACE, AGE)) + 0.5
            for each in (past.events, expected * np.exp(offsets))
        )
        return cls(
            offsets, Level.of(past.years.tolist(), np.log(seen / foreseen), weight, persistence)
        )

    def central(self, horizon: int) -> FloatArray:
        """The log ratios to the nation in each year ahead, as (year, sex, 1, age, region)."""
        fading = _OFFSETS_FADE ** years_ahead(horizon)
        return np.asarray(
            fading * (self.offsets + self.level.central(horizon)[:, None, None, None])
        )


def years_ahead(horizon: int) -> FloatArray:
    """The numbers 1 to `horizon`, on the first axis of (year, sex, 1, age, region)."""
    return np.arange(1.0, horizon + 1).reshape(-1, 1, 1, 1, 1)
