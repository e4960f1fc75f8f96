"""How each area's rates differ from a standard: TOPALS, with penalties that the data choose.

An area's log rates are the standard's plus B c, where B holds linear hat functions of age. The
offsets c maximise Σ (D log μ − μ) − c′Qc / 2, for events D and their fitted values μ. In
Q = λ₁ Δ′Δ + λ₀ w w′, Δ takes first differences and w holds each knot's share of the expected
events. So λ₁ shrinks the shape of the offsets, and λ₀ their level.

This is TOPALS, in its penalised Poisson form.
All areas share one pair of penalties. It is found by MacKay's fixed-point iteration on
Laplace's approximation to the marginal likelihood.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from multidemo.engine.core.arrays import FloatArray, inverted, ratio

AREA, AGE = 0, -1
KNOTS: dict[str, tuple[int, ...]] = {
    "mortality": (0, 1, 10, 20, 30, 40, 55, 70, 80, 90),
    "fertility": (15, 20, 24, 28, 32, 36, 42),
    "migration": (0, 5, 12, 16, 18, 20, 22, 25, 30, 40, 50, 60, 70),
}
LEAST_PENALTY, GREATEST_PENALTY = 0.1, 1e5
_FIRST_PENALTY = 10.0
_TOLERANCE = 1e-4
_MOST_STEPS = 100
_MOST_AREAS = 2000


@dataclass(frozen=True, kw_only=True)
class Offsets:
    """The fitted offsets, and how far they were shrunk."""

    log_ratios: FloatArray
    """The log of each area's rates over the standard's, (area, age)."""
    level_penalty: float
    """λ₀, which is 1 over the variance of the log level between areas."""
    shape_penalty: float
    """λ₁, which is 1 over the variance of the change in the offset from one knot to the next."""
    level_shrinkage: FloatArray
    """The standard's weight in each area's level: 0 if its own events decide, 1 if they do not.

    It is the level's variance given the area's events, over its variance without them.
    """
    shape_shrinkage: FloatArray
    """The same for the changes from knot to knot, on average."""


def hat_functions(ages: FloatArray, knots: Sequence[float], expected: FloatArray) -> FloatArray:
    """B, as (age, knot). Each knot moves to the start of the age group that holds it.

    The first and last ages with `expected` events are knots too, and B is flat beyond them. If
    there are no more such ages than knots, each of them is a knot.
    """
    places = ages[expected > 0] if expected.any() else ages[:1]
    if len(places) > len(knots) + 2:
        groups = np.maximum(np.searchsorted(places, knots, side="right") - 1, 0)
        places = places[np.unique([0, *groups, len(places) - 1])]
    return np.stack([np.interp(ages, places, unit) for unit in np.eye(len(places))], axis=-1)


def fit_offsets(
    events: FloatArray, expected: FloatArray, ages: ArrayLike, knots: Sequence[float]
) -> Offsets:
    """Fit all the areas' offsets from a standard, and the penalties that they share.

    `events` and `expected` are (area, age). The expected events are the area's exposure times the
    standard's rates. `ages` are the groups' lower bounds. A cell in which no events are expected
    says nothing, so an area with no exposure gets the standard's rates.
    """
    events = np.where(expected > 0, events, 0.0)
    by_age = expected.sum(AREA)
    basis = hat_functions(np.asarray(ages, np.float64), knots, by_age)
    size = basis.shape[-1]
    shares = ratio(by_age @ basis, by_age.sum(), 1 / size)
    differences = np.diff(np.eye(size), axis=0)
    problem = _Problem(basis, np.stack([np.outer(shares, shares), differences.T @ differences]))

    penalties = np.full(2, _FIRST_PENALTY)
    blocks = -(-len(events) // _MOST_AREAS)
    if blocks == 1:
        offsets, shrunk, penalties = problem.solve(events, expected, penalties, learn=True)
    else:
        # Many areas are fitted in blocks. The penalties come from a sample that has all sizes.
        sample = np.argsort(-expected.sum(AGE), kind="stable")[blocks // 2 :: blocks]
        *_, penalties = problem.solve(events[sample], expected[sample], penalties, learn=True)
        parts = [
            problem.solve(events[rows], expected[rows], penalties, learn=False)
            for rows in np.array_split(np.arange(len(events)), blocks)
        ]
        offsets, shrunk = (np.concatenate([part[at] for part in parts]) for at in (0, 1))

    level, shape = np.clip(ratio(shrunk, problem.ranks, 1.0), 0, 1).T
    return Offsets(
        log_ratios=offsets @ basis.T,
        level_penalty=float(penalties[0]),
        shape_penalty=float(penalties[1]),
        level_shrinkage=level,
        shape_shrinkage=shape,
    )


@dataclass(frozen=True)
class _Problem:
    """B, and the two `matrices` of Q: that of the level, and then that of the shape."""

    basis: FloatArray
    matrices: FloatArray

    @property
    def ranks(self) -> FloatArray:
        return np.array([1.0, self.basis.shape[-1] - 1])

    def solve(
        self, events: FloatArray, expected: FloatArray, penalties: FloatArray, *, learn: bool
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The offsets, how many of each area's parameters each penalty sets, and the penalties.

        With `learn`, every step of Newton's method is followed by one for the penalties.
        """
        basis, matrices = self.basis, self.matrices
        areas, size = len(events), basis.shape[-1]
        products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        offsets, better = np.zeros((areas, size)), penalties
        for _ in range(_MOST_STEPS):
            penalties = better
            precision = (penalties[:, None, None] * matrices).sum(0)
            fitted = expected * np.exp(offsets @ basis.T)
            covariance = inverted((fitted @ products).reshape(areas, size, size) + precision)
            gradient = (events - fitted) @ basis - offsets @ precision
            step = (covariance @ gradient[:, :, None])[:, :, 0]
            longest = np.abs(step).max(-1, keepdims=True)
            offsets += step / np.maximum(longest, 1)
            shrunk = penalties * (covariance.reshape(areas, -1) @ matrices.reshape(2, -1).T)
            if learn:
                squares = np.maximum((matrices * (offsets.T @ offsets)).sum((-2, -1)), 0)
                better = ratio((self.ranks - shrunk).sum(AREA), squares, GREATEST_PENALTY)
                better = np.clip(better, LEAST_PENALTY, GREATEST_PENALTY)
            if longest.max() < _TOLERANCE and (np.abs(better / penalties - 1) < 0.01).all():
                break
        return offsets, shrunk, penalties
