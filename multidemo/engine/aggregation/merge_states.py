"""The aggregation of a growth matrix, with its bounds and memory terms (Gibberd 1981).

A *state* is one cell of a population: a sex, birthplace, age and region. A full model projects by
K(t+1) = K(t) G. A smaller one has fewer, merged states, and its matrix Ĝ approximates G.
Populations are row vectors, so every matrix here is the transpose of Gibberd's:

    C    (state, merged state), the consolidation matrix: 1 where a state belongs to a merged one,
    W    (merged state, state): each state's share of its merged state, so that W C = I,
    Q    I − C W, which keeps the differences within merged states.

The entries of G and Ĝ are people at the end of a step per person at its start. G is never
assembled for a model with ages. It is given as the function v → G v, which the adjoint step is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, next_ages, ratio, solved
from multidemo.engine.core.axis import AGE, REGION

# The function v → G v, where v and the result are (sex, birthplace, age, region).
GrowthOperator = Callable[[FloatArray], FloatArray]

# The second axis of a table by lag and merged state, or by state and eigenvalue.
_COLUMN = 1
_MOST_STATES_FOR_DENSE_SOLVER = 600


@dataclass(frozen=True)
class Consolidation:
    """The consolidation matrix C: which merged state each state belongs to (Gibberd 1981, eq. 5).

    `positions` gives the merged position of every sex, birthplace, age and region. For example,
    [0, 0, 1] for the regions merges the first two, and leaves the third apart.
    """

    positions: tuple[IntArray, IntArray, IntArray, IntArray]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The numbers of merged sexes, birthplaces, ages and regions."""
        return tuple(int(axis.max()) + 1 for axis in self.positions)

    @cached_property
    def cells(self) -> IntArray:
        """The flat index of each state's merged state, (sex, birthplace, age, region)."""
        return np.asarray(np.ravel_multi_index(np.ix_(*self.positions), self.shape))

    def sum(self, people: FloatArray) -> FloatArray:
        """K C: a population summed by merged state, as a flat vector."""
        return np.asarray(
            np.bincount(self.cells.ravel(), people.ravel(), prod(self.shape)), np.float64
        )

    def shares(self, weights: FloatArray) -> FloatArray:
        """Each state's share of its merged state. The shares are equal where that has no weight."""
        weights = np.where(self.sum(weights)[self.cells] > 0, weights, 1)
        return ratio(weights, self.sum(weights)[self.cells])

    def by_region(self, merged: FloatArray) -> FloatArray:
        """A flat vector by merged state, summed by merged region."""
        return np.asarray(merged.reshape(-1, self.shape[REGION]).sum(axis=0))


@dataclass(frozen=True)
class BlockRowSums:
    """G C: how many people one person of each state adds to each merged state in a step.

    These are the row sums of the blocks into which the merged states cut G. Survivors reach only
    the next merged age, and children only the first, so one array serves for all the older ages.
    Each of the `targets` is a merged sex, a birthplace, 0 for the first age or 1 for the older
    ones, and a region. Its array in `sums` is (sex, birthplace, age, region).

    The aggregated matrix Ĝ = W G C is their weighted mean within each merged state, and its bounds
    are their largest and smallest. Gibberd (1981), eq. 28 and §5.
    """

    consolidation: Consolidation
    targets: list[tuple[int, ...]]
    sums: list[FloatArray]

    def mean(self, weights: FloatArray) -> FloatArray:
        """The aggregated matrix Ĝ = W G C, (merged state, merged state). Gibberd (1981), eq. 28.

        It is a sum over destinations, and a mean over origins, weighted by the population
        `weights`. The base population makes the first step exact. The stable population keeps the
        growth rate and the stable shares. Equal weights give the least-squares solution.
        """
        shares = self.consolidation.shares(weights)
        return self._matrix(lambda sums: self.consolidation.sum(sums * shares))

    def upper_bound(self) -> FloatArray:
        """The upper aggregated matrix: the largest row sum of each block. Gibberd (1981), §5.

        With the lower matrix it bounds the exact projection of any population K:

            K C Ĝ_lowerᵗ  ≤  K Gᵗ C  ≤  K C Ĝ_upperᵗ.

        Where the two matrices are equal, G C = C Ĝ, and the smaller model is exact. That is called
        perfect aggregation, or for a Markov chain lumpability.
        """
        return self._bound(np.maximum)

    def lower_bound(self) -> FloatArray:
        """The lower aggregated matrix: the smallest row sum of each block. See `upper_bound`."""
        return self._bound(np.minimum)

    def _bound(self, pick: np.ufunc) -> FloatArray:
        cells = self.consolidation.cells.ravel()
        order = np.argsort(cells, kind="stable")
        starts = np.searchsorted(cells[order], np.arange(prod(self.consolidation.shape)))
        return self._matrix(lambda sums: pick.reduceat(sums.ravel()[order], starts))

    def _matrix(self, merge_origins: Callable[[FloatArray], FloatArray]) -> FloatArray:
        shape = self.consolidation.shape
        size = prod(shape)
        rows, matrix = np.arange(size), np.zeros((size, size))
        next_age = next_ages(shape[AGE])[np.unravel_index(rows, shape)[AGE]]
        for (sex, birthplace, older, region), sums in zip(self.targets, self.sums, strict=True):
            columns = np.ravel_multi_index((sex, birthplace, next_age * older, region), shape)
            matrix[rows, columns] = merge_origins(sums)
        return matrix


def block_row_sums(consolidation: Consolidation, growth: GrowthOperator) -> BlockRowSums:
    """G C, from which the aggregated matrices are made.

    Where ages are merged, `growth` must span as many years as a merged age group does.
    """
    sexes, birthplaces, ages, regions = consolidation.shape
    sex, birthplace, age, region = np.unravel_index(consolidation.cells, consolidation.shape)
    targets = list(np.ndindex(sexes, birthplaces, min(ages, 2), regions))
    sums = []
    for to_sex, to_birthplace, older, to_region in targets:
        in_group = (sex == to_sex) & (birthplace == to_birthplace) & ((age > 0) == older)
        sums.append(growth((in_group & (region == to_region)).astype(np.float64)))
    return BlockRowSums(consolidation, targets, sums)


def asymptotic_matrix(
    growth: FloatArray, groups: IntArray, first_members: IntArray, multiplier: float
) -> FloatArray:
    """The asymptotic aggregated matrix, which keeps the growth rate and the stable shares.

        Ĝ = W G C + W G Q (λI − Q G Q)⁻¹ Q G C.

    G, `growth`, is (region, region), and its dominant eigenvalue λ is the `multiplier`. `groups`
    gives each region's group. W puts all of a group's weight on its region in `first_members`. The
    result is (group, group), and can have negative entries. This is Gibberd (1981), eq. 21, with λI
    in place of his λQ, which would leave the matrix to invert singular.
    """
    identity = np.eye(len(growth))
    consolidation, weights = np.eye(len(first_members))[groups], identity[first_members]
    within = identity - consolidation @ weights
    memory = solved(
        multiplier * identity - within @ growth @ within, within @ growth @ consolidation
    )
    return np.asarray(weights @ growth @ (consolidation + within @ memory))


def memory_terms(
    consolidation: Consolidation, growth: GrowthOperator, weights: FloatArray, lags: int
) -> FloatArray:
    """The size of each of Gibberd's memory terms, for the lags from 0 to `lags`.

    The merged population K̂ = K C depends on its own past (Gibberd 1981, eq. 15):

        K̂(t+1) = K̂(t) Ĝ₀ + K̂(t−1) Ĝ₁ + …,    where Ĝₖ = W (G Q)ᵏ G C.

    Ĝ₀ is the aggregated matrix itself, and under perfect aggregation the other terms are zero. A
    term's size is the most people that one person of any merged state adds to or removes from the
    merged regions, summed without sign. `weights` is the population that gives W.

    It is (sex, birthplace, age, region), and the result is (lag,).
    """
    regions = consolidation.shape[REGION]
    shares, sizes = consolidation.shares(weights), np.zeros((lags + 1, prod(consolidation.shape)))
    for region in range(regions):
        values = (consolidation.cells % regions == region).astype(np.float64)
        for lag in range(lags + 1):
            values = growth(values)
            mean = consolidation.sum(values * shares)
            sizes[lag] += np.abs(mean)
            values = values - mean[consolidation.cells]
    return np.asarray(sizes.max(_COLUMN))


def long_run_growth(matrix: FloatArray, start: FloatArray) -> tuple[float, FloatArray]:
    """The dominant eigenvalue λ of a matrix, and the shares K, with K Ĝ = λ K, that sum to 1.

    The matrix may have negative entries, so λ is the eigenvalue with the largest real part. Where
    several tie, the shares are the mixture of their eigenvectors that is nearest to `start`.
    """
    if len(matrix) > _MOST_STATES_FOR_DENSE_SOLVER:
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import eigs

        roots, vectors = eigs(csr_array(matrix.T), k=1, which="LR", v0=start, ncv=60, tol=1e-12)
    else:
        roots, vectors = np.linalg.eig(matrix.T)
    root = roots.real.max()
    tied = vectors[:, np.abs(roots - root) <= 1e-10 * abs(root)]
    if tied.shape[_COLUMN] > 1:
        vector = (tied @ np.linalg.lstsq(tied, start.astype(tied.dtype), rcond=None)[0]).real
    else:
        vector = tied[:, 0].real
    return float(root), ratio(vector, vector.sum())
