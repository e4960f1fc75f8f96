"""`--versus`: the decomposition of a difference between two models' outcomes.

The method and its formula are in `engine/sensitivity/difference.py`. This module lays out the
straight line from one model's rates and base population to the other's.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from multidemo.commands.sensitivity.analysis import SensitivityAnalysis
from multidemo.commands.sensitivity.baseline import Baseline, baseline_of, with_changed_rates
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import OUTCOMES, BasePopulationDerivatives, Outcome
from multidemo.commands.sensitivity.parameters import ModelParameters, NamedArrays, parameters_of
from multidemo.commands.shared.model_notes import model_facts
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.sensitivity.difference import DerivativesAndChange, decompose_difference
from multidemo.errors import DataError
from multidemo.model.build import with_pairs
from multidemo.model.model import Model
from multidemo.progress import track


@dataclass(frozen=True)
class DecomposedDifference:
    """The second model's outcome, and each parameter's contribution to its excess over the first.

    `columns` holds the arrays of every parameter for "rate", "other_rate" and "contribution".
    `model` is the first model, with the pairs of regions of both, which those arrays have too.
    """

    model: Model
    other_value: float
    columns: dict[str, NamedArrays]


def decompose(
    analysis: SensitivityAnalysis, other: Model, options: SensitivityOptions
) -> DecomposedDifference:
    """Split the difference between the outcomes of two models among their parameters."""
    outcome, baseline, closed = analysis.outcome, analysis.baseline, options.of != "population"
    model, other = _on_same_pairs(outcome.model, other)
    _require_same_layout(model, other)
    if model is not outcome.model:
        outcome = OUTCOMES[options.of](model, options)
        baseline = baseline_of(model, options, closed=closed)
    in_either = {
        name for each in (other, model) for name in parameters_of(each, outcome.depends_on).names
    }
    names = tuple(name for name in outcome.depends_on if name in in_either)
    line = _LineBetweenModels(
        outcome,
        first=baseline,
        second=baseline_of(other, options, closed=closed),
        first_parameters=ModelParameters(model, names),
        second_parameters=ModelParameters(other, names),
    )
    other_value = outcome.value(line.second)
    difference = other_value - outcome.value(line.first)
    progress = partial(track, description="Decomposing")
    found = decompose_difference(difference, line.derivatives_at, progress)
    if found.relative_error > 1e-6:
        model.context.log.note(
            f"{found.relative_error:.2g} of the contributions is an error of integration, "
            "spread over them."
        )
    arrays_by_column = {
        "rate": _given_arrays(line.first_parameters, line.first),
        "other_rate": _given_arrays(line.second_parameters, line.second),
        "contribution": found.by_name,
    }
    shapes = {name: contribution.shape for name, contribution in found.by_name.items()}
    columns = {
        column: {name: np.broadcast_to(arrays[name], shape) for name, shape in shapes.items()}
        for column, arrays in arrays_by_column.items()
    }
    return DecomposedDifference(model, other_value, columns)


def _on_same_pairs(first: Model, second: Model) -> tuple[Model, Model]:
    """Two models with their migration held for the same pairs of regions, so that it lines up.

    A large model holds only the pairs that its own table lists. One that needs no change is
    returned as it is.
    """
    if first.axes != second.axes or not all("migration" in m.components for m in (first, second)):
        return first, second
    pairs = first.context.pairs.union(second.context.pairs)

    def widened(model: Model) -> Model:
        return model if model.context.pairs.shape == pairs.shape else with_pairs(model, pairs)

    return widened(first), widened(second)


def _require_same_layout(model: Model, other: Model) -> None:
    if (
        other.axes != model.axes
        or other.convention != model.convention
        or other.context.pairs.shape != model.context.pairs.shape
    ):
        raise DataError(
            "The two models differ in more than their rates: "
            f"{model_facts(model)[0][1]}, against {model_facts(other)[0][1]}.",
            "Give both the same regions, ages and sexes, "
            "and measure migration the same way in both.",
        )


def _given_arrays(parameters: ModelParameters, baseline: Baseline) -> NamedArrays:
    """The rates of the model's own year, and its base population if the outcome uses one."""
    arrays = parameters.arrays(baseline.vital_rates(None))
    return arrays if baseline.population is None else arrays | {"population": baseline.population}


@dataclass(frozen=True)
class _LineBetweenModels:
    """The baselines from the `first`, at position 0, to the `second`, at position 1."""

    outcome: Outcome
    first: Baseline
    second: Baseline
    first_parameters: ModelParameters
    second_parameters: ModelParameters

    def derivatives_at(self, position: float) -> Iterator[DerivativesAndChange]:
        parameters = self.first_parameters
        for part in self.outcome.value_and_derivatives(self._baseline_at(position))[1]:
            if isinstance(part, BasePopulationDerivatives):
                yield "population", part.derivatives, self._population_change()
                continue
            changes = self._changes(parameters.arrays(self.first.vital_rates(part.year)), part.year)
            derivatives = parameters.derivatives(part.vital_rates, part.derivatives)
            yield from ((name, each, changes[name]) for name, each in derivatives.items())
            del derivatives  # One period's arrays can fill much of the memory.

    def _baseline_at(self, position: float) -> Baseline:
        def move_along(arrays: NamedArrays, year: int | None) -> NamedArrays:
            changes = self._changes(arrays, year)
            return {name: arrays[name] + position * change for name, change in changes.items()}

        def rates_key(year: int | None) -> object:
            return self.first.rates_key(year), self.second.rates_key(year)

        moved = with_changed_rates(self.first, self.first_parameters, move_along)
        population = self.first.population
        if population is not None:
            population = population + position * self._population_change()
        return Baseline(moved.vital_rates, rates_key, population)

    def _changes(self, first_arrays: NamedArrays, year: int | None) -> NamedArrays:
        second_arrays = self.second_parameters.arrays(self.second.vital_rates(year))
        return {name: second_arrays[name] - values for name, values in first_arrays.items()}

    def _population_change(self) -> FloatArray:
        assert self.first.population is not None
        assert self.second.population is not None
        return self.second.population - self.first.population
