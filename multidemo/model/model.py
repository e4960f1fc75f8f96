"""A population model: its axes, its people, and its vital rates in any year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal
from multidemo.engine.core.axis import AGE, BIRTHPLACE, DESTINATION, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention, VitalRates
from multidemo.engine.projection.step import Step
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.from_census import with_infants
from multidemo.model.components.listed_years import When
from multidemo.model.components.population import Population
from multidemo.model.components.sex_of_births import SexOfBirths
from multidemo.model.conventions import (
    arrays_by_cohort,
    cohort_rates,
    convention_of,
    with_cohort_probabilities,
    with_external,
)
from multidemo.model.purpose import Purpose
from multidemo.model.scenario.base_year import BaseYear, base_year_of
from multidemo.model.scenario.measures import PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario
from multidemo.model.scenario.totals.meet import ScenarioTotals
from multidemo.schema.table_kinds import EXTERNAL

_STEPS_PER_REGION_TO_INVERT = 0.02


@dataclass
class Model:
    """A population and the tables of events that change it.

    `components` has each table of events by its name, such as "mortality". `year` is the base year
    of a projection, or the year that a life table is of. `step` is the number of years that one
    projection step covers.
    """

    context: ModelContext
    components: Mapping[str, Component]
    year: int | None
    step: float
    sex_of_births: SexOfBirths | None = None
    scenario: Scenario = field(default_factory=Scenario)
    _latest: tuple[object, VitalRates, FloatArray] | None = None
    _projected: dict[int | None, FloatArray] = field(default_factory=dict)

    @property
    def axes(self) -> Axes:
        return self.context.axes

    @property
    def population(self) -> Population | None:
        return self.context.population

    @property
    def convention(self) -> RateConvention:
        """How the tables measure events: as rates or probabilities, and by which age."""
        return convention_of(self.components)

    def by_year(self) -> Model:
        """The same model, with each year's own rates in place of those of a step."""
        return replace(self, context=replace(self.context, purpose=Purpose.LONG_RUN), _latest=None)

    def after_one_step(self, year: int | None, people: FloatArray) -> FloatArray:
        """The people one step later, at a year's own observed rates, with no scenario or pooling.

        The rates are made anew, and nothing is noted of them.
        """
        context = replace(
            self.context, log=Log(collects=True), draws=None, purpose=Purpose.LONG_RUN
        )
        components = {
            name: each.in_context(context).unpooled() for name, each in self.components.items()
        }
        observed = Model(context, components, year, self.step, self.sex_of_births)
        return (
            Step(observed.vital_rates(), by_birthplace=bool(self.axes.birthplaces))
            .advance(people)
            .end
        )

    def years_of_step(self, year: int | None) -> range:
        """The years of the step that starts in a year. There are none unless the model projects."""
        if year is None or self.context.purpose is not Purpose.PROJECTION:
            return range(0)
        return range(year, year + int(self.step))

    def when(self, year: int | None, component: Component | None = None) -> When:
        """The years whose values a component has in a year. With no component, the scenario's.

        A step takes its first year's, or under `--step-rates mean` the mean over its years. Flows
        in persons that are listed for the years inside a step are always added up.
        """
        step = self.years_of_step(year)
        adds_up = component and component.kind == "flow" and component.listed_years.inside(step)
        is_mean = self.context.options.step_rates == "mean"
        return step if len(step) > 1 and (is_mean or adds_up) else year

    def rates_key(self, year: int | None) -> object:
        """A value that is equal for two years exactly when their vital rates are equal.

        A projection uses it to invert its matrices only once for a run of years with the same
        rates.
        """
        components = self.components.values()
        weights = [each.listed_years.weights(self.when(year, each)) for each in components]
        own_year = year if self.scenario.depends_on_population else None
        return weights, self.scenario.values(self.when(year)), own_year

    def set_people(self, year: int, people: FloatArray) -> None:
        """Give the projected people of a year, by whom the scenario's totals are then met.

        In a year that has none, they are met by the observed population.
        """
        if self.scenario.depends_on_population:
            has_birthplaces = bool(self.axes.birthplaces)
            self._projected[year] = (
                people if has_birthplaces else people.sum(BIRTHPLACE, keepdims=True)
            )
            self._latest = None

    @cached_property
    def base_year(self) -> BaseYear:
        """The levels that the tables of the model's own year have, for what the scenario sets."""
        plain = replace(self.by_year(), scenario=Scenario(axes=self.axes))
        vital_rates = plain._assemble(self.year)
        return base_year_of(
            self.scenario.paths, vital_rates, self._trial_step, self.population, self.year
        )

    def scenario_value(self, path: ScenarioPath, when: When) -> float:
        """A path's value. For a target, `base` stands here for the mean of its cells' levels."""
        if not path.has_base:
            return path.at(when)
        if path.kind is PathKind.TOTAL:
            return path.at(when, self.base_year.totals[path])
        levels = np.broadcast_to(
            self.base_year.levels[path.measure], (*self.axes.shape[:AGE], 1, len(self.axes.regions))
        )
        return path.at(when, float(levels[path.selection.index()].mean()))

    def vital_rates(self, year: int | None = None) -> VitalRates:
        """The rates of a year under the scenario. The default is the model's own year."""
        return self._of_year(year)[0]

    def listed_fertility(self, year: int | None) -> FloatArray:
        """A year's birth rates as the table lists them, with any sons whom the model leaves out."""
        return self._of_year(year)[1]

    def _of_year(self, year: int | None) -> tuple[VitalRates, FloatArray]:
        """Only the latest year is cached, because one year can fill much of the memory."""
        year = self.year if year is None else year
        rates_key = self.rates_key(year)
        if self._latest is None or self._latest[0] != rates_key:
            self._latest = None
            listed = self._assemble(year)
            self._latest = rates_key, self._with_sexes_of_births(listed), listed.fertility
        return self._latest[1:]

    def _assemble(self, year: int | None) -> VitalRates:
        """Put the components' arrays for one year together, and apply the scenario to them."""
        context, options, when = self.context, self.context.options, self.when(year)
        values = {name: self._values(each, year) for name, each in self.components.items()}
        none = np.zeros((1, 1, 1, len(self.axes.regions)))
        moves = Moves.none(len(self.axes.regions))
        if "migration" in values:
            moves = Moves(values.pop("migration"), context.pairs)
        mortality = values.pop("mortality", none)
        if "growth" in values:
            mortality, moves = growth_rates(values.pop("growth"))
        # Andreev and Kingkade's rule differs by sex, even where the death rates do not.
        sexes = self.axes.shape[SEX] if context.a0 and context.a0.years is None else 1
        has_one_age = len(self.axes.ages) == 1
        vital_rates = VitalRates(
            np.full((1, 1), self.step) if has_one_age else self.axes.ages.widths,
            Rates(mortality + np.zeros((sexes, 1, *self.axes.shape[AGE:])), moves),
            values.pop("fertility", none[..., :1, None]),
            convention=self.convention,
            by_cohort=ALL_ARRAYS if has_one_age else arrays_by_cohort(self.components),
            a0=context.a0,
            exponential=context.exponential,
            stationary_open_age=options.open_age == "stationary" and self.axes.has_ages,
        )
        unused = [name for name in values if name not in EXTERNAL]
        assert not unused, f"Model._assemble has no place for the table {unused[0]}"
        values = {name: each * self.scenario.factor(name, when) for name, each in values.items()}
        vital_rates = with_external(vital_rates, values, self.components)
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            vital_rates = with_cohort_probabilities(vital_rates, self.components)
        if self.convention is RateConvention.GROWTH:
            external = replace(
                vital_rates.rates.scaled(vital_rates.widths), mortality=mortality, migration=moves
            )
            vital_rates = replace(vital_rates, rates=external)
        vital_rates = self.scenario.apply(
            vital_rates, when, lambda name: self.base_year.levels[name]
        )
        if self.scenario.depends_on_population:
            people = self._projected.get(year, self._observed_people(year))
            value = partial(self.scenario_value, when=when)
            vital_rates = self._totals.meet(vital_rates, when, people, value, self._trial_step)
        self.check_leavers(vital_rates)
        return vital_rates

    @cached_property
    def _totals(self) -> ScenarioTotals:
        return ScenarioTotals(self.scenario, self.context, self.components)

    def _observed_people(self, year: int | None) -> FloatArray:
        assert self.population is not None
        return self.population.counts(self.population.nearest(year))

    def _trial_step(self, vital_rates: VitalRates) -> Step:
        """A step that is taken only once, at rates whose births are as the table lists them."""
        return Step(
            self._with_sexes_of_births(vital_rates),
            by_birthplace=bool(self.axes.birthplaces),
            iterative=prefer_iteration(self.axes, 1),
        )

    def _with_sexes_of_births(self, vital_rates: VitalRates) -> VitalRates:
        fertility = (
            self.sex_of_births(vital_rates.fertility)
            if self.sex_of_births
            else np.zeros((self.axes.shape[SEX], 1, 1, 1, 1))
        )
        return replace(vital_rates, fertility=fertility)

    def _values(self, component: Component, year: int | None) -> FloatArray:
        """A component's array for a year. Probabilities become rates if the step needs those."""
        causes = self.scenario.cause_factors(component.name, self.when(year))
        values = with_infants(component.at(self.when(year, component), causes), component)
        is_exit = component.kind == "probability" and not component.paired
        if is_exit and self.convention is not RateConvention.COHORT_PROBABILITIES:
            return cohort_rates(values, self.axes.ages.widths, exponential=self.context.exponential)
        return values

    def check_leavers(self, vital_rates: VitalRates) -> None:
        """Refuse probabilities of leaving a region that add up to more than 1."""
        rates = vital_rates.rates
        if vital_rates.convention.has_rates:
            return
        leaving = rates.migration.out
        if vital_rates.convention is RateConvention.COHORT_PROBABILITIES:
            leaving = leaving + rates.emigration
        elif vital_rates.convention is RateConvention.GROWTH:
            leaving = rates.exits
        if (over := (leaving > 1 + 1e-9) & np.ones(self.axes.shape, bool)).any():
            *_, age, region = np.unravel_index(int(over.argmax()), over.shape)
            sources = [
                self.components[name].table.source
                for name in ("migration", "emigration", "growth")
                if name in self.components
            ]
            raise DataError(
                f"{' and '.join(sources)}{self.scenario.in_messages}: the probabilities of leaving "
                f'"{self.axes.regions[region]}" at age {self.axes.ages.groups[age]} add up to '
                "more than 1: more leavers than people.",
                f"Lower them.{self.scenario.likely_slip}",
            )


def growth_rates(multipliers: FloatArray) -> tuple[FloatArray, Moves]:
    """A growth matrix in the engine's terms: each region's net loss, and its moves.

    The moves are the multipliers off the diagonal. The net loss is what a row lacks of 1, so it is
    negative for a region whose people multiply.
    """
    moves = multipliers.copy()
    diagonal(moves)[...] = 0
    return 1 - multipliers.sum(DESTINATION), Moves.dense(moves)


def prefer_iteration(axes: Axes, steps: int) -> bool:
    """Whether so few steps at the same rates are quicker by iteration than by inverting.

    An inverse costs more the more regions there are. With 400 regions, it pays from 9 steps.
    """
    return steps <= _STEPS_PER_REGION_TO_INVERT * len(axes.regions)
