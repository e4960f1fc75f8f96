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
