"""A bounded sample of the cells of a table, in each of the ways that it can be read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from multidemo.schema.spec import OTHER_END
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table
from multidemo.tables.sums.counts import CELL, PLACE, Floats, Indices, Mask, PlaceCounts

# The most numbers in a sample, without and with a request to search.
MOST_NUMBERS, MOST_NUMBERS_IF_ASKED = 120_000, 2_000_000
FEWEST_CELLS, SPARE_CELLS = 24, 400
# So many rows are compared at a time, which keeps the work in the processor's cache.
CHUNK = 2**17
# A larger number is no count, and its square could overflow.
HUGE = 1e100


@dataclass(frozen=True)
class Sample:
    """Every row of some of a table's cells."""

    place: Indices
    cell: Indices
    values: Floats
    shape: tuple[int, int]
    own: Mask | None
    """The diagonal of a migration table, (place, cell)."""
    is_whole: bool

    def readings(self) -> Iterator[PlaceCounts]:
        """The matrices that a total may refer to, the likeliest first.

        A total of moves may leave out the diagonal. Of a cell that is listed twice, it may take
        both rows or only one.
        """
        for values in self._matrices():
            known = np.abs(values) < HUGE
            gaps = None if known.all() else ~known
            filled = values if gaps is None else np.where(known, values, 0.0)
            own = self._diagonal(filled)
            yield PlaceCounts(filled, gaps, own)
            if own is not None and values[own].any():
                gaps = None if gaps is None else gaps & ~own
                yield PlaceCounts(np.where(own, 0.0, filled), gaps, own)

    def _diagonal(self, values: Floats) -> Mask | None:
        """The cells that say nothing about a total's parts.

        With two regions and their total, only the corner of the matrix adds two moves. It is left
        out of the diagonal if it does so.
        """
        if self.own is None or len(values) > 3:
            return self.own
        moves = (values * ~self.own).sum(PLACE)
        is_corner = ((values == moves) | ~self.own).all(CELL) & (values * self.own).any(CELL)
        return np.asarray(self.own & ~is_corner[:, None])

    def _matrices(self) -> Iterator[Floats]:
        at, size = self.place * self.shape[1] + self.cell, math.prod(self.shape)
        yield np.asarray(np.bincount(at, self.values, size), np.float64).reshape(self.shape)
        rows = np.bincount(at, minlength=size)
        repeated = (rows > 1).reshape(self.shape)
        if not repeated.any():
            return
        # A subtotal may be the first row or the last. If the rows come in no order, it is
        # likeliest to be the one that is nearest to the largest count of its cell.
        single = np.zeros(self.shape)
        single[self.place, self.cell] = np.nan_to_num(self.values, posinf=0, neginf=0)
        single[repeated if self.own is None else repeated | self.own] = 0
        distance = np.abs(self.values - single.max(PLACE)[self.cell])
        position = np.arange(len(at))
        seen: list[Floats] = []
        for order in (position[::-1], position, np.argsort(-distance)):
            values = np.zeros(size)
            values[at[order]] = self.values[order]
            if not any(np.array_equal(values, other, equal_nan=True) for other in seen):
                seen.append(values)
                yield values.reshape(self.shape)


def sample_cells(table: Table, key: str, keys: Sequence[str], *, asked: bool) -> Sample:
    """Take enough cells to tell the places of `key` apart, if that many can be afforded."""
    places = len(table.labels(key))
    others = {other: len(table.labels(other)) for other in keys if other != key}
    affordable = (MOST_NUMBERS_IF_ASKED if asked else MOST_NUMBERS) // places
    wanted = max(FEWEST_CELLS, min(3 * places + SPARE_CELLS, affordable))
    rows = _rows_of_some_cells(table, others, wanted)
    place = table.codes(key)[rows].astype(np.intp)
    cell, cells = np.zeros(len(place), np.intp), 1
    for other, count in others.items():
        cell, cells = cell * count + table.codes(other)[rows], cells * count
        if cells > wanted:
            cell, used = pd.factorize(cell)
            cells = len(used)
    own = None
    if OTHER_END.get(key) in others:
        position = {fold(label): at for at, label in enumerate(table.labels(key))}
        ends, end = table.labels(OTHER_END[key]), np.full(cells, -1)
        end[cell] = table.codes(OTHER_END[key])[rows]
        homes = np.array([*(position.get(fold(label), -1) for label in ends), -1])
        own = np.arange(places)[:, None] == homes[end]
    values = table.numbers()[rows]
    return Sample(place, cell, values, (places, cells), own, is_whole=len(place) == len(table))


def _rows_of_some_cells(table: Table, others: dict[str, int], most: int) -> Indices | slice:
    """The rows of at most so many cells, which lie in a range of labels for each key."""
    cells = math.prod(others.values())
    if cells <= most:
        return slice(None)
    # The ranges take in a row with a large count, so they hold more than the oldest ages.
    step = len(table) // 64 + 1
    anchor = step * int(np.nan_to_num(np.abs(table.numbers()[::step]), posinf=0).argmax())
    ranges = []
    # Years are thinned first, since one year's counts are much like the next one's. The other
    # end of a move is thinned last, since it tells places apart best.
    for other in sorted(others, key=lambda name: (name in OTHER_END, name != "year")):
        count, codes = others[other], table.codes(other)
        kept = min(count, max(1, count * most // cells))
        cells = cells // count * kept
        if kept < count:
            first = min(int(codes[anchor]), count - kept)
            ranges.append((kept / count, codes, first, first + kept - 1))
    (_, codes, first, last), *rest = sorted(ranges, key=lambda each: each[0])
    pieces = []
    for start in range(0, len(codes), CHUNK):
        chunk = codes[start : start + CHUNK]
        pieces.append(start + np.flatnonzero((chunk >= first) & (chunk <= last)))
    rows = np.concatenate(pieces)
    for _, codes, first, last in rest:
        chunk = codes[rows]
        rows = rows[(chunk >= first) & (chunk <= last)]
    return rows
