"""The model of high- and low-intensity movers (Kitsul and Philipov 1980, 1981).

P(t) = α exp(tμ) + (1 − α) exp(tkμ): a share α moves by the intensities μ, and the rest k times as
often. Every P(t) has μ's eigenvectors, so a matrix for one span gives that for any other by a
function of its eigenvalues. k = 0 is the mover–stayer model, and α = 1 is Markov's.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio

ComplexArray: TypeAlias = NDArray[np.complex128]
Residuals: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]

LEAST_ALPHA = 1e-4
_LEAST_ROOT = 1e-4
_MOST_FLOWS = 1600
_MOST_PAIRED = 3


@dataclass(frozen=True)
class Spectrum:
    """Transition matrices over `years`, (group, origin, destination), diagonalised.

    A root that is not positive belongs to no process in continuous time, and is raised until it is.
    """

    years: float
    roots: ComplexArray
    vectors: ComplexArray
    inverse: ComplexArray

    @classmethod
    def of(cls, matrices: FloatArray, years: float) -> Spectrum:
        roots, vectors = np.linalg.eig(matrices)
        # A matrix that lacks a full set of eigenvectors has one that does as near as one likes.
        defective = ~(np.linalg.cond(vectors, 1) < 1e9)
        if defective.any():
            identity = np.eye(matrices.shape[-1])
            shift = (
                1e-7
                * np.random.default_rng(0).random((len(identity), 1))
                * defective[:, None, None]
            )
            roots, vectors = np.linalg.eig(matrices + shift * (identity - matrices))
        roots = np.where(roots.real < _LEAST_ROOT, _LEAST_ROOT + 1j * roots.imag, roots).astype(
            np.complex128
        )
        vectors = vectors.astype(np.complex128)
        return cls(years, roots, vectors, np.linalg.inv(vectors).astype(np.complex128))

    def part(self, groups: IntArray) -> Spectrum:
        return Spectrum(self.years, self.roots[groups], self.vectors[groups], self.inverse[groups])

    def intensities(self, alpha: FloatArray, k: FloatArray) -> ComplexArray:
        """The roots of μ, for each group's parameters.

        The real parts are solved first, where Newton's method cannot fail, and the imaginary
        parts are then brought in by stages, which keeps to the principal branch.
        """
        alpha, k = alpha[:, None], k[:, None]
        real = np.maximum(self.roots.real, (1 - alpha) * (k == 0) + 1e-12)
        stages = (0.0, 0.1, 0.3, 0.6, 1.0) if self.roots.imag.any() else (0.0,)
        logs = np.zeros(self.roots.shape, np.complex128)
        for stage in stages:
            target = real + 1j * stage * self.roots.imag
            for _ in range(200 if stage == 0 else 30):
                fast, slow = alpha * np.exp(logs), (1 - alpha) * np.exp(k * logs)
                miss = fast + slow - target
                if np.abs(miss).max() < (2e-15 if stage == stages[-1] else 1e-6):
                    break
                step = miss / (fast + k * slow + 1e-300)
                logs -= (
                    step / np.maximum(1, np.abs(step * fast / (fast + k * slow + 1e-300)))
                    if stage
                    else step
                )
                logs.real = np.minimum(logs.real, 1e-6)
        return logs / self.years

    def roots_over(self, years: float, alpha: FloatArray, k: FloatArray) -> ComplexArray:
        logs = years * self.intensities(alpha, k)
        return np.asarray(
            alpha[:, None] * np.exp(logs) + (1 - alpha[:, None]) * np.exp(k[:, None] * logs)
        )

    def rebuilt(self, roots: ComplexArray) -> FloatArray:
        """The matrices that have these roots on the observed eigenvectors."""
        each = zip(self.vectors, roots, self.inverse, strict=True)
        return np.stack([((vectors * own) @ inverse).real for vectors, own, inverse in each])

    def nearest(self, matrices: FloatArray) -> FloatArray:
        """Other matrices as these eigenvectors can render them: the paper's eq. 16.

        With few regions, roots are paired by rank; with many, each eigenvector takes its own.
        """
        if can_pair(self.roots) and can_pair(others := np.linalg.eigvals(matrices)):
            ranks = np.argsort(np.argsort(self.roots.real, -1), -1)
            return self.rebuilt(
                np.take_along_axis(np.sort(others.real, -1), ranks, -1).astype(np.complex128)
            )
        return self.rebuilt(np.einsum("gij,gji->gi", self.inverse @ matrices, self.vectors))


def can_pair(roots: NDArray[np.inexact[Any]]) -> bool:
    """Whether eigenvalues are few and real, so that their ranks pair them."""
    return roots.shape[1] <= _MOST_PAIRED and not np.imag(roots).any()


def root_residuals(spectrum: Spectrum, observed: FloatArray, years: float) -> Residuals | None:
    """The paper's fit: each group's roots against those of its own observed matrix."""
    if not can_pair(spectrum.roots) or not can_pair(wanted := np.linalg.eigvals(observed)):
        return None
    ranked = np.sort(wanted.real, -1)
    return lambda alpha, k: (
        np.sort(spectrum.roots_over(years, alpha, k).real, -1) - ranked
    ).ravel()


def cell_residuals(
    spectrum: Spectrum,
    observed: FloatArray,
    years: float,
    parents: IntArray,
    weights: FloatArray,
    counted: FloatArray,
) -> Residuals:
    """The matrices themselves: all cells, or with many regions the stayers and the largest flows.

    Each group adds to the observed matrix that is its parent, by (group, origin) `weights`.
    Rows that `counted`, (parent, origin), marks with 0 were not observed.
    """
    size = observed.shape[-1]
    ranking = spectrum.rebuilt(spectrum.roots).sum(0) + 2 * len(parents) * np.eye(size)
    origins, destinations = np.divmod(
        np.argsort(-ranking.ravel(), kind="stable")[: size + _MOST_FLOWS], size
    )
    bases = [
        vectors[origins] * inverse[:, destinations].T * weight[origins, None]
        for vectors, inverse, weight in zip(
            spectrum.vectors, spectrum.inverse, weights, strict=True
        )
    ]

    def residuals(alpha: FloatArray, k: FloatArray) -> FloatArray:
        misses = -observed[:, origins, destinations]
        for parent, basis, roots in zip(
            parents, bases, spectrum.roots_over(years, alpha, k), strict=True
        ):
            misses[parent] += (basis @ roots).real
        return np.asarray(misses * counted[:, origins]).ravel()

    return residuals


def fit_parameters(
    residuals: Residuals,
    profile: FloatArray,
    alpha: float | None,
    k: float | None,
    least_alpha: float,
) -> tuple[float, float]:
    """The α and k that are not given, by bounded least squares from the best of several starts.

    Each group's α is the common one times its `profile`.
    """
    from scipy.optimize import least_squares

    least_alpha = min(max(least_alpha, LEAST_ALPHA), 1 - 1e-9)
    free = np.array([alpha is None, k is None])
    fixed = np.array([alpha or 0.0, k or 0.0])

    def misses(values: FloatArray) -> FloatArray:
        both = fixed.copy()
        both[free] = values
        return residuals(np.minimum(both[0] * profile, 1), np.full(len(profile), both[1]))

    lower, upper = np.array([least_alpha, 0.0])[free], np.ones(2)[free]
    grid = [(a, b) for a in np.geomspace(least_alpha, 1, 11)[1:-1] for b in (0.003, 0.02, 0.1, 0.4)]
    starts = np.unique(np.array(grid)[:, free], axis=0)
    starts = starts[np.argsort([np.square(misses(start)).sum() for start in starts])[:3]]
    found = [
        least_squares(
            misses,
            start,
            bounds=(lower, upper),
            x_scale=start,
            xtol=1e-13,
            ftol=1e-13,
            gtol=None,
            max_nfev=60,
        )
        for start in starts
    ]
    best = min(found, key=lambda each: each.cost).x
    # The solver stays strictly inside its bounds, so move to one that it has all but reached.
    fixed[free] = np.where(best - lower < 1e-8, lower, np.where(upper - best < 1e-8, upper, best))
    return float(fixed[0]), float(fixed[1])


def repaired(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Valid probabilities, and the probability that had to be moved in each row.

    A negative chance of moving becomes zero at the cost of the row's other moves, so the share
    who stay is kept where it can be.
    """
    moves = np.maximum(matrices, 0)
    diagonal(moves)[...] = 0
    leaving = np.clip(1 - diagonal(matrices), 0, 1) * moves.any(-1)
    moves *= ratio(leaving, moves.sum(-1))[..., None]
    diagonal(moves)[...] = np.maximum(1 - moves.sum(-1), 0)
    return moves, np.abs(moves - matrices).sum(-1) / 2
