"""Microsimulation: individual life histories drawn at random from the rates of a life table."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.core.axis import AGE, DESTINATION, REGION
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.rates import Rates

_BISECTIONS = 50


@dataclass(frozen=True)
class Spells:
    """The stays of simulated people in regions, in order of person and then of time.

    Each array has one entry for each stay. `exit` is the next region, or −1 for death.
    """

    person: IntArray
    region: IntArray
    entry_age: FloatArray
    exit_age: FloatArray
    exit: IntArray


@dataclass(frozen=True)
class Simulator:
    """A continuous-time microsimulation of the multistate life table, with competing risks.

    A stay in region i ends when the cumulative hazard ∫ M[i, i] dx reaches a draw from the standard
    exponential distribution. It ends in a move to j with probability −M[i, j] / M[i, i], and
    otherwise in death. The rates are constant within each age group, so averages over many lives
    tend to the exponential `LifeTable`. This is the usual way to simulate a Markov jump process;
    Rees (1989), §7, reviews microsimulation in multistate demography.

    `rates` are per person-year, (sex, birthplace, age, region), without external migration. `ages`
    are the exact ages at which the groups start, in years.
    """

    rates: Rates
    ages: FloatArray

    def lives(self, sex: IntArray, region: IntArray, random: np.random.Generator) -> Spells:
        """Draw one life for each entry of `sex` and of the `region` of birth."""
        sexes, birthplaces, ages, size = self.rates.exits.shape
        first_age_row = (sex % sexes * birthplaces + region % birthplaces) * ages
        living = np.arange(len(region))
        region, entered = region.copy(), np.full(len(region), self.ages[0])
        hazard_left = random.standard_exponential(len(region))
        ended: list[tuple[IntArray, IntArray, FloatArray, FloatArray, IntArray]] = []
        for age, (start, end) in enumerate(zip(self.ages, [*self.ages[1:], np.inf], strict=True)):
            # The active are those who may still have an event in this age group.
            active, now = living, np.full(len(living), start)
            alive = np.ones(len(region), bool)
            while len(active):
                cell = (first_age_row[active] + age) * size + region[active]
                hazard = self._hazards[cell]
                when = now + ratio(hazard_left[active], hazard, np.inf)
                leaves = when < end
                if np.isfinite(end):
                    hazard_left[active[~leaves]] -= (hazard * (end - now))[~leaves]
                active, now, cell = active[leaves], when[leaves], cell[leaves]
                exits = self._draw_exits(cell, random)
                ended.append((active, region[active], entered[active], now, exits))
                moved = exits >= 0
                alive[active[~moved]] = False
                active, now = active[moved], now[moved]
                region[active], entered[active] = exits[moved], now
                hazard_left[active] = random.standard_exponential(len(active))
            living = living[alive[living]]
        columns = [np.concatenate(column) for column in zip(*ended, strict=True)]
        by_person = np.argsort(columns[0], kind="stable")
        return Spells(*(column[by_person] for column in columns))

    def with_infant_deaths(self, a0: AgeAtInfantDeath, m0: FloatArray) -> "Simulator | None":
        """The same, but with the life table's probability q and mean age a0 of infant deaths.

        The first age group, of h years, is split at the lowest a0 into two with death rates of
        their own. If the share p of its deaths falls in the first s years, these rates are

            −ln(1 − pq) / s    and    ln((1 − pq) / (1 − q)) / (h − s).

        Bisection finds the p at which the mean age at death is a0. Moves keep their rates.

        `m0` is the group's death rate per person-year, (sex, birthplace, 1, region). The result is
        None if it is so high that no such rates exist.
        """
        width, years = float(self.ages[1] - self.ages[0]), a0.of(m0)
        if (years * m0 >= 1).any():
            return None
        dying = a0.probability_of(m0, width)
        split = float(np.clip(years.min(), 1e-9 * width, (1 - 1e-9) * width))
        share = np.full_like(dying, 0.5)
        for halving in range(2, _BISECTIONS):
            early = -np.log1p(-share * dying)
            late = -np.log1p(-dying) - early
            later_age = split + (width - split) * _mean_time_of_death(late)
            excess = share * split * _mean_time_of_death(early) + (1 - share) * later_age - years
            share += np.sign(excess) / 2**halving
        if not (np.abs(excess) < 1e-6 * width).all():
            return None
        rates = self.rates.at(np.maximum(np.arange(-1, len(self.ages)), 0))
        mortality = rates.mortality + np.zeros_like(dying) * np.ones((len(self.ages) + 1, 1))
        mortality[..., :2, :] = np.concatenate([early / split, late / (width - split)], AGE)
        ages = np.insert(self.ages, 1, self.ages[0] + split)
        return Simulator(replace(rates, mortality=np.maximum(mortality, 0)), ages)

    def _draw_exits(self, cell: IntArray, random: np.random.Generator) -> IntArray:
        """Draw how a stay in each `cell` ends: the next region, or −1 for death."""
        exits_per_cell = self.rates.exits.shape[REGION] + 1
        draw = np.minimum(cell + random.random(len(cell)), np.nextafter(cell + 1, 0))
        place = np.searchsorted(self._thresholds, draw, side="right")
        exits: IntArray = place - cell * exits_per_cell - 1
        return exits

    @cached_property
    def _hazards(self) -> FloatArray:
        """The total rate of exit from each cell of sex, birthplace, age and region, flattened."""
        return self.rates.exits.ravel()

    @cached_property
    def _thresholds(self) -> FloatArray:
        """Each cell's cumulative probabilities of death and of each destination, flattened.

        The number of the cell is added to them. For example, those of cell 7 rise from 7 to 8.
        The whole array is therefore sorted, and one search serves all cells.
        """
        shape = self.rates.exits.shape
        deaths = np.broadcast_to(self.rates.mortality, shape)[..., None]
        moves = np.broadcast_to(self.rates.migration.matrices(), (*shape, shape[REGION]))
        by_exit = np.concatenate([deaths, moves], DESTINATION)
        by_exit = by_exit.reshape(-1, by_exit.shape[DESTINATION]).cumsum(DESTINATION)
        return (ratio(by_exit, by_exit[:, -1:], 1) + np.arange(len(by_exit))[:, None]).ravel()


def _mean_time_of_death(hazard: FloatArray) -> FloatArray:
    """The mean share of a span that those who die in it have lived: 1/H − 1/(exp(H) − 1).

    The death rate is constant, and the cumulative `hazard` H is that rate times the span.
    """
    safe = np.maximum(hazard, 1e-4)
    return np.where(hazard < safe, 1 / 2 - hazard / 12, 1 / safe - 1 / np.expm1(safe))
