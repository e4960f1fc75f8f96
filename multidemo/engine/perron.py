"""The dominant root of a non-negative matrix, and of a renewal equation made of such matrices."""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Root:
    """Ψ(multiplier) has the root 1, with row vector `shares` and column vector `values`.

    `groups` are the sets of states that reach each other, and `multipliers` their own growth,
    largest first. Where the first two tie, the vectors would be arbitrary and are None.
    """

    multiplier: float
    shares: FloatArray | None
    values: FloatArray | None
    groups: list[IntArray]
    multipliers: list[float]


def dominant(matrix: FloatArray, start: FloatArray | None = None) -> tuple[float, FloatArray]:
    """The root and column vector of an irreducible matrix, by Noda's iteration.

    Inverse iteration, shifted by an upper bound on the root, keeps the vector positive and
    converges quadratically, even where the matrix is periodic.
    """
    vector = np.full(len(matrix), 1 / len(matrix)) if start is None else start
    for _ in range(500):
        bounds = matrix @ vector / vector
        upper = float(bounds.max())
        if upper - bounds.min() <= 2e-14 * upper:
            break
        try:
            better = np.linalg.solve(upper * (1 + 1e-15) * np.eye(len(matrix)) - matrix, vector)
        except np.linalg.LinAlgError:
            break
        better = np.maximum(np.abs(better) / np.abs(better).sum(), 1e-290)
        settled = np.allclose(better, vector, rtol=1e-12, atol=1e-30)
        vector = better
        if settled:
            break
    return float((matrix @ vector).sum() / vector.sum()), vector


def communicating(linked: BoolArray) -> list[IntArray]:
    """The groups of states that can all reach each other."""
    if linked.all():
        return [np.arange(len(linked))]
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(linked, connection="strong")
    return sorted((np.flatnonzero(group == each) for each in range(count)), key=lambda g: g[0])


def spectral_radius(matrix: FloatArray) -> float:
    return max(dominant(matrix[np.ix_(group, group)])[0] for group in communicating(matrix > 0))


def renewal_root(lags: IntArray, coefficients: FloatArray) -> Root:
    """Solve for λ where Ψ(λ) = Σ λ^−lag × coefficient has the dominant root 1."""
    groups = communicating(coefficients.sum(0) > 0)
    if len(groups) == 1:
        multiplier, shares, values = _irreducible_root(lags, coefficients)
        return Root(multiplier, shares, values, groups, [multiplier])
    solved = [_irreducible_root(lags, coefficients[:, group][:, :, group]) for group in groups]
    order = sorted(range(len(groups)), key=lambda each: -solved[each][0])
    groups, multipliers = [groups[each] for each in order], [solved[each][0] for each in order]
    multiplier, own_shares, own_values = solved[order[0]]
    if multipliers[1] >= multiplier * (1 - 1e-9):
        return Root(multiplier, None, None, groups, multipliers)

    # The other states hold those whom the leading group sends, and are worth what they send it.
    renewal = np.tensordot(multiplier ** -lags.astype(float), coefficients, 1)
    lead, rest = groups[0], np.concatenate(groups[1:])
    kept = np.eye(len(rest)) - renewal[np.ix_(rest, rest)]
    shares, values = np.zeros((2, len(renewal)))
    shares[lead], values[lead] = own_shares, own_values
    shares[rest] = np.linalg.solve(kept.T, own_shares @ renewal[np.ix_(lead, rest)])
    values[rest] = np.linalg.solve(kept, renewal[np.ix_(rest, lead)] @ own_values)
    return Root(multiplier, np.maximum(shares, 0), np.maximum(values, 0), groups, multipliers)


def _irreducible_root(
    lags: IntArray, coefficients: FloatArray
) -> tuple[float, FloatArray, FloatArray]:
    """Newton's method on the log of Ψ's root against log λ, which is convex and decreasing."""
    shares = values = np.full(coefficients.shape[-1], 1 / coefficients.shape[-1])
    if not coefficients[lags > 0].any():
        return 0.0, shares, values
    growth = 0.0
    for _ in range(200):
        discounts = np.exp(-growth * lags)
        renewal = np.tensordot(discounts, coefficients, 1)
        values = dominant(renewal, values)[1]
        shares = dominant(renewal.T, shares)[1]
        by_lag = discounts * ((coefficients @ values) @ shares)
        mean_lag = float(by_lag @ lags / by_lag.sum())
        change = np.log(by_lag.sum() / (shares @ values)) / max(mean_lag, 1e-3)
        growth += change
        if abs(change) < 1e-14 or growth > 30:
            break
    return float(np.exp(growth)), shares, values
