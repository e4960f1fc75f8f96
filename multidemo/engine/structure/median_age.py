"""The median age of a population in age groups."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, REGION

_LAST = -1


def median_age(people: FloatArray, starts: FloatArray, widths: FloatArray) -> FloatArray:
    """The age that half of the people are below, if each group is spread evenly over its width.

        median = x + h (N/2 − C) / K

    N is everyone. The group that holds the median starts at age x, is h years wide and has K
    people, and C people are younger. The open group is spread over the width that it is given.

    `people` is (..., age, region), and `starts` and `widths` are (age,), in years. The result is
    (..., region), in years. It is 0 where there is nobody.
    """
    by_age = people.swapaxes(AGE, REGION)  # Running sums are quickest along the last axis.
    up_to_end = by_age.cumsum(_LAST)
    half = up_to_end[..., -1:] / 2
    group = (up_to_end >= half).argmax(_LAST, keepdims=True)
    inside = np.take_along_axis(by_age, group, _LAST)
    younger = np.take_along_axis(up_to_end, group, _LAST) - inside
    medians = starts[group] + widths[group] * ratio(half - younger, inside)
    return np.where(half > 0, medians, 0.0).squeeze(_LAST)
