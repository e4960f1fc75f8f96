"""The dominant root of a non-negative matrix, and of a renewal equation made of such matrices.

Leading axes are a batch of systems, in each of which all states must reach each other.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Numbers,
    solved,
    transposed,
)
from multidemo.errors import NoSolutionError


@dataclass(frozen=True)
class DominantRoot:
    """Ψ(multiplier) has the root 1, with row vector `shares` and column vector `values`.

    `groups` are the sets of states that reach each other, and `multipliers` their own growth,
    largest first. Where the first two tie, the vectors would be arbitrary and are None.
    """

    multiplier: Numbers
    shares: FloatArray | None
    values: FloatArray | None
    groups: list[IntArray]
    multipliers: list[float]


def dominant(matrix: FloatArray, start: FloatArray | None = None) -> tuple[Numbers, FloatArray]:
    """The root and column vector of an irreducible matrix, by Noda's iteration.

    Inverse iteration, shifted by an upper bound on the root, keeps the vector positive and
    converges quadratically, even where the matrix is periodic.
    """
    size, margin = matrix.shape[-1], 1e-15
    vector = (np.full(matrix.shape[:-1], 1 / size) if start is None else start)[..., None]
    for _ in range(500):
        bounds = matrix @ vector / vector
        upper = bounds.max(-2, keepdims=True)
        unsettled = upper - bounds.min(-2, keepdims=True) > 2e-14 * upper
        if not unsettled.any():
            break
        shift = np.where(unsettled, upper * (1 + margin), upper + 1)
        try:
            better = np.abs(solved(shift * np.eye(size) - matrix, vector))
        except np.linalg.LinAlgError:  # the bound is the root itself
            margin *= 10
            continue
        better = np.maximum(better / better.sum(-2, keepdims=True), 1e-290)
        vector, before = np.where(unsettled, better, vector), vector
        if np.allclose(vector, before, rtol=1e-12, atol=1e-30):
            break
    return (matrix @ vector).sum((-2, -1)) / vector.sum((-2, -1)), vector[..., 0]


def communicating(linked: BoolArray) -> list[IntArray]:
    """The groups of states that can all reach each other."""
    if linked.all():
        return [np.arange(len(linked))]
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(linked, connection="strong")
    return sorted((np.flatnonzero(group == each) for each in range(count)), key=lambda g: g[0])


def _groups(matrix: FloatArray) -> list[IntArray]:
    groups = communicating(np.asarray((matrix > 0).reshape(-1, *matrix.shape[-2:]).all(0)))
    if len(groups) > 1 and matrix.ndim > 2:
        raise NoSolutionError("Not all states reach each other.", "Take the systems one by one.")
    return groups


def spectral_radius(matrix: FloatArray) -> Numbers:
    return np.max([dominant(matrix[..., group[:, None], group])[0] for group in _groups(matrix)], 0)


def renewal_root(lags: IntArray, coefficients: FloatArray) -> DominantRoot:
    """Solve for λ where Ψ(λ) = Σ λ^−lag × coefficient has the dominant root 1."""
    groups = _groups(coefficients.sum(0))
    if len(groups) == 1:
        multiplier, shares, values = _irreducible_root(lags, coefficients)
        return DominantRoot(multiplier, shares, values, groups, [multiplier])
    roots = [_irreducible_root(lags, coefficients[:, group][:, :, group]) for group in groups]
    order = sorted(range(len(groups)), key=lambda each: -roots[each][0])
    groups, multipliers = [groups[each] for each in order], [roots[each][0] for each in order]
    multiplier, own_shares, own_values = roots[order[0]]
    if multipliers[1] >= multiplier * (1 - 1e-9):
        return DominantRoot(multiplier, None, None, groups, multipliers)

    # The other states hold those whom the leading group sends, and are worth what they send it.
    renewal = np.tensordot(multiplier ** -lags.astype(float), coefficients, 1)
    lead, rest = groups[0], np.concatenate(groups[1:])
    kept = np.eye(len(rest)) - renewal[np.ix_(rest, rest)]
    shares, values = np.zeros((2, len(renewal)))
    shares[lead], values[lead] = own_shares, own_values
    shares[rest] = np.linalg.solve(kept.T, own_shares @ renewal[np.ix_(lead, rest)])
    values[rest] = np.linalg.solve(kept, renewal[np.ix_(rest, lead)] @ own_values)
    return DominantRoot(
        multiplier, np.maximum(shares, 0), np.maximum(values, 0), groups, multipliers
    )


def _irreducible_root(
    lags: IntArray, coefficients: FloatArray
) -> tuple[Numbers, FloatArray, FloatArray]:
    """Newton's method on the log of Ψ's root against log λ, which is convex and decreasing."""
    shares = values = np.full(coefficients.shape[1:-1], 1 / coefficients.shape[-1])
    if not coefficients[lags > 0].any():
        return 0.0, shares, values
    growth = np.zeros(coefficients.shape[1:-2])
    for _ in range(200):
        discounts = np.exp(-np.multiply.outer(lags, growth))
        renewal = np.einsum("l...,l...ij->...ij", discounts, coefficients)
        values = dominant(renewal, values)[1]
        shares = dominant(transposed(renewal), shares)[1]
        by_lag = discounts * ((coefficients @ values[..., None])[..., 0] * shares).sum(-1)
        mean_lag = np.tensordot(lags, by_lag, 1) / by_lag.sum(0)
        change = np.log(by_lag.sum(0) / (shares * values).sum(-1)) / np.maximum(mean_lag, 1e-3)
        growth = growth + change
        if np.abs(change).max() < 1e-14 or growth.max() > 30:
            break
    return np.exp(growth), shares, values
