"""Where each row of a table lies in an array."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import Ages
from multidemo.phrases import plural
from multidemo.tables.core.table import Table, describe_cell

_CHUNK = 1 << 18


@dataclass(frozen=True)
class CellIndex:
    """The cell of an array that each row of a table belongs to. `Axes.locate` makes one.

    Where the table lacks a key, the array's axis for it has length 1. With sparse `pairs`, the
    last two axes are (1, pair) in place of (origin, destination).
    """

    table: Table
    axes: Mapping[str, Sequence[Any]]
    pairs: Pairs | None = None

    def with_ages(self, ages: Ages) -> CellIndex:
        """The same rows in other age groups."""
        return replace(self, axes={**self.axes, "age": ages.groups})

    @property
    def shape(self) -> tuple[int, ...]:
        shape = tuple(len(axis) or 1 if key in self.table else 1 for key, axis in self.axes.items())
        return shape if self.pairs is None else (*shape[:-2], *self.pairs.shape)

    def positions(self, key: str) -> IntArray:
        """For each of a key's labels in the table, its position on the key's axis."""
        labels, axis = self.table.labels(key), self.axes[key]
        if key == "age":
            starts = [group.start for group in axis]
            return np.searchsorted(starts, [group.start for group in labels], side="right") - 1
        place = {label: position for position, label in enumerate(axis)}
        return np.array([place.get(label, 0) for label in labels], np.int64)

    def _chunks(self) -> Iterator[tuple[slice, IntArray]]:
        """Runs of rows, and the position of each row's cell in the flattened array.

        The runs are short enough to stay in the processor's cache.
        """
        present = [key for key in self.axes if key in self.table]
        shape = self.shape
        strides = {key: math.prod(shape[axis + 1 :]) for axis, key in enumerate(self.axes)}
        paired = present[-2:] if self.pairs else []
        offsets = {
            key: self.positions(key) * (1 if key in paired else strides[key]) for key in present
        }
        codes = {key: self.table.codes(key) for key in present}
        for start in range(0, len(self.table), _CHUNK):
            rows = slice(start, min(start + _CHUNK, len(self.table)))
            cells = np.zeros(rows.stop - start, np.int64)
            for key in present[: len(present) - len(paired)]:
                cells += offsets[key].take(codes[key][rows])
            if self.pairs is not None and self.pairs.listed is not None:
                origin, destination = (offsets[key].take(codes[key][rows]) for key in paired)
                cells += np.searchsorted(self.pairs.listed, origin * self.pairs.size + destination)
            yield rows, cells

    def sum(self, values: FloatArray, combine: np.ufunc = np.add) -> FloatArray:
        """An array of the rows' values, added up by cell. `values` is (..., row).

        Another function may `combine` them, such as `np.maximum`.
        """
        flat = np.zeros((*values.shape[:-1], math.prod(self.shape)))
        for rows, cells in self._chunks():
            combine.at(flat.T, cells, values[..., rows].T)
        return flat.reshape(*values.shape[:-1], *self.shape)

    def at_rows(self, array: FloatArray | BoolArray) -> np.typing.NDArray[Any]:
        """For each row, the array's value in that row's cell."""
        flat = np.broadcast_to(array, self.shape).ravel()
        return np.concatenate([flat[cells] for _, cells in self._chunks()] or [flat[:0]])

    def listed(self) -> BoolArray:
        """Which cells have at least one row."""
        return self.sum(np.ones(len(self.table))) > 0

    def describe(self, at_fault: BoolArray) -> str:
        """The labels of the first cell at fault, such as 'age 5-9, region "North"'."""
        at_fault = np.asarray(at_fault.any(tuple(range(at_fault.ndim - len(self.axes)))))
        index = np.unravel_index(int(at_fault.argmax()), at_fault.shape)
        return describe_cell(
            {
                key: axis[int(position)]
                for (key, axis), position, length in zip(
                    self.axes.items(), index, at_fault.shape, strict=True
                )
                if key in self.table and len(axis) == length
            }
        )

    def absent_error(self, absent: BoolArray, year: int | None, way_out: str) -> DataError:
        """The error for cells that must have a row and have none.

        It names the first such cell. If the age below has a row, it points to that row as the
        place.
        """
        first = int(absent.argmax())
        cells = self.at_rows(np.arange(absent.size, dtype=np.float64).reshape(absent.shape))
        age_axis = list(self.axes).index("age") if "age" in self.axes else absent.ndim - 1
        below = cells == first - int(np.prod(absent.shape[age_axis + 1 :]))
        gap = bool(below.any()) and np.unravel_index(first, absent.shape)[age_axis] > 0
        place = self.table.place(below) if gap else self.table.source
        cause = "a gap in the ages after this row: there is no row" if gap else "there is no row"
        others = int(absent.sum()) - 1
        more = f" ({plural(others, 'more row')} missing)" if others > 0 else ""
        in_year = f" in {year}" if year is not None else ""
        return DataError(f"{place}: {cause} for {self.describe(absent)}{in_year}{more}.", way_out)
