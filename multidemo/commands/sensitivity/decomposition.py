"""`--versus`: the decomposition of a difference between two models' outcomes.

The method and its formula are in `engine/sensitivity/difference.py`. This module lays out the
straight line from one model's rates and base population to the other's.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from multidemo.commands.sensitivity.analysis import SensitivityAnalysis
from multidemo.commands.sensitivity.baseline import Baseline, baseline_of, with_changed_rates
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import (
    OUTCOMES,
    BasePopulationDerivatives,
    ExpectancyOutcome,
    Outcome,
    PopulationOutcome,
    expectancy_outcome,
)
from multidemo.commands.sensitivity.parameters import ModelParameters, NamedArrays, parameters_of
from multidemo.commands.shared.model_notes import model_facts
from multidemo.engine.core.arrays import FloatArray, sum_to_shape
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.sensitivity.difference import DerivativesAndChange, decompose_difference
from multidemo.errors import DataError
from multidemo.model.build import with_pairs
from multidemo.model.model import Model
from multidemo.phrases import listing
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
    _require_same_layout(model, other, options)
    if model is not outcome.model:
        outcome = OUTCOMES[options.of](model, options)
        baseline = baseline_of(model, options, closed=closed)
    if isinstance(outcome, PopulationOutcome) and outcome.period is not None:
        model.context.log.note("The contributions are those of every step, whatever --period is.")
        outcome = replace(outcome, period=None)
    _note_other_start(outcome, other, options)
    later = _years_later(model, other, options)
    starts = outcome.step_starts
    in_first = parameters_of(model, outcome.depends_on, starts).names
    in_second = parameters_of(other, outcome.depends_on, [year + later for year in starts]).names
    names = tuple(name for name in outcome.depends_on if name in (*in_first, *in_second))
    second = _shifted(baseline_of(other, options, closed=closed), later)
    line = _LineBetweenModels(
        outcome,
        first=baseline,
        second=second,
        first_parameters=ModelParameters(model, names),
        second_parameters=ModelParameters(other, names),
        by_cohort=_common_ages(baseline, second, in_first, in_second),
    )
    other_value = outcome.value(line.second)
    difference = other_value - analysis.value
    line.require_ends(analysis.value, other_value)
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


def _require_same_layout(model: Model, other: Model, options: SensitivityOptions) -> None:
    has_moves = ["migration" in each.components for each in (model, other)]
    if model.axes == other.axes and len(model.axes.regions) > 1 and len(set(has_moves)) > 1:
        raise DataError(
            f"--versus: only the {'first' if has_moves[0] else 'second'} model has migration.",
            "Give the other a table of migration too. Its values may all be 0.",
        )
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
    if other.step != model.step and options.of != "expectancy":
        raise DataError(
            f"The two models differ in their steps: {model.step:g} and {other.step:g} years.",
            "Give the tables of both the same interval.",
        )


def _years_later(model: Model, other: Model, options: SensitivityOptions) -> int:
    """How many years after the first model's projection the second's starts."""
    log = model.context.log
    if other.year == model.year:
        return 0
    if other.year is None:
        log.note(f"The second model's tables give no year, so it is taken to be of {model.year}.")
        return 0
    if options.of != "population":
        log.note(f"The second model's rates are those of {other.year}.")
        return 0
    if options.to is not None:
        raise DataError(
            f"--versus: the first model starts in {model.year} and the second in {other.year}, so "
            f"their steps to {options.to} differ in number, and their rates do not pair up.",
            "Give both a population of the same year, and name it with --year. Or give --steps N "
            "in place of --to, to compare each model N steps after its own base year.",
        )
    later = other.year - (model.year or 0)
    assert options.steps is not None
    log.note(
        f"The second model is projected from its own base year, {other.year}, to "
        f"{other.year + options.steps * int(other.step)}. The rates are compared step by step."
    )
    return later


def _shifted(baseline: Baseline, later: int) -> Baseline:
    """A baseline that gives for each year the rates of so many years `later`."""

    def own(year: int | None) -> int | None:
        return None if year is None else year + later

    return Baseline(
        lambda year: baseline.vital_rates(own(year)),
        lambda year: baseline.rates_key(own(year)),
        baseline.population,
    )


def _note_other_start(outcome: Outcome, other: Model, options: SensitivityOptions) -> None:
    """Warn if the second model, on its own, would start its cohort in other regions."""
    if isinstance(outcome, ExpectancyOutcome):
        own = expectancy_outcome(other, options).expectancy.radix
        if not np.allclose(own, outcome.expectancy.radix, rtol=0, atol=1e-9):
            other.context.log.warn(
                "Both cohorts start in the regions as the first model's does, so that only the "
                "rates differ. The second model has another expectancy on its own. Add --origin "
                "to follow one region's cohort."
            )


def _common_ages(
    first: Baseline, second: Baseline, in_first: tuple[str, ...], in_second: tuple[str, ...]
) -> frozenset[str]:
    """The arrays that are by cohort. Those that both models have must agree in this."""
    one, other = first.vital_rates(None), second.vital_rates(None)
    shared = [name for name in in_first if name in in_second and len(one.widths) > 1]
    if differing := [each for each in shared if one.is_by_cohort(each) != other.is_by_cohort(each)]:
        raise DataError(
            f"--versus: one model has {listing(differing)} by age at the event, and the other by "
            "age at the end of the step, so their rates are not of the same people.",
            "Give both models tables with the same kind of age.",
        )
    only_second = set(in_second) - set(in_first)
    return (one.by_cohort - only_second) | (other.by_cohort & only_second)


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
    by_cohort: frozenset[str]

    def require_ends(self, first_value: float, second_value: float) -> None:
        """Refuse models that differ in anything that the line does not move along."""
        ends = [self.outcome.value(self._baseline_at(position)) for position in (0.0, 1.0)]
        if not np.allclose(ends, [first_value, second_value], rtol=1e-8, atol=1e-10):
            raise DataError(
                "The two models differ in more than their rates: the first, given the rates of the "
                "second, does not have the second's outcome.",
                "Give the tables of both the same columns, such as birthplace and destination.",
            )

    def derivatives_at(self, position: float) -> Iterator[DerivativesAndChange]:
        parameters = self.first_parameters
        for part in self.outcome.value_and_derivatives(self._baseline_at(position))[1]:
            if isinstance(part, BasePopulationDerivatives):
                yield "population", part.derivatives, self._population_change()
                continue
            changes = self._changes(parameters.arrays(self.first.vital_rates(part.year)), part.year)
            derivatives = parameters.derivatives(part.vital_rates, part.derivatives)
            if "fertility" in derivatives:
                # Sons and daughters count apart, because the models may differ in their sex ratio.
                effect = part.derivatives["fertility"] * self._fertility_change(part.year)
                shape = derivatives.pop("fertility").shape
                yield "fertility", sum_to_shape(effect, shape), np.ones(1)
            yield from ((name, each, changes[name]) for name, each in derivatives.items())
            del derivatives  # One period's arrays can fill much of the memory.

    def _baseline_at(self, position: float) -> Baseline:
        def move_along(arrays: NamedArrays, year: int | None) -> NamedArrays:
            changes = self._changes(arrays, year)
            return {name: arrays[name] + position * change for name, change in changes.items()}

        def rates_key(year: int | None) -> object:
            return self.first.rates_key(year), self.second.rates_key(year)

        moved = with_changed_rates(self.first, self.first_parameters, move_along)

        def vital_rates(year: int | None) -> VitalRates:
            fertility = self.first.vital_rates(year).fertility
            if "fertility" in self.first_parameters.names:
                fertility = fertility + position * self._fertility_change(year)
            return replace(moved.vital_rates(year), fertility=fertility, by_cohort=self.by_cohort)

        population = self.first.population
        if population is not None:
            population = population + position * self._population_change()
        return Baseline(vital_rates, rates_key, population)

    def _changes(self, first_arrays: NamedArrays, year: int | None) -> NamedArrays:
        second_arrays = self.second_parameters.arrays(self.second.vital_rates(year))
        return {name: second_arrays[name] - values for name, values in first_arrays.items()}

    def _fertility_change(self, year: int | None) -> FloatArray:
        return self.second.vital_rates(year).fertility - self.first.vital_rates(year).fertility

    def _population_change(self) -> FloatArray:
        assert self.first.population is not None
        assert self.second.population is not None
        return self.second.population - self.first.population
