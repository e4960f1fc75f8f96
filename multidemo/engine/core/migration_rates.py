"""Migration between pairs of regions, stored as full matrices or as a sparse list of pairs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import (
    AgeIndex,
    FloatArray,
    IntArray,
    Shape,
    at_ages,
    rows_times_matrices,
    transposed,
)
from multidemo.engine.core.axis import DESTINATION, MATRIX_AGE, ORIGIN, REGION


@dataclass(frozen=True)
class Pairs:
    """The pairs of origin and destination that are stored, among `size` regions.

    If `listed` is None, every pair is stored, and values are (..., origin, destination).
    Otherwise `listed` holds origin × size + destination for each pair, in rising order, and values
    are (..., 1, pair). For example, among 10 regions the pair from 2 to 7 is listed as 27.
    The age axis has the same position in both layouts, so the same arithmetic serves both.
    """

    size: int
    listed: IntArray | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The lengths of the last two axes of the values."""
        return (self.size, self.size) if self.listed is None else (1, len(self.listed))

    @cached_property
    def ends(self) -> tuple[IntArray, IntArray]:
        """The origin and destination of each pair."""
        return np.divmod(np.arange(self.size**2) if self.listed is None else self.listed, self.size)

    def union(self, other: Pairs) -> Pairs:
        """The pairs that either holds, among the same regions."""
        if self.listed is None or other.listed is None:
            return Pairs(self.size)
        return Pairs(self.size, np.union1d(self.listed, other.listed))

    def at_origin(self, by_region: FloatArray) -> FloatArray:
        """Give each pair its origin's number, in a shape that broadcasts against the values."""
        if self.listed is None or by_region.shape[REGION] == 1:
            return by_region[..., :, None]
        return by_region[..., None, self.ends[0]]

    def at_destination(self, by_region: FloatArray) -> FloatArray:
        """Give each pair its destination's number, in a shape that broadcasts likewise."""
        if self.listed is None or by_region.shape[REGION] == 1:
            return by_region[..., None, :]
        return by_region[..., None, self.ends[1]]


@dataclass(frozen=True)
class Moves:
    """The rates or probabilities of moving between regions, at each age.

    They stand for matrices of (..., age, origin, destination) with a zero diagonal. `pairs` says
    how `values` stores those matrices.
    """

    values: FloatArray
    pairs: Pairs

    @classmethod
    def dense(cls, matrices: FloatArray) -> Moves:
        return cls(matrices, Pairs(matrices.shape[DESTINATION]))

    @classmethod
    def none(cls, size: int) -> Moves:
        """No migration among `size` regions."""
        return cls(np.zeros((1, 1, 0)), Pairs(size, np.zeros(0, np.int64)))

    @property
    def is_sparse(self) -> bool:
        return self.pairs.listed is not None

    @property
    def is_empty(self) -> bool:
        return not self.values.size

    def with_values(self, values: FloatArray) -> Moves:
        return Moves(values, self.pairs)

    def at(self, ages: AgeIndex) -> Moves:
        """The moves of some age groups."""
        values = at_ages(self.values, ages, MATRIX_AGE)
        return self if values is self.values else self.with_values(values)

    def scaled(self, by_origin: FloatArray) -> Moves:
        """Multiply the moves out of each region by its factor, (..., age, origin)."""
        return self.with_values(self.values * self.pairs.at_origin(by_origin))

    @cached_property
    def out(self) -> FloatArray:
        """Out-migration: the sum over destinations, (..., age, origin)."""
        return self.apply_transpose(np.ones((1, self.pairs.size)))

    def apply(self, by_origin: FloatArray) -> FloatArray:
        """Multiply row vectors by the matrices: from those at risk to each region's in-migrants."""
        if not self.is_sparse:
            return rows_times_matrices(by_origin, self.values)
        return self._sparse_product(by_origin, self._sparse_transposes)

    def apply_transpose(self, by_destination: FloatArray) -> FloatArray:
        """Multiply the matrices by column vectors."""
        if not self.is_sparse:
            return rows_times_matrices(by_destination, transposed(self.values))
        return self._sparse_product(by_destination, self._sparse_matrices)

    def matrices(self) -> FloatArray:
        """The full matrices, (..., age, origin, destination), however they are stored."""
        if self.pairs.listed is None:
            return self.values
        size, batch = self.pairs.size, self.values.shape[:ORIGIN]
        flat = np.zeros((*batch, size * size))
        flat[..., self.pairs.listed] = self.values[..., 0, :]
        return flat.reshape(*batch, size, size)

    @cached_property
    def _sparse_matrices(self) -> list[Any]:
        """A sparse matrix for each age and each entry of the leading axes, in row-major order."""
        if self.is_empty:
            return []
        from scipy.sparse import csr_array

        size, (origins, destinations) = self.pairs.size, self.pairs.ends
        starts = np.searchsorted(origins, np.arange(size + 1)).astype(np.int32)
        columns = destinations.astype(np.int32)
        rows = self.values.reshape(-1, len(origins))
        return [csr_array((row, columns, starts), shape=(size, size)) for row in rows]

    @cached_property
    def _sparse_transposes(self) -> list[Any]:
        return [matrix.T for matrix in self._sparse_matrices]

    def _sparse_product(self, vectors: FloatArray, matrices: list[Any]) -> FloatArray:
        """Multiply each sparse matrix by all the vectors that it broadcasts against."""
        batch, size = self.values.shape[:ORIGIN], self.pairs.size
        shape = np.broadcast_shapes(vectors.shape, (*batch, size))
        vectors, product = np.broadcast_to(vectors, shape), np.zeros(shape)
        for where, matrix in zip(_places_in(batch), matrices, strict=False):
            block = vectors[where]
            rows = block.reshape(-1, size)
            result = matrix @ rows[0] if len(rows) == 1 else (matrix @ rows.T).T
            product[where] = result.reshape(block.shape)
        return product


@lru_cache(16)
def _places_in(batch: Shape) -> list[tuple[Any, ...]]:
    """For each matrix of a batch, the index of the vectors that it broadcasts against."""
    whole = slice(None)
    return [
        (..., *(i if n > 1 else whole for i, n in zip(index, batch, strict=True)), whole)
        for index in np.ndindex(batch)
    ]
