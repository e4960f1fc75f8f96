"""A population model: its axes, its people, and its vital rates in any year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.core.axis import AGE, DESTINATION, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates, no_events, probability_of
from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention, VitalRates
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
    _latest: tuple[object, VitalRates] | None = None

    @property
    def axes(self) -> Axes:
        return self.context.axes

    @property
    def population(self) -> Population | None:
        return self.context.population

    @property
    def convention(self) -> RateConvention:
        """How the tables measure events: as rates or probabilities, and by which age."""
        options, components = self.context.options, self.components
        if "growth" in components:
            return RateConvention.GROWTH
        probable = {name for name, each in components.items() if each.kind == "probability"}
        if options.cohort:
            return RateConvention.COHORT_PROBABILITIES if probable else RateConvention.RATES
        if "migration" not in probable:
            return RateConvention.RATES
        return RateConvention.CENSUS if options.census else RateConvention.PROBABILITIES

    def rates_key(self, year: int | None) -> object:
        """A value that is equal for two years exactly when their vital rates are equal.

        A projection uses it to invert its matrices only once for a run of years with the same
        rates.
        """
        return [each.year_weights(year) for each in self.components.values()], self.scenario.values(
            year
        )

    def vital_rates(self, year: int | None = None) -> VitalRates:
        """The rates of a year under the scenario. The default is the model's own year.

        Only the latest year's arrays are cached, because one year can fill much of the memory.
        """
        year = self.year if year is None else year
        rates_key = self.rates_key(year)
        if self._latest is None or self._latest[0] != rates_key:
            self._latest = None
            self._latest = rates_key, self._assemble(year)
        return self._latest[1]

    def _assemble(self, year: int | None) -> VitalRates:
        """Put the components' arrays for one year together, and apply the scenario to them."""
        context, options = self.context, self.context.options
        values = {
            name: each.at(year, self.scenario.cause_factors(name, year))
            for name, each in self.components.items()
        }
        none = np.zeros((1, 1, 1, len(self.axes.regions)))
        moves = Moves.none(len(self.axes.regions))
        if "migration" in values:
            probabilities = values.pop("migration")
            if options.census:
                probabilities = with_infants(
                    probabilities, self.components["migration"].table, context
                )
            moves = Moves(probabilities, context.pairs)
        mortality = values.pop("mortality", none)
        if "growth" in values:
            mortality, moves = growth_rates(values.pop("growth"))
        vital_rates = VitalRates(
            np.full((1, 1), self.step) if len(self.axes.ages) == 1 else self.axes.ages.widths,
            Rates(mortality + np.zeros((1, 1, *self.axes.shape[AGE:])), moves),
            values.pop("fertility", none[..., :1, None]),
            convention=self.convention,
            by_cohort=ALL_ARRAYS if options.cohort or len(self.axes.ages) == 1 else frozenset(),
            exponential=context.exponential,
            stationary_open_age=options.open_age == "stationary" and self.axes.has_ages,
        )
        unused = [name for name in values if name not in EXTERNAL]
        assert not unused, f"Model._assemble has no place for the table {unused[0]}"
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
            else np.zeros((self.axes.shape[SEX], 1, 1, 1, 1))
        )
        return replace(vital_rates, fertility=fertility)

    def _with_external(
        self, vital_rates: VitalRates, values: Mapping[str, FloatArray], year: int | None
    ) -> VitalRates:
        """Add external migration, as rates or as persons a year, whichever each table gives.

        Net migration counts as immigration where it is positive, and as emigration elsewhere.
        """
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
        """Turn a cohort's rates into probabilities, when its other events are probabilities."""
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
            # These probabilities of moving apply only to those who do not emigrate.
            moves = moves.scaled(1 - np.minimum(rates.emigration, 1))
        return replace(vital_rates, rates=replace(rates, migration=moves))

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
                "Lower them.",
            )


def growth_rates(multipliers: FloatArray) -> tuple[FloatArray, Moves]:
    """A growth matrix in the engine's terms: each region's net loss, and its moves.

    The moves are the multipliers off the diagonal. The net loss is what a row lacks of 1, so it is
    negative for a region whose people multiply.
    """
    moves = multipliers.copy()
    diagonal(moves)[...] = 0
    return 1 - multipliers.sum(DESTINATION), Moves.dense(moves)
