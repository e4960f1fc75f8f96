"""Rows of a table to cells of an array, and back."""

from __future__ import annotations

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
        return replace(self, axes={**self.axes, "age": ages.groups})

    @property
    def shape(self) -> tuple[int, ...]:
        shape = tuple(len(axis) or 1 if key in self.table else 1 for key, axis in self.axes.items())
        return shape if self.pairs is None else (*shape[:-2], *self.pairs.shape)

    def positions(self, key: str) -> IntArray:
        """The place on its axis of each of a key's labels."""
        labels, axis = self.table.labels(key), self.axes[key]
        if key == "age":
            starts = [group.start for group in axis]
            return np.searchsorted(starts, [group.start for group in labels], side="right") - 1
        place = {label: position for position, label in enumerate(axis)}
        return np.array([place.get(label, 0) for label in labels], np.int64)

    def _chunks(self) -> Iterator[tuple[slice, IntArray]]:
        """Runs of rows, short enough to stay in the cache, and their cells in the flat array."""
        present = [key for key in self.axes if key in self.table]
        strides = dict(zip(self.axes, np.cumprod((1, *self.shape[:0:-1]))[::-1], strict=True))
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
        """The rows' values, (..., row), added up by cell."""
        flat = np.zeros((*values.shape[:-1], int(np.prod(self.shape))))
        for rows, cells in self._chunks():
            combine.at(flat.T, cells, values[..., rows].T)
        return flat.reshape(*values.shape[:-1], *self.shape)

    def at_rows(self, array: FloatArray | BoolArray) -> np.typing.NDArray[Any]:
        """Each row's cell of an array."""
        flat = np.broadcast_to(array, self.shape).ravel()
        return np.concatenate([flat[cells] for _, cells in self._chunks()] or [flat[:0]])

    def listed(self) -> BoolArray:
        return self.sum(np.ones(len(self.table))) > 0

    def describe(self, at_fault: BoolArray) -> str:
        """The keys of the first cell at fault."""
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
        """Rows that must be there are not: name the first, and the row that it should follow."""
        first = int(absent.argmax())
        cells = self.at_rows(np.arange(absent.size, dtype=np.float64).reshape(absent.shape))
        age_axis = list(self.axes).index("age") if "age" in self.axes else absent.ndim - 1
        below = cells == first - int(np.prod(absent.shape[age_axis + 1 :]))
        gap = bool(below.any()) and np.unravel_index(first, absent.shape)[age_axis] > 0
        place = self.table.place(below) if gap else self.table.source
        cause = "a gap in the ages after this row: there is no row" if gap else "there is no row"
        more = (
            f" ({plural(int(absent.sum()) - 1, 'more row')} missing)"
            if int(absent.sum()) > 1
            else ""
        )
        in_year = f" in {year}" if year is not None else ""
        return DataError(f"{place}: {cause} for {self.describe(absent)}{in_year}{more}.", way_out)
