"""What every method of forecasting gives: rates for each step, and their uncertainty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.deviations import Uncertainty
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes
from multidemo.model.components.sex_of_births import SexOfBirths


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """A method, fitted to the tables as they were known in the first of the `years`."""

    method: str
    """What the tables led to, as the words that follow "Method" in the summary."""
    axes: Axes
    """There are no birthplaces, and every age group is as wide as a step."""
    years: range
    """The years that the steps pass through, of which the first is the base year."""
    past: dict[int, FloatArray]
    """The observed people by year, up to the base year, each as (sex, 1, age, region)."""
    rates: Sequence[VitalRates]
    """The central rates of each step. Births are those of both sexes, on an axis of length 1.
    Flows in persons are by cohort. Steps with the same migration share one `Moves`."""
    sex_of_births: SexOfBirths
    has_gross_flows: bool
    """Whether the arrivals are immigrants. Otherwise arrivals less departures are net migration,
    from other regions too if the rates have no moves."""
    uncertainty: Uncertainty | None
    """None if the past is too short to show how far a forecast may miss."""

    @property
    def base(self) -> FloatArray:
        return self.past[self.years[0]]

    def step(self, vital_rates: VitalRates) -> Step:
        """A step that is taken once, at one of the `rates` or at those of some paths."""
        return single_step(vital_rates, self.sex_of_births)

    @cached_property
    def central(self) -> FloatArray:
        """The central path with no scenario, as (year, sex, 1, age, region)."""
        people = [self.base]
        for vital_rates in self.rates:
            people.append(self.step(vital_rates).advance(people[-1]).end)
        return np.array(people)

    def paths(self, seed: int, numbers: range) -> Iterator[FloatArray]:
        """Some paths with no scenario after each step, as (path, sex, 1, age, region)."""
        assert self.uncertainty is not None
        block = self.uncertainty.paths(seed, numbers)
        people = np.broadcast_to(self.base, (len(numbers), *self.base.shape))
        for at, vital_rates in enumerate(self.rates):
            deviations = block.deviations(at, people, self.central[at])
            people = self.step(deviations.applied_to(vital_rates)).advance(people).end
            yield people


def single_step(vital_rates: VitalRates, sex_of_births: SexOfBirths) -> Step:
    """A step that is taken once, at rates whose births are those of both sexes together."""
    fertility = sex_of_births(vital_rates.fertility)
    return Step(replace(vital_rates, fertility=fertility), iterative=True)
