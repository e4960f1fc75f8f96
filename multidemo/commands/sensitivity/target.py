"""`--target`: the factor on some rates that brings an outcome to a given value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.commands.sensitivity.analysis import SensitivityAnalysis
from multidemo.commands.sensitivity.baseline import Baseline, with_changed_rates
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.parameters import NamedArrays
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import DESTINATION
from multidemo.errors import DataError, NoSolutionError
from multidemo.model.axes.align import find_regions
from multidemo.options.declare import texts
from multidemo.phrases import listing

# The parameters that a choice of --adjust scales, where that is not just the one of its own name.
_ADJUSTED = {
    "immigration": ("immigration", "arrivals"),
    "emigration": ("emigration", "departures"),
    "migration": ("migration", "growth"),
    "in-migration": ("migration", "growth"),
}

# The search tries these factors, first down from 1 and then up, until it passes the target.
_SMALLER_FACTORS = (*0.5 ** np.arange(1, 11), 0.0)
_LARGER_FACTORS = (*1.25 ** np.arange(1, 4), *2.0 ** np.arange(2, 11))


@dataclass(frozen=True)
class TargetFactor:
    """The `factor` on a `component` that moves the outcome from its `given` value to a `target`.

    `reached` is the outcome with that factor, which differs from the target only by rounding.
    """

    component: str
    factor: float
    target: float
    reached: float
    given: float


def reach_target(analysis: SensitivityAnalysis, options: SensitivityOptions) -> TargetFactor:
    """Bracket the factor by trial, and then find it by Brent's method.

    The outcome is calculated afresh for each factor, so the answer is no linear approximation.
    """
    from scipy.optimize import brentq

    assert options.target is not None
    outcome, target = analysis.outcome, options.target
    given = outcome.value(analysis.baseline)
    scaled_by = _scaling(analysis, options)

    def excess(factor: float) -> float:
        baseline = scaled_by(factor)
        outcome.model.check_leavers(baseline.vital_rates(options.period))
        with np.errstate(over="ignore", invalid="ignore"):
            return outcome.value(baseline) - target

    tried = {1.0: given - target}
    for factors in (_SMALLER_FACTORS, _LARGER_FACTORS):
        last = 1.0
        for factor in map(float, factors):
            try:
                tried[factor] = excess(factor)
            except (DataError, np.linalg.LinAlgError):
                break  # The rates are no longer those of a valid model.
            if tried[factor] * tried[last] <= 0:
                root = float(brentq(excess, last, factor, xtol=1e-13))
                return TargetFactor(str(options.adjust), root, target, excess(root) + target, given)
            last = factor
    low, high = (outcome.format(pick(tried.values()) + target) for pick in (min, max))
    raise NoSolutionError(
        f"The target {outcome.format(target)} is unreachable: "
        f"with factors on {options.adjust} from {min(tried):.3g} to {max(tried):.4g}, "
        f"{outcome.name} runs only from {low} to {high}.",
        "Choose a target in that range, or adjust other rates or more regions.",
    )


def _scaling(
    analysis: SensitivityAnalysis, options: SensitivityOptions
) -> Callable[[float], Baseline]:
    """The function that puts a factor on the rates that `--adjust` and `--adjust-region` name."""
    parameters, adjust = analysis.parameters, str(options.adjust)
    axes, pairs = parameters.model.axes, parameters.model.context.pairs
    regions = find_regions(texts(options.adjust_region) or axes.regions, axes, "--adjust-region")
    is_adjusted = np.isin(np.arange(len(axes.regions)), regions)
    names = [name for name in _ADJUSTED.get(adjust, (adjust,)) if name in parameters.names]
    if not names:
        raise DataError(
            f"--adjust {adjust}: {analysis.outcome.name} depends on no such table here.",
            f"It depends on {listing(parameters.names)}.",
        )

    def scaled_by(factor: float) -> Baseline:
        by_region = np.where(is_adjusted, factor, 1.0)
        by_pair = (pairs.at_destination if adjust == "in-migration" else pairs.at_origin)(by_region)
        factors = {"migration": by_pair, "fertility": by_region[:, None]}

        def scale(arrays: NamedArrays, _: int | None) -> NamedArrays:
            if names == ["growth"]:
                return {"growth": _with_scaled_moves(arrays["growth"], by_pair)}
            return {name: arrays[name] * factors.get(name, by_region) for name in names}

        return with_changed_rates(analysis.baseline, parameters, scale, options.period)

    return scaled_by


def _with_scaled_moves(growth: FloatArray, factors: FloatArray) -> FloatArray:
    """A growth matrix with factors on its moves. Those who no longer move stay where they are."""
    identity = np.eye(growth.shape[DESTINATION])
    more_moves = growth * (factors - 1) * (1 - identity)
    return np.asarray(growth + more_moves - more_moves.sum(DESTINATION)[..., None] * identity)
