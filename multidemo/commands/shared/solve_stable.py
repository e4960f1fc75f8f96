"""A model's stable population, or the reason why it has none."""

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.dominant_eigenvalue import DominantRoot, renewal_root
from multidemo.engine.stable.population import (
    StablePopulation,
    open_group_outlasts,
    with_birthplaces,
)
from multidemo.engine.stable.renewal_equation import RenewalEquation
from multidemo.errors import DataError, NoSolutionError
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.phrases import listing, quoted


@dataclass(frozen=True)
class StableSolution:
    """`step` has no fixed flows. `renewal` is None for a model with no ages."""

    step: Step
    stable: StablePopulation
    renewal: RenewalEquation | None


def without_flows(vital_rates: VitalRates) -> VitalRates:
    return replace(vital_rates, arrivals=no_events(), departures=no_events())


def solve_stable(model: Model, vital_rates: VitalRates, birthplaces: int = 0) -> StableSolution:
    """With `birthplaces`, the population is split by that many."""
    vital_rates = without_flows(vital_rates)
    if not model.axes.has_ages:
        return _without_ages(model, Step(vital_rates))
    if not vital_rates.fertility[..., 0, :, :, :, :].any():
        raise NoSolutionError(
            "No daughters are born, so the population dies out and has no stable structure.",
            "Give a births or fertility table with positive values.",
        )
    exits = vital_rates.rates.exits
    own_rates = max(exits.shape[-3], vital_rates.fertility.shape[-4]) > 1
    step = Step(vital_rates, by_birthplace=own_rates)
    renewal = RenewalEquation(step, birthplaces if own_rates else 1)
    if not renewal.matrix_free:
        require_memory(
            (2.0 * renewal.last_age + 8) * renewal.size**2,
            "The stable population of regions that do not all exchange migrants",
            "Run each connected set of regions on its own, with --where.",
        )
    _check_root(model, renewal.root, [renewal.regions_of(group) for group in renewal.root.groups])
    if open_group_outlasts(step, renewal.root.multiplier):
        raise NoSolutionError(
            f"Births fall off faster than the open group, {model.axes.ages.groups[-1]}, dies "
            "out, "
            "so in the long run only that group is left.",
            "Check the fertility rates and the death rates at the oldest age, or give older ages.",
        )
    stable = renewal.stable()
    if birthplaces and not own_rates:
        return StableSolution(
            Step(vital_rates, by_birthplace=True),
            with_birthplaces(step, stable, birthplaces),
            renewal,
        )
    return StableSolution(step, stable, renewal)


def growth_matrix(step: Step) -> FloatArray:
    """The matrix of a model with no ages."""
    size = step.vital_rates.rates.migration.pairs.size
    return step.advance(np.eye(size).reshape(size, 1, 1, 1, size)).end.reshape(size, size)


def _without_ages(model: Model, step: Step) -> StableSolution:
    if max(model.axes.shape[:2]) > 1:
        raise DataError(
            "With no ages, each sex or birthplace has a long run of its own.",
            "Run them apart with --by sex, or together with --sum-over.",
        )
    root = renewal_root(np.array([1]), growth_matrix(step)[None])
    _check_root(model, root, root.groups)
    assert root.shares is not None
    assert root.values is not None
    people = root.shares / root.shares.sum()
    values = root.values / (people @ root.values)
    return StableSolution(
        step,
        StablePopulation(root.multiplier, people[None, None, None], values[None, None, None]),
        None,
    )


def _check_root(model: Model, root: DominantRoot, groups: list[IntArray]) -> None:
    """Refuse a root that is not simple, and name the groups where not all regions communicate."""
    if np.any(root.multiplier <= 0):
        raise NoSolutionError(
            "Nobody has descendants, so the population dies out and has no stable structure.",
            "Check that some who are born live to the ages and regions where there are births.",
        )
    if len(groups) == 1:
        return
    regions = np.array(model.axes.regions)
    growing = {
        tuple(group): multiplier
        for group, multiplier in reversed(list(zip(groups, root.multipliers, strict=True)))
        if multiplier > 0
    }
    ranked = sorted(growing.items(), key=lambda item: -item[1])
    named = [
        f"{quoted(regions[list(group)], most=4)} ({np.log(rate) / model.step:+.3%} a year)"
        for group, rate in ranked
    ]
    if root.shares is None:
        raise NoSolutionError(
            f"The regions fall into groups that do not all exchange migrants, and the fastest two "
            f"grow equally fast: {'; '.join(named[:4])}. Their long-run shares depend on how they "
            "start.",
            "Run each group on its own, as in --where "
            f"'region={','.join(regions[list(ranked[0][0])][:8])}'.",
        )
    if len(ranked) > 1:
        model.context.log.note(
            "Not all regions reach each other. On their own, the groups grow so: "
            f"{listing(named, most=5)}. "
            "The first sets the long run, and regions that it sends nobody end with no share."
        )
