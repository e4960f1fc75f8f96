"""The two halves of a projection step, with a fallback at ages where the linear form fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.core.axis import REGION
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import (
    ExplicitLinear,
    ImplicitLinear,
    StationaryOpenGroup,
    Survival,
)
from multidemo.engine.core.survival_exponential import ExponentialSurvival

# The age axis of an array that has no regions, (..., age).
_MASK_AGE = -1


@dataclass(frozen=True, kw_only=True)
class WithFallback(Survival):
    """One form of survival, `base`, that gives way to `fallback` at some `ages`.

    `fallback` covers only those ages, in the same order. `mask` is (..., those ages), and is true
    where the fallback is used. For example, it may be needed for the oldest men but not the women.
    """

    base: Survival
    fallback: Survival
    ages: IntArray
    mask: BoolArray

    def apply(self, people: FloatArray) -> FloatArray:
        return self._combined(lambda survival, rows: survival.apply(rows), people)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return self._combined(lambda survival, rows: survival.apply_transpose(rows), values)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._combined(lambda survival, *ends: survival.exposure(*ends), entering, leaving)

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        people, values = np.broadcast_arrays(people, values)
        mask = np.zeros((*self.mask.shape[:_MASK_AGE], len(self.span), 1))
        mask[..., self.ages, 0] = self.mask
        terms = [
            (exposure * (1 - mask), value)
            for exposure, value in self.base.gradient_terms(people, values)
        ]
        people_there, values_there = people[..., self.ages, :], values[..., self.ages, :]
        for term in self.fallback.gradient_terms(people_there, values_there):
            exposure, value = np.zeros((2, *np.broadcast_shapes(people.shape, mask.shape)))
            exposure[..., self.ages, :], value[..., self.ages, :] = term
            terms.append((exposure * mask, value))
        return terms

    def _combined(self, method: Callable[..., FloatArray], *arrays: FloatArray) -> FloatArray:
        """Call `method(survival, *arrays)` for both forms, and take each where it applies."""
        ages = self.ages if len(self.span) > 1 else slice(None)
        result = method(self.base, *arrays)
        replacement = method(self.fallback, *(array[..., ages, :] for array in arrays))
        result[..., ages, :] = np.where(self.mask[..., None], replacement, result[..., ages, :])
        return result

    def _sliced(self, ages: slice) -> Survival:  # type: ignore[override]
        age = range(len(self.span))[ages][0]
        if age not in self.ages:
            return self.base.at(age)
        place = int(np.flatnonzero(self.ages == age)[0])
        mask = self.mask[..., place, None]
        if mask.all():
            return self.fallback.at(place)
        return WithFallback(
            self.rates.at(ages),
            self.span[ages],
            base=self.base.at(age),
            fallback=self.fallback.at(place),
            ages=np.zeros_like(self.ages[:1]),
            mask=mask,
        )


def too_steep(rates: Rates, half: FloatArray) -> BoolArray:
    """Where the rates are too high for the linear form, (..., age). `half` is h/2, (age, 1).

    If h/2 M[i, i] exceeds 1 in any region, more people would leave it than it has. If the rate of
    immigration far exceeds that of deaths and emigration, I + h/2 M comes close to singular.
    """
    if half.max() * rates.exits.max() <= 1 and half.max() * rates.losses.min() >= -0.5:
        return np.zeros(np.broadcast_shapes(half.shape, rates.exits.shape)[:REGION], bool)
    steep = (half * rates.exits > 1 + 1e-12) | (half * rates.losses < -0.5)
    return np.asarray(steep.any(REGION))


def half_steps(
    rates: Rates,
    half: FloatArray,
    *,
    exponential: bool,
    iterative: bool,
    judged_by: Rates | None = None,
) -> tuple[Survival, Survival]:
    """Survival through the first half of a step and through the second, in each age group.

    In the linear form they are I − h/2 M(x) and (I + h/2 M(x))⁻¹ (Willekens 1977, eq. 19). In the
    exponential form both are exp(−h/2 M(x)). The exponential form also replaces the linear one
    wherever the rates are `too_steep`, or those that they are `judged_by` if these are given.
    `half` is h/2 in years, (age, 1).
    """
    if exponential:
        survival = ExponentialSurvival(rates, half, iterative=iterative)
        return survival, survival
    steep = too_steep(judged_by or rates, half)
    if not steep.any():
        return ExplicitLinear(rates, half), ImplicitLinear(rates, half, iterative=iterative)
    ages = np.flatnonzero(steep.reshape(-1, steep.shape[_MASK_AGE]).any(axis=0))
    # The linear form gets rates of zero where it is not used, so that it cannot fail there.
    gentle = rates.scaled((~steep[..., None]).astype(np.float64))
    fallback = ExponentialSurvival(rates.at(ages), half[ages], iterative=iterative)
    first, second = (
        WithFallback(rates, half, base=base, fallback=fallback, ages=ages, mask=steep[..., ages])
        for base in (
            ExplicitLinear(gentle, half),
            ImplicitLinear(gentle, half, iterative=iterative),
        )
    )
    return first, second


def with_stationary_open_group(second: Survival) -> Survival:
    """The `second` half step, with its open age group replaced by a `StationaryOpenGroup`."""
    last = np.array([len(second.span) - 1])
    fallback = StationaryOpenGroup(second.rates.at(last), second.span[last])
    return WithFallback(
        second.rates, second.span, base=second, fallback=fallback, ages=last, mask=np.ones(1, bool)
    )
