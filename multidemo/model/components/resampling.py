"""Counts of events, drawn again to show their sampling error."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.migration_rates import Moves


@dataclass(frozen=True)
class Draws:
    """Some draws of a seed. Several lie along a leading axis of every array; one adds no axis.

    A draw has its own stream for each table and year, so it is the same in any company.
    """

    seed: int
    numbers: range

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.numbers),) if len(self.numbers) > 1 else ()

    def poisson(self, table: str, year: int | None, counts: FloatArray) -> FloatArray:
        """Each count drawn, as a multiple of the one observed."""
        return ratio(self._each(table, year, lambda random: random.poisson(counts)), counts)

    def multinomial(self, year: int | None, movers: Moves, people: FloatArray) -> FloatArray:
        """The same for movers, where each origin's `people` either stay or go to one place."""
        origins = movers.pairs.ends[0]
        rank = np.arange(len(origins)) - np.searchsorted(origins, origins)
        observed = np.broadcast_to(movers.values, (*people.shape[:-1], *movers.pairs.shape))
        observed = observed.reshape(*people.shape[:-1], -1)
        shares = np.zeros((*people.shape, rank.max(initial=0) + 2))  # the last is the stayers'
        shares[..., origins, rank] = ratio(observed, people[..., origins])
        trials = np.maximum(np.rint(people), 1).astype(np.int64)  # weighted counts are not whole
        drawn = self._each("migration", year, lambda random: random.multinomial(trials, shares))
        factors = ratio(drawn, trials[..., None] * shares)[..., origins, rank]
        return factors.reshape(*factors.shape[:-1], *movers.pairs.shape)

    def _each(
        self, table: str, year: int | None, draw: Callable[[np.random.Generator], object]
    ) -> FloatArray:
        stream = zlib.crc32(f"{table} {year}".encode())
        drawn = [draw(np.random.default_rng([stream, each, self.seed])) for each in self.numbers]
        return np.array(drawn if self.shape else drawn[0], np.float64)
