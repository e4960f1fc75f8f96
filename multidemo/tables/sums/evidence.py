"""How unlikely it is that a place agrees with a sum of others by chance.

Evidence is counted in digits: agreement that has a chance of 1 in 1,000 is worth 3. Places have
similar profiles, so a total of the right size agrees roughly in every cell. What counts is how
much closer it comes than its parts come to their common profile.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from multidemo.tables.sums.counts import (
    CELL,
    PLACE,
    Floats,
    Indices,
    Mask,
    PlaceCounts,
    off_profile,
)

# The largest share of a total that may live in places which the table does not list.
UNLISTED = 0.03
# How many times closer than an ordinary place a total must come, within and beyond rounding.
GAIN_IF_ROUNDED, GAIN_IF_UNLISTED = 2.5, 8.0
# The most that one cell can show. Further digits may only repeat a formula.
DIGITS_PER_CELL, DIGITS_PER_PROFILE = 4.0, 1.5
# Cells that agree only roughly may all do so for one reason, so no more than these count.
MOST_ROUGH_CELLS = 40
# Curves are smooth if they bend by less than this share from cell to cell. They then hold no more
# evidence than a few cells do.
SMOOTH, SMOOTH_PROFILES = 0.1, 4
# Fewer cells do not show whether curves are smooth. A rough sum is then taken to be.
CURVE_CELLS = 8
# More places than this show in which ways places tend to differ.
MANY_PLACES = 20
# Every set of so few places can be tried.
FEW_PLACES = 6
# Shares of a total that are all multiples of one of these fractions were chosen, not counted.
DENOMINATORS = np.array([*range(2, 101), 200, 1000])


def digits_of_sum(counts: PlaceCounts, total: int, parts: Indices) -> float:
    """The evidence that `parts` add up to the place `total`. It is 0 if they do not."""
    whole, rows = counts.values[total], counts.values[parts]
    rounding = float(counts.rounding(len(parts)))
    # A total may be given for only some cells, such as the years since it was defined.
    usable = (whole != 0) | (np.abs(rows.sum(PLACE)) <= rounding)
    if 4 * usable.sum() < counts.cells:
        return 0.0
    skipped = digits_of_choice(counts.cells, int(usable.sum())) / 2
    if counts.own is not None:
        usable &= ~counts.own[total]
    choices = [usable]
    if counts.gaps is not None:
        usable = usable & ~counts.gaps[total]
        choices = [usable & ~counts.gaps[parts].any(PLACE), usable]
    if counts.own is not None:
        # The moves of a group of places may leave out those within the group.
        choices.append(choices[0] & ~counts.own[parts].any(PLACE))
    digits = max(_digits_in_cells(counts, whole, rows, cells, rounding) for cells in choices)
    if digits and not holds_at_other_end(counts, total, parts):
        return 0.0
    return max(0.0, digits - min(skipped, digits / 2))


def _digits_in_cells(
    counts: PlaceCounts, whole: Floats, rows: Floats, cells: Mask, rounding: float
) -> float:
    cells = cells & (rows.any(PLACE) | (whole != 0))
    if not (np.count_nonzero(rows[:, cells], axis=PLACE) > 1).any():
        return 0.0
    whole, rows, weights = whole[cells], rows[:, cells], counts.weights[cells]
    added, gross = rows.sum(PLACE), np.abs(rows).sum(PLACE)
    excess = whole - added
    beyond = np.sign(excess) * np.maximum(np.abs(excess) - rounding, 0)
    is_rounded = not beyond.any()
    if not is_rounded and not _may_be_unlisted(beyond, whole, gross, is_signed=counts.is_signed):
        return 0.0
    is_exact = bool(np.abs(excess).max() < counts.unit / 2)
    profile = added * weights
    departures = off_profile(rows * weights, profile)
    # Net counts may cancel out. A small total is then no harder to hit than its own size.
    spread = np.minimum(np.linalg.norm(departures, axis=PLACE), np.abs(profile).max()) / weights
    size = _digits_of_size(counts, rows, excess)
    if len(whole) == 1:
        return size if is_rounded else 0.0
    # Cells that repeat one another, such as equal counts of men and women, count once.
    distinct = np.unique(np.sqrt(np.arange(2, len(rows) + 2)) @ rows, return_index=True)[1]
    if is_exact:
        # Rounding alone spreads proportional places by about this much.
        floor = counts.unit * max(1.0, 0.4 * math.sqrt(len(rows)))
        each = np.log10(np.clip(spread[distinct] / floor, 1, 10**DIGITS_PER_CELL))
        shape = float(each.sum() - each.mean())
    else:
        error = excess * weights if is_rounded else off_profile(excess * weights, profile)
        floor = 0.3 * counts.unit * math.sqrt(len(rows) + 1) * float(np.linalg.norm(weights))
        gain = float(np.linalg.norm(spread * weights) / max(float(np.linalg.norm(error)), floor))
        if gain < (GAIN_IF_ROUNDED if is_rounded else GAIN_IF_UNLISTED):
            return 0.0
        telling = int((spread[distinct] > counts.unit).sum())
        if not is_rounded:
            telling = min(telling, MOST_ROUGH_CELLS)
        shape = (telling - 1) * min(math.log10(gain), DIGITS_PER_CELL)
        if not is_rounded and len(counts) > MANY_PLACES:
            shape = min(shape, _digits_along_axes(counts.axes[cells], departures, error))
    is_smooth = _is_smooth(rows) if len(whole) >= CURVE_CELLS else not is_rounded
    if shape > 0 and is_smooth and counts.rank < MANY_PLACES:
        shape *= min(1.0, (min(len(rows), SMOOTH_PROFILES) - 1) / max(len(distinct) - 1, 1))
    if shape > 0 and counts.is_formula:
        return min(shape, DIGITS_PER_PROFILE * max(counts.rank - 1, 0))
    return shape + size if shape > 0 else 0.0


def _is_smooth(rows: Floats) -> bool:
    """Whether places differ from one another by smooth curves, as only a model's do."""
    departures = off_profile(rows, rows.sum(PLACE)) / np.abs(rows).sum(PLACE).clip(1e-300)
    # Every second cell is compared too, since the sexes may take turns.
    bends = (np.abs(np.diff(departures[:, ::step], 2)).mean(PLACE) for step in (1, 2))
    return bool(min(map(np.median, bends)) < SMOOTH * np.abs(departures).mean())


def _digits_along_axes(axes: Floats, departures: Floats, error: Floats) -> float:
    """The evidence in independent directions, which may be far fewer than the cells."""
    spread, off = np.linalg.norm(departures @ axes, axis=PLACE), np.abs(error @ axes)
    # Any error is small along some axis by luck. That is worth half a digit on average.
    each = np.log10(np.clip(spread / np.maximum(off, 1e-300), 0.1, 10**DIGITS_PER_CELL)) - 0.5
    return float(np.cumsum(each).max(initial=0))


def holds_at_other_end(counts: PlaceCounts, total: int, parts: Indices) -> bool:
    """Whether a total of origins is as large as its parts among the destinations too, or back."""
    if counts.own is None or not counts.own[total].any():
        return True
    moves = np.abs(counts.values) * ~counts.own
    moves[total] = 0
    as_parts = counts.own[parts].any(PLACE)
    outside = np.delete(moves, parts, PLACE)
    return (
        any(
            0 < 0.75 * rows[:, as_parts].sum() <= rows[:, counts.own[total]].sum()
            for rows in (moves, outside)
        )
        or not moves[:, as_parts].any()
    )


def misfit(counts: PlaceCounts, total: int, parts: Iterable[int]) -> float:
    """How many people a sum is out by, beyond rounding, over the cells in which it can hold."""
    places = list(parts)
    usable = counts.values[total] != 0
    if counts.gaps is not None:
        usable &= ~counts.gaps[places].any(PLACE)
    if counts.own is not None:
        usable &= ~counts.own[total]
        outside = usable & ~counts.own[places].any(PLACE)
        usable = outside if 2 * outside.sum() > usable.sum() else usable
    error = np.abs(counts.values[total] - counts.values[places].sum(PLACE))
    return float(np.maximum(error - counts.rounding(len(places)), 0) @ usable)


def _may_be_unlisted(excess: Floats, whole: Floats, gross: Floats, *, is_signed: bool) -> bool:
    """Whether an excess in each cell could be the count of a few small places."""
    is_small = np.abs(excess).sum() <= UNLISTED * np.abs(whole).sum()
    # Offices perturb small counts, so a total may fall a little short in some cells.
    shortfall = 0.0 if is_signed else -excess[excess < 0].sum()
    is_even = (np.abs(excess) <= 0.5 * gross + 1e-3 * gross.mean()).all()
    return bool(is_small and is_even and shortfall <= 1e-3 * gross.sum())


def _digits_of_size(counts: PlaceCounts, rows: Floats, excess: Floats) -> float:
    """The evidence in the grand total alone, such as 4 digits for 12,758 = 7,158 + 5,600."""
    sizes = np.abs(rows).sum(CELL)
    size, unit = float(sizes.sum()), counts.unit
    error = max(2 * abs(float(excess.sum())), unit * math.sqrt(len(excess)), counts.size_step)
    digits = math.log10(
        max(1.0, min(size - float(sizes.max()), float(np.abs(rows.sum(PLACE)).sum())) / error)
    )
    multiples = np.multiply.outer(DENOMINATORS, sizes[:20] / max(size, unit))
    slack = DENOMINATORS * unit * len(excess) / max(size, unit)
    is_simple = (np.abs(multiples - np.rint(multiples)).max(CELL) <= slack) & (slack < 0.02)
    return min(digits, math.log10(DENOMINATORS[is_simple.argmax()])) if is_simple.any() else digits


def digits_of_choice(among: int, chosen: int) -> float:
    """The digits in the number of ways to choose so many, which evidence has to outweigh."""
    ways = math.lgamma(among + 1) - math.lgamma(chosen + 1) - math.lgamma(among - chosen + 1)
    return ways / math.log(10)


def may_hold_sums(counts: PlaceCounts) -> bool:
    """Whether any set of a few places comes near another in size. Many places always might."""
    if len(counts) > FEW_PLACES or counts.gaps is not None or counts.own is not None:
        return True
    if not counts.values.all():
        return True
    sets, sums = _sets(len(counts)), counts.values.sum(CELL)
    slack = UNLISTED * counts.sizes + counts.rounding(len(counts)) * math.sqrt(counts.cells)
    return bool(((np.abs((sets @ sums)[:, None] - sums) <= slack) & ~sets).any())


@cache
def _sets(places: int) -> Mask:
    """Every set of two or more places, (set, place)."""
    sets = (np.arange(2**places)[:, None] >> np.arange(places)) % 2 == 1
    return np.asarray(sets[sets.sum(1) > 1])


def promising(counts: PlaceCounts, totals: Indices, added: Floats, spreads: Floats) -> Indices:
    """Which of many candidates are worth weighing, the best first.

    For each candidate, `added` is the sum of its parts, (candidate, cell), and `spreads` is the
    sum of their spreads.
    """
    whole = counts.values[totals]
    usable = whole != 0
    for mask in (counts.own, counts.gaps):
        if mask is not None:
            usable &= ~mask[totals]
    excess = (whole - added) * counts.weights * usable
    squares = np.square(excess)
    if counts.cells <= 2:
        return np.flatnonzero((np.abs(whole - added) <= 3 * counts.unit).all(CELL))
    if counts.gaps is not None or counts.own is not None:
        # The cells that do not count are not known here, so the worse half is left out.
        error = 4 * np.sort(squares, CELL)[:, : (counts.cells + 1) // 2].sum(CELL)
        fits = 2 * (np.abs(excess) <= 0.1 * np.abs(whole) * counts.weights).sum(CELL) > counts.cells
        fits &= 4 * usable.sum(CELL) >= counts.cells
    else:
        profile = whole * counts.weights
        length = np.einsum("ij,ij->i", profile, profile)
        share = np.einsum("ij,ij->i", excess, profile) / np.maximum(length, 1e-300)
        error = np.maximum(squares.sum(CELL) - np.square(share) * length, 0)
        fits = (np.abs(share) <= 2 * UNLISTED) & (4 * usable.sum(CELL) >= min(counts.cells, 16))
    found = np.flatnonzero(fits & (GAIN_IF_ROUNDED**2 * error < spreads))
    return found[np.argsort(error[found] / spreads[found], kind="stable")]
