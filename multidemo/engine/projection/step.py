"""The one projection step (Willekens 1977, §2; Rees 1989, §2–4).

A cohort passes half a step at the rates of its age at the start, is joined by immigrants, and
passes half a step at the rates of its age at the end. The growth matrix is never assembled.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    aged,
    at_ages,
    diagonal,
    next_ages,
    one_age,
    ratio,
    rows_times_matrices,
    transposed,
)
from multidemo.engine.core.survival import Survival
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.errors import NoSolutionError


@dataclass(frozen=True)
class StepStages:
    """A step's populations, (..., sex, birthplace, age, region), as they stood at each stage.

    `residents`, `newborn` and `newcomers` enter the second half step, and are what is left
    once `departed` have gone: the share `kept`. `births` and `newborn` are by the mother's
    birthplace, and have an age axis of length 1.
    """

    start: FloatArray
    halfway: FloatArray
    residents: FloatArray
    births: FloatArray
    newborn: FloatArray
    newcomers: FloatArray
    arrivals: FloatArray
    departed: FloatArray
    kept: FloatArray
    end: FloatArray


@dataclass(frozen=True)
class Step:
    """With `by_birthplace`, a child enters the birthplace of the region where it is born.

    `iterative` spares the inversions, which pays where the step is taken only a few times.
    """

    vital_rates: VitalRates
    by_birthplace: bool = False
    iterative: bool = False

    @cached_property
    def _survival(self) -> tuple[Survival, Survival, Survival | None]:
        return self.vital_rates.half_step_survival(iterative=self.iterative)

    @property
    def first(self) -> Survival:
        return self._survival[0]

    @property
    def second(self) -> Survival:
        return self._survival[1]

    @property
    def joining(self) -> Survival:
        """The second half step of immigrants."""
        return self._survival[2] or self.second

    @property
    def width(self) -> float:
        return float(self.vital_rates.widths[0, 0])

    @property
    def ages(self) -> int:
        return len(self.vital_rates.widths)

    @property
    def keeps_open(self) -> bool:
        return not self.vital_rates.stationary_open_age

    @cached_property
    def fertility(self) -> tuple[FloatArray, FloatArray]:
        """Births in a step per woman at its start, and per woman at its end."""
        vital_rates = self.vital_rates
        rates = vital_rates.fertility * (self.width / 2)
        if not vital_rates.by_cohort:
            return rates, rates
        return at_ages(rates, next_ages(self.ages), -3), rates

    @cached_property
    def flows(self) -> tuple[FloatArray, FloatArray]:
        """Arrivals and departures in a step, by age at its end."""
        arrivals, departures = (
            self.width
            * (flow if self.vital_rates.by_cohort or not flow.any() else (flow + aged(flow)) / 2)
            for flow in (self.vital_rates.arrivals, self.vital_rates.departures)
        )
        return arrivals, departures

    def advance(self, start: FloatArray) -> StepStages:
        halfway = self.first.apply(start)
        residents = aged(halfway, keep_open=self.keeps_open)
        arrivals, departures = self.flows
        arrivals = np.broadcast_to(_born_abroad(arrivals, residents.shape[-3]), residents.shape)
        midway = residents + arrivals
        kept = _share_kept(departures, midway)
        departed = midway * (1 - kept)
        residents *= kept
        newcomers = arrivals * kept
        if self.joining is self.second:
            end = self.second.apply(residents + newcomers)
        else:
            end = self.second.apply(residents) + self.joining.apply(newcomers)

        from_start = children(start, self.fertility[0]).sum(-2, keepdims=True)
        youngest = one_age(0)
        # Where the first age group bears children, its size and the births depend on each other.
        circular = self.fertility[1][..., 0, :, :].any()
        for _ in range(1000):
            births = from_start + children(end, self.fertility[1]).sum(-2, keepdims=True)
            present = self.by_own_birthplace(births) + midway[..., youngest, :]
            share = _share_kept(at_ages(departures, youngest), present)
            kept[..., youngest, :], departed[..., youngest, :] = share, present * (1 - share)
            newcomers[..., youngest, :] = arrivals[..., youngest, :] * share
            newborn = births * self.of_natives(share)
            infants = self.infants(newborn)
            if self.ages == 1:  # the newborn join those who were there before
                residents = halfway * share
                infants = infants + self.second.apply(residents)
            if arrivals[..., 0, :].any():
                infants = infants + self.joining.at(0).apply(newcomers[..., youngest, :])
            settled = not circular or np.allclose(
                infants, end[..., youngest, :], 0, 1e-14 * np.abs(infants).max()
            )
            end[..., youngest, :] = infants
            if settled:
                return StepStages(
                    start,
                    halfway,
                    residents,
                    births,
                    newborn,
                    newcomers,
                    arrivals,
                    departed,
                    kept,
                    end,
                )
            if np.abs(infants).max() > 1e100:
                break
        raise NoSolutionError(
            "Fertility in the first age group is so high that the children born in a step have "
            "more children within it without end.",
            "Use narrower age groups.",
        )

    def infants(self, births: FloatArray) -> FloatArray:
        """The first age group at the end of a step, from births by mother's birthplace.

        In its first step a child moves at the rates of its mother's group (Philipov and Rogers
        1981), whatever its own birthplace.
        """
        if not self.by_birthplace:
            return self.second.at(0).apply(births)
        survivorship = self._infant_survivorship
        born = births.sum(-3, keepdims=True) if survivorship.shape[-3] == 1 else births
        by_birthplace = np.einsum("...brj,...bjk->...jrk", born, survivorship)
        return _with_foreign_born(by_birthplace, births.shape[-3])

    def infant_values(self, values: FloatArray) -> FloatArray:
        """The transpose of `infants`: the value of a birth, given that of an infant."""
        if not self.by_birthplace:
            return self.second.at(0).apply_transpose(values)
        natives = values[..., : values.shape[-1], :, :]
        worth: FloatArray = np.einsum("...jrk,...bjk->...brj", natives, self._infant_survivorship)
        return np.broadcast_to(worth, (*worth.shape[:-3], *values.shape[-3:]))

    def by_own_birthplace(self, births: FloatArray) -> FloatArray:
        """Births by the child's birthplace, which is the region of the birth."""
        if not self.by_birthplace:
            return births
        total = births.sum(-3, keepdims=True)
        return np.asarray(total * np.eye(births.shape[-3], births.shape[-1])[:, None, :])

    def of_natives(self, by_birthplace: FloatArray) -> FloatArray:
        """Each region's value for those born in it."""
        if not self.by_birthplace:
            return by_birthplace
        return natives_of(by_birthplace)[..., None, :, :]

    @cached_property
    def _infant_survivorship(self) -> FloatArray:
        matrix = self.second.at(0).survivorship()
        return matrix if matrix.ndim > 2 else matrix[None]

    def survive(self, age: int, people: FloatArray) -> FloatArray:
        """Rows of people in one age group, one step later."""
        if age == self.ages - 1 and not self.keeps_open:
            return self.first.at(age).apply(people) * 0
        return self.second.at(min(age + 1, self.ages - 1)).apply(self.first.at(age).apply(people))

    def survive_value(self, age: int, values: FloatArray) -> FloatArray:
        """The transpose of `survive`."""
        pulled = self.first.at(age).apply_transpose(
            self.second.at(min(age + 1, self.ages - 1)).apply_transpose(values)
        )
        return pulled * (self.keeps_open or age < self.ages - 1)

    def survivorship(self, age: int) -> FloatArray:
        """The papers' S(x), (..., origin, destination)."""
        return self.survive(age, np.eye(self.vital_rates.rates.migration.pairs.size))


def _born_abroad(arrivals: FloatArray, birthplaces: int) -> FloatArray:
    """Arrivals that are not by birthplace belong to the last, which lies outside the system."""
    if arrivals.shape[-3] == birthplaces:
        return arrivals
    return np.asarray(arrivals * np.eye(birthplaces)[-1][:, None, None])


def _share_kept(departures: FloatArray, present: FloatArray) -> FloatArray:
    """Departures that are not by birthplace take the same share of each. None takes
    more than all.
    """
    if not departures.any():
        return np.ones(present.shape)
    at_risk = present if departures.shape[-3] > 1 else present.sum(-3, keepdims=True)
    return np.ones(present.shape) - np.clip(ratio(departures, at_risk), 0, 1)


def children(people: FloatArray, fertility: FloatArray) -> FloatArray:
    """Births to the women among `people`, by child's sex and region, and mother's age."""
    women = people[..., :1, :, :, :]
    return (
        women * fertility[..., 0]
        if fertility.shape[-1] == 1
        else rows_times_matrices(women, fertility)
    )


def children_value(values: FloatArray, fertility: FloatArray) -> FloatArray:
    """The transpose of `children`: what a woman's births are worth."""
    each = (
        values * fertility[..., 0]
        if fertility.shape[-1] == 1
        else rows_times_matrices(values, transposed(fertility))
    )
    return np.asarray(each.sum(-4, keepdims=True))


def of_women(values: FloatArray, like: FloatArray) -> FloatArray:
    """Women's values, with zeros for men where `like` has both."""
    if like.shape[-4] == 1:
        return values
    return np.concatenate([values, np.zeros_like(values)], -4)


def natives_of(people: FloatArray) -> FloatArray:
    """A view of those who live where they were born, (..., age, region)."""
    return diagonal(np.moveaxis(people[..., : people.shape[-1], :, :], -3, -2))


def _with_foreign_born(natives: FloatArray, birthplaces: int) -> FloatArray:
    """Add empty rows for the birthplaces that are not regions."""
    padding = [(0, 0)] * natives.ndim
    padding[-3] = (0, birthplaces - natives.shape[-3])
    return np.pad(natives, padding)
