"""A table that has given margins and is as close as can be to a prior (Willekens, Pór and
Raquillet 1981).

Every array has all the table's axes, with length 1 on those that it does not vary by. A margin's
NaN cells are left free. The prior is a list of factors, whose product is never formed for entropy:
each sweep is then a few matrix products.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, Shape, ratio, sum_to_shape

_PATIENCE = 20  # sweeps between looks at the rate of convergence
_MOST_SWEEPS_LEFT = 1500
_VANISHING = 1e-5  # of the smallest total that a cell belongs to


@dataclass(frozen=True)
class FittedTable:
    """`error` is the largest miss of a margin, as a share of its total."""

    table: FloatArray
    iterations: int
    error: float


def contract(factors: Sequence[FloatArray], shape: Shape, full: Shape) -> FloatArray:
    """The totals of the factors' product, a table of the `full` shape, without forming it."""
    summed = {axis for axis, length in enumerate(shape) if length < full[axis]}
    inner = [each for each in factors if summed & set(_axes(each))]
    outer = [each for each in factors if not summed & set(_axes(each))]
    present = {axis for each in inner for axis in _axes(each)}
    if inner:
        operands: list[Any] = [part for each in inner for part in (each.squeeze(), _axes(each))]
        kept = sorted(present - summed)
        total = np.einsum(*operands, kept, optimize=prod(full) > 10_000)
        outer.append(
            total.reshape([full[axis] if axis in kept else 1 for axis in range(len(full))])
        )
    if (repeats := prod(full[axis] for axis in summed - present)) > 1 or not outer:
        outer.append(np.full((1,) * len(full), float(repeats)))
    return np.broadcast_to(reduce(np.multiply, outer), shape)


def _axes(array: FloatArray) -> list[int]:
    return [axis for axis, length in enumerate(array.shape) if length > 1]


def product(factors: Sequence[FloatArray], shape: Shape) -> FloatArray:
    first, *others = sorted(factors, key=lambda each: -each.size)
    table = np.multiply(first, others[0] if others else 1, out=np.empty(shape))
    for other in others[1:]:
        table *= other
    return table


def misses(found: FloatArray, target: FloatArray) -> FloatArray:
    """Each total's miss as a share of it. Free cells miss nothing."""
    return np.nan_to_num(ratio(np.abs(found - target), np.where(target > 0, target, 1)))


def margin_error(table: FloatArray, margins: Sequence[FloatArray]) -> float:
    return max(float(misses(sum_to_shape(table, each.shape), each).max()) for each in margins)


def fit_to_margins(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    *,
    chi_square: bool = False,
    tolerance: float = 1e-9,
    most_iterations: int = 10_000,
) -> FittedTable:
    """The fitted table, or the last attempt if the margins are not met to the `tolerance`."""
    shape = np.broadcast_shapes(*(each.shape for each in (*prior, *margins)))
    if chi_square:
        start = product([*prior, *((each != 0).astype(np.float64) for each in margins)], shape)
        start *= ratio(np.nansum(margins[0]), start.sum())
        return _newton(start, margins, chi_square=True, tolerance=tolerance, most=most_iterations)
    swept = _ipf(prior, margins, shape, tolerance, most_iterations)
    if swept.error <= tolerance or swept.iterations >= most_iterations:
        return swept
    polished = _newton(
        swept.table,
        margins,
        chi_square=False,
        tolerance=tolerance,
        most=most_iterations - swept.iterations,
    )
    best = min(polished, swept, key=lambda each: each.error)
    return FittedTable(best.table, swept.iterations + polished.iterations, best.error)


def _ipf(
    prior: Sequence[FloatArray],
    margins: Sequence[FloatArray],
    shape: Shape,
    tolerance: float,
    most: int,
) -> FittedTable:
    """Proportional fitting, with one factor for each margin, for as long as it converges well."""
    factors = [(each != 0).astype(np.float64) for each in margins]
    constant = []
    for each in prior:  # a prior that varies no more than a margin is that factor's first value
        host = next((k for k, m in enumerate(margins) if set(_axes(each)) <= set(_axes(m))), None)
        if host is None:
            constant.append(each)
        else:
            factors[host] = factors[host] * each
    constant = (
        [reduce(np.multiply, constant)] if any(c.shape == shape for c in constant) else constant
    )
    adjustable = [each > 0 for each in margins]
    error = earlier = np.inf
    for sweep in range(1, most + 1):
        error = 0.0
        for k, target in enumerate(margins):
            found = contract([*constant, *factors], target.shape, shape)
            change = np.divide(
                target, found, out=np.ones(target.shape), where=adjustable[k] & (found > 0)
            )
            error = max(error, change.max() - 1, 1 - change.min())
            factors[k] *= change
        if error <= tolerance / 4:
            break
        if sweep % _PATIENCE == 0 or error > 1e6:
            gain = np.log(earlier / error) / _PATIENCE
            if (
                gain * _MOST_SWEEPS_LEFT < np.log(error / tolerance)
                or max(f.max() for f in factors) > 1e60
            ):
                break
            earlier = error
    table = product([*constant, *factors], shape)
    return FittedTable(table, sweep, margin_error(table, margins))


def _newton(
    start: FloatArray,
    margins: Sequence[FloatArray],
    *,
    chi_square: bool,
    tolerance: float,
    most: int,
) -> FittedTable:
    """Newton's method on the multipliers of the margins.

    Margins can force cells to zero though none of them is zero. Such cells shrink by a constant
    factor at every step, which is how they are found; they are then fixed at zero. If that
    proves wrong, the fit is made again without it.
    """
    pruned = _descend(
        start, margins, chi_square=chi_square, tolerance=tolerance, most=most, prune=True
    )
    if (
        pruned.error <= tolerance
        or np.count_nonzero(pruned.table) == np.count_nonzero(start)
        or pruned.error > 1e-2
    ):
        return pruned
    return _descend(
        start, margins, chi_square=chi_square, tolerance=tolerance, most=most, prune=False
    )


def _descend(
    start: FloatArray,
    margins: Sequence[FloatArray],
    *,
    chi_square: bool,
    tolerance: float,
    most: int,
    prune: bool,
) -> FittedTable:
    # A cell is start × exp(pull) for entropy and start / sqrt(1 − pull) for chi-square, where
    # its pull is the sum of the multipliers of its totals.
    def cells(pull: FloatArray) -> FloatArray:
        return start / np.sqrt(1 - pull) if chi_square else start * np.exp(pull)

    def gaps(table: FloatArray) -> list[FloatArray]:
        return [np.nan_to_num(each - sum_to_shape(table, each.shape)) for each in margins]

    smallest, limit = reduce(np.fmin, margins), _VANISHING ** (0.6 if chi_square else 1)
    pull, table, shrinking = np.zeros(start.shape), start, np.zeros(start.shape, np.int8)
    best, stalled = FittedTable(start, 0, margin_error(start, margins)), 0
    error = best.error
    for iteration in range(1, min(most, 500) + 1):
        if error <= tolerance / 4 or stalled > 40:
            break
        weights = table / (2 - 2 * pull) if chi_square else table
        before = gaps(table)
        # The ridge must stay below the weight of a vanishing cell: for chi-square, its cube.
        ridge = max(1e-4 * min(error, 1.0) ** (3 if chi_square else 1), 1e-15)
        steps = _direction(weights, before, margins, ridge)
        change = np.where(table > 0, reduce(np.add, steps), 0)
        reach = (change / (1 - pull)).max() / 0.9 if chi_square else change.max() / 4
        length, slope = 1 / max(1.0, reach), _dot(before, steps)
        while (
            _dot(gaps(moved := cells(pull + length * change)), steps) < -0.3 * slope
            and length > 1e-9
        ):
            length /= 2
        pull += length * change
        shrinking = np.where(moved < 0.8 * table, np.minimum(shrinking, 99) + 1, 0).astype(np.int8)
        table = moved
        if prune and error < 10 * limit:
            vanishing: BoolArray = (shrinking >= 3) & (table < limit * smallest)
            if vanishing.any():
                start = np.where(vanishing, 0, start)
                table = cells(pull)
        error = margin_error(table, margins)
        stalled = 0 if error < 0.98 * best.error else stalled + 1
        best = FittedTable(table, iteration, error) if error < best.error else best
    return best


def _dot(first: Sequence[FloatArray], second: Sequence[FloatArray]) -> float:
    return float(sum(np.vdot(a, b) for a, b in zip(first, second, strict=True)))


def _direction(
    weights: FloatArray, gaps: Sequence[FloatArray], margins: Sequence[FloatArray], ridge: float
) -> list[FloatArray]:
    """The Newton step, by conjugate gradients. A slight ridge copes with the totals' redundancy."""
    from scipy.sparse.linalg import LinearOperator, cg

    ends = np.cumsum([each.size for each in margins])

    def joined(parts: Sequence[FloatArray]) -> FloatArray:
        return np.concatenate([part.ravel() for part in parts])

    def apart(vector: FloatArray) -> list[FloatArray]:
        return [
            part.reshape(m.shape)
            for part, m in zip(np.split(vector, ends[:-1]), margins, strict=True)
        ]

    own = joined(
        [np.where(np.isnan(each), 0, sum_to_shape(weights, each.shape)) for each in margins]
    )
    scale = ratio(1, np.sqrt(own))

    def curvature(vector: FloatArray) -> FloatArray:
        moved = weights * reduce(np.add, apart(vector.ravel() * scale))
        return (
            joined([sum_to_shape(moved, each.shape) for each in margins]) * scale
            + ridge * vector.ravel()
        )

    operator = LinearOperator((len(own), len(own)), matvec=curvature, dtype=np.float64)
    return apart(cg(operator, joined(gaps) * scale, rtol=1e-3, maxiter=1000)[0] * scale)


def capacity(
    support: Sequence[FloatArray], own: FloatArray, other: FloatArray, full: Shape
) -> FloatArray:
    """For each total of one margin, the sum of the other margin's totals that share
    a cell with it.
    """
    both = np.broadcast_shapes(own.shape, other.shape)
    linked = support if both == full else [(contract(support, both, full) > 0).astype(np.float64)]
    return contract([*linked, np.nan_to_num(other, nan=1e200)], own.shape, both)
