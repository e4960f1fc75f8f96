"""The population in the years inside a step, interpolated along cohorts.

A step is h years long, and so is an age group. After k of those years, the group x holds the
younger part of the cohort that started there, and the older part of the one that will end there:

    K(x, k) = (1 − g(x, k)) K(x, 0) + g(x − h, k) K(x, h).

g(x, k) is the share of the cohort that started in group x which is in its oldest k single ages. For
x − h below the first group, that cohort is the newborn.

The shares come from the sizes of the cohorts, c. Two successive cohorts are compared at the same
age, so that deaths and moves that every cohort meets there do not count as a difference in size:

    c(x) / c(x − h) = K(x, 0) / K(x, h).

These sizes are graduated to single years of birth. If all cohorts are alike, g is k / h, and a
stationary population stays as it is. That includes a peak of students and the open group, which a
straight line along each cohort would distort.

Last, the two parts of each cohort are scaled so that its size changes by the same number every
year. So the newborn enter evenly, nobody passes from one cohort to another, and totals run in
straight lines.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, next_ages, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION
from multidemo.engine.graduation.pclm import graduate

_YEAR = 0
_SINGLE_AGE = -1  # within a cohort
# This share of a group's people is added to both sides of a ratio, so that an empty side is finite.
_PADDING = 0.01
_LEAST = 1e-9  # Each part of a cohort keeps a share, so that it can be scaled.


def interpolate_cohorts(
    start: FloatArray,
    end: FloatArray,
    width: int,
    special: tuple[FloatArray, FloatArray] | None = None,
    like: tuple[FloatArray, FloatArray] | None = None,
) -> tuple[FloatArray, FloatArray]:
    """The two terms of K(x, k), for k from 1 to h − 1. Their sum is the population.

    `start` and `end` are persons, (..., sex, birthplace, age, region), a step of `width` years
    apart. Each term is (year, ..., sex, birthplace, age, region), and is never negative. They are
    kept apart so that a part of the people, such as the stayers, can be interpolated alike.

    `special` counts those among `start` and `end` who do not age, such as soldiers. They change in
    a straight line at each age. Its arrays broadcast against the others.

    If `like` is given, the shares g come from that start and end, which have no special population.
    So sample paths can take those of their central path, which spares graduating each of them.
    """
    elapsed = (np.arange(1, width) / width).reshape(-1, *[1] * start.ndim)
    if special is not None:
        first, last = np.minimum(special[0], start), np.minimum(special[1], end)
        early, late = interpolate_cohorts(start - first, end - last, width, like=like)
        return early + (1 - elapsed) * first, late + elapsed * last
    if start.shape[AGE] == 1:
        return (1 - elapsed) * start, elapsed * end
    moved_up = _shares_moved_up(*(like or (start, end)), width)
    early, late = (1 - moved_up[..., 1:, :]) * start, moved_up[..., :-1, :] * end
    # By age at the end of the step. The last two groups of the start end in the open one.
    scale = ratio((1 - elapsed) * aged(start) + elapsed * end, aged(early) + late)
    return early * scale[..., next_ages(start.shape[AGE]), :], late * scale


def _shares_moved_up(start: FloatArray, end: FloatArray, width: int) -> FloatArray:
    """The shares g, as (year, ..., sex, 1, cohort, region), with the newborn as the first cohort.

    All birthplaces have the same shares.
    """
    start, end = (
        each.sum(BIRTHPLACE, keepdims=True).swapaxes(AGE, REGION) for each in (start, end)
    )
    padding = _PADDING * (start + end)
    steps = np.log(ratio(start + padding, end + padding, otherwise=1))
    log_sizes = np.insert(steps.cumsum(axis=-1), 0, 0, axis=-1)
    sizes = np.exp(log_sizes - log_sizes.max(axis=-1, keepdims=True))
    cohorts = sizes.shape[-1]
    with_open_group = np.insert(sizes, cohorts, 0, axis=-1)
    single = graduate(with_open_group, range(0, (cohorts + 1) * width, width))[..., :-1]
    oldest_first = single.reshape(*sizes.shape, width)[..., ::-1].cumsum(_SINGLE_AGE)
    shares = np.clip(ratio(oldest_first[..., :-1], oldest_first[..., -1:]), _LEAST, 1 - _LEAST)
    return np.moveaxis(shares, _SINGLE_AGE, _YEAR).swapaxes(AGE, REGION)
