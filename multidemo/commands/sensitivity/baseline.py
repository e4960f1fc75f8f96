"""The rates and the base population at which an outcome is evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.parameters import ModelParameters, NamedArrays
from multidemo.commands.shared.projection import base_population
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.model.model import Model


@dataclass(frozen=True)
class Baseline:
    """All that an outcome depends on: each year's rates, and for a projection its population.

    Years with an equal `rates_key` have the same rates. The year None is the model's own.
    """

    vital_rates: Callable[[int | None], VitalRates]
    rates_key: Callable[[int | None], object]
    population: FloatArray | None = None


def uses_implied_rates(model: Model, options: SensitivityOptions) -> bool:
    """Whether the outcome is calculated from the rates that the model's probabilities imply."""
    if options.of == "expectancy":
        return model.context.exponential and not model.convention.has_rates
    return model.convention is RateConvention.PROBABILITIES


def baseline_of(model: Model, options: SensitivityOptions, *, closed: bool) -> Baseline:
    """A model's own baseline. One that is `closed` has no external migration and no population.

    Some outcomes are calculated from the rates that the model's probabilities imply. The baseline
    then holds those rates, and the derivatives are with respect to them.
    """
    of_implied_rates = uses_implied_rates(model, options)
    if of_implied_rates:
        model.context.log.note("The derivatives are for the rates that the probabilities imply.")
    elif not model.convention.has_rates and model.convention is not RateConvention.GROWTH:
        model.context.log.note("Where the model has probabilities, rate is that probability.")

    def vital_rates(year: int | None) -> VitalRates:
        given = model.vital_rates(year).closed() if closed else model.vital_rates(year)
        if not of_implied_rates:
            return given
        if options.of == "expectancy":
            return given.with_period_rates()
        return given.with_implied_rates()

    return Baseline(vital_rates, model.rates_key, None if closed else base_population(model))


def with_changed_rates(
    baseline: Baseline,
    parameters: ModelParameters,
    change: Callable[[NamedArrays, int | None], NamedArrays],
    period: int | None = None,
) -> Baseline:
    """A baseline with other rates in every step, or only in the step that starts in `period`.

    `change` takes a year's arrays and that year, and returns the arrays that are to be replaced.
    """

    def vital_rates(year: int | None) -> VitalRates:
        given = baseline.vital_rates(year)
        if period not in (None, year):
            return given
        return parameters.replaced(given, change(parameters.arrays(given), year))

    def rates_key(year: int | None) -> object:
        return baseline.rates_key(year), year == period

    return Baseline(vital_rates, rates_key, baseline.population)
