"""Which regions and ages are merged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.engine.aggregation.cluster_regions import best_groups
from multidemo.engine.aggregation.merge_states import Consolidation
from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.axis import (
    DESTINATION,
    MATRIX_AGE,
    MATRIX_BIRTHPLACE,
    MATRIX_SEX,
    ORIGIN,
)
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.phrases import quote, quoted
from multidemo.schema.spec import Spec
from multidemo.tables.core.label_text import is_total
from multidemo.tables.core.table import Table

# The table that --regions names.
MAPPING = Spec("regions", ("region", "group"), (), required=("region", "group"))


@dataclass(frozen=True)
class MergePlan:
    """How the `original` axes of a model become the `axes` of the smaller one.

    `groups` gives each original region's position among the merged ones. `first_members` gives, for
    each group, the region that comes first in the mapping.
    """

    original: Axes
    axes: Axes
    groups: IntArray
    first_members: IntArray

    @property
    def widens_ages(self) -> bool:
        return self.axes.has_ages and self.axes.ages != self.original.ages

    @property
    def drops_age(self) -> bool:
        return self.original.has_ages and not self.axes.has_ages

    @property
    def consolidation(self) -> Consolidation:
        """The plan as the engine takes it. Birthplaces are merged as their regions are."""
        original, axes = self.original, self.axes
        sexes, birthplaces, _, _ = original.shape
        by_sex = np.arange(sexes) if axes.sexes else np.zeros(sexes, np.int64)
        by_birthplace: IntArray = np.zeros(birthplaces, np.int64)
        if axes.birthplaces:
            abroad = len(axes.regions) + np.arange(max(0, birthplaces - len(self.groups)))
            by_birthplace = np.concatenate([self.groups, abroad])
        by_age = [axes.ages.index(age) if axes.has_ages else 0 for age in original.ages.starts]
        return Consolidation((by_sex, by_birthplace, np.array(by_age), self.groups))

    def mapping(self) -> pd.DataFrame:
        """Each region and its group, as `--regions` reads them."""
        return pd.DataFrame(
            {"region": self.original.regions, "group": np.array(self.axes.regions)[self.groups]}
        )


def plan_merge(model: Model, options: AggregateOptions, mapping: Table | None) -> MergePlan:
    """The plan that the options ask for. Groups keep the order in which the mapping names them."""
    original = model.axes
    group_names, order = list(original.regions), np.arange(len(original.regions))
    if mapping is not None:
        group_names, order = _groups_from_table(mapping, model)
    elif options.into:
        group_names = _groups_from_flows(model, options.into)
    regions = tuple(dict.fromkeys(group_names[region] for region in order.tolist()))
    positions = {name: position for position, name in enumerate(regions)}
    groups = np.array([positions[name] for name in group_names])
    first_members = order[np.unique(groups[order], return_index=True)[1]]
    return MergePlan(original, _merged_axes(original, regions, options), groups, first_members)


def total_flows(model: Model) -> FloatArray:
    """The migrants of all ages and sexes together, (origin, destination).

    With no population to apply rates to, it is the sum of the migration table's own values.
    """
    component = model.components.get("migration") or model.components.get("growth")
    population, size = model.population, len(model.axes.regions)
    if component is None:
        return np.zeros((size, size))
    if population is None:
        return model.axes.select("origin", "destination").to_array(component.table)
    moves = model.vital_rates().rates.migration
    people = population.counts(population.nearest(model.year))
    migrants = moves.scaled(people).values.sum((MATRIX_SEX, MATRIX_BIRTHPLACE, MATRIX_AGE))
    return moves.with_values(migrants).matrices()


def _merged_axes(original: Axes, regions: tuple[str, ...], options: AggregateOptions) -> Axes:
    if (options.drop_age or options.age_width) and not original.has_ages:
        raise DataError(
            "The model has no ages to widen or drop.", "Leave out --age-width and --drop-age."
        )
    if options.drop_age:
        return Axes.of_population(regions, None)
    abroad = original.birthplaces[len(original.regions) :]
    birthplaces = (*regions, *abroad) if original.birthplaces else ()
    axes = original | {"region": regions, "birthplace": birthplaces}
    if options.age_width:
        axes |= {"age": _widened(original.ages, options.age_width).groups}
    return axes


def _groups_from_table(table: Table, model: Model) -> tuple[list[str], IntArray]:
    """The name of each region's group, and the regions' positions in the order of the file."""
    regions = model.axes.regions
    table = match_labels(table, "region", regions, "the model", model.context.log)
    if (repeated := table.frame["region"].duplicated().to_numpy()).any():
        raise table.error(
            repeated,
            f"region {quote(table.frame['region'][repeated].iloc[0])} is mapped twice",
            "Give it one group.",
        )
    group_of = dict(zip(table.frame["region"], table.frame["group"], strict=True))
    if missing := [region for region in regions if region not in group_of]:
        raise DataError(
            f"{table.source} has no group for {quoted(missing)}.",
            "Add a row for every region. One that stays apart is its own group.",
        )
    names = table.labels("group")
    totals = [name for name in names if is_total("region", name)]
    if 0 < len(totals) < len(names):
        model.context.log.warn(
            f"{table.source}: other commands would take the group {quoted(totals)} for the sum of "
            "the rest, and drop it. Give it another name."
        )
    positions = {region: position for position, region in enumerate(regions)}
    order = np.array([positions[region] for region in group_of])
    return [group_of[region] for region in regions], order


def _groups_from_flows(model: Model, count: int) -> list[str]:
    """The name of each region's group. A group is named after its member with the most migrants."""
    regions, flows = model.axes.regions, total_flows(model)
    if count > len(regions) or not (flows - np.diag(flows.diagonal())).any():
        raise DataError(
            f"--into {count} needs at least that many regions, and migration between them; "
            f"the model has {len(regions)}.",
            "Ask for fewer groups, or give a migration table.",
        )
    groups, turnover = best_groups(flows, count), flows.sum(ORIGIN) + flows.sum(DESTINATION)
    model.context.log.note(
        "The groups keep the most migration inside them beyond what their sizes would by chance."
    )
    names = []
    for group in range(count):
        members = np.flatnonzero(groups == group)
        largest = regions[int(members[turnover[members].argmax()])]
        names.append(f"{largest} group" if len(members) > 1 else largest)
    return [names[group] for group in groups.tolist()]


def _widened(ages: Ages, width: int) -> Ages:
    starts = range(ages.starts[0], ages.starts[-1] + 1, width)
    if len(starts) < 2 or (cuts := set(starts) - set(ages.starts)):
        cause = "leaves one group" if len(starts) < 2 else f"would cut a group at age {min(cuts)}"
        raise DataError(
            f"--age-width {width} does not divide the ages, {ages}: it {cause}.",
            "Give a multiple of the groups' width, or use --drop-age.",
        )
    return Ages(tuple(starts))
