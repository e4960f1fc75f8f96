"""The median age of a population in age groups."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE


def median_age(people: FloatArray, starts: FloatArray, widths: FloatArray) -> FloatArray:
    """The age that half of the people are below, if each group is spread evenly over its width.

        median = x + h (N/2 − C) / K

    N is everyone. The group that holds the median starts at age x, is h years wide and has K
    people, and C people are younger. The open group is spread over the width that it is given.

    `people` is (..., age, region), and `starts` and `widths` are (age,), in years. The result is
    (..., region), in years. It is 0 where there is nobody.
    """
    up_to_end = people.cumsum(AGE)
    half = up_to_end[..., -1:, :] / 2
    group = (up_to_end >= half).argmax(AGE, keepdims=True)
    inside = np.take_along_axis(people, group, AGE)
    younger = np.take_along_axis(up_to_end, group, AGE) - inside
    medians = starts[group] + widths[group] * ratio(half - younger, inside)
    return np.where(half > 0, medians, 0.0).squeeze(AGE)
