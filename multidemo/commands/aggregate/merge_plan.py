"""Which regions and ages are merged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.engine.aggregation.cluster_regions import best_groups
from multidemo.engine.aggregation.merge_states import Merger
from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.phrases import quote, quoted
from multidemo.schema.spec import Spec
from multidemo.tables.core.label_text import is_total
from multidemo.tables.core.table import Table

MAPPING = Spec("regions", ("region", "group"), (), required=("region", "group"))


@dataclass(frozen=True)
class Plan:
    """`labels` are the smaller model's. `firsts` is each group's first member in the mapping."""

    original: Axes
    axes: Axes
    groups: IntArray
    firsts: IntArray

    @property
    def merger(self) -> Merger:
        original, axes = self.original, self.axes
        sexes, places, _, _ = original.shape
        outside = len(axes.regions) + np.arange(max(0, places - len(self.groups)))
        return Merger(
            (
                np.arange(sexes) * bool(axes.sexes),
                np.concatenate([self.groups, outside])
                if axes.birthplaces
                else np.zeros(places, np.int64),
                np.array(
                    [axes.ages.index(age) if axes.has_ages else 0 for age in original.ages.starts]
                ),
                self.groups,
            )
        )

    def mapping(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"region": self.original.regions, "group": np.array(self.axes.regions)[self.groups]}
        )


def make_plan(model: Model, options: AggregateOptions, mapping: Table | None) -> Plan:
    original = model.axes
    names = list(original.regions)
    order = np.arange(len(names))
    if mapping is not None:
        names, order = _mapped(mapping, model)
    elif options.into:
        names = _found(model, options.into)
    merged = tuple(dict.fromkeys(names[at] for at in order.tolist()))
    place = {name: position for position, name in enumerate(merged)}
    groups = np.array([place[name] for name in names])
    outside = original.birthplaces[len(names) :]
    axes = original | {
        "region": merged,
        "birthplace": (*merged, *outside) if original.birthplaces else (),
    }
    if (options.drop_age or options.age_width) and not original.has_ages:
        raise DataError(
            "The model has no ages to widen or drop.", "Leave out --age-width and --drop-age."
        )
    if options.drop_age:
        axes = Axes.of_population(merged, None)
    elif options.age_width:
        axes |= {"age": _widened(original.ages, options.age_width).groups}
    return Plan(original, axes, groups, order[np.unique(groups[order], return_index=True)[1]])


def _mapped(table: Table, model: Model) -> tuple[list[str], IntArray]:
    """Each region's group, and the regions in the order of the file."""
    regions = model.axes.regions
    table = match_labels(table, "region", regions, "the model", model.context.log)
    if (again := table.frame["region"].duplicated().to_numpy()).any():
        raise table.error(
            again,
            f"region {quote(table.frame['region'][again].iloc[0])} is mapped twice",
            "Give it one group.",
        )
    group = dict(zip(table.frame["region"], table.frame["group"], strict=True))
    if lacking := [region for region in regions if region not in group]:
        raise DataError(
            f"{table.source} has no group for {quoted(lacking)}.",
            "Add a row for every region. One that stays apart is its own group.",
        )
    names = table.labels("group")
    if 0 < len(totals := [name for name in names if is_total("region", name)]) < len(names):
        model.context.log.warn(
            f"{table.source}: other commands would take the group {quoted(totals)} for the sum of "
            "the rest, and drop it. Give it another name."
        )
    place = {region: position for position, region in enumerate(regions)}
    return [group[region] for region in regions], np.array([place[region] for region in group])


def yearly_flows(model: Model) -> FloatArray:
    """Migrants between each pair of regions, of all ages together."""
    component, population = (
        model.components.get("migration") or model.components.get("growth"),
        model.population,
    )
    size = len(model.axes.regions)
    if component is None:
        return np.zeros((size, size))
    if population is None:
        return model.axes.select("origin", "destination").to_array(component.table)
    moves = model.vital_rates().rates.migration
    people = population.counts(population.nearest(model.year))
    return moves.with_values(moves.scaled(people).values.sum((0, 1, 2))).matrices()


def _found(model: Model, count: int) -> list[str]:
    regions, flows = model.axes.regions, yearly_flows(model)
    if count > len(regions) or not (flows - np.diag(flows.diagonal())).any():
        raise DataError(
            f"--into {count} needs at least that many regions, and migration between them; the "
            f"model has {len(regions)}.",
            "Ask for fewer groups, or give a migration table.",
        )
    groups, turnover = best_groups(flows, count), flows.sum(0) + flows.sum(1)
    model.context.log.note(
        "The groups keep the most migration inside them beyond what their sizes would by chance."
    )
    names = [
        regions[int(members[turnover[members].argmax()])] + (" group" if len(members) > 1 else "")
        for members in (np.flatnonzero(groups == group) for group in range(count))
    ]
    return [names[group] for group in groups.tolist()]


def _widened(ages: Ages, width: int) -> Ages:
    starts = range(ages.starts[0], ages.starts[-1] + 1, width)
    if len(starts) < 2 or (odd := set(starts) - set(ages.starts)):
        cause = "leaves one group" if len(starts) < 2 else f"would cut a group at age {min(odd)}"
        raise DataError(
            f"--age-width {width} does not divide the ages, {ages}: it {cause}.",
            "Give a multiple of the groups' width, or use --drop-age.",
        )
    return Ages(tuple(starts))
