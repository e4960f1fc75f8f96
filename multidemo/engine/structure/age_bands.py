"""The people in any bands of age, such as those of school age."""

from collections.abc import Sequence

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, REGION
from multidemo.engine.graduation.pclm import graduate

Band = tuple[int, int | None]  # its first age, and the first age above it if it is not open


def cuts_a_group(band: Band, starts: Sequence[int]) -> bool:
    """Whether a band starts or ends inside one of the age groups that have these lower bounds."""
    return any(age is not None and age not in starts for age in band)


def band_counts(people: FloatArray, starts: Sequence[int], bands: Sequence[Band]) -> FloatArray:
    """The sum of K(x) over the ages x of each band. Bands may overlap or leave gaps.

    `people` is persons, (..., age, region), in groups with the lower bounds `starts`. The result is
    (..., region, band). Every bound of a band must lie from the first start to the last. If a band
    cuts a group, the groups are graduated to single ages (Rizzi, Gampe and Eilers 2015).
    """
    people, ages = people.swapaxes(AGE, REGION), np.array(starts)
    if any(cuts_a_group(band, starts) for band in bands):
        people, ages = graduate(people, starts), np.arange(starts[0], starts[-1] + 1)
    inside = [(first <= ages) & (ages < (np.inf if end is None else end)) for first, end in bands]
    return people @ np.array(inside, np.float64).T
