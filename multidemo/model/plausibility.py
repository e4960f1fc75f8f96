"""Warnings for rates that no human population has, with the likely cause.

Every cell of a table can be valid, and the whole still be in the wrong unit. That shows in life
expectancy, total fertility, out-migration and growth. They are checked only where the ages show
that the model is of human lives, because a region can be any state of anything.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION, CHILD_SEX, REGION, SEX
from multidemo.engine.core.rates import rate_of
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import ordinary_expectancies
from multidemo.model.axes.age_groups import Ages
from multidemo.model.filters import is_divided_by_population
from multidemo.model.model import Model
from multidemo.phrases import quote
from multidemo.schema.table_kinds import EXTERNAL
from multidemo.tables.core.age_labels import OLDEST
from multidemo.tables.core.table import Table

HUMAN_TOP_AGE = 50  # A model whose last group starts earlier may be of anything.
_LONGEST_LIFE = 97  # on top of half the first age, up to 110; the record is below 90
# The least life expectancy at each age, which is below that of any country in a year of peace.
_LEAST_YEARS_LEFT = {0: 20, 40: 14, 60: 8.5, 65: 6.8, 70: 5.3, 75: 4, 80: 3}
_FEW_PEOPLE = 20_000  # The rates of a smaller region can be far off by chance alone.
LEAST_FERTILITY, MOST_FERTILITY = 0.3, 9
# Where life expectancy is above the first, total fertility has never stayed above the second.
_LONG_LIVES, _MOST_FERTILITY_OF_LONG_LIVES = 72, 7
MOST_MOVES = 0.25  # per person-year
_LEAST_AGE_OF_MOTHERS = 10
_FASTEST_GROWTH = 0.07  # a year


def warn_if_implausible(model: Model, vital_rates: VitalRates, year: int | None) -> None:
    """Check one year's rates. The draws of a run are not checked again."""
    is_of_lives = model.axes.has_ages and vital_rates.convention is not RateConvention.GROWTH
    if model.context.draws or not is_of_lives:
        return
    checks = _Checks(model, vital_rates, year)
    if "mortality" in model.components:
        checks.long_lives()
    if model.axes.ages.starts[-1] >= HUMAN_TOP_AGE:
        checks.short_lives()
        checks.fertility()
        checks.migration()
        checks.growth()


def check_plausibility_of_tables(model: Model) -> None:
    """Check the rates of the model's own year, if its tables are enough to give any."""
    lacks_people = model.population is None and any(
        each.kind == "flow" or is_divided_by_population(each.table)
        for each in model.components.values()
    )
    if model.components and not lacks_people:
        warn_if_implausible(model, model.vital_rates(), model.year)


@dataclass(frozen=True)
class _Checks:
    model: Model
    vital_rates: VitalRates
    year: int | None

    @cached_property
    def people(self) -> FloatArray:
        """The weights of the cells: the population, or with none, the same for all."""
        population = self.model.population
        if population is None:
            return np.ones(self.model.axes.shape)
        return population.counts(population.nearest(self.year)) + 1e-9

    @cached_property
    def expectancies(self) -> FloatArray:
        """Life expectancy, (sex, 1, age, region). Small regions take that of all the regions."""
        rates = self.vital_rates.period_mortality()
        by_region, overall = (
            self._mean(rates, axes) for axes in ((BIRTHPLACE,), (BIRTHPLACE, REGION))
        )
        if self.model.components["mortality"].table.value == "count":
            is_large = self.people.sum((SEX, BIRTHPLACE, AGE)) >= _FEW_PEOPLE
            by_region = np.where(is_large, by_region, overall)
        return ordinary_expectancies(by_region, self.vital_rates.widths, exponential=True)

    def _mean(self, values: FloatArray, axes: tuple[int, ...], sexes: int = 2) -> FloatArray:
        people = self.people[:sexes]
        return ratio((values * people).sum(axes, keepdims=True), people.sum(axes, keepdims=True))

    def long_lives(self) -> None:
        starts = self.model.axes.ages.starts
        lives = starts[0] + np.nan_to_num(self.expectancies[..., 0, :], posinf=0)
        longest = longest_life(starts[0])
        if lives.max() > (longest if starts[-1] >= HUMAN_TOP_AGE else OLDEST):
            region = self.model.axes.regions[int(lives.max(axis=(0, 1)).argmax())]
            where = f" in {quote(region)}" if len(self.model.axes.regions) > 1 else ""
            self._warn(
                "mortality",
                f"people live to {lives.max():,.0f} on average{where}",
                f"Check that the oldest ages are there, for the last group is {starts[-1]}+.",
                too_high=False,
            )

    def short_lives(self) -> None:
        """Check the first age, and an old one, at which five times the deaths show more clearly."""
        if "mortality" not in self.model.components:
            return
        ages = self.model.axes.ages
        for at, least in least_years_left(ages).items():
            age, years = ages.starts[at], float(np.median(self.expectancies[..., at, :]))
            if years < least:
                self._warn(
                    "mortality", f"life expectancy at age {age} is {years:.2g} years", too_high=True
                )

    def fertility(self) -> None:
        ages = self.model.axes.ages
        if "fertility" not in self.model.components or self.model.sex_of_births is None:
            return
        births = self.vital_rates.fertility.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION)
        by_age = ages.widths[:, 0] * self._mean(births, (BIRTHPLACE, REGION), 1).ravel()
        total = float(by_age.sum())
        of_children = by_age[
            [group.least_end <= _LEAST_AGE_OF_MOTHERS for group in ages.groups]
        ].sum()
        if of_children > 0.01 * total:
            table = self.model.components["fertility"].table
            advice = (
                "Its age is taken as the mother's, not the child's."
                if "age" in table
                else "It has no ages, so its rate holds for women of every age."
            )
            self.model.context.log.warn(
                f"{table.source} gives births to mothers under {_LEAST_AGE_OF_MOTHERS}. {advice} "
                "Give the births by age of mother."
            )
        has_long_lives = (
            "mortality" in self.model.components
            and np.median(self.expectancies[..., 0, :]) > _LONG_LIVES
        )
        most = _MOST_FERTILITY_OF_LONG_LIVES if has_long_lives else MOST_FERTILITY
        if total > most or 0 < total < LEAST_FERTILITY:
            self._warn("fertility", f"total fertility is {total:.3g}", too_high=total > most)

    def migration(self) -> None:
        if "migration" not in self.model.components:
            return
        leaving = self._as_rates(self.vital_rates.rates.migration.out, "migration")
        rate = self._mean(leaving, (SEX, BIRTHPLACE, AGE, REGION)).item()
        if rate > MOST_MOVES:
            self._warn("migration", f"people move {rate:.2g} times a year", too_high=True)

    def growth(self) -> None:
        """Check the growth from external migration. Births and deaths have their own checks."""
        vital_rates, rates = self.vital_rates, self.vital_rates.rates
        if self.model.population is None:
            return
        gains, losses = (
            ((self._as_rates(per_person, name) * self.people).sum() + flow.sum())
            / self.people.sum()
            for name, per_person, flow in (
                ("immigration", rates.immigration, vital_rates.arrivals),
                ("emigration", rates.emigration, vital_rates.departures),
            )
        )
        if abs(gains - losses) > _FASTEST_GROWTH:
            likeliest = "immigration" if gains > losses else "emigration"
            name = next(
                name for name in (likeliest, *EXTERNAL[::-1]) if name in self.model.components
            )
            finding = (
                f"external migration makes the population grow by {gains - losses:+.0%} a year"
            )
            self._warn(name, finding, too_high=True)

    def _as_rates(self, values: FloatArray, name: str) -> FloatArray:
        convention = self.vital_rates.convention
        is_probability = convention is RateConvention.COHORT_PROBABILITIES or (
            name == "migration" and not convention.has_rates
        )
        if not is_probability:
            return values
        return rate_of(np.minimum(values, 1), self.vital_rates.widths, exponential=False)

    def _warn(self, name: str, finding: str, advice: str = "", *, too_high: bool) -> None:
        """Warn once for a table. Its values are `too_high`, or else too low."""
        table, scenario = self.model.components[name].table, self.model.scenario
        when = f" in {self.year}" if self.year is not None and scenario.paths else ""
        causes = [advice, likely_cause(table, too_high=too_high)]
        if scenario.acts_on(name):
            causes.append("In a scenario, a value for a table's name is a factor, not a level.")
        self.model.context.log.warn(
            f"{table.source} gives an implausible result",
            f"{scenario.in_messages}{when}: {finding}. {' '.join(filter(None, causes))}",
        )


def longest_life(first_age: int) -> float:
    """The highest mean age at death that is plausible for people who have reached an age."""
    return min(max(_LONGEST_LIFE, 60 + first_age / 2), 110)


def least_years_left(ages: Ages) -> dict[int, float]:
    """The least plausible life expectancy in the first age group and an old one, by position."""
    known, years = list(_LEAST_YEARS_LEFT), list(_LEAST_YEARS_LEFT.values())
    positions = (0, max(ages.index(max(known)), 0))
    return {at: float(np.interp(ages.starts[at], known, years, right=0)) for at in positions}


def likely_cause(table: Table, *, too_high: bool) -> str:
    """What most often makes a table's values far too high, or too low."""
    if table.value == "count":
        if too_high:
            return (
                "If the counts are of several years, such as five, add a column interval. Check "
                "too that the population is not in thousands."
            )
        return (
            "Check that the counts are complete, not in thousands, and of the years that any "
            "interval says."
        )
    if table.value == "probability":
        return (
            "If they are rates, call the column rate. If they do not cover one age group each, "
            "add a column interval."
        )
    if too_high:
        return (
            f"If the rates are per 1,000 or per 100, add --per {table.name}=1000 or =100. If they "
            "are probabilities, call the column probability. If they are for five years, divide "
            "them by 5."
        )
    return "Check that the rates are per person-year, and that --per has not divided them again."
