"""The mover–stayer model, and Kitsul and Philipov's high- and low-intensity movers.

Over t years, the matrix of transition probabilities is

    P(t) = α exp(tμ) + (1 − α) exp(tkμ).

A share α of people are high-intensity movers, who move at the intensities μ, per person-year. The
rest are low-intensity movers, who move k times as often, with k between 0 and 1. With k = 0 they
never move, which is the mover-stayer model. With α = 1 everyone is alike, which is a Markov chain.

Every P(t) has the eigenvectors of μ. For each eigenvalue ν of μ, it has the eigenvalue

    λ(t) = α exp(tν) + (1 − α) exp(tkν).

So given α and k, a matrix for one interval gives that for any other, such as five years from one:
solve for each ν, work out λ(t), and put the matrix together again on the same eigenvectors.

Matrices are (group, origin, destination), where a group is one sex and age. α and k are (group,).
Kitsul and Philipov (1980), and (1981), §2 and eq. 17.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio
from multidemo.engine.core.axis import DESTINATION

ComplexArray: TypeAlias = NDArray[np.complex128]

GROUP, EIGENVALUE = 0, -1  # Eigenvalues are (group, eigenvalue).
_LEAST_EIGENVALUE = 1e-4
_MOST_PAIRED_BY_RANK = 3


@dataclass(frozen=True)
class DiagonalisedTransitions:
    """Transition matrices over `years`, each as P = T diag(λ) T⁻¹.

    `eigenvalues` is λ, `eigenvectors` is T and `inverse` is T⁻¹, each with a leading group axis.

    The matrices hold probabilities, (group, origin, destination). They are converted to any other
    interval of t years by the model of high- and low-intensity movers,

        P(t) = α exp(tμ) + (1 − α) exp(tkμ),

    which the top of this file explains. Kitsul and Philipov (1980), and (1981), §2.
    """

    years: float
    eigenvalues: ComplexArray
    eigenvectors: ComplexArray
    inverse: ComplexArray

    def select(self, groups: IntArray) -> DiagonalisedTransitions:
        return DiagonalisedTransitions(
            self.years, self.eigenvalues[groups], self.eigenvectors[groups], self.inverse[groups]
        )

    def intensity_eigenvalues(self, alpha: FloatArray, k: FloatArray) -> ComplexArray:
        """The eigenvalues ν of μ, per year, which solve λ = α exp(tν) + (1 − α) exp(tkν).

        The equation is first solved for the real part of λ, where Newton's method cannot fail.
        The imaginary part is then brought in by stages, which keeps ν on the principal branch.
        """
        alpha, k = alpha[:, None], k[:, None]
        # If some people never move, no eigenvalue can be below their share.
        real = np.maximum(self.eigenvalues.real, (1 - alpha) * (k == 0) + 1e-12)
        stages = (0.0, 0.1, 0.3, 0.6, 1.0) if self.eigenvalues.imag.any() else (0.0,)
        exponents = np.zeros(self.eigenvalues.shape, np.complex128)
        for stage in stages:
            target = real + 1j * stage * self.eigenvalues.imag
            for _ in range(200 if stage == 0 else 30):
                high, low = alpha * np.exp(exponents), (1 - alpha) * np.exp(k * exponents)
                error = high + low - target
                if np.abs(error).max() < (2e-15 if stage == stages[-1] else 1e-6):
                    break
                derivative = high + k * low + 1e-300
                step = error / derivative
                if stage:
                    step = step / np.maximum(1, np.abs(step * high / derivative))
                exponents -= step
                exponents.real = np.minimum(exponents.real, 1e-6)
        return exponents / self.years

    def eigenvalues_over(self, years: float, alpha: FloatArray, k: FloatArray) -> ComplexArray:
        """The eigenvalues of P(t) for t = `years`: λ(t) = α exp(tν) + (1 − α) exp(tkν)."""
        exponents = years * self.intensity_eigenvalues(alpha, k)
        alpha, k = alpha[:, None], k[:, None]
        return np.asarray(alpha * np.exp(exponents) + (1 - alpha) * np.exp(k * exponents))

    def matrices_over(self, years: float, alpha: FloatArray, k: FloatArray) -> FloatArray:
        """P(t) for t = `years`. It may have negative cells, which `repair_probabilities` mends."""
        return self.with_eigenvalues(self.eigenvalues_over(years, alpha, k))

    def with_eigenvalues(self, eigenvalues: ComplexArray) -> FloatArray:
        """The matrices T diag(λ) T⁻¹, for other eigenvalues λ."""
        groups = zip(self.eigenvectors, eigenvalues, self.inverse, strict=True)
        return np.stack([((vectors * own) @ inverse).real for vectors, own, inverse in groups])

    def approximate(self, matrices: FloatArray) -> FloatArray:
        """Other matrices, rebuilt on these eigenvectors (Kitsul and Philipov 1981, eq. 16).

        The model holds only if this changes them little. With few regions, the other matrices
        keep their eigenvalues, which are paired with these by rank. With many, each eigenvector
        takes its own element of the diagonal of T⁻¹ P T.
        """
        if can_pair_by_rank(self.eigenvalues):
            others = np.linalg.eigvals(matrices)
            if can_pair_by_rank(others):
                ranks = np.argsort(np.argsort(self.eigenvalues.real, EIGENVALUE), EIGENVALUE)
                paired = np.take_along_axis(np.sort(others.real, EIGENVALUE), ranks, EIGENVALUE)
                return self.with_eigenvalues(paired.astype(np.complex128))
        return self.with_eigenvalues(
            np.einsum("gij,gji->gi", self.inverse @ matrices, self.eigenvectors)
        )


def diagonalise(matrices: FloatArray, years: float) -> DiagonalisedTransitions:
    """The eigenvalues and eigenvectors of transition matrices that cover `years`.

    No process in continuous time has an eigenvalue of zero or less. So a real part that is below
    a small positive number is raised to it.
    """
    values, vectors = np.linalg.eig(matrices)
    # A matrix may lack a full set of eigenvectors. A tiny random change to it gives it one.
    defective = ~(np.linalg.cond(vectors, 1) < 1e9)
    if defective.any():
        identity = np.eye(matrices.shape[DESTINATION])
        by_origin = np.random.default_rng(0).random((len(identity), 1))
        shift = 1e-7 * by_origin * defective[:, None, None]
        values, vectors = np.linalg.eig(matrices + shift * (identity - matrices))
    values = np.where(values.real < _LEAST_EIGENVALUE, _LEAST_EIGENVALUE + 1j * values.imag, values)
    vectors = vectors.astype(np.complex128)
    return DiagonalisedTransitions(
        years, values.astype(np.complex128), vectors, np.linalg.inv(vectors).astype(np.complex128)
    )


def can_pair_by_rank(eigenvalues: NDArray[np.inexact[Any]]) -> bool:
    """Whether eigenvalues are few and real, so that their order matches them to another set."""
    return eigenvalues.shape[EIGENVALUE] <= _MOST_PAIRED_BY_RANK and not np.imag(eigenvalues).any()


def repair_probabilities(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Matrices with no negative probability, and how much probability each row had to shift.

    A negative probability of moving becomes zero. The row's other moves are scaled down to make
    up for it, so that the share who stay is kept where it can be.
    """
    repaired = np.maximum(matrices, 0)
    diagonal(repaired)[...] = 0
    leaving = np.clip(1 - diagonal(matrices), 0, 1) * repaired.any(DESTINATION)
    repaired *= ratio(leaving, repaired.sum(DESTINATION))[..., None]
    diagonal(repaired)[...] = np.maximum(1 - repaired.sum(DESTINATION), 0)
    return repaired, np.abs(repaired - matrices).sum(DESTINATION) / 2
