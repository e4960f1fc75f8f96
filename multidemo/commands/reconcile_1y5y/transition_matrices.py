"""Migration over an interval, as a matrix of transition probabilities for each sex and age."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.axes import Axes
from multidemo.schema.meaning import AgeAt
from multidemo.tables.core.age_labels import AgeGroup

ROW = -1  # the origin, in an array with one number for each row of the matrices


@dataclass(frozen=True)
class TransitionMatrices:
    """The probabilities of moving between regions over a number of `years`.

    A group is one sex and age, and groups run through all the ages of one sex before the next.
    `matrices` is (group, origin, destination). `people` is (group, origin), the number that each
    row is based on. If the table does not say how many there are, `counted` is false and `people`
    is 1. A row with no people has no data, and has a 1 on the diagonal.

    `ages` are the groups with their ends, if anything said where they end. `age_at` is what the
    table stated of its ages.
    """

    source: str
    years: float
    axes: Axes
    matrices: FloatArray
    people: FloatArray
    counted: bool
    ages: list[AgeGroup]
    age_at: AgeAt | None

    @property
    def group_axes(self) -> Axes:
        return self.axes.select("sex", "age")

    def share_moved(self, matrices: FloatArray) -> FloatArray:
        """The share of each group's people who change region under these matrices, (sex, age)."""
        movers = (self.people * (1 - diagonal(matrices))).sum(ROW)
        return ratio(movers, self.people.sum(ROW)).reshape(self.group_axes.shape)

    def parents(self, coarser: Axes) -> IntArray:
        """The group of the `coarser` axes that each group is part of, or −1 if there is none."""
        ages = np.array(
            [coarser.ages.index(age) if coarser.has_ages else 0 for age in self.axes.ages.starts]
        )
        sexes = [
            coarser.sexes.index(sex) if sex in coarser.sexes else -len(coarser.sexes)
            for sex in self.axes.sexes or [""]
        ]
        groups = np.add.outer(np.multiply(sexes, len(coarser.ages)), ages)
        return np.where((groups < 0) | (ages < 0), -1, groups).ravel()

    def shares_of(self, coarser: Axes) -> FloatArray:
        """Each row's share of the people in the same row of its parent group, (group, origin)."""
        parents = self.parents(coarser)
        # The spare last row collects the groups with no parent.
        totals = np.zeros((_group_count(coarser) + 1, len(self.axes.regions)))
        np.add.at(totals, parents, self.people)
        return ratio(self.people, totals[parents]) * (parents >= 0)[:, None]

    def merged(self, coarser: Axes) -> TransitionMatrices:
        """The matrices of wider groups, in which each row is a mean weighted by people."""
        parents, shares = self.parents(coarser), self.shares_of(coarser)
        groups, regions = _group_count(coarser), len(self.axes.regions)
        matrices, people = np.zeros((groups, regions, regions)), np.zeros((groups, regions))
        for group, parent in enumerate(parents):
            if parent >= 0:
                matrices[parent] += self.matrices[group] * shares[group, :, None]
                people[parent] += self.people[group]
        diagonal(matrices)[people == 0] = 1
        people = people if self.counted else np.minimum(people, 1)
        return replace(self, axes=coarser, matrices=matrices, people=people)


def _group_count(axes: Axes) -> int:
    return max(len(axes.sexes), 1) * len(axes.ages)


def years_in_words(years: float) -> str:
    """An interval for a message, such as "1 year" or "2.5 years"."""
    return "1 year" if years == 1 else f"{years:g} years"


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
