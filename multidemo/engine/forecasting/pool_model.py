"""Moves between regions, where only each region's totals in and out are known.

    m(x)[i, j] = out(x)[i] × β(x)[j] / Σ β(x)[k],    k ≠ i.

Those who leave enter a pool, and the other regions draw from it by their attraction β. That is
their arrivals at each age, times a factor for all ages, which is fitted so that each region gets
its share of all arrivals. This is the migrant pool model.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX

_PEOPLE = (SEX, BIRTHPLACE, AGE)
_SWEEPS = 50


def pool_rates(leaving: FloatArray, people: FloatArray, arrivals: FloatArray) -> FloatArray:
    """The rates of moving, (sex, 1, age, origin, destination), per person-year.

    `leaving` is the rates of out-migration of the `people`. `arrivals` are persons a year. All
    three are (sex, 1, age, region).
    """
    shares = ratio(arrivals.sum(_PEOPLE), arrivals.sum()) + 1e-12
    # A tenth of a migrant, shared like all of them, gives a destination to the rarest ages.
    attraction, leavers = arrivals + 0.1 * shares, leaving * people
    others = 1 - np.eye(len(shares))
    for _ in range(_SWEEPS):
        per_attraction = ratio(leavers, attraction @ others)
        drawn = (attraction * (per_attraction @ others)).sum(_PEOPLE)
        attraction = attraction * ratio(shares * drawn.sum(), drawn, 1).clip(0.5, 2)
        attraction /= attraction.sum(REGION, keepdims=True)
    return np.asarray(
        ratio(leaving, attraction @ others)[..., None] * attraction[..., None, :] * others
    )
