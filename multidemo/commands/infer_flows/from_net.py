"""Flows from net migration and a prior, by relative state attraction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multidemo.commands.infer_flows.estimate import (
    LARGEST_RESCALING,
    TOTALS_AGREE,
    Estimate,
    fit_measures,
    precise,
    require_origin_and_destination,
)
from multidemo.commands.infer_flows.inputs.ages import meaning_of_totals, warn_of_other_ages
from multidemo.commands.infer_flows.inputs.intervals import Interval
from multidemo.commands.infer_flows.inputs.same_people import (
    require_all_regions,
    require_same_people,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.engine.core.axis import DESTINATION, REGION
from multidemo.engine.flows.controlled_rounding import round_keeping_net_migration
from multidemo.engine.flows.relative_attraction import (
    Attraction,
    net_migration,
    relative_state_attraction,
)
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import crosstab_axes, match_to_axes, wider_bare_ages
from multidemo.phrases import listing, number, quote
from multidemo.tables.core.table import Table, Tables


def from_net(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    """The prior's flows, adjusted so that they give each region its net migration."""
    net, prior = tables["net"], tables["prior"]
    _check_prior(net, prior, log)
    interval = Interval.of([net], options.interval)
    net, prior = interval.scaled(net, log), interval.scaled(prior, log)
    # The flows take their ages from the prior, unless net migration says what they are.
    meaning = meaning_of_totals([net], log)
    meaning = replace(meaning, age_at=meaning.age_at or meaning_of_totals([prior], log).age_at)
    warn_of_other_ages(prior, meaning, log)
    axes, standard, given = _standard_flows_and_change(net, prior, log)
    regions, group_shape = axes["origin"], given.shape[:REGION]
    groups = Axes({key: axes[key] for key in axes if key not in ("origin", "destination")})
    change = _summing_to_zero(given, net.source, groups, rescale=options.rescale, log=log)

    # The prior may have keys that net migration lacks, such as age. All ages then share a factor.
    summed = sum_to_shape(standard, (*change.shape, len(regions)))
    factors, iterations = np.ones(change.shape), 0
    for position, index in enumerate(np.ndindex(group_shape)):
        solution = relative_state_attraction(summed[index], change[index])
        place = f"{net.source}{_name_of_group(groups, position, group_shape)}"
        check_solved(solution, regions, change[index], place)
        factors[index], iterations = solution.factors, max(iterations, solution.iterations)
    counts = standard * factors[..., None, :] / factors[..., None]
    if options.integer:
        counts = round_keeping_net_migration(counts, group_shape)

    factor_axes = Axes(
        {
            key: labels if length == len(labels) else ()
            for (key, labels), length in zip(groups.items(), group_shape, strict=True)
        }
    )
    errors = sum_to_shape(net_migration(counts), change.shape) - change
    return Estimate(
        "Flows from net migration, by attraction",
        axes,
        counts,
        ~axes.diagonal(),
        fit_measures(iterations, errors, summed.sum(DESTINATION) + np.abs(change)),
        [net, prior],
        interval,
        replace(meaning, drop_diagonal=None),
        unused={"rescale": TOTALS_AGREE} if np.allclose(change, given, rtol=1e-10) else {},
        tables={"attraction": (factor_axes | {"region": regions}).to_table(attraction=factors)},
    )


def _check_prior(net: Table, prior: Table, log: Log) -> None:
    """Refuse a prior that does not count the moves of the same people as net migration."""
    require_origin_and_destination(prior, "to be a prior for net migration")
    if prior.value != "count":
        raise DataError(
            f"{prior.source} has {prior.value} values, but net migration alone does not say how "
            "many move.",
            "Give counts as the prior, or use --start and --end with rates.",
        )
    require_all_regions(net, prior, log)
    require_same_people([net], [prior], log)
    if wider := wider_bare_ages(net, prior.labels("age")):
        raise DataError(
            f"{net.source}: its ages seem to be wider groups than those of {prior.source}, such "
            f"as {wider[0]}.",
            "Give both the same age groups. If its groups are as narrow, write them as ranges.",
        )


def _standard_flows_and_change(
    net: Table, prior: Table, log: Log
) -> tuple[Axes, FloatArray, FloatArray]:
    """The axes, the prior as (..., origin, destination), and net migration as (..., region)."""
    prior = prior.without("year") if len(prior.labels("year")) == 1 else prior
    for key in ("origin", "destination"):
        prior = match_labels(prior, key, net.labels("region"), net.source, log)
    square = crosstab_axes([net, prior], square=True)
    groups = Axes({key: square[key] for key in square if key not in ("origin", "destination")})
    axes = groups | {"origin": square["origin"], "destination": square["origin"]}
    standard = axes.to_array(match_to_axes(prior, axes, log)) * ~axes.diagonal()
    by_destination = match_to_axes(net.rename("region", "destination"), axes, log, strict=True)
    change = axes.to_array(by_destination)[..., 0, :]
    parts = [key for key in net.keys if len(net.labels(key)) > 1]
    parts += [key for key in net.narrowed if key not in (*parts, "year")]
    if lacking := [key for key in parts if key != "region" and key not in prior.unfiltered]:
        log.warn(f"{prior.source} is not by {listing(lacking)}, so all of it serves for each.")
    return axes, np.broadcast_to(standard, axes.shape), change


def _name_of_group(groups: Axes, position: int, shape: Sequence[int]) -> str:
    """A group's labels, to follow a file's name in a message. A lone group needs none."""
    return f", {groups.describe(position, shape)}" if np.prod(shape) > 1 else ""


def _summing_to_zero(
    change: FloatArray, source: str, groups: Axes, *, rescale: bool, log: Log
) -> FloatArray:
    """Net migration that sums to zero. A small sum is shared out in proportion to size."""
    gap, size = change.sum(REGION, keepdims=True), np.abs(change).sum(REGION, keepdims=True)
    if (over := np.abs(gap) > (LARGEST_RESCALING if rescale else 1e-10) * size).any():
        group = _name_of_group(groups, int(over.argmax()), over.shape[:REGION])
        raise DataError(
            f"{source}{group}: net migration sums to {precise(gap[over][0])}, but every move "
            "between regions is one's loss and another's gain.",
            "Add the rest of the world as a region. For rounding of up to "
            f"{LARGEST_RESCALING:.0%}, add --rescale.",
        )
    if (np.abs(gap) > 1e-10 * size).any():
        log.warn(
            f"{source} is rescaled to sum to zero, from a sum of up to {number(np.abs(gap).max())}."
        )
    return change - np.abs(change) * ratio(gap, size)


def check_solved(
    solution: Attraction, regions: Sequence[str], change: FloatArray, place: str
) -> None:
    """Refuse attraction factors that do not give each region its `change`."""
    if (np.abs(solution.errors) <= 1e-9).all():
        return
    worst = np.argsort(-np.abs(solution.errors), kind="stable")[:3]
    named = [
        f"{quote(regions[at])} ({change[at]:+,.6g})"
        for at in worst.tolist()
        if abs(solution.errors[at]) > 1e-9
    ]
    raise NoSolutionError(
        f"{place}: no attraction factors give the change in {listing(named)}. The prior has no way "
        "for that many to enter or leave.",
        "Give the prior a positive value for the moves that are possible, or correct the counts.",
    )
