"""Two simple forecasts from populations alone, which a better method ought to beat."""

from collections.abc import Iterator, Mapping

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, ratio
from multidemo.engine.core.axis import AGE

LINE_YEARS = 10
_MOTHERS = (15, 50)


def line_slopes(totals: Mapping[int, FloatArray]) -> FloatArray:
    """The persons a year that each region has gained, (P(T) − P(T − n)) / n, as (region,).

    `totals` has each year's (region,), and T is the latest year. T − n is the earlier year that is
    nearest to T − 10, or the first of two. With no earlier year, the slopes are 0.
    """
    *earlier, last = sorted(totals)
    if not earlier:
        return np.zeros_like(totals[last])
    first = min(earlier, key=lambda year: abs(last - LINE_YEARS - year))
    return (totals[last] - totals[first]) / (last - first)


def by_plain_cohort_ratios(
    before: FloatArray, after: FloatArray, base: FloatArray, ages: FloatArray
) -> Iterator[FloatArray]:
    """The people after each step from `base`, if every step is like that from `before` to `after`.

    P′(x + h) = P(x) × after(x + h) / before(x), and the open group comes from the last two groups.
    A cohort that had nobody before keeps its size. The first group keeps the ratio to women aged
    15 to 49 that it has in `base`, or else its size if there are none.

    The populations are persons, (sex, 1, age, region), with women first. `ages` has the age at
    which each group starts, (age,).
    """
    cohort_ratios = ratio(after, aged(before), otherwise=1)
    are_mothers = (_MOTHERS[0] <= ages) & (ages < _MOTHERS[1]) & (ages[0] == 0)

    def mothers(people: FloatArray) -> FloatArray:
        return np.asarray(people[:1, :, are_mothers].sum(AGE, keepdims=True))

    people = base
    while True:
        people = aged(people) * cohort_ratios
        people[:, :, :1] = base[:, :, :1] * ratio(mothers(people), mothers(base), otherwise=1)
        yield people
