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
from multidemo.schema.table_kinds import EXTERNAL, KINDS
from multidemo.tables.core.age_labels import OLDEST
from multidemo.tables.core.table import Table

HUMAN_TOP_AGE = 50  # A model whose last group starts earlier may be of anything.
_LONGEST_LIFE = 97  # on top of half the first age, up to 110; the record is below 90
# The least life expectancy at each age, which is below that of any country in a year of peace.
_LEAST_YEARS_LEFT = {0: 20, 40: 14, 60: 8.5, 65: 6.8, 70: 5.3, 75: 4, 80: 3, 85: 2.2, 90: 1.5}
_FEW_PEOPLE = 20_000  # The rates of a smaller region can be far off by chance alone.
LEAST_FERTILITY, MOST_FERTILITY = 0.3, 9
# Where life expectancy is above the first, total fertility has never stayed above the second.
_LONG_LIVES, _MOST_FERTILITY_OF_LONG_LIVES = 72, 7
MOST_MOVES = 0.25  # per person-year
# Nobody aged 80 has more years left than the first. A region's tables can say so by chance, if they
# have fewer deaths from that age on than the second.
_OLD, _MOST_YEARS_LEFT_OF_THE_OLD, _FEW_DEATHS = 80, 20, 30
# Where life expectancy is above the first, women have fewer daughters than the second.
_LONGEST_LIVES, _MOST_DAUGHTERS = 80, 1.55
_LEAST_SEX_RATIO, _MOST_SEX_RATIO = 0.8, 1.35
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
        checks.few_old_deaths()
        checks.fertility()
        checks.mothers()
        checks.sex_ratio()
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
                f"Check that the oldest ages are there, for the last group is {starts[-1]}+."
                if "age" in self.model.components["mortality"].table
                else "It has no ages, so the old die no faster than the young.",
                too_high=False,
            )

    def short_lives(self) -> None:
        """Check the first age, and old ones, at which five times the deaths show more clearly."""
        if "mortality" not in self.model.components:
            return
        ages = self.model.axes.ages
        for at, least in least_years_left(ages).items():
            age, years = ages.starts[at], float(np.median(self.expectancies[..., at, :]))
            is_counted = is_divided_by_population(self.model.components["mortality"].table)
            if years < least and not (is_counted and self.people[..., at:, :].sum() < _FEW_DEATHS):
                self._warn(
                    "mortality", f"life expectancy at age {age} is {years:.1f} years", too_high=True
                )

    def few_old_deaths(self) -> None:
        """Check a small region's own old ages, where they decide how long its cohorts live."""
        model, mortality = self.model, self.model.components.get("mortality")
        at, ages = model.axes.ages.index(_OLD), model.axes.ages
        is_counted = mortality is not None and is_divided_by_population(mortality.table)
        if not (is_counted and model.context.purpose.follows_to_death and ages.starts[-1] >= _OLD):
            return
        rates = self.vital_rates.period_mortality()
        left = ordinary_expectancies(rates, ages.widths, exponential=True)[..., at, :]
        deaths = (rates * self.people)[..., at:, :].sum(AGE)
        left = np.where((deaths < _FEW_DEATHS) & np.isfinite(left), left, 0)
        if left.max() > _MOST_YEARS_LEFT_OF_THE_OLD:
            region = model.axes.regions[np.unravel_index(left.argmax(), left.shape)[REGION]]
            model.context.log.warn(
                f"{model.components['mortality'].table.source} has too few deaths of the old to "
                "give a life expectancy. Pool more years with --pool, or merge regions.",
                f" In {quote(region)}, those aged {ages.starts[at]} live {left.max():.0f} years "
                "more.",
            )

    @cached_property
    def births_by_age(self) -> FloatArray:
        """The children that a woman bears in each age group, and that enter the model."""
        births = self.vital_rates.fertility.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION)
        return self.vital_rates.widths[:, 0] * self._mean(births, (BIRTHPLACE, REGION), 1).ravel()

    def fertility(self) -> None:
        model = self.model
        if model.sex_of_births is None:
            return
        total, has_deaths = float(self.births_by_age.sum()), "mortality" in model.components
        life = float(np.median(self.expectancies[..., 0, :])) if has_deaths else 0
        most = _MOST_FERTILITY_OF_LONG_LIVES if life > _LONG_LIVES else MOST_FERTILITY
        if total > most or 0 < total < LEAST_FERTILITY:
            self._warn("fertility", f"total fertility is {total:.3g}", too_high=total > most)
        elif (
            model.sex_of_births.shares == (1.0,)
            and life > _LONGEST_LIVES
            and total > _MOST_DAUGHTERS
        ):
            advice = (
                "If the table counts sons too, give it a column sex_ratio, such as 1.05."
                if model.axes.sexes
                else "If its rates are per woman and count sons too, halve them, or give the sexes."
            )
            model.context.log.warn(
                f"{model.components['fertility'].table.source}: the model has one sex, so all "
                f"births enter it, and each person is replaced by {total:.2f}. {advice}"
            )

    def mothers(self) -> None:
        groups = self.model.axes.ages.groups
        of_children = self.births_by_age[
            [each.least_end <= _LEAST_AGE_OF_MOTHERS for each in groups]
        ]
        if of_children.sum() > 0.01 * self.births_by_age.sum():
            table = self.model.components["fertility"].table
            cause = (
                "Its age is taken as the mother's, not the child's."
                if "age" in table
                else "It has no ages, so its rate holds for women of every age."
            )
            self.model.context.log.warn(
                f"{table.source} gives births to mothers under {_LEAST_AGE_OF_MOTHERS}. {cause} "
                "Give the births by age of mother."
            )

    def sex_ratio(self) -> None:
        births = self.model.sex_of_births
        if births is None or births.shares is None or not self.model.axes.sexes:
            return
        boys = self.model.components["fertility"].table.meaning.sex_ratio
        if boys is not None and not _LEAST_SEX_RATIO <= boys <= _MOST_SEX_RATIO:
            self.model.context.log.warn(
                f"A sex ratio of {boys:g} is implausible. It is boys per girl, such as 1.05, and "
                "not per 100 girls or as a share of the births."
            )

    def migration(self) -> None:
        if "migration" not in self.model.components:
            return
        leaving = self._as_rates(self.vital_rates.rates.migration.out, "migration")
        rate = self._mean(leaving, (SEX, BIRTHPLACE, AGE, REGION)).item()
        if rate > MOST_MOVES:
            self._warn("migration", f"people move {rate:.2g} times a year", too_high=True)

    def growth(self) -> None:
        """Check the population's growth, and blame the table with the most events."""
        model, rates, people = self.model, self.vital_rates.rates, self.people
        if model.population is None:
            return
        per_woman = self.vital_rates.fertility.sum((CHILD_SEX, CHILD_REGION))
        events = {
            "immigration": (self._as_rates(rates.immigration, "immigration") * people).sum()
            + self.vital_rates.arrivals.sum(),
            "emigration": -(self._as_rates(rates.emigration, "emigration") * people).sum()
            - self.vital_rates.departures.sum(),
        }
        if "fertility" in model.components:  # Without births, a population is bound to shrink.
            events["fertility"] = (per_woman * people[0]).sum()
            events["mortality"] = -(self.vital_rates.death_rates() * people).sum()
        growth = sum(events.values()) / people.sum()
        if abs(growth) > _FASTEST_GROWTH:
            largest = max(events, key=lambda name: events[name] * growth)
            name = next(name for name in (largest, *EXTERNAL[::-1]) if name in model.components)
            self._warn(name, f"the population grows by {growth:+.0%} a year", too_high=True)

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
        causes = [scenario.advice_on(name)]
        if not scenario.sets_level_of(name):
            causes += [advice, likely_cause(table, too_high=too_high)]
        self.model.context.log.warn(
            f"{table.source} gives an implausible result",
            f"{scenario.in_messages}{when}: {finding}. {' '.join(filter(None, causes))}",
        )


def longest_life(first_age: int) -> float:
    """The highest mean age at death that is plausible for people who have reached an age."""
    return min(max(_LONGEST_LIFE, 60 + first_age / 2), 110)


def least_years_left(ages: Ages) -> dict[int, float]:
    """The least plausible life expectancy at the first age and two old ones, by position."""
    known, years = list(_LEAST_YEARS_LEFT), list(_LEAST_YEARS_LEFT.values())
    positions = (0, *(max(ages.index(age), 0) for age in (_OLD, max(known))))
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
        kind = KINDS.get(table.name)
        takes_probabilities = kind is not None and "probability" in kind.spec.values
        return (
            f"If the rates are per 1,000 or per 100, add --per {table.name}=1000 or =100. "
            + (
                "If they are probabilities, call the column probability. "
                if takes_probabilities
                else ""
            )
            + "If they are for five years, divide them by 5."
        )
    return "Check that the rates are per person-year, and that --per has not divided them again."
