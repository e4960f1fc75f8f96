"""Minimum chi-square adjustment of a table to its margins."""

from collections.abc import Sequence

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.flows.margin_multipliers import fit_by_newton
from multidemo.engine.flows.margins import FittedTable, product


def minimum_chi_square(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    tolerance: float,
    most_iterations: int,
) -> FittedTable:
    """Minimum chi-square adjustment, in its modified form (modified Friedlander adjustment).

    It finds the table m with these margins that minimises ½ Σ (m − m⁰)² / m, for the prior m⁰.
    Dividing by m, and not by m⁰, keeps every cell positive. The solution is

        m = m⁰ / √(1 − Σ λ),

    where the sum has one Lagrange multiplier λ for each total that the cell belongs to.

    The prior is a list of factors. They and the margins have the table's axes, with length 1 on
    those that they do not vary by. The table is in the margins' units, usually persons. The prior
    is first scaled to the total of the first margin.
    Willekens, Pór and Raquillet (1981), §2.4 and §3.2.2.
    """
    shape = np.broadcast_shapes(*(each.shape for each in (*prior, *margins)))
    start = product([*prior, *((each != 0).astype(np.float64) for each in margins)], shape)
    start *= ratio(np.nansum(margins[0]), start.sum())
    return fit_by_newton(
        start, margins, chi_square=True, tolerance=tolerance, most_iterations=most_iterations
    )
