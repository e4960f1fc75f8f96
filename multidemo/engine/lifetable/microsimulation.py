"""Individual lives drawn from rates that are constant within each age group."""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.core.rates import Rates


@dataclass(frozen=True)
class Spells:
    """Each stay in a region, in order of person and time. `exit` is the next
    region, or −1: death.
    """

    person: IntArray
    region: IntArray
    entry_age: FloatArray
    exit_age: FloatArray
    exit: IntArray


class Simulator:
    """Draws lives from rates of (sex, birthplace, age, region)."""

    def __init__(self, rates: Rates, ages: FloatArray) -> None:
        self.ages = ages
        self.exits = rates.exits.ravel()
        self.shape = rates.exits.shape
        # Each row's chances of every way out, accumulated and offset by the row's number, so
        # that one search serves all rows.
        moves = np.broadcast_to(rates.migration.matrices(), (*self.shape, self.shape[-1]))
        ways = np.concatenate([np.broadcast_to(rates.mortality, self.shape)[..., None], moves], -1)
        ways = ways.reshape(-1, ways.shape[-1]).cumsum(-1)
        self.ways = (ratio(ways, ways[:, -1:], 1) + np.arange(len(ways))[:, None]).ravel()

    def lives(self, sex: IntArray, region: IntArray, random: np.random.Generator) -> Spells:
        """One life for each entry of `sex` and the `region` that it starts in."""
        sexes, birthplaces, ages, size = self.shape
        group = (sex % sexes * birthplaces + region % birthplaces) * ages
        person = np.arange(len(region))
        region, entered = region.copy(), np.full(len(region), self.ages[0])
        budget = random.standard_exponential(len(region))
        ended: list[tuple[IntArray, IntArray, FloatArray, FloatArray, IntArray]] = []
        for age, (start, end) in enumerate(zip(self.ages, [*self.ages[1:], np.inf], strict=True)):
            active, now = person, np.full(len(person), start)
            alive = np.ones(len(region), bool)
            while len(active):
                row = (group[active] + age) * size + region[active]
                hazard = self.exits[row]
                when = now + ratio(budget[active], hazard, np.inf)
                leaves = when < end
                if np.isfinite(end):
                    budget[active[~leaves]] -= (hazard * (end - now))[~leaves]
                active, now, row = active[leaves], when[leaves], row[leaves]
                draw = np.minimum(row + random.random(len(active)), np.nextafter(row + 1, 0))
                way = np.searchsorted(self.ways, draw, side="right") - row * (size + 1) - 1
                ended.append((active, region[active], entered[active], now, way))
                alive[active[way < 0]] = False
                active, now = active[way >= 0], now[way >= 0]
                region[active], entered[active] = way[way >= 0], now
                budget[active] = random.standard_exponential(len(active))
            person = person[alive[person]]
        columns = [np.concatenate(column) for column in zip(*ended, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return Spells(*(column[order] for column in columns))
