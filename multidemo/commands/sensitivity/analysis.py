"""An outcome's derivative and elasticity with respect to every rate of a model."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.commands.sensitivity.baseline import Baseline, baseline_of
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import (
    OUTCOMES,
    BasePopulationDerivatives,
    DerivativeStream,
    Outcome,
    PopulationOutcome,
)
from multidemo.commands.sensitivity.parameters import ModelParameters, NamedArrays, parameters_of
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.model.model import Model


@dataclass(frozen=True)
class SensitivityAnalysis:
    """The `value` of an outcome at a baseline, and how it responds to each parameter.

    `columns` holds the arrays of every parameter for each column of the result, as in
    `columns["elasticity"]["mortality"]`. `base_columns` holds those of the base population, and is
    empty unless the outcome is a projected population.
    """

    outcome: Outcome
    baseline: Baseline
    parameters: ModelParameters
    value: float
    columns: dict[str, NamedArrays]
    base_columns: NamedArrays


def analyse_sensitivity(model: Model, options: SensitivityOptions) -> SensitivityAnalysis:
    """The sensitivity ∂y/∂θ and the elasticity (θ / y) ∂y/∂θ of the outcome y, for each rate θ.

    Where the rates change over a projection, both are summed over its periods.
    """
    log = model.context.log
    outcome = OUTCOMES[options.of](model, options)
    baseline = baseline_of(model, options, closed=options.of != "population")
    parameters = parameters_of(model, outcome.depends_on, outcome.step_starts)
    if options.of in ("growth", "share"):
        log.note("The long run is that of a closed system, with no external migration.")
    value, stream = outcome.value_and_derivatives(baseline)
    rates, derivatives, effects, of_base = _sum_over_periods(parameters, stream)

    columns = {"rate": rates, "derivative": derivatives, "elasticity": effects}
    scale = float(ratio(1, value))
    if options.of == "growth":
        columns["multiplier_elasticity"] = {
            name: effect * model.step for name, effect in effects.items()
        }
        # A growth rate near zero has no useful elasticity. The multiplier of a step always has one.
        if not model.axes.has_ages or abs(value) < 1e-12:
            log.note("Elasticities are those of the multiplier of a step.")
            scale = model.step
    for effect in effects.values():
        effect *= scale  # This makes it the elasticity, without a copy.

    base, base_columns = baseline.population, NamedArrays()
    if base is not None and of_base is not None:
        base_columns = {"count": base, "derivative": of_base, "elasticity": base * of_base * scale}
    if isinstance(outcome, PopulationOutcome) and options.period is None:
        log.note("A rate changes in every step at once; rate is their mean.")
    elif isinstance(outcome, PopulationOutcome):
        log.note(f"A rate changes in the step from {options.period} alone.")
    return SensitivityAnalysis(outcome, baseline, parameters, value, columns, base_columns)


def _sum_over_periods(
    parameters: ModelParameters, stream: DerivativeStream
) -> tuple[NamedArrays, NamedArrays, NamedArrays, FloatArray | None]:
    """The mean of θ, the sums of ∂y/∂θ and of θ ∂y/∂θ, and any derivatives for the population."""
    rates, derivatives, effects, of_base = NamedArrays(), NamedArrays(), NamedArrays(), None
    for part in stream:
        if isinstance(part, BasePopulationDerivatives):
            of_base = part.derivatives
            continue
        arrays = parameters.arrays(part.vital_rates)
        for name, derivative in parameters.derivatives(part.vital_rates, part.derivatives).items():
            for sums, term in (
                (rates, arrays[name] * part.share),
                (derivatives, derivative),
                (effects, arrays[name] * derivative),
            ):
                sums[name] = sums[name] + term if name in sums else term
    return rates, derivatives, effects, of_base
