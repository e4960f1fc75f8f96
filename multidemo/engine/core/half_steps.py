"""The two halves of a step, with another form at the ages where the linear one fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import (
    ExplicitLinear,
    ImplicitLinear,
    StationaryOpenGroup,
    Survival,
)
from multidemo.engine.core.survival_exponential import ExponentialSurvival


@dataclass(frozen=True, kw_only=True)
class WithFallback(Survival):
    """`base`, except that `patch` serves the `ages` of those batch entries that `mask` marks."""

    base: Survival
    patch: Survival
    ages: IntArray
    mask: BoolArray

    def apply(self, people: FloatArray) -> FloatArray:
        return self._joined(lambda survival, part: survival.apply(part(people)))

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return self._joined(lambda survival, part: survival.apply_transpose(part(values)))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._joined(lambda survival, part: survival.exposure(part(entering), part(leaving)))

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        people, values = np.broadcast_arrays(people, values)
        mask = np.zeros((*self.mask.shape[:-1], len(self.span), 1))
        mask[..., self.ages, 0] = self.mask
        pairs = [
            (exposure * (1 - mask), value)
            for exposure, value in self.base.gradient_terms(people, values)
        ]
        for pair in self.patch.gradient_terms(people[..., self.ages, :], values[..., self.ages, :]):
            whole = np.zeros((2, *np.broadcast_shapes(people.shape, mask.shape)))
            whole[0][..., self.ages, :], whole[1][..., self.ages, :] = pair
            pairs.append((whole[0] * mask, whole[1]))
        return pairs

    def _joined(
        self, run: Callable[[Survival, Callable[[FloatArray], FloatArray]], FloatArray]
    ) -> FloatArray:
        ages = self.ages if len(self.span) > 1 else slice(None)
        whole = run(self.base, lambda array: array)
        patched = run(self.patch, lambda array: array[..., ages, :])
        whole[..., ages, :] = np.where(self.mask[..., None], patched, whole[..., ages, :])
        return whole

    def _sliced(self, ages: slice) -> Survival:  # type: ignore[override]
        age = range(len(self.span))[ages][0]
        if age not in self.ages:
            return self.base.at(age)
        place = int(np.flatnonzero(self.ages == age)[0])
        mask = self.mask[..., place, None]
        if mask.all():
            return self.patch.at(place)
        return WithFallback(
            self.rates.at(ages), self.span[ages],
            base=self.base.at(age), patch=self.patch.at(place), ages=self.ages[:1] * 0, mask=mask,
        )  # fmt: skip


def too_steep(rates: Rates, half: FloatArray) -> BoolArray:
    """Where, by (..., age), the linear form would make a population negative or explode it."""
    return np.asarray(((half * rates.exits > 1 + 1e-12) | (half * rates.losses < -0.5)).any(-1))


def half_steps(
    rates: Rates, half: FloatArray, *, exponential: bool, iterative: bool
) -> tuple[Survival, Survival]:
    """The passages through the half step that starts in each group, and the one that ends in it."""
    if exponential:
        survival = ExponentialSurvival(rates, half, iterative=iterative)
        return survival, survival
    steep = too_steep(rates, half)
    if not steep.any():
        return ExplicitLinear(rates, half), ImplicitLinear(rates, half, iterative=iterative)
    ages = np.flatnonzero(steep.reshape(-1, steep.shape[-1]).any(0))
    gentle = rates.scaled((~steep[..., None]).astype(np.float64))
    patch = ExponentialSurvival(rates.at(ages), half[ages], iterative=iterative)
    first, second = (
        WithFallback(rates, half, base=base, patch=patch, ages=ages, mask=steep[..., ages])
        for base in (
            ExplicitLinear(gentle, half),
            ImplicitLinear(gentle, half, iterative=iterative),
        )
    )
    return first, second


def with_stationary_open_group(second: Survival) -> Survival:
    last = np.array([len(second.span) - 1])
    patch = StationaryOpenGroup(second.rates.at(last), second.span[last])
    return WithFallback(
        second.rates, second.span, base=second, patch=patch, ages=last, mask=np.ones(1, bool)
    )
