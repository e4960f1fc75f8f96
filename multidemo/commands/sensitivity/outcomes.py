"""The outcomes that `--of` names. Each gives its value and its derivatives for any baseline."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar

import numpy as np

from multidemo.commands.sensitivity.baseline import Baseline
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.parameters import OF_LIFE_TABLE, OF_PROJECTION, OF_STABLE_GROWTH
from multidemo.commands.sensitivity.selection import chosen_cells, chosen_sex, describe_chosen
from multidemo.commands.shared.life_table_model import radix_of, regional_shares
from multidemo.commands.shared.projection import base_population, step_years
from multidemo.commands.shared.solve_stable import StableSolution, solve_stable
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.projection.immigration_rates import of_foreign_born
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import AdjointState, adjoint_step
from multidemo.engine.sensitivity.gradient import Derivatives, Gradient
from multidemo.engine.sensitivity.life_expectancy import Expectancy
from multidemo.engine.sensitivity.stable_growth import (
    growth_rate_derivatives,
    stable_share_derivatives,
)
from multidemo.engine.stable.population import StablePopulation
from multidemo.errors import DataError
from multidemo.model.axes.align import find_regions
from multidemo.model.limits import require_memory
from multidemo.model.model import Model, prefer_iteration
from multidemo.options.declare import texts
from multidemo.phrases import listing


@dataclass(frozen=True)
class PeriodDerivatives:
    """The derivatives for the rates of `year`, which hold in a `share` of the steps."""

    year: int | None
    vital_rates: VitalRates
    derivatives: Derivatives
    share: float = 1.0


@dataclass(frozen=True)
class BasePopulationDerivatives:
    """The derivatives for each cell of the base population, (sex, birthplace, age, region)."""

    derivatives: FloatArray


# Derivatives come one period at a time, because the rates of all years may not fit in memory.
DerivativeStream = Iterator[PeriodDerivatives | BasePopulationDerivatives]


@dataclass(frozen=True)
class Outcome(ABC):
    """One number that a model gives. Its `name` fits into a sentence."""

    number_format: ClassVar[str] = "{:.6f}"
    depends_on: ClassVar[tuple[str, ...]] = OF_STABLE_GROWTH

    model: Model
    name: str

    @abstractmethod
    def value(self, baseline: Baseline) -> float: ...

    @abstractmethod
    def value_and_derivatives(self, baseline: Baseline) -> tuple[float, DerivativeStream]: ...

    @property
    def step_starts(self) -> range:
        """The years in which the steps of any projection start."""
        return range(0)

    def format(self, value: float) -> str:
        return self.number_format.format(value)


@dataclass(frozen=True)
class GrowthRateOutcome(Outcome):
    """The intrinsic growth rate, per year."""

    def value(self, baseline: Baseline) -> float:
        return self._measure(self._solve(baseline.vital_rates(None)).stable)

    def value_and_derivatives(self, baseline: Baseline) -> tuple[float, DerivativeStream]:
        vital_rates = baseline.vital_rates(None)
        solution = self._solve(vital_rates)
        value = self._measure(solution.stable)
        return value, iter([PeriodDerivatives(None, vital_rates, self._derivatives(solution))])

    def _solve(self, vital_rates: VitalRates) -> StableSolution:
        return solve_stable(self.model, vital_rates, len(self.model.axes.birthplaces))

    def _measure(self, stable: StablePopulation) -> float:
        return float(np.log(stable.multiplier)) / self.model.step

    def _derivatives(self, solution: StableSolution) -> Derivatives:
        return growth_rate_derivatives(solution.step, solution.stable)


@dataclass(frozen=True)
class StableShareOutcome(GrowthRateOutcome):
    """The share of the stable population that is in the `chosen` cells."""

    chosen: FloatArray

    def _measure(self, stable: StablePopulation) -> float:
        return float((stable.people * self.chosen).sum())

    def _derivatives(self, solution: StableSolution) -> Derivatives:
        return stable_share_derivatives(solution.step, solution.stable, self.chosen)


@dataclass(frozen=True)
class ExpectancyOutcome(Outcome):
    """A life expectancy, in years."""

    number_format = "{:.3f}"
    depends_on = OF_LIFE_TABLE

    expectancy: Expectancy

    def value(self, baseline: Baseline) -> float:
        return self.expectancy.value(LifeTable(baseline.vital_rates(None)))

    def value_and_derivatives(self, baseline: Baseline) -> tuple[float, DerivativeStream]:
        vital_rates = baseline.vital_rates(None)
        value, derivatives = self.expectancy.derivatives(LifeTable(vital_rates))
        return value, iter([PeriodDerivatives(None, vital_rates, derivatives)])


@dataclass(frozen=True)
class _StepGradient:
    """The derivatives for a step's rates, where a rate of immigration may add the foreign-born.

    Such a step is the sum of two. In one, `everyone` has the value of a person born abroad. In the
    other, which has no immigration, the `residents` have the rest of their own value.
    """

    step: Step
    everyone: Gradient
    residents: Gradient

    def add(self, stages: StepStages, adjoint: AdjointState) -> None:
        step = self.step
        if not step.adds_foreign_born(stages.end):
            self.everyone.add_step(step.immigrants_as_residents, stages, adjoint)
            return
        halfway, end = of_foreign_born(adjoint.halfway), of_foreign_born(adjoint.end)
        abroad = replace(adjoint, halfway=halfway, end=end)
        self.everyone.add_step(step.immigrants_as_residents, stages, abroad)
        rest = replace(adjoint, halfway=adjoint.halfway - halfway, end=adjoint.end - end)
        self.residents.add_step(step.without_immigration, stages, rest)

    def derivatives(self) -> Derivatives:
        found = self.everyone.derivatives()
        for name, values in self.residents.derivatives().items():
            if name in ("mortality", "migration", "emigration"):
                found[name] = found[name] + values
        return found


@dataclass(frozen=True)
class PopulationOutcome(Outcome):
    """The people in the `chosen` cells, projected to the last of the `years`.

    With a `period`, the derivatives are for the rates of the step that starts in that year alone.
    """

    number_format = "{:,.0f}"
    depends_on = OF_PROJECTION

    years: range
    chosen: FloatArray
    period: int | None

    @property
    def step_starts(self) -> range:
        return self.years[:-1]

    def people(self, baseline: Baseline) -> FloatArray:
        """The projection, (year, sex, birthplace, age, region)."""
        assert baseline.population is not None
        later = (stages.end for _, stages in self._forward(baseline))
        return np.stack([baseline.population, *later])

    def value(self, baseline: Baseline) -> float:
        return float((self.people(baseline)[-1] * self.chosen).sum())

    def value_and_derivatives(self, baseline: Baseline) -> tuple[float, DerivativeStream]:
        all_stages, last_step = [], None
        for step, stages in self._forward(baseline):
            all_stages.append(stages)
            last_step = step
        value = float((all_stages[-1].end * self.chosen).sum())
        return value, self._backward(baseline, all_stages, last_step)

    def _periods(self, baseline: Baseline) -> list[list[int]]:
        """The years in which steps start, grouped into periods of unchanging rates."""
        return [list(years) for _, years in groupby(self.years[:-1], baseline.rates_key)]

    def _step(self, baseline: Baseline, years: list[int]) -> Step:
        return Step(
            baseline.vital_rates(years[0]),
            by_birthplace=bool(self.model.axes.birthplaces),
            iterative=prefer_iteration(self.model.axes, len(years)),
        )

    def _forward(self, baseline: Baseline) -> Iterator[tuple[Step, StepStages]]:
        people = baseline.population
        assert people is not None
        for years in self._periods(baseline):
            step = self._step(baseline, years)
            for _ in years:
                stages = step.advance(people)
                people = stages.end
                yield step, stages

    def _backward(
        self, baseline: Baseline, all_stages: list[StepStages], step: Step | None
    ) -> DerivativeStream:
        """The adjoint method's pass. It starts with the last `step`, whose inverses are at hand."""
        values = self.chosen * np.ones(all_stages[0].end.shape)
        for years in reversed(self._periods(baseline)):
            step = step or self._step(baseline, years)
            gradient = _StepGradient(
                step, Gradient(step.vital_rates), Gradient(step.without_immigration.vital_rates)
            )
            has_departures = step.vital_rates.departures.any()
            for year in reversed(years):
                stages = all_stages.pop()
                adjoint = adjoint_step(step, values, stages if has_departures else None)
                if self.period in (None, year):
                    gradient.add(stages, adjoint)
                values = adjoint.start
            if self.period is None or self.period in years:
                share = len(years) / (len(self.years) - 1) if self.period is None else 1.0
                yield PeriodDerivatives(years[0], step.vital_rates, gradient.derivatives(), share)
            step = None
        yield BasePopulationDerivatives(values)


def growth_rate_outcome(model: Model, _: SensitivityOptions) -> GrowthRateOutcome:
    return GrowthRateOutcome(model, "the intrinsic growth rate")


def stable_share_outcome(model: Model, options: SensitivityOptions) -> StableShareOutcome:
    name = f"the stable share of those {describe_chosen(options)}"
    return StableShareOutcome(model, name, chosen_cells(model.axes, options))


def expectancy_outcome(model: Model, options: SensitivityOptions) -> ExpectancyOutcome:
    axes = model.axes
    age = axes.ages.starts[0] if options.at_age is None else options.at_age
    if age not in axes.ages.starts:
        raise DataError(f"--at-age: no age group starts at {age}.", f"The groups are {axes.ages}.")
    if options.by_birth and (age == axes.ages.starts[0] or len(axes.regions) == 1):
        why = "there is one region" if len(axes.regions) == 1 else "there is no later --at-age"
        model.context.log.warn(f"--by-birth changes nothing: {why}, so all live where they began.")
    radix = _radix(model, options)
    regions = chosen_cells(axes | {"sex": ()}, replace(options, sex=None))[0, 0, :1]
    expectancy = Expectancy(radix, regions, axes.ages.starts.index(age), by_birth=options.by_birth)
    where = f" in {listing(texts(options.region))}" if options.region else ""
    name = f"the years to be lived{where} from age {age}"
    if options.origin:
        name += f", for those {'born' if options.by_birth else 'then'} in {options.origin}"
    return ExpectancyOutcome(model, name, expectancy)


def _radix(model: Model, options: SensitivityOptions) -> FloatArray:
    """The cohort whose expectancy is asked for, (sex, birthplace, 1, region). It sums to 1."""
    axes, log = model.axes, model.context.log
    sexes, birthplaces, _, regions = axes.shape
    sex = chosen_sex(axes, options) or 0
    if sexes > 1 and not options.sex:
        log.note("The expectancy is that of women (--sex).")
    counts, how = radix_of(model, {})
    start = regional_shares(counts[sex])
    if options.origin:
        start = np.eye(regions)[find_regions([options.origin], axes, "--origin")[0]]
    elif regions > 1:
        log.note(f"With no --origin, people start in the regions {how}.")
    radix = np.zeros((sexes, birthplaces, 1, regions))
    radix[sex, :, 0] = start * np.eye(birthplaces, regions) if axes.birthplaces else start
    return radix


def population_outcome(model: Model, options: SensitivityOptions) -> PopulationOutcome:
    base = base_population(model)
    years, chosen = step_years(model, options), chosen_cells(model.axes, options)
    require_memory(
        14.0 * len(years) * base.size,
        "The derivatives of so long a projection",
        "Project less far.",
    )
    if options.period is not None and options.period not in years[:-1]:
        raise DataError(
            f"--period: no step starts in {options.period}.",
            f"They start in {listing(years[:-1])}.",
        )
    name = " ".join(f"the population {describe_chosen(options)} in {years[-1]}".split())
    return PopulationOutcome(model, name, years, chosen, options.period)


OUTCOMES: dict[str, Callable[[Model, SensitivityOptions], Outcome]] = {
    "growth": growth_rate_outcome,
    "share": stable_share_outcome,
    "expectancy": expectancy_outcome,
    "population": population_outcome,
}
