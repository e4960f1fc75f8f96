"""The outcomes that `--of` names, as functions of a model's schedules and base population."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.shared.life_table_model import shares, starting_cohort
from multidemo.commands.shared.projection import base_population, prefer_iteration, step_years
from multidemo.commands.shared.solve_stable import StableSolution, solve_stable
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.projection.step import Step, StepStages
from multidemo.engine.sensitivity.adjoint import Derivatives, Gradient, adjoint_step
from multidemo.engine.sensitivity.life_expectancy import Expectancy, of_growth_rate, of_stable_share
from multidemo.engine.stable.population import StablePopulation
from multidemo.errors import DataError, UsageError
from multidemo.model.axes.align import find_regions
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.options.declare import texts
from multidemo.phrases import listing, quote
from multidemo.tables.core.age_labels import parse_age


@dataclass(frozen=True)
class Baseline:
    """What an outcome depends on. Years with an equal `rates_key` share their schedule."""

    vital_rates: Callable[[int | None], VitalRates]
    rates_key: Callable[[int | None], object]
    base: FloatArray | None = None


@dataclass(frozen=True)
class PeriodDerivatives:
    """The derivatives for the schedule of `year`, which serves a `share` of the steps."""

    year: int | None
    vital_rates: VitalRates
    derivatives: Derivatives
    share: float = 1.0


class Outcome(ABC):
    """`of_base` holds the derivatives for the base population once `parts` has run to its end."""

    name: str
    form = "{:.6f}"
    inputs: tuple[str, ...] = ("mortality", "fertility", "migration", "growth")
    of_base: FloatArray | None = None

    def __init__(self, model: Model, options: SensitivityOptions) -> None:
        self.model, self.options = model, options

    @abstractmethod
    def value(self, world: Baseline) -> float: ...

    @abstractmethod
    def parts(self, world: Baseline) -> tuple[float, Iterator[PeriodDerivatives]]:
        """The value, and its derivatives a schedule at a time."""

    def _whose(self) -> str:
        options = self.options
        words = [
            options.sex or "",
            f"aged {options.ages}" if options.ages else "",
            f"in {listing(texts(options.region))}" if options.region else "",
        ]
        return " ".join(filter(None, words))


class Growth(Outcome):
    name = "the intrinsic growth rate"

    def value(self, world: Baseline) -> float:
        return self._measure(self._long_run(world.vital_rates(None)).stable)

    def parts(self, world: Baseline) -> tuple[float, Iterator[PeriodDerivatives]]:
        found = self._long_run(vital_rates := world.vital_rates(None))
        return self._measure(found.stable), iter(
            [PeriodDerivatives(None, vital_rates, self._derivatives(found))]
        )

    def _long_run(self, vital_rates: VitalRates) -> StableSolution:
        return solve_stable(self.model, vital_rates, len(self.model.axes.birthplaces))

    def _measure(self, stable: StablePopulation) -> float:
        return float(np.log(stable.multiplier)) / self.model.step

    def _derivatives(self, found: StableSolution) -> Derivatives:
        return of_growth_rate(found.step, found.stable)


class StableShare(Growth):
    def __init__(self, model: Model, options: SensitivityOptions) -> None:
        super().__init__(model, options)
        self.chosen, self.name = (
            chosen_cells(model.axes, options),
            f"the stable share of those {self._whose()}",
        )

    def _measure(self, stable: StablePopulation) -> float:
        return float((stable.people * self.chosen).sum())

    def _derivatives(self, found: StableSolution) -> Derivatives:
        return of_stable_share(found.step, found.stable, self.chosen)


class Years(Outcome):
    form = "{:.3f}"
    inputs = ("mortality", "migration")

    def __init__(self, model: Model, options: SensitivityOptions) -> None:
        super().__init__(model, options)
        axes, log = model.axes, model.context.log
        age = axes.ages.starts[0] if options.at_age is None else options.at_age
        if age not in axes.ages.starts:
            raise DataError(
                f"--at-age: no age group starts at {age}.", f"The groups are {axes.ages}."
            )
        sex = _sex(axes, options) or 0
        if len(axes.sexes) > 1 and not options.sex:
            log.note("The expectancy is that of women (--sex).")
        counts, how = starting_cohort(model, {})
        start = shares(counts[sex])
        if options.origin:
            start = np.eye(len(start))[find_regions([options.origin], axes, "--origin")[0]]
        elif len(start) > 1:
            log.note(f"With no --origin, people start in the regions {how}.")
        radix = np.zeros((*axes.shape[:2], 1, len(start)))
        radix[sex, :, 0] = start * np.eye(axes.shape[1], len(start)) if axes.birthplaces else start
        chosen = chosen_cells(axes | {"sex": ()}, replace(options, sex=None))[0, 0, :1]
        self.expectancy = Expectancy(
            radix, chosen, axes.ages.starts.index(age), by_birth=options.by_birth
        )
        where = f" in {listing(texts(options.region))}" if options.region else ""
        who = (
            f", for those {'born' if options.by_birth else 'then'} in {options.origin}"
            if options.origin
            else ""
        )
        self.name = f"the years to be lived{where} from age {age}{who}"

    def value(self, world: Baseline) -> float:
        return self.expectancy.value(LifeTable(world.vital_rates(None)))

    def parts(self, world: Baseline) -> tuple[float, Iterator[PeriodDerivatives]]:
        value, derivatives = self.expectancy.derivatives(
            LifeTable(vital_rates := world.vital_rates(None))
        )
        return value, iter([PeriodDerivatives(None, vital_rates, derivatives)])


class Projected(Outcome):
    form = "{:,.0f}"
    inputs = (*Outcome.inputs, "emigration", "immigration", "arrivals", "departures")

    def __init__(self, model: Model, options: SensitivityOptions) -> None:
        super().__init__(model, options)
        base = base_population(model)
        self.years, self.chosen = step_years(model, options), chosen_cells(model.axes, options)
        require_memory(
            14.0 * len(self.years) * base.size,
            "The derivatives of so long a projection",
            "Project less far.",
        )
        self.name = " ".join(f"the population {self._whose()} in {self.years[-1]}".split())
        if options.period is not None and options.period not in self.years[:-1]:
            raise DataError(
                f"--period: no step starts in {options.period}.",
                f"They start in {listing(self.years[:-1])}.",
            )

    def _runs(self, world: Baseline) -> list[list[int]]:
        """The steps' first years, in runs that share a schedule."""
        return [list(run) for _, run in groupby(self.years[:-1], world.rates_key)]

    def _step(self, world: Baseline, run: list[int]) -> Step:
        return Step(
            world.vital_rates(run[0]),
            by_birthplace=bool(self.model.axes.birthplaces),
            iterative=prefer_iteration(self.model, len(run)),
        )

    def _forward(self, world: Baseline) -> Iterator[tuple[Step, StepStages]]:
        people = world.base
        assert people is not None
        for run in self._runs(world):
            step = self._step(world, run)
            for _ in run:
                outcome = step.advance(people)
                people = outcome.end
                yield step, outcome

    def people(self, world: Baseline) -> FloatArray:
        """(year, sex, birthplace, age, region)."""
        assert world.base is not None
        return np.stack([world.base, *(outcome.end for _, outcome in self._forward(world))])

    def value(self, world: Baseline) -> float:
        return float((self.people(world)[-1] * self.chosen).sum())

    def parts(self, world: Baseline) -> tuple[float, Iterator[PeriodDerivatives]]:
        outcomes, last = [], None
        for step, outcome in self._forward(world):
            outcomes.append(outcome)
            last = step
        return float((outcomes[-1].end * self.chosen).sum()), self._backward(world, outcomes, last)

    def _backward(
        self, world: Baseline, outcomes: list[StepStages], step: Step | None
    ) -> Iterator[PeriodDerivatives]:
        values, period = self.chosen * np.ones(outcomes[0].end.shape), self.options.period
        for run in reversed(self._runs(world)):
            step = step or self._step(world, run)
            gradient = Gradient(step.vital_rates)
            for year in reversed(run):
                outcome = outcomes.pop()
                worth = adjoint_step(
                    step, values, outcome if step.vital_rates.departures.any() else None
                )
                if period in (None, year):
                    gradient.add_step(step, outcome, worth)
                values = worth.start
            if period is None or period in run:
                yield PeriodDerivatives(
                    run[0],
                    step.vital_rates,
                    gradient.derivatives(),
                    1.0 if period is not None else len(run) / (len(self.years) - 1),
                )
            step = None
        self.of_base = values


OUTCOMES: dict[str, Callable[[Model, SensitivityOptions], Outcome]] = {
    "growth": Growth,
    "share": StableShare,
    "expectancy": Years,
    "population": Projected,
}


def _sex(axes: Axes, options: SensitivityOptions) -> int | None:
    if options.sex and options.sex not in axes.sexes:
        raise DataError(
            f"--sex {options.sex}: the model has no such people.", "Leave the option out."
        )
    return axes.sexes.index(options.sex) if options.sex else None


def chosen_cells(axes: Axes, options: SensitivityOptions) -> FloatArray:
    """1 for the cells that --sex, --ages and --region pick, (sex, 1, age, region)."""
    sexes, _, ages, regions = axes.shape
    sex, named = _sex(axes, options), texts(options.region)
    by_sex = np.ones(sexes) if sex is None else np.eye(sexes)[sex]
    by_region = (
        np.isin(np.arange(regions), find_regions(named, axes, "--region"))
        if named
        else np.ones(regions)
    )
    by_age = np.zeros(ages) if options.ages else np.ones(ages)
    for text in str(options.ages).split(",") if options.ages else ():
        group = parse_age(text.replace(":", "-"))
        if group is None:
            raise UsageError(f"--ages has {quote(text)}.", "Write ages as 20, 15-64 or 65+.")
        first, last = (
            axes.ages.groups[axes.ages.index(age)] for age in (group.start, group.least_end - 1)
        )
        if (
            not axes.has_ages
            or first.start != group.start
            or not (
                group.end is None
                or group.end == last.end
                or text.partition(":")[2] == str(last.start)
            )
        ):
            raise DataError(
                f"--ages {text} does not match the model's groups, {axes.ages}.",
                "Give whole groups.",
            )
        by_age[axes.ages.index(first.start) : axes.ages.index(last.start) + 1] = 1
    return np.asarray(np.einsum("s,a,r->sar", by_sex, by_age, by_region)[:, None])
