"""The people in any bands of age, such as those of school age."""

from collections.abc import Sequence

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, REGION
from multidemo.engine.graduation.pclm import graduate

Band = tuple[int, int | None]  # its first age, and the first age above it if it is not open


def cuts_a_group(band: Band, starts: Sequence[int]) -> bool:
    """Whether a band starts or ends inside one of the age groups that have these lower bounds."""
    return any(age is not None and age not in starts for age in band)


def band_counts(
    people: FloatArray, starts: Sequence[int], bands: Sequence[Band], like: FloatArray | None = None
) -> FloatArray:
    """The sum of K(x) over the ages x of each band. Bands may overlap or leave gaps.

    `people` is persons, (..., age, region), in groups with the lower bounds `starts`. The result is
    (..., region, band). Every bound of a band must lie from the first start to the last. If a band
    cuts a group, the groups are graduated to single ages (Rizzi, Gampe and Eilers 2015).

    If `like` is given, it alone is graduated, and each group of the people is divided as its own
    is. It broadcasts against them. Sample paths take the shares of their central path in this way.
    """
    people, ages = people.swapaxes(AGE, REGION), np.array(starts)
    if any(cuts_a_group(band, starts) for band in bands):
        ages, widths = np.arange(starts[0], starts[-1] + 1), [*np.diff(starts), 1]
        if like is None:
            people = graduate(people, starts)
        else:
            groups = like.swapaxes(AGE, REGION)
            shares = ratio(graduate(groups, starts), groups.repeat(widths, -1), np.nan)
            evenly = 1 / np.repeat(widths, widths)
            people = people.repeat(widths, -1) * np.where(np.isnan(shares), evenly, shares)
    inside = [(first <= ages) & (ages < (np.inf if end is None else end)) for first, end in bands]
    return people @ np.array(inside, np.float64).T
