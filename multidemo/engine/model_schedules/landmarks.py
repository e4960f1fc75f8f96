"""The ages and rates by which Rogers and Castro describe a migration schedule."""

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule

_STEP = 0.25
_GRID = np.arange(0, 100 + _STEP, _STEP)  # the ages at which the curve is searched
_INNER = _GRID[1:-1]  # those with a neighbour on both sides
_RETIREMENT_FROM = 50


def level_and_mean_age(rates: FloatArray, groups: AgeIntervals) -> dict[str, FloatArray]:
    """The gross migraproduction rate, GMR = Σ h m, and the mean age, Σ h x m / Σ h m.

    The rates m are (schedule, age group), per person-year. h is a group's width and x its middle,
    in years. For fertility, the GMR is the total fertility rate.
    """
    area = rates @ groups.widths
    return {"gmr": area, "mean_age": ratio(rates @ (groups.widths * groups.middles), area, np.nan)}


def landmarks(model: ModelSchedule, parameters: FloatArray) -> dict[str, FloatArray]:
    """The landmarks of each schedule's curve m(x), or NaN where the curve has none.

        peak              the age of the highest local maximum below 50
        low_point         the age of the lowest local minimum before the peak
        retirement_peak   the age of the highest local maximum from 50 on
        labour_shift      peak − low_point
        jump              m(peak) − m(low_point)
        parental_shift    the mean gap between children and the adults who have the same rate

    Each is (schedule,). The jump is per person-year, and the others are in years. Rogers and
    Castro (1981).
    """
    rising = np.diff(model.rates_at(parameters, _GRID)) > 0
    maxima, minima = rising[:, :-1] & ~rising[:, 1:], ~rising[:, :-1] & rising[:, 1:]
    rates = model.rates_at(parameters, _INNER)

    def best_age(candidates: BoolArray, sign: float) -> FloatArray:
        """The candidate where sign × m(x) is highest, refined by ever narrower parabolas."""
        age = _INNER[np.where(candidates, sign * rates, -np.inf).argmax(SCHEDULE_AGE)]
        for step in (_STEP, 0.05, 0.005):
            before, here, after = model.rates_at(parameters, age[:, None] + [-step, 0, step]).T
            vertex = ratio(before - after, 2 * (before - 2 * here + after))
            age = age + np.clip(vertex, -5, 5) * step
        return np.where(candidates.any(SCHEDULE_AGE), age, np.nan)

    peak = best_age(maxima & (_INNER < _RETIREMENT_FROM), 1)
    low_point = best_age(minima & (peak[:, None] > _INNER), -1)
    at_low, at_peak = model.rates_at(parameters, np.stack([low_point, peak], SCHEDULE_AGE)).T
    from_peak = np.where(peak[:, None] < _INNER, rates, at_peak[:, None])
    return {
        "low_point": low_point,
        "peak": peak,
        "retirement_peak": best_age(maxima & (_INNER >= _RETIREMENT_FROM), 1),
        "labour_shift": peak - low_point,
        "jump": at_peak - at_low,
        "parental_shift": _parental_shift(model, parameters, low_point, from_peak),
    }


def _parental_shift(
    model: ModelSchedule, parameters: FloatArray, low_point: FloatArray, from_peak: FloatArray
) -> FloatArray:
    """The mean number of years after which a child's rate recurs, on the way down from the peak.

    Children move with their parents, so this is about the length of a generation. The mean is
    over the ages from 1 to the low point, and at most 18. `from_peak` is the curve on the grid of
    ages, with the peak's own rate at every age before the peak.
    """
    child_ages = np.arange(1.0, 19)
    child_rates = model.rates_at(parameters, child_ages)
    falling = np.minimum.accumulate(from_peak, SCHEDULE_AGE)
    # For each child, find the two neighbouring ages between which the curve falls to its rate.
    still_above = (falling[:, None, :] > child_rates[..., None]).sum(SCHEDULE_AGE)
    after = np.clip(still_above, 1, len(_INNER) - 1)
    upper, lower = (np.take_along_axis(falling, at, SCHEDULE_AGE) for at in (after - 1, after))
    matched = (child_ages <= low_point[:, None]) & (upper > child_rates) & (lower <= child_rates)
    parent_ages = _INNER[after] - _STEP * ratio(child_rates - lower, upper - lower)
    gaps = np.where(matched, parent_ages - child_ages, 0)
    return ratio(gaps.sum(SCHEDULE_AGE), matched.sum(SCHEDULE_AGE), np.nan)
