"""A population model: its labels, its people, and the schedule of rates for any year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates, no_events, probability_of
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.from_census import with_infants
from multidemo.model.components.population import Population
from multidemo.model.components.sex_of_births import SexOfBirths
from multidemo.model.scenario import Scenario
from multidemo.schema.table_kinds import EXTERNAL, KINDS


@dataclass
class Model:
    """`year` is the base or reference year, and `step` the years that a step covers."""

    context: ModelContext
    components: Mapping[str, Component]
    year: int | None
    step: float
    sex_of_births: SexOfBirths | None = None
    scenario: Scenario = field(default_factory=Scenario)
    _latest: tuple[object, VitalRates] | None = None

    @property
    def axes(self) -> Axes:
        return self.context.axes

    @property
    def population(self) -> Population | None:
        return self.context.population

    @property
    def convention(self) -> RateConvention:
        options, components = self.context.options, self.components
        if "growth" in components:
            return RateConvention.GROWTH
        probable = {name for name, each in components.items() if each.kind == "probability"}
        if options.cohort:
            return RateConvention.COHORT_PROBABILITIES if probable else RateConvention.COHORT_RATES
        if "migration" not in probable:
            return RateConvention.RATES
        return RateConvention.CENSUS if options.census else RateConvention.PROBABILITIES

    def rates_key(self, year: int | None) -> object:
        """A value that two years share if, and only if, they share their schedule."""
        return [each.blend(year) for each in self.components.values()], self.scenario.values(year)

    def vital_rates(self, year: int | None = None) -> VitalRates:
        """The rates of a year, by default the reference year. Only the latest are kept."""
        year = self.year if year is None else year
        rates_key = self.rates_key(year)
        if self._latest is None or self._latest[0] != rates_key:
            self._latest = None
            self._latest = rates_key, self._assemble(year)
        return self._latest[1]

    def _assemble(self, year: int | None) -> VitalRates:
        context, options = self.context, self.context.options
        values = {
            name: each.at(year, self.scenario.cause_factors(name, year))
            for name, each in self.components.items()
        }
        none = np.zeros((1, 1, 1, len(self.axes.regions)))
        moves = Moves.none(len(self.axes.regions))
        if "migration" in values:
            probabilities = values["migration"]
            if options.census:
                probabilities = with_infants(
                    probabilities, self.components["migration"].table, context
                )
            moves = Moves(probabilities, context.pairs)
        mortality = values.get("mortality", none)
        if "growth" in values:
            mortality, moves = growth_rates(values["growth"])
        vital_rates = VitalRates(
            np.full((1, 1), self.step) if len(self.axes.ages) == 1 else self.axes.ages.widths,
            Rates(mortality + np.zeros((1, 1, *self.axes.shape[2:])), moves),
            values.get("fertility", none[..., :1, None]),
            convention=self.convention,
            by_cohort=options.cohort or len(self.axes.ages) == 1,
            exponential=context.exponential,
            stationary_open_age=options.open_age == "stationary" and self.axes.has_ages,
        )
        vital_rates = self._with_external(vital_rates, values, year)
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            vital_rates = self._as_probabilities(vital_rates)
        if self.convention is RateConvention.GROWTH:
            external = replace(
                vital_rates.rates.scaled(vital_rates.widths), mortality=mortality, migration=moves
            )
            vital_rates = replace(vital_rates, rates=external)
        vital_rates = self.scenario.apply(vital_rates, year)
        self.check_leavers(vital_rates)
        fertility = (
            self.sex_of_births(vital_rates.fertility)
            if self.sex_of_births
            else np.zeros((self.axes.shape[0], 1, 1, 1, 1))
        )
        return replace(vital_rates, fertility=fertility)

    def _with_external(
        self, vital_rates: VitalRates, values: Mapping[str, FloatArray], year: int | None
    ) -> VitalRates:
        """Net migration is immigration where it is positive, and emigration where it is not."""
        parts = {(flow, sign): no_events() for flow in (False, True) for sign in (1, -1)}
        for name in EXTERNAL:
            signs = KINDS[name].external
            for sign in signs if name in values else ():
                given = values[name] * self.scenario.factor(name, year)
                part = np.maximum(given * sign, 0) if len(signs) > 1 else given
                kind = self.components[name].kind
                if self.convention is RateConvention.COHORT_PROBABILITIES and kind == "rate":
                    spans = vital_rates.spans()
                    part = (
                        part * spans
                        if sign > 0
                        else probability_of(part, spans, exponential=vital_rates.exponential)
                    )
                parts[kind == "flow", sign] = parts[kind == "flow", sign] + part
        rates = replace(vital_rates.rates, immigration=parts[False, 1], emigration=parts[False, -1])
        return replace(
            vital_rates, rates=rates, arrivals=parts[True, 1], departures=parts[True, -1]
        )

    def _as_probabilities(self, vital_rates: VitalRates) -> VitalRates:
        """Where some of a cohort's events are probabilities, turn the rates into them too."""
        rates, spans = vital_rates.rates, vital_rates.spans()
        kinds = {name: each.kind for name, each in self.components.items()}
        if kinds.get("mortality") == "rate":
            rates = replace(
                rates,
                mortality=probability_of(
                    rates.mortality, spans, exponential=vital_rates.exponential
                ),
            )
        moves = rates.migration
        if kinds.get("migration") == "rate":
            moves = moves.scaled(
                ratio(
                    probability_of(moves.out, spans, exponential=vital_rates.exponential), moves.out
                )
            )
        if self.context.options.census or kinds.get("migration") == "rate":
            moves = moves.scaled(
                1 - np.minimum(rates.emigration, 1)
            )  # these are of those who remain
        return replace(vital_rates, rates=replace(rates, migration=moves))

    def check_leavers(self, vital_rates: VitalRates) -> None:
        rates = vital_rates.rates
        if vital_rates.convention in (RateConvention.RATES, RateConvention.COHORT_RATES):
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
                f"{' and '.join(sources)}{self.scenario.under}: the probabilities of leaving "
                f'"{self.axes.regions[region]}" at age {self.axes.ages.groups[age]} add up to '
                "more than 1: more leavers than people.",
                "Lower them.",
            )


def growth_rates(multipliers: FloatArray) -> tuple[FloatArray, Moves]:
    """A growth matrix as net losses and moves."""
    moves = multipliers.copy()
    diagonal(moves)[...] = 0
    return 1 - multipliers.sum(-1), Moves.dense(moves)
