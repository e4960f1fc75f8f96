"""Immigration that is given as a rate, in a population by place of birth.

The rate is per resident, but the people whom it adds are not the residents' kind: they were born
abroad. So each birthplace is projected without immigration, and the last birthplace also receives
all that immigration adds. The total of each age and region is the same either way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import BIRTHPLACE
from multidemo.engine.core.survival import Survival
from multidemo.engine.projection.birthplaces import has_foreign_born


def with_rest_born_abroad(everyone: FloatArray, own: FloatArray) -> FloatArray:
    """Each birthplace's `own` people or events, with the rest of `everyone` added to the last.

    Both are (..., birthplace, age, region).
    """
    result = np.array(np.broadcast_to(own, everyone.shape))
    result[..., -1, :, :] += (everyone - own).sum(BIRTHPLACE)
    return result


def at_most(own: FloatArray, everyone: FloatArray, entering: FloatArray) -> FloatArray:
    """The `own` survivors of those `entering`, limited to `everyone` who is there with immigration.

    The limit is reached only where the rates are so high that one of the two was found by the
    exponential form and the other by the linear one. A solver's trial vectors, which have negative
    entries, are not limited.
    """
    return own if entering.min() < 0 else np.minimum(own, everyone)


def of_foreign_born(values: FloatArray) -> FloatArray:
    """The values of the last birthplace, repeated for every birthplace."""
    return np.broadcast_to(values[..., -1:, :, :], values.shape)


@dataclass(frozen=True, kw_only=True)
class ImmigrantsBornAbroad(Survival):
    """A half step in which the immigrants who are given as rates join the last birthplace.

        K′[b] = K[b] S₀,    and for the last birthplace also + Σ K[b] (S − S₀)

    S is the matrix of `everyone`, and S₀ that of the `residents`, which has no immigration. In the
    half step of their arrival, immigrants have the rates of the residents whom they join. If every
    birthplace is a region, there is none for them, and the matrix is S.

    Populations are in persons, (..., birthplace, age, region). This extends the projection by place
    of birth of Philipov and Rogers (1981), §3, to an open system.
    """

    everyone: Survival
    residents: Survival

    @classmethod
    def of(cls, everyone: Survival, residents: Survival) -> Survival:
        return cls(everyone.rates, everyone.span, everyone=everyone, residents=residents)

    def apply(self, people: FloatArray) -> FloatArray:
        everyone = self.everyone.apply(people)
        if not has_foreign_born(people):
            return everyone
        own = at_most(self.residents.apply(people), everyone, people)
        return with_rest_born_abroad(everyone, own)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        if not has_foreign_born(values):
            return self.everyone.apply_transpose(values)
        abroad = of_foreign_born(values)
        own = self.residents.apply_transpose(values - abroad)
        return self.everyone.apply_transpose(abroad) + own

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        if not has_foreign_born(entering):
            return self.everyone.exposure(entering, leaving)
        both = (self.everyone, self.residents)
        everyone, own = (each.exposure(entering, each.apply(entering)) for each in both)
        return with_rest_born_abroad(everyone, own)

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        """The terms of both matrices. Those of the residents do not hold for immigration itself."""
        if not has_foreign_born(values):
            return self.everyone.gradient_terms(people, values)
        abroad = of_foreign_born(values)
        own = self.residents.gradient_terms(people, values - abroad)
        return [*self.everyone.gradient_terms(people, abroad), *own]

    def _sliced(self, ages: slice) -> Survival:  # type: ignore[override]
        return self.of(self.everyone.at(ages.start), self.residents.at(ages.start))
