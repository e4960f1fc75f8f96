"""How much of each of a model's age groups lies in a range of ages."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.model.axes.age_groups import Ages
from multidemo.tables.core.age_labels import OPEN, AgeGroup


def shares_of_groups(ages: Ages, chosen: AgeGroup) -> FloatArray:
    """The share of each group's years that is chosen. The ages 18-22 have 0.4 of 15-19."""
    starts, ends = np.array(ages.starts), np.array([*ages.starts[1:], OPEN])
    years = np.minimum(ends, chosen.least_end) - np.maximum(starts, chosen.start)
    return np.asarray(np.maximum(years, 0) / (ends - starts))
