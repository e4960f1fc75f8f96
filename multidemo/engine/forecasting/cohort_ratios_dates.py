"""The population at a date that was not counted, from the two counts that are nearest to it.

Cohort ratios need counts that are one step apart. A straight line at each age would flatten a large
cohort, and one along each cohort would flatten a peak that belongs to an age, such as that of
students. So the line is drawn at each age, and is then corrected for the cohorts that pass through.

Let u(b) be the log of the size of the cohort born in year b over that of the cohort before it. In
the n years between the counts, n cohorts pass through an age. So the change d in the log of an age
group is a sum of the u, d = A(n) u, and its change in the first k years is A(k) u. The u are taken
as independent about a common mean, and are estimated by ridge regression:

    correction = (A(k) − k/n A(n)) A(n)ᵀ (A(n) A(n)ᵀ + λ I)⁻¹ (d − mean d).

This is the reasoning of age-specific growth rates. The correction is 0
in a stable population, which is therefore interpolated exactly.
"""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.engine.core.axis import AGE

_RIDGE = 0.01  # λ, as a share of the variance of d
_PADDING = 0.02  # This share of a mean age group is added to each, so that an empty one has a log.
_MOST_GROWTH = 2.0


def stocks_in(year: int, counts: Mapping[int, FloatArray], width: int) -> FloatArray:
    """The people of a year, from `counts` by year in groups of one `width`.

    All are persons, (sex, 1, age, region). A year before the first count is extrapolated.
    """
    if year in counts:
        return counts[year]
    years = sorted(counts)
    after = max(bisect_left(years, year), 1)
    first, last = years[after - 1 : after + 1]
    start, end, part = counts[first], counts[last], (year - first) / (last - first)
    growth = ratio(by_region(end), by_region(start), 1).clip(1 / _MOST_GROWTH, _MOST_GROWTH)
    end = end / growth
    line = np.maximum(start + part * (end - start), 0) * growth**part
    padding = _PADDING * (start + end).mean(AGE, keepdims=True) / 2
    change = np.log(ratio(end + padding, start + padding, otherwise=1))[..., :-1, :]
    change -= change.mean(AGE, keepdims=True)
    correction = _correction(year - first, last - first, change.shape[AGE], width) @ change
    people = line.copy()
    people[..., :-1, :] *= np.exp(correction.clip(-1, 1))
    return np.asarray(people * ratio(by_region(line), by_region(people)))


def _correction(elapsed: int, gap: int, groups: int, width: int) -> FloatArray:
    """The matrix that takes d to the correction, (age, age), for the closed age groups."""
    ages = np.arange(groups * width)[:, None]
    cohorts = np.arange(-gap, groups * width - min(elapsed, 0))  # by age at the first count

    def passing(years: int) -> FloatArray:
        single = (cohorts >= ages - years).astype(np.float64) - (cohorts >= ages)
        return np.asarray(single.reshape(groups, width, -1).mean(axis=1))

    whole = passing(gap)
    covariance = whole @ whole.T
    covariance += _RIDGE * covariance[0, 0] * np.eye(groups)
    estimator = np.linalg.solve(covariance, whole).T
    return np.asarray((passing(elapsed) - elapsed / gap * whole) @ estimator)
