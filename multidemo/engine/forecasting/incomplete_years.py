"""Years whose events are too few to be complete, such as provisional ones, and their estimates.

A region's year is compared with its rates in the five years on either side. It is incomplete if it
has under 80% of the events that the lowest of those would give, or under 65% of those of their
median, and if chance cannot explain that. It is then estimated from the nearest complete years.
"""

from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, by_region, ratio
from multidemo.engine.forecasting.trends import PastEvents

_YEARS_AROUND = 5
_OF_LOWEST, _OF_MEDIAN = 0.8, 0.65
_DEVIATIONS = 5


def completed(past: PastEvents) -> tuple[PastEvents, BoolArray]:
    """The events with each incomplete year estimated, and which those are, as (year, region).

    A year with no events at all, where many are due, is no standard for the years around it.
    """
    usual = ratio(past.events.sum(axis=0), past.exposure.sum(axis=0))
    seen, due = by_region(past.events), by_region(past.exposure * usual)
    is_empty = (seen == 0) & (due > _DEVIATIONS**2)
    distance = np.abs(past.years[:, None] - past.years)
    # Each year is compared with the others, as (year, other year, region).
    is_near = ((distance > 0) & (distance <= _YEARS_AROUND))[..., None] & ~is_empty & (due > 0)
    around = np.sort(np.where(is_near, ratio(seen, due), np.inf), axis=1)
    middle = np.take_along_axis(around, is_near.sum(axis=1, keepdims=True) // 2, axis=1)
    is_short = is_empty
    for level, share in ((around[:, 0], _OF_LOWEST), (middle[:, 0], _OF_MEDIAN)):
        expected = np.where(np.isfinite(level), level, 0) * due
        is_short = is_short | _falls_short(seen, expected, share)
        # The other regions may each be too small to show a shortfall that they have together.
        rest, of_rest = ((x * ~is_short).sum(axis=1, keepdims=True) for x in (seen, expected))
        is_short = is_short | (_falls_short(rest, of_rest, share) & (seen < expected))
    if not is_short.any():
        return past, is_short
    weights = 0.5 ** distance[..., None] * ~is_short
    levels = ratio((weights * seen).sum(axis=1), (weights * due).sum(axis=1))
    estimates = past.exposure * usual * levels[:, None, None, None]
    return replace(
        past, events=np.where(is_short[:, None, None, None], estimates, past.events)
    ), is_short


def _falls_short(seen: FloatArray, expected: FloatArray, share: float) -> BoolArray:
    return (seen < share * expected) & (expected - seen > _DEVIATIONS * np.sqrt(expected))
