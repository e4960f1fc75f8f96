"""Array types and small operations that the engine shares."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.signedinteger[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
AgeIndex: TypeAlias = slice | IntArray
Numbers: TypeAlias = Any  # a float, or for a batch of systems an array with one for each


def rows_times_matrices(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """Each age's row vector times that age's matrix."""
    if matrices.shape[-3] == 1:
        return rows @ matrices[..., 0, :, :]
    return (rows[..., None, :] @ matrices)[..., 0, :]


def transposed(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(-1, -2)


def diagonal(matrices: FloatArray) -> FloatArray:
    """A view of the diagonals, which can be written to."""
    view: FloatArray = np.einsum("...ii->...i", matrices)
    return view


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> FloatArray:
    """The quotient, or `otherwise` where the denominator is zero."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    quotient = np.full(shape, otherwise, dtype=np.float64)
    np.divide(numerator, denominator, out=quotient, where=np.not_equal(denominator, 0))
    return quotient


def solved(matrices: FloatArray, known: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.solve(matrices, known), np.float64)


def inverted(matrices: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.inv(matrices), np.float64)


def by_region(people: FloatArray) -> FloatArray:
    """Populations summed over sex, birthplace and age."""
    return np.asarray(people.sum((-4, -3, -2)))


def total_population(people: FloatArray) -> FloatArray:
    """The size of each population, in a shape that broadcasts against it."""
    return np.asarray(people.sum((-4, -3, -2, -1), keepdims=True))


def one_age(age: int) -> slice:
    return slice(age, age + 1 or None)


def at_ages(array: FloatArray, ages: AgeIndex, axis: int = -2) -> FloatArray:
    """Some ages of an array. One whose age axis has length 1 holds for every age."""
    if array.shape[axis] == 1:
        return array
    selected: FloatArray = array[(..., ages, *[slice(None)] * (-1 - axis))]
    return selected


def next_ages(count: int) -> IntArray:
    """The group that each group is in one step later."""
    return np.minimum(np.arange(count) + 1, count - 1)


def aged(people: FloatArray, *, keep_open: bool = True) -> FloatArray:
    """Move everyone up one age group. The open group keeps its members, or loses them."""
    older = np.zeros_like(people)
    older[..., 1:, :] = people[..., :-1, :]
    if keep_open:
        older[..., -1, :] += people[..., -1, :]
    return older


Shape = tuple[int, ...]


def sum_to_shape(table: FloatArray, shape: Shape) -> FloatArray:
    """A table summed over the axes on which `shape` has length 1."""
    axes = tuple(axis for axis, length in enumerate(shape) if length == 1 < table.shape[axis])
    return np.asarray(table.sum(axes, keepdims=True)) if axes else table
