"""Array types and small operations that the engine shares."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multidemo.engine.core.axis import AGE, BIRTHPLACE, DESTINATION, MATRIX_AGE, ORIGIN, REGION, SEX

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.signedinteger[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
AgeIndex: TypeAlias = slice | IntArray
Shape: TypeAlias = tuple[int, ...]
# A float for one system, or an array with one float for each system of a batch.
Numbers: TypeAlias = Any

_LEAST_SHARED_ROWS = 4


def rows_times_matrices(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """Multiply each age's row vector by that age's matrix.

    `rows` is (..., age, origin), `matrices` is (..., age, origin, destination) and the result is
    (..., age, destination). If there is a matrix for only one age, it multiplies every row.

    Vectors that share a matrix, as sample paths do, become the rows of one matrix product. That is
    several times quicker than a product for each.
    """
    if matrices.shape[MATRIX_AGE] == 1:
        return rows @ matrices[..., 0, :, :]
    axis = _longest_shared_axis(rows.shape, matrices.shape[:DESTINATION])
    if axis is None:
        return (rows[..., None, :] @ matrices)[..., 0, :]
    leading = np.broadcast_shapes(rows.shape[:REGION], matrices.shape[:ORIGIN])
    product = np.empty((*leading, matrices.shape[DESTINATION]))
    # The shared axis and the ages change places, so that the former runs along the rows.
    matrices = matrices[(None,) * (product.ndim + 1 - matrices.ndim)].swapaxes(axis - 1, MATRIX_AGE)
    np.matmul(rows.swapaxes(axis, AGE), matrices[..., 0, :, :], out=product.swapaxes(axis, AGE))
    return product


def _longest_shared_axis(rows: Shape, matrices: Shape) -> int | None:
    """The axis before the ages along which the most rows have one matrix, if there are enough."""
    shared = [
        axis
        for axis in range(-len(rows), AGE)
        if rows[axis] >= _LEAST_SHARED_ROWS and (len(matrices) < -axis or matrices[axis] == 1)
    ]
    return max(shared, key=rows.__getitem__, default=None)


def transposed(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(ORIGIN, DESTINATION)


def diagonal(matrices: FloatArray) -> FloatArray:
    """A view of the diagonals, which can be written to."""
    view: FloatArray = np.einsum("...ii->...i", matrices)
    return view


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> FloatArray:
    """The quotient, or `otherwise` where the denominator is zero."""
    is_defined = np.not_equal(denominator, 0)
    if is_defined.all():
        return np.asarray(np.divide(numerator, denominator), np.float64)
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    quotient = np.full(shape, otherwise, dtype=np.float64)
    np.divide(numerator, denominator, out=quotient, where=is_defined)
    return quotient


def solved(matrices: FloatArray, known: FloatArray) -> FloatArray:
    """The X for which `matrices` X = `known`."""
    return np.asarray(np.linalg.solve(matrices, known), np.float64)


def inverted(matrices: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.inv(matrices), np.float64)


def by_region(people: FloatArray) -> FloatArray:
    """Populations summed over sex, birthplace and age."""
    return np.asarray(np.einsum("...sbar->...r", people))


def total_population(people: FloatArray) -> FloatArray:
    """The size of each population, in a shape that broadcasts against it."""
    return np.asarray(people.sum((SEX, BIRTHPLACE, AGE, REGION), keepdims=True))


def one_age(age: int) -> slice:
    """The index that selects one age group and keeps the age axis. The open group may be −1."""
    return slice(age, age + 1 or None)


def at_ages(array: FloatArray, ages: AgeIndex, axis: int = AGE) -> FloatArray:
    """Select some ages of an array. If its age axis has length 1, it holds for every age."""
    if array.shape[axis] == 1:
        return array
    later_axes = [slice(None)] * (-1 - axis)
    selected: FloatArray = array[(..., ages, *later_axes)]
    return selected


def with_first_age(array: FloatArray, first: FloatArray, ages: int) -> FloatArray:
    """A copy of an array of so many `ages`, in which the first age group has other values."""
    return np.where(np.arange(ages)[:, None] == 0, first, array)


def next_ages(count: int) -> IntArray:
    """The index of each age group one step later. For four groups it is [1, 2, 3, 3]."""
    return np.minimum(np.arange(count) + 1, count - 1)


def aged(people: FloatArray, *, keep_open: bool = True) -> FloatArray:
    """Move everyone up one age group, leaving the first empty.

    The open group keeps the members that it had, unless `keep_open` is false.
    """
    older = np.empty_like(people)
    older[..., 0, :] = 0
    older[..., 1:, :] = people[..., :-1, :]
    if keep_open:
        older[..., -1, :] += people[..., -1, :]
    return older


def cohorts_at_start(people: FloatArray) -> FloatArray:
    """Each cohort's size at the start of a step, by its age at the end.

    The first age group stands in for the newborn.
    """
    cohorts = aged(people)
    cohorts[..., 0, :] = people[..., 0, :]
    return cohorts


def sum_to_shape(table: FloatArray, shape: Shape) -> FloatArray:
    """A table summed over the axes on which `shape` has length 1."""
    axes = tuple(axis for axis, length in enumerate(shape) if length == 1 < table.shape[axis])
    return np.asarray(table.sum(axes, keepdims=True)) if axes else table
