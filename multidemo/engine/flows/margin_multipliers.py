"""Newton's method for the Lagrange multipliers of a table's margins.

Each total of each margin has a multiplier. With s for the sum of the multipliers of the totals
that a cell belongs to, the cell is

    start × exp(s)       for maximum entropy,
    start / √(1 − s)     for minimum chi-square.

These are the dual problems of Willekens, Pór and Raquillet (1981), §3.1.
"""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio, sum_to_shape
from multidemo.engine.flows.margins import FittedTable, margin_error

# A shrinking cell is fixed at zero below this share of the smallest total that it belongs to.
_VANISHING = 1e-5


def fit_by_newton(
    start: FloatArray,
    margins: Sequence[FloatArray],
    *,
    chi_square: bool,
    tolerance: float,
    most_iterations: int,
) -> FittedTable:
    """Adjust the table `start` to the margins, by maximum entropy or by minimum chi-square.

    Margins can force a cell to zero although none of its totals is zero. That happens when one
    region's departures equal the arrivals of all the others: those others cannot then exchange
    anyone. Such a cell shrinks at every step, and is fixed at zero once it is tiny. If the margins
    are then narrowly missed, the fit is made again with no cell fixed.
    """
    fit = partial(_iterate, start, margins, tolerance, most_iterations, chi_square=chi_square)
    pruned = fit(prune=True)
    if (
        pruned.error <= tolerance
        or np.count_nonzero(pruned.table) == np.count_nonzero(start)
        or pruned.error > 1e-2
    ):
        return pruned
    return fit(prune=False)


def _iterate(
    start: FloatArray,
    margins: Sequence[FloatArray],
    tolerance: float,
    most_iterations: int,
    *,
    chi_square: bool,
    prune: bool,
) -> FittedTable:
    """The best table that Newton's steps reach. With `prune`, vanishing cells are set to zero."""

    def cells(sums: FloatArray) -> FloatArray:
        return start / np.sqrt(1 - sums) if chi_square else start * np.exp(sums)

    smallest_total, limit = reduce(np.fmin, margins), _VANISHING ** (0.6 if chi_square else 1)
    sums, table = np.zeros(start.shape), start
    steps_shrinking = np.zeros(start.shape, np.int8)
    best, steps_stalled = FittedTable(start, 0, margin_error(start, margins)), 0
    error = best.error
    for iteration in range(1, min(most_iterations, 500) + 1):
        if error <= tolerance / 4 or steps_stalled > 40:
            break
        derivatives = table / (2 - 2 * sums) if chi_square else table
        shortfalls = _shortfalls(table, margins)
        # The ridge must stay below a vanishing cell's derivative, which for chi-square is its cube.
        ridge = max(1e-4 * min(error, 1.0) ** (3 if chi_square else 1), 1e-15)
        steps = _newton_step(derivatives, shortfalls, margins, ridge)
        change = np.where(table > 0, reduce(np.add, steps), 0)
        # Shorten the step so that no cell grows too much, and halve it while it overshoots.
        growth = (change / (1 - sums)).max() / 0.9 if chi_square else change.max() / 4
        length, slope = 1 / max(1.0, growth), _dot(shortfalls, steps)
        while (
            _dot(_shortfalls(trial := cells(sums + length * change), margins), steps) < -0.3 * slope
            and length > 1e-9
        ):
            length /= 2
        sums += length * change
        steps_shrinking = np.where(
            trial < 0.8 * table, np.minimum(steps_shrinking, 99) + 1, 0
        ).astype(np.int8)
        table = trial
        if prune and error < 10 * limit:
            vanishing: BoolArray = (steps_shrinking >= 3) & (table < limit * smallest_total)
            if vanishing.any():
                start = np.where(vanishing, 0, start)
                table = cells(sums)
        error = margin_error(table, margins)
        steps_stalled = 0 if error < 0.98 * best.error else steps_stalled + 1
        best = FittedTable(table, iteration, error) if error < best.error else best
    return best


def _shortfalls(table: FloatArray, margins: Sequence[FloatArray]) -> list[FloatArray]:
    """Each margin less the table's own totals. A free total lacks nothing."""
    return [np.nan_to_num(each - sum_to_shape(table, each.shape)) for each in margins]


def _dot(first: Sequence[FloatArray], second: Sequence[FloatArray]) -> float:
    return float(sum(np.vdot(a, b) for a, b in zip(first, second, strict=True)))


def _newton_step(
    derivatives: FloatArray,
    shortfalls: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    ridge: float,
) -> list[FloatArray]:
    """The change in each margin's multipliers, by conjugate gradients.

    `derivatives` is each cell's derivative with respect to its multipliers. The equations are
    singular, because all margins share one grand total. So a small `ridge` is added to the
    diagonal, after that has been scaled to 1.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    ends = np.cumsum([each.size for each in margins])

    def as_vector(parts: Sequence[FloatArray]) -> FloatArray:
        return np.concatenate([part.ravel() for part in parts])

    def as_margins(vector: FloatArray) -> list[FloatArray]:
        parts = np.split(vector, ends[:-1])
        return [part.reshape(each.shape) for part, each in zip(parts, margins, strict=True)]

    diagonal = as_vector(
        [np.where(np.isnan(each), 0, sum_to_shape(derivatives, each.shape)) for each in margins]
    )
    scale = ratio(1, np.sqrt(diagonal))

    def hessian_times(vector: FloatArray) -> FloatArray:
        change = derivatives * reduce(np.add, as_margins(vector.ravel() * scale))
        totals = as_vector([sum_to_shape(change, each.shape) for each in margins])
        return totals * scale + ridge * vector.ravel()

    hessian = LinearOperator((len(scale), len(scale)), matvec=hessian_times, dtype=np.float64)
    step, _ = cg(hessian, as_vector(shortfalls) * scale, rtol=1e-3, maxiter=1000)
    return as_margins(step * scale)
