"""Counts of events, drawn again to show their sampling error."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.migration_rates import Moves


@dataclass(frozen=True)
class Draws:
    """Some of the draws of one seed, by their `numbers`.

    Several draws lie along a leading axis of every array, and a single draw adds no axis. Each draw
    has its own random stream for each table and year. So draw 7 is the same whether it is run alone
    or with others.
    """

    seed: int
    numbers: range

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.numbers),) if len(self.numbers) > 1 else ()

    def poisson(self, table: str, year: int | None, counts: FloatArray) -> FloatArray:
        """Poisson draws of the counts, each as a multiple of the observed count."""
        return ratio(self._each(table, year, lambda random: random.poisson(counts)), counts)

    def multinomial(self, year: int | None, movers: Moves, people: FloatArray) -> FloatArray:
        """Multinomial draws of census movers, each as a multiple of the observed count.

        Each of an origin's `people` either stays or goes to one destination.
        """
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
