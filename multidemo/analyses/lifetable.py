"""`lifetable`: the multistate life table and the measures that follow from it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.analyses.cohorts import cohort_model, read_cohort, shares, starting_cohort
from multidemo.analyses.frames import Axes, tidy, year_axis
from multidemo.analyses.modelling import describe
from multidemo.analyses.result import Block, Output, Result, View
from multidemo.engine import lifetime
from multidemo.engine.arrays import FloatArray, IntArray, ratio
from multidemo.engine.lifetable import LifeTable, ordinary_expectancies, remaining_years
from multidemo.engine.step import Step
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.model.inputs import Tables
from multidemo.model.labels import Labels, find_regions
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.model.pooling import pooled_over_birthplaces
from multidemo.options.analyses import LifetableOptions
from multidemo.options.declare import texts
from multidemo.progress import track
from multidemo.words import listing, quote

read = read_cohort
_MATRIX_SHOWN = 5
_CHUNK_CELLS = 1 << 20


def run(options: LifetableOptions, tables: Tables, log: Log) -> Result:
    model = cohort_model(tables, options, log)
    labels = model.labels
    origins = find_regions(texts(options.origin) or labels.regions, labels, "--origin")
    lives = Lives(model, LifeTable(model.schedule()), origins, _chosen_ages(options, labels))
    counts, how = starting_cohort(model, tables)
    radix = shares(counts)
    if len(labels.regions) > 1:
        log.note(f"In the tables moves and population_based, people start in the regions {how}.")
    outputs = {
        "by_residence": Output(lives.by_residence),
        "by_birth": Output(lives.by_birth),
        "summary": Output(lives.summary),
        "by_age": Output(lives.by_age),
        "lifetime": Output(lives.lifetime_table),
        "stays": Output(lives.stays),
        "moves": Output(lambda: lives.moves(radix)),
        "population_based": Output(lambda: lives.population_based(radix)),
        "moves_by_birth": Output(lives.moves_by_birth, on_request=True),
    }
    if lives.own_rates:
        if model.population is None:
            log.note("With no population to weight the birthplaces, there is no pooled table.")
        else:
            lives.pooled = Lives(
                model, LifeTable(pooled_over_birthplaces(model)), origins, lives.ages
            )
            outputs["pooled"] = Output(lives.pooled.by_birth)
    title = "Life table" + (
        f", {model.year}" if model.year is not None and not options.pool else ""
    )
    return Result(
        title,
        outputs,
        lambda: lives.headline(radix if "radix" in tables else None),
        describe(model),
    )


def _chosen_ages(options: LifetableOptions, labels: Labels) -> list[int]:
    starts = labels.ages.starts
    if options.ages is None:
        return list(range(len(starts)))
    try:
        ages = sorted({int(age) for age in str(options.ages).split(",")})
    except ValueError:
        raise UsageError(
            f"--ages is {quote(options.ages)}.", "Give whole ages, as in 0,20,65."
        ) from None
    if odd := [age for age in ages if age not in starts]:
        raise DataError(
            f"--ages: no age group starts at {listing(odd, 'or')}.",
            f"The groups are {labels.ages}.",
        )
    return [starts.index(age) for age in ages]


class Lives:
    """The tables of a life table, for the cohorts born in `origins` and at the chosen `ages`."""

    def __init__(self, model: Model, table: LifeTable, origins: IntArray, ages: list[int]) -> None:
        self.model, self.table, self.origins, self.ages = model, table, origins, ages
        self.labels = labels = model.labels
        self.pooled: Lives | None = None
        self.own_rates = table.batch[-1] > 1
        self.lead: Axes = {**year_axis(model), "sex": labels.sexes}
        self.names = [labels.regions[origin] for origin in origins]
        self.starts = [labels.ages.starts[age] for age in ages]
        self.rows = np.arange(len(origins))
        # With rates of their own, the cohorts lie along the birthplace axis.
        unit = np.eye(table.size)[origins]
        self.radix = np.eye(table.batch[-1], table.size)[:, None, :] if self.own_rates else unit

    def _by_cohort(self, array: FloatArray) -> FloatArray:
        """(sex, birthplace, row, ...) as (sex, cohort, ...)."""
        cohorts = array[:, self.origins, 0] if self.own_rates else array[:, 0]
        return np.broadcast_to(cohorts, (self.labels.shape[0], *cohorts.shape[1:]))

    def _of_natives(self, array: FloatArray) -> FloatArray:
        """(sex, birthplace, origin, ...) as (sex, cohort, ...), each at its birthplace's rates."""
        return array[:, self.origins if self.own_rates else 0, self.origins]

    def _require(self, arrays: float) -> None:
        require_memory(
            arrays
            * np.prod(self.table.batch)
            * len(self.origins)
            * self.table.size
            * len(self.ages),
            "This table",
            "Limit it with --ages or --origin, or pick other tables with --table.",
        )

    def by_residence(self) -> Iterator[pd.DataFrame]:
        self._require(1)
        labels, table, origins = self.labels, self.table, self.origins
        expectancies = {
            age: e[..., origins, :]
            for age, _, e in track(table.expectancies(), "Life table", table.ages)
            if age in self.ages
        }
        step, unit = Step(table.schedule), np.eye(table.size)[origins]
        birthplaces = labels.birthplaces if self.own_rates else ()
        run = max(1, _CHUNK_CELLS // expectancies[self.ages[0]].size)
        for start in range(0, len(self.ages), run):
            ages = self.ages[start : start + run]
            columns = {
                "probability": [table.group(age).probabilities[..., origins, :] for age in ages],
                "survivorship": [step.survive(age, unit) for age in ages],
                "expectancy": [expectancies.pop(age) for age in ages],
            }
            axes = {
                "birthplace": birthplaces,
                "age": self.starts[start : start + run],
                "origin": self.names,
            }
            yield tidy(
                {**self.lead, **axes, "destination": labels.regions},
                **{
                    name: np.stack(np.broadcast_arrays(*parts), -3)
                    for name, parts in columns.items()
                },
            )

    def _followed(self, radix: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Survivors, person-years and years to come, (sex, birthplace, row, chosen age, region)."""
        survivors, lived, spans = [], [], []
        for age, (alive, years, _) in enumerate(
            track(self.table.follow(radix), "Life table", self.table.ages)
        ):
            if age in self.ages:
                survivors.append(np.broadcast_to(alive, years.shape))
                lived.append(years)
                spans.append(years)
            elif spans:
                spans[-1] = spans[-1] + years
        stacked = [np.stack(each, -2) for each in (survivors, lived, spans)]
        return stacked[0], stacked[1], np.flip(np.flip(stacked[2], -2).cumsum(-2), -2)

    def by_birth(self) -> pd.DataFrame:
        self._require(12)
        survivors, lived, to_come = (
            self._by_cohort(each).swapaxes(1, 2) for each in self._followed(self.radix)
        )
        return tidy(
            {
                **self.lead,
                "age": self.starts,
                "birthplace": self.names,
                "region": self.labels.regions,
            },
            survivors=survivors,
            person_years=lived,
            expectancy=remaining_years(survivors, to_come),
        )

    def _whole(self, radix: FloatArray) -> FloatArray:
        """Shares by (sex, region) as one row of a cohort, each at its own birthplace's rates."""
        return radix[:, None, None, :] * (self.radix if self.own_rates else 1)

    def population_based(self, radix: FloatArray) -> pd.DataFrame:
        survivors, lived, to_come = (
            each.sum((1, 2)) for each in self._followed(self._whole(radix))
        )
        return tidy(
            {**self.lead, "age": self.starts, "region": self.labels.regions},
            survivors=survivors,
            person_years=lived,
            expectancy=remaining_years(survivors, to_come),
        )

    def by_age(self) -> pd.DataFrame:
        dying: list[FloatArray] = []
        expectancies: list[FloatArray] = []
        for age, group, years in self.table.expectancies():
            if age in self.ages:
                dying.insert(0, np.maximum(1 - group.probabilities.sum(-1), 0))
                expectancies.insert(0, years.sum(-1))
        columns = {
            "death_probability": np.stack(dying, -2),
            "life_expectancy": np.stack(expectancies, -2),
        }
        if self._ordinary is not None:
            columns["ordinary_life_expectancy"] = self._ordinary[..., self.ages, :]
        birthplaces = self.labels.birthplaces if self.own_rates else ()
        return tidy(
            {**self.lead, "birthplace": birthplaces, "age": self.starts, "region": self.names},
            **{name: values[..., self.origins] for name, values in columns.items()},
        )

    @cached_property
    def _ordinary(self) -> FloatArray | None:
        schedule = self.table.schedule
        expectancies = ordinary_expectancies(
            schedule.period_mortality(), schedule.widths, schedule.exponential
        )
        if np.isfinite(expectancies).all():
            return np.broadcast_to(expectancies, (*self.table.batch, *expectancies.shape[-2:]))
        self.model.context.log.note(
            "Some states have no deaths, so there is no life expectancy without moves."
        )
        return None

    @cached_property
    def _lifetime(self) -> lifetime.Lifetime:
        followed = track(self.table.follow(self.radix), "Life table", self.table.ages)
        return lifetime.Lifetime(*map(self._by_cohort, lifetime.totals(followed)))

    def summary(self) -> pd.DataFrame:
        whole, home = self._lifetime, (slice(None), self.rows, self.origins)
        expectancy = whole.years.sum(-1)
        leaving = self._of_natives(lifetime.gross_out_migration(self.table))
        columns = {
            "life_expectancy": expectancy,
            "share_at_home": whole.years[home] / expectancy,
            "moves": whole.exits.sum(-1),
            "years_at_home": whole.years[home],
            "died_at_home": whole.deaths[home],
            "gross_migraproduction": leaving,
            "net_migraproduction": whole.exits[home],
        }
        if self._ordinary is not None:
            columns["ordinary_life_expectancy"] = self._of_natives(self._ordinary[..., 0, :])
        frame = tidy({**self.lead, "region": self.names}, **columns)
        if self.pooled:
            pooled = self.pooled.summary()
            for name in ("life_expectancy", "share_at_home", "moves"):
                frame[f"pooled_{name}"] = pooled[name]
        return frame

    def _pairs(self, **columns: FloatArray) -> pd.DataFrame:
        return tidy(
            {**self.lead, "birthplace": self.names, "region": self.labels.regions}, **columns
        )

    def lifetime_table(self) -> pd.DataFrame:
        whole = self._lifetime
        return self._pairs(
            years=whole.years,
            migration_level=shares(whole.years),
            deaths=whole.deaths,
            exits=whole.exits,
        )

    def stays(self) -> pd.DataFrame:
        """Rows only for the regions that a cohort can reach: the others have no age at entry."""
        whole = self._lifetime
        reach, wait = map(self._of_natives, lifetime.first_entry(self.table))
        stays = whole.exits + whole.deaths
        frame = self._pairs(
            ever_entered=reach,
            mean_age_at_entry=self.labels.ages.starts[0] + wait,
            stays=stays,
            mean_stay=ratio(whole.years, stays),
        )
        return frame[frame["ever_entered"] > 0].reset_index(drop=True)

    def moves(self, radix: FloatArray) -> pd.DataFrame:
        table, regions = self.table, self.labels.regions
        own = lifetime.moves_from_birthplace(table, self.radix)
        frame = tidy(
            {**self.lead, "origin": self.names, "destination": regions},
            moves=lifetime.moves(table, self._whole(radix)).sum((1, 2))[:, self.origins],
            gross_migraproduction=self._of_natives(lifetime.gross_migraproduction(table)),
            net_migraproduction=self._by_cohort(own),
        )
        return frame[frame["origin"].astype(str) != frame["destination"].astype(str)].reset_index(
            drop=True
        )

    def moves_by_birth(self) -> pd.DataFrame:
        regions = self.labels.regions
        require_memory(
            8.0 * np.prod(self.table.batch) * len(self.names) * len(regions) ** 2,
            "This table",
            "Limit it with --origin.",
        )
        frame = tidy(
            {**self.lead, "birthplace": self.names, "origin": regions, "destination": regions},
            moves=self._by_cohort(lifetime.moves(self.table, self.radix)),
        )
        return frame[frame["origin"] != frame["destination"]].reset_index(drop=True)

    def headline(self, radix: FloatArray | None) -> list[Block]:
        labels, frame = self.labels, self.summary()
        first = labels.ages.starts[0]
        columns = {
            "region": ("Born in" if first == 0 else f"At {first} in", "{}"),
            "sex": ("Sex", "{}"),
            "life_expectancy": ("Life\nexpectancy", "{:.2f}"),
        }
        if 1 < len(labels.regions) <= _MATRIX_SHOWN:
            for position, region in enumerate(labels.regions):
                frame[f"in {position}"] = self._lifetime.years[..., position].ravel()
                columns[f"in {position}"] = (f"Years in\n{region}", "{:.2f}")
        if len(labels.regions) > 1:
            columns["share_at_home"] = ("Share\nat home", "{:.1%}")
            columns["pooled_share_at_home"] = ("With pooled\nrates", "{:.1%}")
            columns["moves"] = ("Moves\nper life", "{:.2f}")
            columns["ordinary_life_expectancy"] = ("If none\nmoved", "{:.2f}")
        at = "birth" if first == 0 else f"age {first}"
        blocks: list[Block] = [View(f"Expectation of life at {at}, in years", frame, columns)]
        if radix is not None:
            whole = self.population_based(radix)
            whole = whole[whole["age"] == self.starts[0]]
            columns = {
                "region": ("Region", "{}"),
                "sex": ("Sex", "{}"),
                "expectancy": ("Years", "{:.2f}"),
            }
            blocks.append(
                View(
                    f"Years to come for the whole cohort, at age {self.starts[0]}",
                    whole,
                    columns,
                    "expectancy",
                )
            )
        return blocks
