"""A growth matrix with its states merged (Gibberd 1981).

The merged matrix is a sum over destinations, and over origins a weighted mean or a bound. The
full matrix is never assembled: its sums come from pulling indicators back through the step.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, next_ages, ratio, solved

Pull = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Merger:
    """For each of a population's four axes, the merged position of every original one."""

    axes: tuple[IntArray, IntArray, IntArray, IntArray]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(axis.max()) + 1 for axis in self.axes)

    @cached_property
    def cells(self) -> IntArray:
        """Each original state's merged state."""
        return np.asarray(np.ravel_multi_index(np.ix_(*self.axes), self.shape))

    def sum(self, people: FloatArray) -> FloatArray:
        """By merged state, flat."""
        return np.asarray(
            np.bincount(self.cells.ravel(), people.ravel(), prod(self.shape)), np.float64
        )

    def shares(self, weights: FloatArray) -> FloatArray:
        """Each state's share of its merged state; equal shares where that has no weight."""
        weights = np.where(self.sum(weights)[self.cells] > 0, weights, 1)
        return ratio(weights, self.sum(weights)[self.cells])

    def by_region(self, merged: FloatArray) -> FloatArray:
        return np.asarray(merged.reshape(-1, self.shape[-1]).sum(0))


class Blocks:
    """What each original state sends to the merged ones.

    A person reaches only the next merged age, and children only the first, so one pull finds
    the sums for every age at once.
    """

    def __init__(self, merger: Merger, pull: Pull) -> None:
        self.merger = merger
        sexes, places, ages, regions = merger.shape
        sex, place, age, region = np.unravel_index(merger.cells, merger.shape)
        self.targets = list(np.ndindex(sexes, places, min(ages, 2), regions))
        self.sums = [
            pull(
                ((sex == s) & (place == p) & ((age > 0) == older) & (region == r)).astype(
                    np.float64
                )
            )
            for s, p, older, r in self.targets
        ]

    def mean(self, weights: FloatArray) -> FloatArray:
        shares = self.merger.shares(weights)
        return self._assembled(lambda sums: self.merger.sum(sums * shares))

    def bound(self, pick: np.ufunc) -> FloatArray:
        """With `np.maximum`, each block's largest row sum; with `np.minimum`, its smallest."""
        cells = self.merger.cells.ravel()
        order = np.argsort(cells, kind="stable")
        starts = np.searchsorted(cells[order], np.arange(prod(self.merger.shape)))
        return self._assembled(lambda sums: pick.reduceat(sums.ravel()[order], starts))

    def _assembled(self, merge: Callable[[FloatArray], FloatArray]) -> FloatArray:
        shape = self.merger.shape
        size = prod(shape)
        next_age = next_ages(shape[2])[np.unravel_index(np.arange(size), shape)[2]]
        matrix = np.zeros((size, size))
        for (sex, place, older, region), sums in zip(self.targets, self.sums, strict=True):
            matrix[
                np.arange(size), np.ravel_multi_index((sex, place, next_age * older, region), shape)
            ] = merge(sums)
        return matrix


def asymptotic(
    growth: FloatArray, groups: IntArray, firsts: IntArray, multiplier: float
) -> FloatArray:
    """Gibberd's eq. 21, with each group's first member as its weights. Entries can be negative."""
    sums, weights = np.eye(len(firsts))[groups], np.eye(len(growth))[firsts]
    rest = np.eye(len(growth)) - sums @ weights
    remembered = solved(
        multiplier * np.eye(len(growth)) - rest @ growth @ rest, rest @ growth @ sums
    )
    return np.asarray(weights @ growth @ (sums + rest @ remembered))


def memory_terms(merger: Merger, pull: Pull, weights: FloatArray, lags: int) -> FloatArray:
    """The size of each term of Gibberd's eq. 15, from lag 0, which is the merged matrix itself.

    It is the most people, summed without sign over merged regions, that one person of a merged
    state adds or removes. Perfect aggregation has no term but the first.
    """
    shares, sizes = merger.shares(weights), np.zeros((lags + 1, prod(merger.shape)))
    for region in range(merger.shape[-1]):
        values = (merger.cells % merger.shape[-1] == region).astype(np.float64)
        for lag in range(lags + 1):
            values = pull(values)
            mean = merger.sum(values * shares)
            sizes[lag] += np.abs(mean)
            values = values - mean[merger.cells]
    return np.asarray(sizes.max(1))


def leading(matrix: FloatArray, start: FloatArray) -> tuple[float, FloatArray]:
    """The dominant root of any matrix, and the shares that `start` tends to under it."""
    if len(matrix) > 600:
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import eigs

        roots, vectors = eigs(csr_array(matrix.T), k=1, which="LR", v0=start, ncv=60, tol=1e-12)
    else:
        roots, vectors = np.linalg.eig(matrix.T)
    root = roots.real.max()
    tied = vectors[:, np.abs(roots - root) <= 1e-10 * abs(root)]
    vector = (
        (tied @ np.linalg.lstsq(tied, start.astype(tied.dtype), rcond=None)[0]).real
        if tied.shape[1] > 1
        else tied[:, 0].real
    )
    return float(root), ratio(vector, vector.sum())
