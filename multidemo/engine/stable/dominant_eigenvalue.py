"""The dominant eigenvalue, or Perron root, of a non-negative matrix and of a renewal equation.

Leading axes hold a batch of systems. In a batch, every state must be able to reach every other.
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
from multidemo.engine.core.axis import DESTINATION, ORIGIN
from multidemo.errors import NoSolutionError

# The coefficients of a renewal equation are (lag, ..., origin, destination), and its vectors are
# (..., state).
LAG, STATE = 0, -1


@dataclass(frozen=True)
class DominantRoot:
    """The solution of a renewal equation.

    Attributes:
        multiplier: The λ at which the dominant eigenvalue of Ψ(λ) is 1.
        shares: The row vector q = q Ψ(λ), which is the stable distribution over the states.
        values: The column vector v = Ψ(λ) v, which is their reproductive values.
        groups: The sets of states that can all reach each other, the fastest growing first.
        multipliers: The λ of each group on its own. If the first two are equal, `shares` and
            `values` would depend on the starting population, and are None.
    """

    multiplier: Numbers
    shares: FloatArray | None
    values: FloatArray | None
    groups: list[IntArray]
    multipliers: list[float]


def dominant_eigenpair(
    matrix: FloatArray, start: FloatArray | None = None
) -> tuple[Numbers, FloatArray]:
    """The dominant eigenvalue ρ of an irreducible non-negative matrix A, and the v in A v = ρ v.

    A is (..., state, state). The vector is (..., state), is positive and sums to 1. `start` is a
    guess at it.

    The method is Noda's iteration: inverse iteration, shifted by the upper bound max (A v) / v.
    It keeps the vector positive and converges quadratically, even if the matrix is periodic.
    """
    size, margin = matrix.shape[ORIGIN], 1e-15
    vector = (np.full(matrix.shape[:DESTINATION], 1 / size) if start is None else start)[..., None]
    for _ in range(500):
        bounds = matrix @ vector / vector
        upper = bounds.max(ORIGIN, keepdims=True)
        unconverged = upper - bounds.min(ORIGIN, keepdims=True) > 2e-14 * upper
        if not unconverged.any():
            break
        shift = np.where(unconverged, upper * (1 + margin), upper + 1)
        try:
            better = np.abs(solved(shift * np.eye(size) - matrix, vector))
        except np.linalg.LinAlgError:  # The bound is the root itself.
            margin *= 10
            continue
        better = np.maximum(better / better.sum(ORIGIN, keepdims=True), 1e-290)
        vector, before = np.where(unconverged, better, vector), vector
        if np.allclose(vector, before, rtol=1e-12, atol=1e-30):
            break
    root = (matrix @ vector).sum((ORIGIN, DESTINATION)) / vector.sum((ORIGIN, DESTINATION))
    return root, vector[..., 0]


def communicating_classes(linked: BoolArray) -> list[IntArray]:
    """The sets of states that can all reach each other, where `linked[i, j]` leads from i to j."""
    if linked.all():
        return [np.arange(len(linked))]
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(linked, connection="strong")
    return sorted((np.flatnonzero(group == each) for each in range(count)), key=lambda g: g[0])


def _groups(matrix: FloatArray) -> list[IntArray]:
    """The communicating classes of a matrix. A batch of matrices must have only one."""
    linked = (matrix > 0).reshape(-1, *matrix.shape[ORIGIN:]).all(axis=0)
    groups = communicating_classes(np.asarray(linked))
    if len(groups) > 1 and matrix.ndim > 2:
        raise NoSolutionError("Not all states reach each other.", "Take the systems one by one.")
    return groups


def spectral_radius(matrix: FloatArray) -> Numbers:
    """The dominant eigenvalue of a non-negative matrix, which may be reducible."""
    blocks = (matrix[..., group[:, None], group] for group in _groups(matrix))
    return np.max([dominant_eigenpair(block)[0] for block in blocks], axis=0)


def renewal_root(lags: IntArray, coefficients: FloatArray) -> DominantRoot:
    """Find the λ at which Ψ(λ) = Σ λ^−lag × coefficient has a dominant eigenvalue of 1.

    `lags` are in steps. `coefficients` is (lag, ..., origin, destination): the descendants in each
    state, that many steps later, per person in each state. See `RenewalEquation`.
    """
    groups = _groups(coefficients.sum(LAG))
    if len(groups) == 1:
        multiplier, shares, values = _irreducible_root(lags, coefficients)
        return DominantRoot(multiplier, shares, values, groups, [multiplier])
    roots = [_irreducible_root(lags, coefficients[:, group][:, :, group]) for group in groups]
    order = sorted(range(len(groups)), key=lambda each: -roots[each][0])
    groups, multipliers = [groups[each] for each in order], [roots[each][0] for each in order]
    multiplier, own_shares, own_values = roots[order[0]]
    if multipliers[1] >= multiplier * (1 - 1e-9):
        return DominantRoot(multiplier, None, None, groups, multipliers)

    # The fastest growing group sets the pace. The other states are peopled by those whom it sends
    # them, and their reproductive value comes from the descendants that they send to it.
    renewal = np.tensordot(multiplier ** -lags.astype(float), coefficients, axes=1)
    lead, rest = groups[0], np.concatenate(groups[1:])
    system = np.eye(len(rest)) - renewal[np.ix_(rest, rest)]
    shares, values = np.zeros((2, len(renewal)))
    shares[lead], values[lead] = own_shares, own_values
    shares[rest] = np.linalg.solve(system.T, own_shares @ renewal[np.ix_(lead, rest)])
    values[rest] = np.linalg.solve(system, renewal[np.ix_(rest, lead)] @ own_values)
    return DominantRoot(
        multiplier, np.maximum(shares, 0), np.maximum(values, 0), groups, multipliers
    )


def _irreducible_root(
    lags: IntArray, coefficients: FloatArray
) -> tuple[Numbers, FloatArray, FloatArray]:
    """λ and the two vectors, for states that can all reach each other.

    The log of Ψ's dominant eigenvalue is a convex, falling function of log λ, whose slope is minus
    the mean lag. Newton's method finds where it is zero.
    """
    shares = values = np.full(coefficients.shape[1:DESTINATION], 1 / coefficients.shape[ORIGIN])
    if not coefficients[lags > 0].any():
        return 0.0, shares, values
    log_multiplier = np.zeros(coefficients.shape[1:ORIGIN])
    for _ in range(200):
        discounts = np.exp(-np.multiply.outer(lags, log_multiplier))
        renewal = np.einsum("l...,l...ij->...ij", discounts, coefficients)
        values = dominant_eigenpair(renewal, values)[1]
        shares = dominant_eigenpair(transposed(renewal), shares)[1]
        by_lag = discounts * ((coefficients @ values[..., None])[..., 0] * shares).sum(STATE)
        mean_lag = np.tensordot(lags, by_lag, axes=1) / by_lag.sum(LAG)
        change = np.log(by_lag.sum(LAG) / (shares * values).sum(STATE)) / np.maximum(mean_lag, 1e-3)
        log_multiplier = log_multiplier + change
        if np.abs(change).max() < 1e-14 or log_multiplier.max() > 30:
            break
    return np.exp(log_multiplier), shares, values
