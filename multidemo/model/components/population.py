"""The observed population: the start of a projection, and those at risk of events."""

from __future__ import annotations

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.align import lost_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.cell_index import CellIndex
from multidemo.phrases import listing, quote, quoted, where_not
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table, in_year, years_of

KEYS = ("sex", "birthplace", "age", "region")


class Population:
    """The population table as arrays of (sex, birthplace, age, region), one for each year.

    Where `--where` has picked one sex, `both_sexes` is the table before that. It is the denominator
    of any counts that are not by sex.
    """

    def __init__(self, table: Table, axes: Axes, log: Log, both_sexes: Table | None = None) -> None:
        self.table, self.axes, self.log = table, axes, log
        self.years = years_of(table)
        self._both_sexes = both_sexes and Population(both_sexes, axes, log)
        self._counts: dict[int | None, FloatArray] = {}

    @property
    def source(self) -> str:
        return self.table.source

    @property
    def own_ages(self) -> Ages:
        """The table's age groups, which may be finer than the model's."""
        return Ages(tuple(sorted(group.start for group in self.table.labels("age"))) or (0,))

    @property
    def is_one_of_two_sexes(self) -> bool:
        """Whether one sex was picked, so that counts with no sex also include the other."""
        return self._both_sexes is not None and len(self.axes.sexes) == 1

    def nearest(self, year: int | None) -> int | None:
        """The listed year that is nearest, or the earlier of two. For None it is the latest."""
        if year is None:
            return self.years[-1]
        return min(self.years, key=lambda listed: abs((listed or 0) - year))

    def counts(self, year: int | None, ages: Ages | None = None) -> FloatArray:
        """The people of a listed year, in the model's age groups or in others."""
        if ages is not None:
            cell_index = self._cell_index(year)
            return cell_index.with_ages(ages).sum(cell_index.table.numbers())
        if year not in self._counts:
            cell_index = self._cell_index(year)
            own = cell_index.with_ages(self.own_ages)
            if (absent := ~own.listed()).any():
                way_out = "Add it, with a count of 0 if nobody is there."
                self.log.problem(own.absent_error(absent, year, way_out))
            self._counts[year] = counts = cell_index.sum(cell_index.table.numbers())
            self._look_for_total(counts)
        return self._counts[year]

    def settled(self, year: int | None) -> FloatArray | None:
        """The share of each cell that is stayers or established incomers, by a `history` column."""
        if "history" not in self.table:
            return None
        cell_index = self._cell_index(year)
        stays = cell_index.table.per_row(
            "history",
            [
                fold(x).startswith(("stayer", "established"))
                for x in cell_index.table.labels("history")
            ],
        )
        return ratio(cell_index.sum(cell_index.table.numbers() * stays), self.counts(year))

    def at_risk(
        self, table: Table, year: int | None, *, women: bool = False, ages: Ages | None = None
    ) -> FloatArray:
        """The people at risk of a table's events in a year, summed over the keys that it lacks.

        For deaths by region and age but not by sex, that is both sexes together. With `women`, only
        they are at risk, as for births.
        """
        counted = table.value == "count" and "exposure" not in table
        if counted and self._both_sexes and "sex" not in table and not women:
            return self._both_sexes.at_risk(table, year, ages=ages)
        nearest = self.nearest(year)
        if counted:
            self._check_match(table, year, nearest)
        counts = self.counts(nearest, ages)[: 1 if women else None]
        region = "origin" if "origin" in table else "region"
        lacking = [axis for axis, key in enumerate((*KEYS[:-1], region)) if key not in table]
        return np.asarray(counts.sum(tuple(lacking), keepdims=True))

    def _check_match(self, table: Table, year: int | None, nearest: int | None) -> None:
        """Refuse counts whose denominator is in doubt, and note where another year stands in."""
        if year is None and len(self.years) > 1:
            raise DataError(
                f"{table.source} has counts with no year, but {self.source} has several "
                f"({self.years[0]} to {self.years[-1]}), so it is not known whom to divide by.",
                f"Add a year column, or pick one population with --where year={self.years[-1]}.",
            )
        if year is not None and nearest not in (year, None):
            unlisted = [each for each in table.labels("year") if each not in self.years]
            self.log.note(
                f"{table.source}: {self.source} has no {listing(sorted(unlisted), 'or', 4)}, "
                "so the nearest year's population stands in."
            )
        for key in ("region", "birthplace"):
            lacks = key not in table and (key != "region" or "origin" not in table)
            if lacks and (lost := lost_labels(self.table, key)):
                raise DataError(
                    f"{table.source} has no {key}, so its counts include {quoted(lost, most=3)}, "
                    f"which was left out of {self.source}.",
                    "Give rates, which `multidemo check --as-rates` writes, or an exposure column.",
                )

    def _cell_index(self, year: int | None) -> CellIndex:
        return self.axes.select(*KEYS).locate(in_year(self.table, year))

    def _look_for_total(self, counts: FloatArray) -> None:
        """Warn of a region that is the sum of the others, such as a nation under its own name."""
        if counts.shape[REGION] < 3 or counts[..., 0].size < 5:
            return
        largest = int(counts.sum((SEX, BIRTHPLACE, AGE)).argmax())
        if counts.any() and np.allclose(
            2 * counts[..., largest], counts.sum(REGION), rtol=1e-3, atol=5
        ):
            name = self.axes.regions[largest]
            self.log.warn(
                f"{self.source}: {quote(name)} is the sum of the other regions. If it is their "
                f"total, they are counted twice: add {where_not('region', [name])}."
            )
