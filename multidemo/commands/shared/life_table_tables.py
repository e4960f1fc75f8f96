"""The tables of a life table."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.shared.leading_axes import leading_axes
from multidemo.commands.shared.life_table_model import shares
from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.lifetable import measures
from multidemo.engine.lifetable.table import LifeTable, ordinary_expectancies, remaining_years
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.progress import track

_CHUNK_CELLS = 1 << 20


class LifeTableTables:
    """The tables of a life table, for the cohorts born in `origins` and at the chosen `ages`."""

    def __init__(self, model: Model, table: LifeTable, origins: IntArray, ages: list[int]) -> None:
        self.model, self.table, self.origins, self.ages = model, table, origins, ages
        self.axes = axes = model.axes
        self.pooled: LifeTableTables | None = None
        self.own_rates = table.batch[-1] > 1
        self.lead = leading_axes(model) | {"sex": axes.sexes}
        self.names = [axes.regions[origin] for origin in origins]
        self.starts = [axes.ages.starts[age] for age in ages]
        self.rows = np.arange(len(origins))
        # With rates of their own, the cohorts lie along the birthplace axis.
        unit = np.eye(table.size)[origins]
        self.radix = np.eye(table.batch[-1], table.size)[:, None, :] if self.own_rates else unit

    def _by_cohort(self, array: FloatArray) -> FloatArray:
        """(sex, birthplace, row, ...) as (sex, cohort, ...)."""
        batch = self.model.context.batch
        lead: tuple[Any, ...] = (slice(None),) * (len(batch) + 1)
        cohorts = array[*lead, self.origins, 0] if self.own_rates else array[*lead, 0]
        return np.broadcast_to(cohorts, (*batch, self.axes.shape[0], *cohorts.shape[len(lead) :]))

    def _of_natives(self, array: FloatArray) -> FloatArray:
        """(sex, birthplace, origin, ...) as (sex, cohort, ...), each at its birthplace's rates."""
        lead = (slice(None),) * (len(self.model.context.batch) + 1)
        natives: FloatArray = array[*lead, self.origins if self.own_rates else 0, self.origins]
        return natives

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
        axes, table, origins = self.axes, self.table, self.origins
        expectancies = {
            age: e[..., origins, :]
            for age, _, e in track(table.expectancies(), "Life table", table.ages)
            if age in self.ages
        }
        step, unit = Step(table.vital_rates), np.eye(table.size)[origins]
        birthplaces = axes.birthplaces if self.own_rates else ()
        run = max(1, _CHUNK_CELLS // expectancies[self.ages[0]].size)
        for start in range(0, len(self.ages), run):
            ages = self.ages[start : start + run]
            columns = {
                "probability": [table.group(age).probabilities[..., origins, :] for age in ages],
                "survivorship": [step.survive(age, unit) for age in ages],
                "expectancy": [expectancies.pop(age) for age in ages],
            }
            table_axes = {
                "birthplace": birthplaces,
                "age": self.starts[start : start + run],
                "origin": self.names,
            }
            yield Axes({**self.lead, **table_axes, "destination": axes.regions}).to_table(
                **{
                    name: np.stack(np.broadcast_arrays(*parts), -3)
                    for name, parts in columns.items()
                }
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
        return Axes(
            {
                **self.lead,
                "age": self.starts,
                "birthplace": self.names,
                "region": self.axes.regions,
            }
        ).to_table(
            survivors=survivors, person_years=lived, expectancy=remaining_years(survivors, to_come)
        )

    def _whole(self, radix: FloatArray) -> FloatArray:
        """Shares by (sex, region) as one row of a cohort, each at its own birthplace's rates."""
        return radix[:, None, None, :] * (self.radix if self.own_rates else 1)

    def population_based(self, radix: FloatArray) -> pd.DataFrame:
        survivors, lived, to_come = (
            each.sum((1, 2)) for each in self._followed(self._whole(radix))
        )
        return Axes({**self.lead, "age": self.starts, "region": self.axes.regions}).to_table(
            survivors=survivors, person_years=lived, expectancy=remaining_years(survivors, to_come)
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
        birthplaces = self.axes.birthplaces if self.own_rates else ()
        return Axes(
            {**self.lead, "birthplace": birthplaces, "age": self.starts, "region": self.names}
        ).to_table(**{name: values[..., self.origins] for name, values in columns.items()})

    @cached_property
    def _ordinary(self) -> FloatArray | None:
        vital_rates = self.table.vital_rates
        expectancies = ordinary_expectancies(
            vital_rates.period_mortality(), vital_rates.widths, exponential=vital_rates.exponential
        )
        if np.isfinite(expectancies).all():
            return np.broadcast_to(expectancies, (*self.table.batch, *expectancies.shape[-2:]))
        self.model.context.log.note(
            "Some states have no deaths, so there is no life expectancy without moves."
        )
        return None

    @cached_property
    def lifetime(self) -> measures.Lifetime:
        followed = track(self.table.follow(self.radix), "Life table", self.table.ages)
        return measures.Lifetime(*map(self._by_cohort, measures.totals(followed)))

    def summary(self) -> pd.DataFrame:
        whole, home = self.lifetime, (..., self.rows, self.origins)
        expectancy = whole.years.sum(-1)
        leaving = self._of_natives(measures.gross_out_migration(self.table))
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
        frame = Axes({**self.lead, "region": self.names}).to_table(**columns)
        if self.pooled:
            pooled = self.pooled.summary()
            for name in ("life_expectancy", "share_at_home", "moves"):
                frame[f"pooled_{name}"] = pooled[name]
        return frame

    def _pairs(self, **columns: FloatArray) -> pd.DataFrame:
        return Axes({**self.lead, "birthplace": self.names, "region": self.axes.regions}).to_table(
            **columns
        )

    def lifetime_table(self) -> pd.DataFrame:
        whole = self.lifetime
        return self._pairs(
            years=whole.years,
            migration_level=shares(whole.years),
            deaths=whole.deaths,
            exits=whole.exits,
        )

    def stays(self) -> pd.DataFrame:
        """Rows only for the regions that a cohort can reach: the others have no age at entry."""
        whole = self.lifetime
        reach, wait = map(self._of_natives, measures.first_entry(self.table))
        stays = whole.exits + whole.deaths
        frame = self._pairs(
            ever_entered=reach,
            mean_age_at_entry=self.axes.ages.starts[0] + wait,
            stays=stays,
            mean_stay=ratio(whole.years, stays),
        )
        return frame[frame["ever_entered"] > 0].reset_index(drop=True)

    def moves(self, radix: FloatArray) -> pd.DataFrame:
        table, regions = self.table, self.axes.regions
        own = measures.moves_from_birthplace(table, self.radix)
        frame = Axes({**self.lead, "origin": self.names, "destination": regions}).to_table(
            moves=measures.moves(table, self._whole(radix)).sum((1, 2))[:, self.origins],
            gross_migraproduction=self._of_natives(measures.gross_migraproduction(table)),
            net_migraproduction=self._by_cohort(own),
        )
        return frame[frame["origin"].astype(str) != frame["destination"].astype(str)].reset_index(
            drop=True
        )

    def moves_by_birth(self) -> pd.DataFrame:
        regions = self.axes.regions
        require_memory(
            8.0 * np.prod(self.table.batch) * len(self.names) * len(regions) ** 2,
            "This table",
            "Limit it with --origin.",
        )
        frame = Axes(
            {**self.lead, "birthplace": self.names, "origin": regions, "destination": regions}
        ).to_table(moves=self._by_cohort(measures.moves(self.table, self.radix)))
        return frame[frame["origin"] != frame["destination"]].reset_index(drop=True)
