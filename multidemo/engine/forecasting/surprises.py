"""Past one-year errors, and the order in which sample paths take them again: a block bootstrap.

Each year of a path takes the surprises of one past year, for every region and component at once.
That keeps their correlation. With a chance of 0.8 the next year takes the following one, and each
such run of years has one random sign. Paths come in pairs of opposite sign, so that their median
stays near the central path.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray

MOST_YEARS = 30
_CONTINUES = 0.8
_AT_THE_START = 2  # the draws for the trend of mortality, and for the means of migration


@dataclass(frozen=True)
class Surprises:
    """The errors of one series in some `years`, as (year, ...), in the unit of the series."""

    years: tuple[int, ...]
    values: FloatArray

    @classmethod
    def centred(cls, years: Sequence[int], values: FloatArray) -> Surprises:
        """The latest years' errors about their mean, widened by √(n / (n − 1)) for using it."""
        years, values = years[-MOST_YEARS:], values[-MOST_YEARS:]
        if (count := len(years)) < 2:
            return cls((0,), np.zeros((1, *values.shape[1:])))
        return cls(tuple(years), (values - values.mean(axis=0)) * np.sqrt(count / (count - 1)))

    def in_years(self, years: IntArray) -> FloatArray:
        """The errors of these years. For a year that it lacks, the series lends one of its own."""
        own = np.array(self.years)
        at = np.searchsorted(own, years).clip(max=len(own) - 1)
        return self.values[np.where(own[at] == years, at, years % len(own))]


@dataclass(frozen=True)
class DrawnYears:
    """The past year and the sign that each path takes in each year ahead, both as (year, path)."""

    years: IntArray
    signs: FloatArray

    @classmethod
    def of(cls, past: Sequence[int], horizon: int, seed: int, numbers: range) -> DrawnYears:
        """Draw from the `past` years. A path does not depend on the others, or on the horizon."""
        shape = (_AT_THE_START + horizon, 3)
        chance = np.array(
            [np.random.default_rng([each // 2, seed]).random(shape) for each in numbers]
        )
        continues, positions, signs = chance.transpose(2, 1, 0)
        positions, signs = (positions * len(past)).astype(int), np.where(signs < 0.5, -1.0, 1.0)
        for at in range(_AT_THE_START + 1, len(positions)):
            goes_on = continues[at] < _CONTINUES
            positions[at, goes_on] = (positions[at - 1, goes_on] + 1) % len(past)
            signs[at, goes_on] = signs[at - 1, goes_on]
        return cls(np.array(past)[positions], signs * np.where(np.array(numbers) % 2, -1, 1))

    def yearly(self, surprises: Surprises) -> Iterator[FloatArray]:
        """A series' surprises in each year ahead, as (path, ...)."""
        return (self.once(surprises, at) for at in range(_AT_THE_START, len(self.years)))

    def once(self, surprises: Surprises, at: int) -> FloatArray:
        """One surprise for each path. The positions 0 and 1 are those of no year ahead."""
        values = surprises.in_years(self.years[at])
        return np.asarray(values * self.signs[at].reshape(-1, *[1] * (values.ndim - 1)))
