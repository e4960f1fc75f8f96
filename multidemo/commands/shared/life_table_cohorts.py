"""A multistate life table for chosen cohorts and ages, and its main tables.

`lifetable` and `sensitivity` share these. The tables that only `lifetable` has are in its folder.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.shared.leading_axes import leading_axes
from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.axis import AGE, MATRIX_AGE
from multidemo.engine.lifetable import measures
from multidemo.engine.lifetable.table import LifeTable, ordinary_expectancies_of, remaining_years
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.progress import track

_COHORT = -3  # of (..., sex, cohort, age, region)
_CHUNK_CELLS = 1 << 20


@dataclass(frozen=True)
class LifeTableCohorts:
    """A life table's results for the cohorts born in the `origins`, at the chosen `ages`.

    Origins and ages are positions on the model's axes. The engine's arrays are (..., sex,
    birthplace, row, ...), with a row for each row of the radix. If all birthplaces have the same
    rates, there is one birthplace and each cohort is a row. If the rates are by birthplace, there
    is one row and each cohort is a birthplace. `by_cohort` gives both cases the same layout.
    """

    model: Model
    table: LifeTable
    origins: IntArray
    ages: list[int]

    @property
    def axes(self) -> Axes:
        return self.model.axes

    @property
    def has_rates_by_birthplace(self) -> bool:
        *_, birthplaces = self.table.batch
        return bool(birthplaces > 1)

    @property
    def birthplaces_of_rates(self) -> tuple[str, ...]:
        """The model's birthplaces if the rates differ between them, and otherwise none."""
        return self.axes.birthplaces if self.has_rates_by_birthplace else ()

    @property
    def leading(self) -> Axes:
        """The first axes of every table: the year, any draws, and the sex."""
        return leading_axes(self.model) | self.axes.select("sex")

    @cached_property
    def origin_labels(self) -> list[str]:
        return [self.axes.regions[origin] for origin in self.origins]

    @cached_property
    def exact_ages(self) -> list[int]:
        """The age at which each of the chosen groups starts."""
        return [self.axes.ages.starts[age] for age in self.ages]

    @cached_property
    def unit_radix(self) -> FloatArray:
        """A radix that starts each cohort with one person, in its region of birth."""
        if self.has_rates_by_birthplace:
            *_, birthplaces = self.table.batch
            return native_cells(birthplaces, self.table.size)
        return np.eye(self.table.size)[self.origins]

    def by_cohort(self, array: FloatArray) -> FloatArray:
        """A result for the `unit_radix`, from (sex, birthplace, row, ...) to (sex, cohort, ...)."""
        batch = self.model.context.batch
        draws_and_sex: tuple[Any, ...] = (slice(None),) * (len(batch) + 1)
        if self.has_rates_by_birthplace:
            cohorts = array[*draws_and_sex, self.origins, 0]
        else:
            cohorts = array[*draws_and_sex, 0]
        sexes = len(self.axes.sexes) or 1
        return np.broadcast_to(cohorts, (*batch, sexes, *cohorts.shape[len(draws_and_sex) :]))

    def of_natives(self, array: FloatArray) -> FloatArray:
        """A result for every origin, from (sex, birthplace, origin, ...) to (sex, cohort, ...).

        Each cohort takes the values of its own region, at the rates of those who were born there.
        """
        draws_and_sex = (slice(None),) * (len(self.model.context.batch) + 1)
        birthplaces = self.origins if self.has_rates_by_birthplace else 0
        natives: FloatArray = array[*draws_and_sex, birthplaces, self.origins]
        return natives

    def follow(self, radix: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The survivors l(x), person-years L(x) and years to come T(x) of a radix.

        Each is (sex, birthplace, row, chosen age, region).
        """
        survivors, person_years, until_next_chosen = [], [], []
        followed = track(self.table.follow(radix), "Life table", self.table.ages)
        for age, (alive, years, _) in enumerate(followed):
            if age in self.ages:
                survivors.append(np.broadcast_to(alive, years.shape))
                person_years.append(years)
                until_next_chosen.append(years)
            elif until_next_chosen:
                until_next_chosen[-1] = until_next_chosen[-1] + years
        to_come = np.flip(np.flip(np.stack(until_next_chosen, AGE), AGE).cumsum(AGE), AGE)
        return np.stack(survivors, AGE), np.stack(person_years, AGE), to_come

    @cached_property
    def lifetime(self) -> measures.Lifetime:
        """Each cohort's years, deaths and moves out over all ages, (sex, cohort, region)."""
        followed = track(self.table.follow(self.unit_radix), "Life table", self.table.ages)
        return measures.Lifetime(*map(self.by_cohort, measures.totals(followed)))

    @cached_property
    def expectancies_without_moves(self) -> FloatArray | None:
        """Each region's ordinary life expectancies, (sex, birthplace, age, region).

        There are none if in some region nobody would ever die.
        """
        expectancies = ordinary_expectancies_of(self.table.vital_rates)
        if np.isfinite(expectancies).all():
            return np.broadcast_to(expectancies, (*self.table.batch, *expectancies.shape[AGE:]))
        self.model.context.log.note(
            "Some states have no deaths, so there is no life expectancy without moves."
        )
        return None

    def by_residence(self) -> Iterator[pd.DataFrame]:
        """The matrices P(x), S(x) and e(x), by region of residence at x, a few ages at a time.

        They are the transition probabilities, the survivorship proportions of a projection, and the
        years still to be lived in each destination.
        """
        self._require_memory(arrays=1)
        table, origins = self.table, self.origins
        expectancies = {
            age: matrices[..., origins, :]
            for age, _, matrices in track(table.expectancies(), "Life table", table.ages)
            if age in self.ages
        }
        step, one_in_each_origin = Step(table.vital_rates), np.eye(table.size)[origins]
        ages_per_chunk = max(1, _CHUNK_CELLS // expectancies[self.ages[0]].size)
        for start in range(0, len(self.ages), ages_per_chunk):
            chunk = slice(start, start + ages_per_chunk)
            ages = self.ages[chunk]
            columns = {
                "probability": [table.row(age).probabilities[..., origins, :] for age in ages],
                "survivorship": [step.survive(age, one_in_each_origin) for age in ages],
                "expectancy": [expectancies.pop(age) for age in ages],
            }
            cells = self.leading | {
                "birthplace": self.birthplaces_of_rates,
                "age": self.exact_ages[chunk],
                "origin": self.origin_labels,
                "destination": self.axes.regions,
            }
            yield cells.to_table(
                **{
                    name: np.stack(np.broadcast_arrays(*by_age), MATRIX_AGE)
                    for name, by_age in columns.items()
                }
            )

    def by_birth(self) -> pd.DataFrame:
        """Each birth cohort's survivors, person-years and expectancies, by age and region."""
        self._require_memory(arrays=12)
        survivors, person_years, to_come = (
            self.by_cohort(each).swapaxes(_COHORT, AGE) for each in self.follow(self.unit_radix)
        )
        cells = self.leading | {
            "age": self.exact_ages,
            "birthplace": self.origin_labels,
            "region": self.axes.regions,
        }
        return cells.to_table(
            survivors=survivors,
            person_years=person_years,
            expectancy=remaining_years(survivors, to_come),
        )

    def _require_memory(self, arrays: float) -> None:
        """Refuse a table if so many arrays by age, origin and destination would not fit."""
        table = self.table
        require_memory(
            arrays * np.prod(table.batch) * len(self.origins) * table.size * len(self.ages),
            "This table",
            "Limit it with --ages or --origin, or pick other tables with --table.",
        )
