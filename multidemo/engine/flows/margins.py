"""The margins of a table, and how far a table is from meeting them.

Every array has all of the table's axes, with length 1 on those that it does not vary by. For a
table of (origin, destination, age), departures by age are a margin of shape (origin, 1, age).
A NaN in a margin is a total that is left free.

A table may be given as a list of factors, whose product it is. Its margins can then be found by
matrix products, without the memory that the table itself would take.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import FloatArray, Shape, ratio, sum_to_shape


@dataclass(frozen=True)
class FittedTable:
    """A table that was fitted to margins. `error` is its `margin_error`."""

    table: FloatArray
    iterations: int
    error: float


def varying_axes(array: FloatArray) -> list[int]:
    """The axes on which an array is longer than 1."""
    return [axis for axis, length in enumerate(array.shape) if length > 1]


def product(factors: Sequence[FloatArray], shape: Shape) -> FloatArray:
    """The table that is the product of the factors, as a new array of this shape."""
    first, *others = sorted(factors, key=lambda each: -each.size)
    table = np.multiply(first, others[0] if others else 1, out=np.empty(shape))
    for other in others[1:]:
        table *= other
    return table


def margin_of_product(factors: Sequence[FloatArray], shape: Shape, full: Shape) -> FloatArray:
    """The margin of this `shape` of the factors' product, which is a table of the `full` shape.

    The product is never formed. A factor that does not vary along the summed axes is taken
    outside the sum.
    """
    summed = {axis for axis, length in enumerate(shape) if length < full[axis]}
    inside = [each for each in factors if summed & set(varying_axes(each))]
    outside = [each for each in factors if not summed & set(varying_axes(each))]
    present = {axis for each in inside for axis in varying_axes(each)}
    if inside:
        operands: list[Any] = [
            part for each in inside for part in (each.squeeze(), varying_axes(each))
        ]
        kept = sorted(present - summed)
        total = np.einsum(*operands, kept, optimize=prod(full) > 10_000)
        outside.append(
            total.reshape([full[axis] if axis in kept else 1 for axis in range(len(full))])
        )
    # A sum along an axis that no factor varies by only multiplies by the axis's length.
    if (repeats := prod(full[axis] for axis in summed - present)) > 1 or not outside:
        outside.append(np.full((1,) * len(full), float(repeats)))
    return np.broadcast_to(reduce(np.multiply, outside), shape)


def relative_errors(totals: FloatArray, margin: FloatArray) -> FloatArray:
    """|total − margin| / margin. The error is absolute where the margin is 0, and 0 if free."""
    return np.nan_to_num(ratio(np.abs(totals - margin), np.where(margin > 0, margin, 1)))


def margin_error(table: FloatArray, margins: Sequence[FloatArray]) -> float:
    """The most by which the table misses any total of the margins, as a share of that total."""
    return max(
        float(relative_errors(sum_to_shape(table, each.shape), each).max()) for each in margins
    )


def capacity(
    support: Sequence[FloatArray], margin: FloatArray, other: FloatArray, full: Shape
) -> FloatArray:
    """The most that each total of a `margin` can be, given the `other` margin.

    For example, a region's departures cannot exceed the arrivals of all the regions that it may
    send to. The product of the factors in `support` is positive in the cells that may be filled.
    """
    both = np.broadcast_shapes(margin.shape, other.shape)
    if both != full:
        support = [(margin_of_product(support, both, full) > 0).astype(np.float64)]
    return margin_of_product([*support, np.nan_to_num(other, nan=1e200)], margin.shape, both)
