"""Iterative proportional fitting (IPF): the table with given margins that is closest to a prior.

`margins.py` says how margins and priors are laid out.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from multidemo.engine.core.arrays import FloatArray, Shape
from multidemo.engine.flows.margin_multipliers import fit_by_newton
from multidemo.engine.flows.margins import (
    FittedTable,
    margin_error,
    margin_of_product,
    product,
    varying_axes,
)
from multidemo.engine.flows.minimum_chi_square import minimum_chi_square

_SWEEPS_BETWEEN_CHECKS = 20  # how often the rate of convergence is measured
_MOST_SWEEPS_LEFT = 1500  # Newton's method takes over if IPF would need more than this


def fit_to_margins(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    *,
    chi_square: bool = False,
    tolerance: float = 1e-9,
    most_iterations: int = 10_000,
) -> FittedTable:
    """The table with these margins that is closest to the product of the factors in `prior`.

    The method is `iterative_proportional_fitting`, or with `chi_square` it is
    `minimum_chi_square`. The `tolerance` is the share of itself by which a total may be missed.
    If it cannot be met, the best attempt is returned, so the caller must look at its `error`.
    """
    fit = minimum_chi_square if chi_square else iterative_proportional_fitting
    return fit(prior, margins, tolerance, most_iterations)


def iterative_proportional_fitting(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    tolerance: float,
    most_iterations: int,
) -> FittedTable:
    """Iterative proportional fitting (IPF), or biproportional adjustment (RAS), in any dimensions.

    It finds the table m with these margins that minimises Σ m ln(m / m⁰), for the prior m⁰. With
    a flat prior, that is entropy maximisation (entropy maximization). The solution is the prior
    times one balancing factor for each margin. For departures O and arrivals I,

        m[i, j] = m⁰[i, j] a[i] b[j],
        a[i] = O[i] / Σⱼ m⁰[i, j] b[j],    b[j] = I[j] / Σᵢ m⁰[i, j] a[i].

    Each sweep updates every factor in turn. Sweeps converge slowly where the margins force some
    cells to zero, and Newton's method then finishes the fit.

    The prior is a list of factors. They and the margins have the table's axes, with length 1 on
    those that they do not vary by. The table is in the margins' units, usually persons. The
    prior's scale does not matter. Willekens, Pór and Raquillet (1981), §2.1, §2.2 and §3.2.1.
    """
    shape = np.broadcast_shapes(*(each.shape for each in (*prior, *margins)))
    swept = _sweep(prior, margins, shape, tolerance, most_iterations)
    if swept.error <= tolerance or swept.iterations >= most_iterations:
        return swept
    refined = fit_by_newton(
        swept.table,
        margins,
        chi_square=False,
        tolerance=tolerance,
        most_iterations=most_iterations - swept.iterations,
    )
    best = min(refined, swept, key=lambda each: each.error)
    return FittedTable(best.table, swept.iterations + refined.iterations, best.error)


def _sweep(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    shape: Shape,
    tolerance: float,
    most_iterations: int,
) -> FittedTable:
    """Scale the table to each margin in turn, until they are all met or progress is too slow."""
    constant, balancing = _first_factors(prior, margins, shape)
    adjustable = [each > 0 for each in margins]
    error = earlier_error = np.inf
    for sweep in range(1, most_iterations + 1):
        error = 0.0
        for k, margin in enumerate(margins):
            totals = margin_of_product([*constant, *balancing], margin.shape, shape)
            change = np.divide(
                margin, totals, out=np.ones(margin.shape), where=adjustable[k] & (totals > 0)
            )
            error = max(error, change.max() - 1, 1 - change.min())
            balancing[k] *= change
        if error <= tolerance / 4:
            break
        if sweep % _SWEEPS_BETWEEN_CHECKS == 0 or error > 1e6:
            gain_per_sweep = np.log(earlier_error / error) / _SWEEPS_BETWEEN_CHECKS
            too_slow = gain_per_sweep * _MOST_SWEEPS_LEFT < np.log(error / tolerance)
            if too_slow or max(factor.max() for factor in balancing) > 1e60:
                break
            earlier_error = error
    table = product([*constant, *balancing], shape)
    return FittedTable(table, sweep, margin_error(table, margins))


def _first_factors(
    prior: Sequence[FloatArray], margins: Sequence[FloatArray], shape: Shape
) -> tuple[list[FloatArray], list[FloatArray]]:
    """The factors that stay constant, and the first value of each margin's balancing factor.

    A factor of the prior that varies only along the axes of one margin is multiplied into that
    margin's balancing factor. Every sweep then has one factor fewer to multiply.
    """
    balancing = [(each != 0).astype(np.float64) for each in margins]
    constant = []
    for factor in prior:
        for k, margin in enumerate(margins):
            if set(varying_axes(factor)) <= set(varying_axes(margin)):
                balancing[k] = balancing[k] * factor
                break
        else:
            constant.append(factor)
    if any(factor.shape == shape for factor in constant):
        constant = [reduce(np.multiply, constant)]
    return constant, balancing
