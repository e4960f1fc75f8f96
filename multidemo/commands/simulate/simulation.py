"""A microsimulation of a cohort: who starts where, their lives, and each person's totals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.lifetable.microsimulation import Simulator, Spells
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.progress import track

_LIVES_PER_BATCH = 100_000


@dataclass(frozen=True)
class PersonTotals:
    """What each simulated life adds up to."""

    lives: pd.DataFrame
    """A row for each person: cohort, lifespan, moves, returned and died_at_home."""
    years: pd.Series
    """Each person's years in each of their regions. The index is cohort × regions + region."""


@dataclass(frozen=True)
class Simulation:
    """The lives of so many `people`, which are drawn when they are needed.

    A cohort is the people of one sex who start in one region. Its number is sex × regions + region.
    The lives are not kept, as they may not fit in memory. Each batch of them has a random stream of
    its own, so drawing it again gives the same lives.
    """

    axes: Axes
    simulator: Simulator
    people: int
    cohort_sizes: IntArray
    seed: int

    def batches(self) -> Iterator[tuple[int, IntArray, Spells]]:
        """For each batch: its first person's number, each person's cohort, and their spells."""
        regions, cohort_ends = len(self.axes.regions), self.cohort_sizes.cumsum()
        for first in range(0, self.people, _LIVES_PER_BATCH):
            end = min(first + _LIVES_PER_BATCH, self.people)
            cohort = np.searchsorted(cohort_ends, np.arange(first, end), side="right")
            random = np.random.default_rng([self.seed, first])
            yield first, cohort, self.simulator.lives(*np.divmod(cohort, regions), random)

    @cached_property
    def totals(self) -> PersonTotals:
        """Each person's totals. They are small enough to keep, and all summaries come from them."""
        regions, batch_count = len(self.axes.regions), -(-self.people // _LIVES_PER_BATCH)
        lives, years = [], []
        for _, cohort, spells in track(self.batches(), "Simulating", batch_count):
            durations = spells.exit_age - spells.entry_age
            lives.append(_totals_of_lives(spells, durations, cohort, regions))
            years.append(_years_by_region(spells, durations, cohort, regions))
        return PersonTotals(pd.concat(lives, ignore_index=True), pd.concat(years))


def simulation_of(model: Model, radix: FloatArray, people: int, seed: int) -> Simulation:
    """Prepare to draw so many lives, which start in proportion to a `radix` of (sex, region)."""
    regions = len(model.axes.regions)
    vital_rates = model.vital_rates()
    # Under a0 the first group's period rates are for the life table's formula, not constant ones.
    rates = replace(vital_rates, a0=None).period()[0]
    require_memory(
        4.0 * rates.exits.size * regions + 12.0 * people,
        f"A simulation of {people:,} lives in {regions:,} regions",
        "Simulate fewer people, or merge regions.",
    )
    simulator = Simulator(rates, np.array(model.axes.ages.starts, np.float64))
    if (a0 := vital_rates.life_table_a0) is not None:
        m0 = vital_rates.period_mortality()[..., :1, :]
        if (with_a0 := simulator.with_infant_deaths(a0, m0)) is None:
            model.context.log.warn(
                f"--a0 has no effect: a death rate at age {model.axes.ages.groups[0]} is too high "
                "for those who die to live so long on average. Check the rates, or lower --a0."
            )
        simulator = with_a0 or simulator
    return Simulation(model.axes, simulator, people, _apportion(people, radix), seed)


def _apportion(people: int, radix: FloatArray) -> IntArray:
    """Share the people among the cells of a radix, by the method of largest remainders."""
    quotas = radix.ravel() / radix.sum() * people
    counts: IntArray = quotas.astype(np.int64)
    by_remainder = np.argsort(counts - quotas, kind="stable")
    counts[by_remainder[: people - counts.sum()]] += 1
    return counts


def _totals_of_lives(
    spells: Spells, durations: FloatArray, cohort: IntArray, regions: int
) -> pd.DataFrame:
    """One batch of `PersonTotals.lives`. A person's home is the region in which they start."""
    home, ends_in_death = cohort[spells.person] % regions, spells.exit < 0
    return pd.DataFrame(
        {
            "cohort": cohort,
            "lifespan": np.bincount(spells.person, durations),
            "moves": np.bincount(spells.person) - 1,
            "returned": np.bincount(spells.person, spells.exit == home) > 0,
            "died_at_home": spells.region[ends_in_death] == home[ends_in_death],
        }
    )


def _years_by_region(
    spells: Spells, durations: FloatArray, cohort: IntArray, regions: int
) -> pd.Series:
    """One batch of `PersonTotals.years`. A person's spells in the same region are added up."""
    pairs, pair_of_spell = np.unique(spells.person * regions + spells.region, return_inverse=True)
    person, region = np.divmod(pairs, regions)
    return pd.Series(np.bincount(pair_of_spell, durations), cohort[person] * regions + region)
