"""Two stocks as cohorts, and tables of events as those cohorts' rates."""

from collections.abc import Callable

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages, common_ages, complete_ages, with_stated_ends
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.components.population import KEYS, Population
from multidemo.phrases import listing
from multidemo.schema.spec import REGION_KEYS
from multidemo.tables.core.label_text import FEMALE, MALE
from multidemo.tables.core.table import Table
from multidemo.tables.read.duplicates import sum_over


class Cohorts:
    """Arrays are (sex, age at the end, region). The first `unborn` cohorts start with nobody."""

    def __init__(self, start: Table, end: Table, interval: float, log: Log) -> None:
        self.interval, self.log, self.sources = interval, log, (start.source, end.source)
        stocks = [one_year(start, min), one_year(end, max)]
        years = [
            pick(table.labels("year"))
            for table, pick in ((start, min), (end, max))
            if "year" in table
        ]
        if len(years) == 2 and years[1] - years[0] not in (0, interval):
            log.warn(
                f"The stocks are those of {years[0]} and {years[1]}, but --interval is "
                f"{interval:g}."
            )
        elif len(years) == 2:
            log.note(f"The stocks are those of {years[0]} and {years[1]}.")
        for key in ("sex", "age"):
            if (key in stocks[0]) != (key in stocks[1]):
                stocks = [
                    sum_over(table, [key], log) if key in table else table for table in stocks
                ]
        ages = Ages((0,))
        if "age" in stocks[0]:
            (stocks[0], ages), (stocks[1], _) = (complete_ages(table, log) for table in stocks)
            ages = common_ages(
                {"start": stocks[0], "end": stocks[1]}, ages, equal_widths=True, log=log
            )
        sexes = tuple(sex for sex in (FEMALE, MALE) if sex in stocks[0].labels("sex"))
        self.axes = Axes.of_population(stocks[0].labels("region"), ages, sexes)
        self.has_ages = len(ages) > 1
        first, self.end = (
            Population(self.matched(table), self.axes, log).counts(None)[:, 0] for table in stocks
        )
        self.mean = (first + self.end) / 2
        self.unborn = self._steps() if self.has_ages else 0
        self.start = np.zeros_like(first)
        np.add.at(
            self.start.swapaxes(0, 1),
            np.minimum(np.arange(len(ages)) + self.unborn, len(ages) - 1),
            first.swapaxes(0, 1),
        )
        self.person_years = interval / 2 * (self.start + self.end)
        self.person_years[:, : self.unborn] = (
            self.end[:, : self.unborn] * (ages.middles - ages.starts[0])[: self.unborn, None]
        )

    def _steps(self) -> int:
        ages = self.axes.ages
        steps, over = divmod(self.interval, ages.widths[0, 0])
        if over or steps >= len(ages):
            raise DataError(
                f"Cohorts cannot be followed over {self.interval:g} years when ages are {ages}.",
                "Give an interval that is a multiple of the age width, or add --sum-over age.",
            )
        return int(steps)

    def matched(self, table: Table) -> Table:
        for key in (key for key in REGION_KEYS if key in table):
            table = match_labels(table, key, self.axes.regions, self.sources[0], self.log)
        for key, present in (("sex", self.axes.sexes), ("age", self.has_ages)):
            if key in table and not present:
                table = (
                    sum_over(table, [key], self.log)
                    if len(table.labels(key)) > 1
                    else table.without(key)
                )
        if "sex" in table:
            table = table.select(table.has_label("sex", self.axes.sexes))
        return table

    def rates(self, table: Table, *, by_cohort: bool, women: bool = False) -> FloatArray:
        """Events per person-year of each cohort; moves have a further axis, the destination."""
        table = self.matched(one_year(table, None))
        ages = self.axes.ages
        if "age" in table:
            table = with_stated_ends(table, ages, open_top=False)
            table = table.select(
                table.has_label(
                    "age", [g for g in table.labels("age") if g.start >= ages.starts[0]]
                )
            )
            odd = [
                g
                for g in table.labels("age")
                if ages.index(g.start) != ages.index(g.least_end - 1)
                or (table.value == "rate" and g not in ages.groups)
            ]
            if odd:
                raise table.error(
                    table.has_label("age", odd),
                    f"age {odd[0]} is not one of the stocks' groups, {ages}",
                    "Regroup the table.",
                )
        moves = table.name == "prior"
        keys = (*KEYS[::2], "origin" if "origin" in table else "region", *["destination"] * moves)
        values = table.numbers()
        if table.value == "count" and "interval" in table:
            values = values / table.numbers("interval")
        rates = self.axes.select(*keys).locate(table).sum(values)
        if table.value == "count":
            people = self.person_years / self.interval if by_cohort else self.mean
            at_risk = sum_to_shape(people[: 1 if women else None], rates.shape[:3])
            rates = ratio(rates, at_risk[..., None] if moves else at_risk)
        if rates.shape[1] == 1 or by_cohort:
            return rates
        return np.asarray(np.einsum("ca,sa...->sc...", self._time_spent(), rates))

    def _time_spent(self) -> FloatArray:
        """The share of its time that each cohort spends in each age group."""
        count = len(self.axes.ages)
        behind = np.arange(count)[:, None] - np.arange(count)
        shares = ((behind >= 0) & (behind <= self.unborn)) - (
            (behind == 0) + (behind == self.unborn) * 1.0
        ) / 2
        return np.asarray(shares / shares.sum(1, keepdims=True))


def one_year(table: Table, pick: Callable[[list[int]], int] | None) -> Table:
    """The table without its year. Of several, stocks take their first or last; events, none."""
    years = table.labels("year")
    if len(years) > 1:
        if pick is None:
            raise DataError(
                f"{table.source} lists several years: {listing(sorted(years))}.",
                f"Pick one with --where {table.name}.year={max(years)}.",
            )
        table = table.select(table.has_label("year", [pick(years)]))
    return table.without("year") if years else table
