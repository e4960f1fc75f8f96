"""Values for pairs of regions, held for every pair or for the listed pairs only."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import (
    AgeIndex,
    FloatArray,
    IntArray,
    at_ages,
    rows_times_matrices,
    transposed,
)


@dataclass(frozen=True)
class Pairs:
    """Which pairs are held: all, or those in `listed`, as sorted origin × size + destination.

    Values for all pairs are (..., origin, destination), and for listed pairs (..., 1, pair). So
    both have their ages on the same axis, and arithmetic on them is the same.
    """

    size: int
    listed: IntArray | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return (self.size, self.size) if self.listed is None else (1, len(self.listed))

    @cached_property
    def ends(self) -> tuple[IntArray, IntArray]:
        """The origin and destination of each pair."""
        return np.divmod(np.arange(self.size**2) if self.listed is None else self.listed, self.size)

    def at_origin(self, by_region: FloatArray) -> FloatArray:
        if self.listed is None or by_region.shape[-1] == 1:
            return by_region[..., :, None]
        return by_region[..., None, self.ends[0]]

    def at_destination(self, by_region: FloatArray) -> FloatArray:
        if self.listed is None or by_region.shape[-1] == 1:
            return by_region[..., None, :]
        return by_region[..., None, self.ends[1]]


@dataclass(frozen=True)
class Moves:
    """Rates or probabilities of moving, (..., age, origin, destination), with a zero diagonal."""

    values: FloatArray
    pairs: Pairs

    @classmethod
    def dense(cls, matrices: FloatArray) -> Moves:
        return cls(matrices, Pairs(matrices.shape[-1]))

    @classmethod
    def none(cls, size: int) -> Moves:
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
        values = at_ages(self.values, ages, -3)
        return self if values is self.values else self.with_values(values)

    def scaled(self, by_origin: FloatArray) -> Moves:
        return self.with_values(self.values * self.pairs.at_origin(by_origin))

    @cached_property
    def out(self) -> FloatArray:
        """The sum over destinations, (..., age, origin)."""
        return self.apply_transpose(np.ones((1, self.pairs.size)))

    def apply(self, by_origin: FloatArray) -> FloatArray:
        """Row vectors times the matrices: arrivals, given those at risk."""
        if not self.is_sparse:
            return rows_times_matrices(by_origin, self.values)
        return self._sparse_product(by_origin, self._transposes)

    def apply_transpose(self, by_destination: FloatArray) -> FloatArray:
        """The matrices times column vectors."""
        if not self.is_sparse:
            return rows_times_matrices(by_destination, transposed(self.values))
        return self._sparse_product(by_destination, self._matrices)

    def matrices(self) -> FloatArray:
        if self.pairs.listed is None:
            return self.values
        size, batch = self.pairs.size, self.values.shape[:-2]
        flat = np.zeros((*batch, size * size))
        flat[..., self.pairs.listed] = self.values[..., 0, :]
        return flat.reshape(*batch, size, size)

    @cached_property
    def _matrices(self) -> list[Any]:
        if self.is_empty:
            return []
        from scipy.sparse import csr_array

        size, (origins, destinations) = self.pairs.size, self.pairs.ends
        starts = np.searchsorted(origins, np.arange(size + 1)).astype(np.int32)
        columns = destinations.astype(np.int32)
        rows = self.values.reshape(-1, len(origins))
        return [csr_array((row, columns, starts), shape=(size, size)) for row in rows]

    @cached_property
    def _transposes(self) -> list[Any]:
        return [matrix.T for matrix in self._matrices]

    def _sparse_product(self, vectors: FloatArray, matrices: list[Any]) -> FloatArray:
        batch, size = self.values.shape[:-2], self.pairs.size
        shape = np.broadcast_shapes(vectors.shape, (*batch, size))
        vectors, product = np.broadcast_to(vectors, shape), np.zeros(shape)
        for index, matrix in zip(np.ndindex(batch), matrices, strict=False):
            where = (..., *(i if n > 1 else slice(None) for i, n in zip(index, batch, strict=True)))
            block = vectors[(*where, slice(None))]
            rows = block.reshape(-1, size)
            result = matrix @ rows[0] if len(rows) == 1 else (matrix @ rows.T).T
            product[(*where, slice(None))] = result.reshape(block.shape)
        return product
