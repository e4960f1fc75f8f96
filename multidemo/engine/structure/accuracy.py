"""How far a projected population is from the one that was later observed.

Both populations are in persons, (..., sex, birthplace, age, region), and have the same cells. Only
the projected one may have leading axes, such as draws. Every error is a fraction.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.engine.core.axis import REGION


def regional_errors(projected: FloatArray, observed: FloatArray) -> FloatArray:
    """Each region's projected / observed − 1, as (..., region). It is 0 if nobody was observed."""
    return ratio(by_region(projected), by_region(observed), otherwise=1) - 1


def total_error(projected: FloatArray, observed: FloatArray) -> FloatArray:
    """The mean over regions of |projected / observed − 1|, as (...).

    This is the mean absolute percentage error (MAPE) of the regions' totals, as a fraction. A
    region where nobody was observed has no such error, and is left out of the mean.
    """
    errors = np.abs(regional_errors(projected, observed))
    return ratio(errors.sum(REGION), np.count_nonzero(by_region(observed)))


def cell_error(projected: FloatArray, observed: FloatArray) -> FloatArray:
    """Σ|projected − observed| / Σ observed over all cells, as (...)."""
    return ratio(by_region(np.abs(projected - observed)).sum(REGION), observed.sum())


def regional_cell_errors(projected: FloatArray, observed: FloatArray) -> FloatArray:
    """The `cell_error` of each region, as (..., region). It is 0 if nobody was observed."""
    return ratio(by_region(np.abs(projected - observed)), by_region(observed))


def interval_scores(
    lower: FloatArray, upper: FloatArray, observed: FloatArray, level: float
) -> FloatArray:
    """The score of each central band of this `level`, such as 0.8. The lower it is, the better.

    S = (u − l) + 2/(1 − level) × the distance by which y lies outside [l, u], where l, u and y are
    the logarithms of the band's ends and of the observed total. So a band from 2% below to 2% above
    scores about 0.04 if it holds the truth, and at a level of 0.8 about 0.1 more for each 1% by
    which it misses. All three are in persons, and less than one person counts as one. They and the
    result have one shape.
    """
    lower, upper, observed = (np.log(np.maximum(each, 1)) for each in (lower, upper, observed))
    outside = np.abs(observed - np.clip(observed, lower, upper))
    return np.asarray(upper - lower + 2 / (1 - level) * outside)
