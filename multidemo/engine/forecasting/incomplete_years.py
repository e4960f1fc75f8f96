"""Years whose events are too few to be complete, such as provisional ones, and their estimates.

A region's year is incomplete if it has under 80% of the events that it would have at the lowest of
its rates in the three years on either side, and if chance cannot explain that. Its events are then
estimated from the mean of those years' rates.
"""

from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import BoolArray, by_region, ratio
from multidemo.engine.forecasting.trends import PastEvents

_YEARS_AROUND = 3
_COMPLETE = 0.8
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
    lowest = np.where(is_near, ratio(seen, due), np.inf).min(axis=1)
    least = np.where(np.isfinite(lowest), lowest, 0) * due
    is_short = (seen < _COMPLETE * least) & (least - seen > _DEVIATIONS * np.sqrt(least))
    # A shortfall in all regions together shows even where each is too small to show its own.
    in_all = (seen.sum(axis=1) < _COMPLETE * least.sum(axis=1)) & (
        (least - seen).sum(axis=1) > _DEVIATIONS * np.sqrt(least.sum(axis=1))
    )
    is_short |= is_empty | (in_all[:, None] & (seen < least))
    if not is_short.any():
        return past, is_short
    is_near &= ~is_short
    others = np.where(is_near.any(axis=1, keepdims=True), is_near, ~is_short)
    levels = ratio((others * seen).sum(axis=1), (others * due).sum(axis=1))
    estimates = past.exposure * usual * levels[:, None, None, None]
    return replace(
        past, events=np.where(is_short[:, None, None, None], estimates, past.events)
    ), is_short
