"""The population at two dates as cohorts, and tables of events as the rates of those cohorts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages, common_ages, complete_ages
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.population import Population
from multidemo.phrases import listing
from multidemo.schema.spec import REGION_KEYS
from multidemo.tables.core.label_text import FEMALE, MALE
from multidemo.tables.core.table import Table
from multidemo.tables.read.duplicates import sum_over

# A stock is (sex, age, region). Flows have the destination as a fourth axis.
STOCK_AGE, STOCK_REGION = 1, 2
_GROUP_PASSED = 1  # in (cohort, age group that it passes through)


@dataclass(frozen=True)
class StockCohorts:
    """The people of each cohort at the `start` and the `end` of an `interval` of years.

    Arrays are (sex, age at the end, region). The first `born_in_interval` cohorts start with
    nobody. Only `mean_population` is by age group and not by cohort: it is the mean of the two
    stocks. `sources` names their files.
    """

    sources: tuple[str, str]
    interval: float
    axes: Axes
    born_in_interval: int
    start: FloatArray
    end: FloatArray
    person_years: FloatArray
    mean_population: FloatArray

    @property
    def has_ages(self) -> bool:
        return len(self.axes.ages) > 1


def follow_cohorts(start: Table, end: Table, interval: float, log: Log) -> StockCohorts:
    """Match each age group at the end with the people who were `interval` years younger.

    A cohort lives interval / 2 × (start + end) person-years. One that was born in the interval
    lives its size at the end times its mean age.
    """
    stocks, axes = _comparable_stocks(start, end, interval, log)
    ages = axes.ages
    first, last = (
        Population(_match(table, axes, start.source, log), axes, log).counts(None)[:, 0]
        for table in stocks
    )
    steps = _age_groups_in(interval, ages) if len(ages) > 1 else 0
    at_start = np.zeros_like(first)
    age_at_end = np.minimum(np.arange(len(ages)) + steps, len(ages) - 1)
    np.add.at(np.moveaxis(at_start, STOCK_AGE, 0), age_at_end, np.moveaxis(first, STOCK_AGE, 0))
    person_years = interval / 2 * (at_start + last)
    person_years[:, :steps] = last[:, :steps] * (ages.middles - ages.starts[0])[:steps, None]
    return StockCohorts(
        sources=(start.source, end.source),
        interval=interval,
        axes=axes,
        born_in_interval=steps,
        start=at_start,
        end=last,
        person_years=person_years,
        mean_population=(first + last) / 2,
    )


def _comparable_stocks(
    start: Table, end: Table, interval: float, log: Log
) -> tuple[list[Table], Axes]:
    """The two stocks, each for one year and with the same keys, and the axes that they share."""
    stocks = [_one_year(start, min), _one_year(end, max)]
    if "year" in start and "year" in end:
        first, last = min(start.labels("year")), max(end.labels("year"))
        if last - first in (0, interval):
            log.note(f"The stocks are those of {first} and {last}.")
        else:
            log.warn(f"The stocks are those of {first} and {last}, but --interval is {interval:g}.")
    for key in ("sex", "age"):
        if (key in stocks[0]) != (key in stocks[1]):
            stocks = [sum_over(table, [key], log) if key in table else table for table in stocks]
    ages = Ages((0,))
    if "age" in stocks[0]:
        (stocks[0], ages), (stocks[1], _) = (complete_ages(table, log) for table in stocks)
        ages = common_ages({"start": stocks[0], "end": stocks[1]}, ages, equal_widths=True, log=log)
    sexes = tuple(sex for sex in (FEMALE, MALE) if sex in stocks[0].labels("sex"))
    return stocks, Axes.of_population(stocks[0].labels("region"), ages, sexes)


def _age_groups_in(interval: float, ages: Ages) -> int:
    """The number of age groups that a cohort moves up in the interval."""
    steps, remainder = divmod(interval, ages.widths[0, 0])
    if remainder or steps >= len(ages):
        raise DataError(
            f"Cohorts cannot be followed over {interval:g} years when ages are {ages}.",
            "Give an interval that is a multiple of the age width, or add --sum-over age.",
        )
    return int(steps)


def _match(table: Table, axes: Axes, stock_source: str, log: Log) -> Table:
    """The table in the stocks' regions and sexes, summed over a sex or age that they lack."""
    for key in (key for key in REGION_KEYS if key in table):
        table = match_labels(table, key, axes.regions, stock_source, log)
    for key, in_stocks in (("sex", axes.sexes), ("age", len(axes.ages) > 1)):
        if key in table and not in_stocks:
            several = len(table.labels(key)) > 1
            table = sum_over(table, [key], log) if several else table.without(key)
    if "sex" in table:
        table = table.select(table.has_label("sex", axes.sexes))
    return table


def cohort_rates(
    table: Table, cohorts: StockCohorts, log: Log, *, by_cohort: bool, women: bool = False
) -> FloatArray:
    """Each cohort's events per person-year, from a table of rates or counts.

    The result is (sex, age at the end, region), and for moves it has the destination too. With
    `by_cohort`, the table's ages are those at the end. Otherwise they are ages at the event, and
    a cohort's rate is the mean over the ages that it passes through. With `women`, only women are
    at risk.
    """
    axes = cohorts.axes
    table = _match(_one_year(table, None), axes, cohorts.sources[0], log)
    if "age" in table:
        table = _within_ages(table, axes.ages)
    is_moves = table.name == "prior"
    keys = ["sex", "age", "origin" if "origin" in table else "region"]
    if is_moves:
        keys.append("destination")
    values = table.numbers()
    if table.value == "count" and "interval" in table:
        values = values / table.numbers("interval")
    rates = axes.select(*keys).locate(table).sum(values)
    if table.value == "count":
        people = cohorts.person_years / cohorts.interval if by_cohort else cohorts.mean_population
        at_risk = sum_to_shape(people[:1] if women else people, rates.shape[: STOCK_REGION + 1])
        rates = ratio(rates, at_risk[..., None] if is_moves else at_risk)
    if rates.shape[STOCK_AGE] == 1 or by_cohort:
        return rates
    time_spent = _time_spent(len(axes.ages), cohorts.born_in_interval)
    return np.asarray(np.einsum("ca,sa...->sc...", time_spent, rates))


def _within_ages(table: Table, ages: Ages) -> Table:
    """The rows from the stocks' first age on. Counts may be in finer groups, but rates may not."""
    table = with_stated_ends(table, ages, open_top=False)
    old_enough = [group for group in table.labels("age") if group.start >= ages.starts[0]]
    table = table.select(table.has_label("age", old_enough))
    unmatched = [
        group
        for group in table.labels("age")
        if ages.index(group.start) != ages.index(group.least_end - 1)
        or (table.value == "rate" and group not in ages.groups)
    ]
    if unmatched:
        raise table.error(
            table.has_label("age", unmatched),
            f"age {unmatched[0]} is not one of the stocks' groups, {ages}",
            "Regroup the table.",
        )
    return table


def _time_spent(age_count: int, steps: int) -> FloatArray:
    """The share of its time that each cohort spends in each age group, (cohort, age group).

    A cohort that moves up `steps` groups spends half as long in its first and last as in each of
    those between. For two steps, the shares are ¼, ½ and ¼.
    """
    behind = np.arange(age_count)[:, None] - np.arange(age_count)
    passed_through = (behind >= 0) & (behind <= steps)
    shares = passed_through - ((behind == 0) + (behind == steps) * 1.0) / 2
    return np.asarray(shares / shares.sum(_GROUP_PASSED, keepdims=True))


def _one_year(table: Table, pick: Callable[[list[int]], int] | None) -> Table:
    """The table without its year. `pick` chooses among several, which are otherwise refused."""
    years = table.labels("year")
    if len(years) > 1:
        if pick is None:
            raise DataError(
                f"{table.source} lists several years: {listing(sorted(years))}.",
                f"Pick one with --where {table.name}.year={max(years)}.",
            )
        table = table.select(table.has_label("year", [pick(years)]))
    return table.without("year") if years else table
