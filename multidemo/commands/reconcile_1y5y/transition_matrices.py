"""Tables of migration over an interval, as stochastic matrices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages, complete_ages, with_stated_ends
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.components.migration_table import normalised
from multidemo.model.components.population import Population
from multidemo.model.limits import require_memory
from multidemo.phrases import listing, number
from multidemo.tables.core.label_text import FEMALE, MALE
from multidemo.tables.core.table import Table, in_year, years_of
from multidemo.tables.read.duplicates import sum_over

_KEYS = ("sex", "age", "origin", "destination")


@dataclass(frozen=True)
class TransitionMatrices:
    """`matrices` is (sex, age, origin, destination), and `people` the base of each row.

    Where the table does not say how many people there are, `people` is 1 and `counted` false.
    A row with nobody has no data, and stays where it is.
    """

    source: str
    years: float
    axes: Axes
    matrices: FloatArray
    people: FloatArray
    counted: bool

    @property
    def groups(self) -> FloatArray:
        """The matrices, with sex and age on one axis."""
        return self.matrices.reshape(-1, *self.matrices.shape[2:])

    @property
    def weights(self) -> FloatArray:
        return self.people.reshape(-1, self.people.shape[-1])

    def moved(self, matrices: FloatArray) -> FloatArray:
        """The share of each group's people whom these matrices move, (sex, age)."""
        moving = (self.weights * (1 - diagonal(matrices))).sum(1)
        return ratio(moving, self.weights.sum(1)).reshape(self.matrices.shape[:2])

    def parents(self, coarser: Axes) -> IntArray:
        """Each group's position among coarser ones; −1 for ages below theirs."""
        ages = np.array(
            [coarser.ages.index(age) if coarser.has_ages else 0 for age in self.axes.ages.starts]
        )
        sexes = [
            coarser.sexes.index(sex) if sex in coarser.sexes else -len(coarser.sexes)
            for sex in self.axes.sexes or [""]
        ]
        cells = np.add.outer(np.multiply(sexes, len(coarser.ages)), ages)
        return np.where((cells < 0) | (ages < 0), -1, cells).ravel()

    def shares_of(self, coarser: Axes) -> FloatArray:
        """Each row's share of the people in its parent's row."""
        parents = self.parents(coarser)
        sums = np.zeros((coarser.shape[0] * len(coarser.ages) + 1, self.people.shape[-1]))
        np.add.at(sums, parents, self.weights)
        return ratio(self.weights, sums[parents]) * (parents >= 0)[:, None]

    def merged(self, coarser: Axes) -> TransitionMatrices:
        parents, shares = self.parents(coarser), self.shares_of(coarser)
        shape = (coarser.shape[0], len(coarser.ages), *self.matrices.shape[2:])
        matrices, people = (
            np.zeros((shape[0] * shape[1], *shape[2:])),
            np.zeros((shape[0] * shape[1], shape[2])),
        )
        for parent, matrix, share, weight in zip(
            parents, self.groups, shares, self.weights, strict=True
        ):
            if parent >= 0:
                matrices[parent] += matrix * share[:, None]
                people[parent] += weight
        diagonal(matrices)[people == 0] = 1
        people = people if self.counted else np.minimum(people, 1)
        return replace(
            self, axes=coarser, matrices=matrices.reshape(shape), people=people.reshape(shape[:3])
        )


def common_axes(first: TransitionMatrices, second: TransitionMatrices) -> Axes:
    """The finest sexes and ages that both tables can be merged into."""
    ours, theirs = first.axes, second.axes
    sexes = tuple(sex for sex in ours.sexes if sex in theirs.sexes)
    starts = tuple(sorted(set(ours.ages.starts) & set(theirs.ages.starts)))
    has_ages = ours.has_ages and theirs.has_ages
    if (has_ages and not starts) or (ours.sexes and theirs.sexes and not sexes):
        raise DataError(
            f"{first.source} and {second.source} have no age group or sex in common.",
            "Give both the same groups, or one of them none.",
        )
    return Axes.of_population(ours.regions, Ages(starts) if has_ages else None, sexes)


def read_transitions(
    table: Table, regions: tuple[str, ...], years: float, population: Table | None, log: Log
) -> TransitionMatrices:
    """`years` is the interval of a table that states none."""
    if "interval" in table:
        years = float(table.numbers("interval")[0])
        if (other := table.numbers("interval") != years).any():
            raise table.error(
                other, "the interval differs from the first row's", "Give one interval a table."
            )
    ages = Ages(tuple(sorted(group.start for group in table.labels("age"))) or (0,))
    sexes = tuple(sex for sex in (FEMALE, MALE) if sex in table.labels("sex"))
    axes = Axes.of_population(regions, ages if "age" in table else None, sexes)
    require_memory(
        12.0 * np.prod(axes.shape) * len(regions),
        f"{table.source} as matrices",
        "Merge regions or ages.",
    )
    if len(listed := years_of(table)) > 1:
        log.note(
            f"{table.source}: its years, {listing(listed, most=4)}, are pooled; --where can pick "
            "one."
        )
    counted = table.value == "count"
    table = table if counted else normalised(table, log)
    derived = counted and not table.numbers()[table.on_diagonal()].any()
    if derived and population is None:
        raise DataError(
            f"{table.source} has counts of movers but none of stayers, so they cannot be made "
            "probabilities.",
            "Add --population FILE, or rows from each region to itself.",
        )
    people = None
    if population is not None and (derived or not counted):
        people = _people(population, table, axes, log)
    if derived:
        log.note(f"{table.source}: the stayers are the population less in-migrants.")

    total = np.zeros((axes.shape[0], len(ages), len(regions), len(regions)))
    for year in listed:
        rows = in_year(table, year)
        cells = axes.select(*_KEYS).to_array(rows)
        at_risk = people.counts(people.nearest(year))[:, 0] if people else np.ones(1)
        if derived:
            diagonal(cells)[...] = at_risk - cells.sum(-2)
            if (over := diagonal(cells) < 0).any():
                raise DataError(
                    f"{table.source}: "
                    f"{axes.select(*_KEYS[:2], 'destination').locate(rows).describe(over)} has "
                    f"{number(cells.sum(-2)[over][0] - diagonal(cells)[over][0])} in-migrants but "
                    f"{number(at_risk[over][0])} people.",
                    "Correct the counts or the population.",
                )
        elif not counted:
            has_data = cells.any(-1)
            diagonal(cells)[...] += np.maximum(1 - cells.sum(-1), 0)
            cells *= (at_risk * has_data)[..., None]
        total += cells
    total /= len(listed)
    base = total.sum(-1)
    matrices = ratio(total, base[..., None])
    diagonal(matrices)[base == 0] = 1
    counted = counted or people is not None
    return TransitionMatrices(
        table.source,
        years,
        axes,
        matrices,
        base if counted else np.minimum(base, 1),
        counted=counted,
    )


def _people(population: Table, table: Table, axes: Axes, log: Log) -> Population:
    """The population in a table's groups."""
    population = match_labels(population, "region", axes.regions, table.source, log)
    for key in ("sex", "age"):
        if key in table and key not in population:
            raise DataError(
                f"{table.source} is by {key}, but {population.source} is not.", f"Add {key} to it."
            )
        if key in population and key not in table:
            population = sum_over(population, [key], Log())
    if "sex" in table:
        population = population.select(population.has_label("sex", axes.sexes))
    if "age" in table:
        population, own = complete_ages(population, log)
        stated = with_stated_ends(table, own, open_top=True).labels("age")
        if odd := [group for group in stated if group.start not in own.starts]:
            raise DataError(
                f"{table.source} has the age {odd[0]}, which starts no group of "
                f"{population.source}.",
                "Regroup one of them.",
            )
        kept = [
            g
            for g in population.labels("age")
            if any(each.start <= g.start < each.least_end for each in stated)
        ]
        population = population.select(population.has_label("age", kept))
    return Population(population, axes, log)
