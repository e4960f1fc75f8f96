"""`simulate`: individual life histories, drawn from the rates of a life table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.commands.shared.life_table_model import cohort_model, read_cohort, starting_cohort
from multidemo.commands.shared.model_notes import describe
from multidemo.commands.simulate.options import SimulateOptions
from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.lifetable.microsimulation import Simulator, Spells
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.progress import track
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.tables.core.table import Tables, categorical

read = read_cohort
DEATH = "dead"
_BATCH = 100_000
_MOST_MOVES_SHOWN = 4
_QUANTILES = (0.1, 0.5, 0.9)


def run(options: SimulateOptions, tables: Tables, log: Log) -> Result:
    model = cohort_model(tables, replace(options, method="exponential"), log)
    seed = options.seed
    assert seed is not None
    counts, how = starting_cohort(model, tables)
    log.note(f"People start in the regions {how}.")
    lives = Simulation(model, counts, options.people, seed)
    outputs = {
        "lives": Output(lives.spells),
        "summary": Output(lives.summary),
        "moves": Output(lives.moves),
        "years": Output(lives.years),
    }
    facts = [*describe(model), ("Lives", f"{options.people:,}, with --seed {seed}")]
    return Result("Simulated lives", outputs, lives.headline, facts)


class Simulation:
    """Lives are drawn in batches, each from its own stream, and drawn again for each table."""

    def __init__(self, model: Model, radix: FloatArray, people: int, seed: int) -> None:
        self.axes, self.seed, self.people = model.axes, seed, people
        self.size = size = len(self.axes.regions)
        rates = model.vital_rates().period()[0]
        require_memory(
            4.0 * rates.exits.size * size + 12.0 * people,
            f"A simulation of {people:,} lives in {size:,} regions",
            "Simulate fewer people, or merge regions.",
        )
        self.simulator = Simulator(rates, np.array(self.axes.ages.starts, np.float64))
        # Each sex and region gets its share of the people, by largest remainders.
        exact = radix.ravel() / radix.sum() * people
        self.counts = exact.astype(np.int64)
        self.counts[
            np.argsort(self.counts - exact, kind="stable")[: people - self.counts.sum()]
        ] += 1

    def _batches(self) -> Iterator[tuple[int, IntArray, Spells]]:
        """The number of each batch's first person, each person's sex × size + birthplace, their
        spells.
        """
        ends = self.counts.cumsum()
        for first in range(0, self.people, _BATCH):
            cohort = np.searchsorted(
                ends, np.arange(first, min(first + _BATCH, self.people)), side="right"
            )
            random = np.random.default_rng([self.seed, first])
            yield first, cohort, self.simulator.lives(*np.divmod(cohort, self.size), random)

    def spells(self) -> Iterator[pd.DataFrame]:
        regions, sexes = self.axes.regions, self.axes.sexes
        for first, cohort, spells in self._batches():
            sex, birthplace = np.divmod(cohort[spells.person], self.size)
            yield pd.DataFrame(
                {
                    "person": spells.person + first + 1,
                    **({"sex": categorical(sex, sexes)} if sexes else {}),
                    "birthplace": categorical(birthplace, regions),
                    "region": categorical(spells.region, regions),
                    "entry_age": spells.entry_age,
                    "exit_age": spells.exit_age,
                    "exit": categorical(spells.exit + 1, [DEATH, *regions]),
                }
            )

    @cached_property
    def _persons(self) -> tuple[pd.DataFrame, pd.Series]:
        """A row for each person, and their years in each region that they lived in."""
        people, years = [], []
        for _, cohort, spells in track(self._batches(), "Simulating", -(-self.people // _BATCH)):
            home = cohort[spells.person] % self.size
            length, last = spells.exit_age - spells.entry_age, spells.exit < 0
            people.append(
                pd.DataFrame(
                    {
                        "cohort": cohort,
                        "lifespan": np.bincount(spells.person, length),
                        "moves": np.bincount(spells.person) - 1,
                        "returned": np.bincount(spells.person, spells.exit == home) > 0,
                        "died_at_home": spells.region[last] == home[last],
                    }
                )
            )
            stays, stay = np.unique(spells.person * self.size + spells.region, return_inverse=True)
            person, region = np.divmod(stays, self.size)
            years.append(pd.Series(np.bincount(stay, length), cohort[person] * self.size + region))
        return pd.concat(people, ignore_index=True), pd.concat(years)

    def _cohorts(self, cohort: IntArray) -> pd.DataFrame:
        axes = {"sex": self.axes.sexes, "birthplace": self.axes.regions}
        return Axes(axes).to_table().iloc[cohort].reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        groups = self._persons[0].assign(moved=self._persons[0]["moves"] > 0).groupby("cohort")
        means = groups.mean()
        return self._cohorts(means.index.to_numpy()).assign(
            people=groups.size().to_numpy(),
            life_expectancy=means["lifespan"].to_numpy(),
            lifespan_sd=groups["lifespan"].std(ddof=0).to_numpy(),
            moves=means["moves"].to_numpy(),
            ever_moved=means["moved"].to_numpy(),
            returned=ratio(means["returned"], means["moved"]),
            died_at_home=means["died_at_home"].to_numpy(),
        )

    def moves(self) -> pd.DataFrame:
        counts = self._persons[0].groupby(["cohort", "moves"]).size().reset_index(name="people")
        cohort = counts.pop("cohort").to_numpy()
        counts["share"] = counts["people"] / self.counts[cohort]
        return pd.concat([self._cohorts(cohort), counts], axis=1)

    def years(self) -> pd.DataFrame:
        """The spread of years in each region, counting those who never lived there as zero."""
        lived = self._persons[1]
        order = np.lexsort((lived.to_numpy(), lived.index.to_numpy()))
        years = lived.to_numpy()[order]
        cells, starts, visitors = np.unique(
            lived.index.to_numpy()[order], return_index=True, return_counts=True
        )
        cohort, region = np.divmod(cells, self.size)
        people = self.counts[cohort]
        mean = np.add.reduceat(years, starts) / people
        frame = self._cohorts(cohort).assign(
            region=categorical(region, self.axes.regions),
            ever_entered=visitors / people,
            mean=mean,
            sd=np.sqrt(np.maximum(np.add.reduceat(years**2, starts) / people - mean**2, 0)),
        )
        for quantile in _QUANTILES:
            rank = (quantile * (people - 1)).astype(np.int64) - (people - visitors)
            frame[f"p{quantile * 100:.0f}"] = np.where(
                rank < 0, 0, years[starts + np.maximum(rank, 0)]
            )
        return frame

    def headline(self) -> list[Block]:
        first = self.axes.ages.starts[0]
        who = {
            "birthplace": ("Born in" if first == 0 else f"At {first} in", "{}"),
            "sex": ("Sex", "{}"),
        }
        columns = {
            "people": ("Lives", "{:,}"),
            "life_expectancy": ("Mean\nyears", "{:.2f}"),
            "moves": ("Moves\nper life", "{:.2f}"),
            "ever_moved": ("Ever\nmoved", "{:.1%}"),
            "returned": ("Movers who\nreturned", "{:.1%}"),
            "died_at_home": ("Died at\nhome", "{:.1%}"),
        }
        tally = Counter(np.minimum(self._persons[0]["moves"], _MOST_MOVES_SHOWN).tolist())
        shares = [
            f"{moves}{'+' * (moves == _MOST_MOVES_SHOWN)}: {tally[moves] / self.people:.1%}"
            for moves in sorted(tally)
        ]
        spread = {
            "region": ("Living in", "{}"),
            "mean": ("Mean", "{:.1f}"),
            "sd": ("Standard\ndeviation", "{:.1f}"),
            **{f"p{q * 100:.0f}": (f"{q:.0%}", "{:.1f}") for q in _QUANTILES},
        }
        return [
            SummaryTable("Lives", self.summary(), who | columns, "people"),
            f"People by number of moves: {', '.join(shares)}.",
            SummaryTable(
                "Years lived in each region, with percentiles", self.years(), who | spread, "mean"
            ),
        ]
