"""The cells that a scenario's row selects, and which row holds where several select a cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.axis import AGE, MATRIX_AGE, REGION, SEX
from multidemo.engine.core.migration_rates import Pairs
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.age_shares import shares_of_groups
from multidemo.model.axes.axes import Axes
from multidemo.tables.core.age_labels import OPEN, AgeGroup

_ALL = slice(None)


@dataclass(frozen=True)
class Selection:
    """A sex, a region and a destination by their positions, and some ages. None stands for all."""

    sex: int | None = None
    region: int | None = None
    destination: int | None = None
    ages: AgeGroup | None = None

    @property
    def precedence(self) -> tuple[bool, bool, bool, int]:
        """Where rows overlap, the highest holds. A region counts most, and narrow ages least."""
        width = OPEN + 1 if self.ages is None else self.ages.least_end - self.ages.start
        return self.region is not None, self.destination is not None, self.sex is not None, -width

    def covers(self, other: Selection) -> bool:
        """Whether this selects every cell that the other does."""
        own, theirs = self.ages, other.ages
        has_ages = own is None or (
            theirs is not None and own.start <= theirs.start and theirs.least_end <= own.least_end
        )
        return (
            has_ages
            and self.sex in (None, other.sex)
            and self.region in (None, other.region)
            and self.destination in (None, other.destination)
        )

    def index(self, ages: Ages | None = None, pairs: Pairs | None = None) -> tuple[Any, ...]:
        """The index of the cells in (sex, birthplace, age, region), with these `ages`.

        With `pairs`, it is for an array of moves. A group that is partly selected is included.
        """
        by_age = _ALL
        if self.ages is not None and ages is not None:
            by_age = slice(
                max(ages.index(self.ages.start), 0), ages.index(self.ages.least_end - 1) + 1
            )
        people = (_one(self.sex), _ALL, by_age)
        if pairs is None:
            return (*people, _one(self.region))
        if pairs.listed is None:
            return (*people, _one(self.region), _one(self.destination))
        is_chosen = np.ones(len(pairs.listed), bool)
        for ends, chosen in zip(pairs.ends, (self.region, self.destination), strict=True):
            is_chosen &= True if chosen is None else ends == chosen
        return (*people, _ALL, is_chosen)


def holders(
    selections: Sequence[Selection], axes: Axes, pairs: Pairs | None = None
) -> tuple[IntArray, Ages]:
    """For each cell, the position of the selection that holds in it, or −1 if none does.

    An axis that no selection divides has length 1. The ages are the model's groups, divided
    wherever a selection starts or ends, and are returned too.
    """
    ranges = [each.ages for each in selections if each.ages is not None]
    bounds = {age for each in ranges for age in (each.start, each.least_end)} - {OPEN}
    ages = Ages(tuple(sorted({*axes.ages.starts, *bounds})) if ranges else (0,))
    sexes = axes.shape[SEX] if any(each.sex is not None for each in selections) else 1
    regions = axes.shape[REGION] if any(each.region is not None for each in selections) else 1
    found = np.full((sexes, 1, len(ages), *(pairs.shape if pairs else [regions])), -1)
    for at in sorted(range(len(selections)), key=lambda at: selections[at].precedence):
        found[selections[at].index(ages, pairs)] = at
    return found, ages


def in_model_ages(values: FloatArray, ages: Ages, axes: Axes, *, by_pair: bool) -> FloatArray:
    """Values in the ages of `holders`, as their means over the years of the model's groups."""
    if len(ages) in (1, len(axes.ages)):
        return values
    axis = MATRIX_AGE if by_pair else AGE
    weights = np.array([shares_of_groups(axes.ages, group) for group in ages.groups])
    return np.moveaxis(np.moveaxis(values, axis, -1) @ weights, -1, axis)


def _one(position: int | None) -> slice:
    return _ALL if position is None else slice(position, position + 1)
