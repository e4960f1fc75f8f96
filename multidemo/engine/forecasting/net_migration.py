"""A forecast of net migration, from the part of each cohort's change that deaths do not explain.

A region's net migrants per head are a national part G and its own departure u. Each goes through
the level filter. Net rates compound, so u gets the feedback that gross flows have:

    u′ = u − 0.04 (1 − base share of the nation / current share),

and is then centred, so that it adds nobody to the nation. The total is spread over the cohorts by
a model schedule. What each sex and age has had beyond that is its shape, which is filtered too.

People are (..., sex, 1, age, region). Net migrants are persons a year, by age at a step's end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from multidemo.engine.core.arrays import FloatArray, by_region, cohorts_at_start, ratio
from multidemo.engine.core.axis import REGION
from multidemo.engine.forecasting.level_filter import Level
from multidemo.engine.forecasting.surprises import DrawnYears
from multidemo.engine.graduation.standards import migration_standard

_FEEDBACK = 0.04
_WEIGHT, _PERSISTENCE, _WEIGHT_OF_SHAPE = 0.1, 0.7, 0.15
_DOUBT_OF_MEANS = 0.7
_MEANS = 1  # the position of their draw
# These people are added to every cohort, so that the rates of a tiny one are drawn towards zero.
_PADDING = 5


@dataclass(frozen=True)
class NetRates:
    """Net migrants per head and year: a region's `total`, and each cohort's `shape` beside it."""

    total: FloatArray
    """(..., region)."""
    shape: FloatArray
    """(..., sex, 1, age, region)."""

    def __add__(self, other: NetRates) -> NetRates:
        return NetRates(self.total + other.total, self.shape + other.shape)


def cohort_schedule(ages: Sequence[int], width: int) -> FloatArray:
    """The standard schedule of migration, for cohorts that end a step at these ages: (age, 1)."""
    single = migration_standard(np.arange(ages[0], ages[-1] + width), by_cohort=False)
    groups = single.reshape(-1, width).mean(axis=1)
    return np.asarray((groups + np.append(0, groups[:-1])) / 2)[:, None]


def net_migrants(rates: NetRates, people: FloatArray, schedule: FloatArray) -> FloatArray:
    """The net migrants of each cohort. A region's add up to its total times its people."""
    cohorts = cohorts_at_start(people)
    own, pattern = cohorts * rates.shape, cohorts * schedule
    rest = rates.total * by_region(people) - by_region(own)
    return np.asarray(own + pattern * ratio(rest, by_region(pattern))[..., None, None, None, :])


def shape_of(migrants: FloatArray, people: FloatArray, schedule: FloatArray) -> FloatArray:
    """The rates of the net migrants that are left when their total is spread by the schedule."""
    total = ratio(by_region(migrants), by_region(people))
    spread = net_migrants(NetRates(total, np.zeros(1)), people, schedule)
    return np.asarray((migrants - spread) / (cohorts_at_start(people) + _PADDING))


def with_feedback(
    rates: NetRates, national: FloatArray, people: FloatArray, base: FloatArray
) -> NetRates:
    """The rates of regions that have grown or shrunk since the `base`, with a `national` mean."""
    shares, base_shares = (
        ratio(each, each.sum(REGION, keepdims=True))
        for each in (by_region(people), by_region(base))
    )
    total = rates.total - _FEEDBACK * (1 - ratio(base_shares, shares, 1).clip(0.5, 2))
    return NetRates(
        total - (total * shares).sum(REGION, keepdims=True) + national[..., None], rates.shape
    )


@dataclass(frozen=True)
class NetMigrationTrend:
    national: Level
    regional: Level
    shape: Level

    @classmethod
    def of(
        cls,
        years: Sequence[int],
        totals: FloatArray,
        sizes: FloatArray,
        shape_years: Sequence[int],
        shapes: FloatArray,
    ) -> NetMigrationTrend:
        """Filter the regions' past `totals` per head and `shapes`. `sizes` are their people."""
        national = ratio((totals * sizes).sum(REGION), sizes.sum(REGION))
        return cls(
            Level.of(years, national, _WEIGHT, _PERSISTENCE),
            Level.of(years, totals - national[:, None], _WEIGHT, _PERSISTENCE),
            Level.of(shape_years, shapes, _WEIGHT_OF_SHAPE, 0),
        )

    def central(self, horizon: int) -> Iterator[tuple[FloatArray, NetRates]]:
        """The national rate and the regions' rates in each year ahead, before any feedback."""
        national, regional = self.national.central(horizon), self.regional.central(horizon)
        for shared, own, shape in zip(national, regional, repeat(self.shape.mean), strict=False):
            yield np.asarray(shared), NetRates(shared + own, shape)

    def deviations(self, drawn: DrawnYears) -> Iterator[tuple[FloatArray, NetRates]]:
        """The same for some paths, less the central values. The first axis is the path."""
        national, regional = (
            level.deviations(
                drawn.yearly(level.surprises),
                _DOUBT_OF_MEANS * level.error_of_mean * drawn.once(level.surprises, _MEANS),
            )
            for level in (self.national, self.regional)
        )
        shapes = self.shape.deviations(drawn.yearly(self.shape.surprises))
        for shared, own, shape in zip(national, regional, shapes, strict=True):
            yield shared, NetRates(shared[:, None] + own, shape)


def mean_of_years(years: Sequence[tuple[FloatArray, NetRates]]) -> tuple[FloatArray, NetRates]:
    """The rates of a step, from those of its years."""
    if len(years) == 1:
        return years[0]
    national, totals, shapes = (
        np.mean(each, axis=0)
        for each in zip(*((a, b.total, b.shape) for a, b in years), strict=True)
    )
    return national, NetRates(totals, shapes)
