"""A passage in which the rates act continuously."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    at_ages,
    diagonal,
    one_age,
    rows_times_matrices,
    transposed,
)
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import Survival, negligible


class ExponentialSurvival(Survival):
    """exp(−tM): the rates act continuously."""

    def apply(self, people: FloatArray) -> FloatArray:
        return self._apply(people, self.rates.drain, lambda matrices: matrices, integral=False)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return self._apply(values, self.rates.drain_value, transposed, integral=False)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._apply(entering, self.rates.drain, lambda matrices: matrices, integral=True)

    def gradient_terms(
        self, people: FloatArray, values: FloatArray, yearly: FloatArray | None = None
    ) -> list[tuple[FloatArray, FloatArray]]:
        """By Gauss's rule over the span. `yearly` is the value of a year lived on the way."""
        nodes, weights = np.polynomial.legendre.leggauss(5 + 2 * min(self._pieces, 40))
        pairs = []
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            before, after = (
                ExponentialSurvival(self.rates, self.span * share, iterative=True)
                for share in (node, 1 - node)
            )
            value = after.apply_transpose(values) + (
                0 if yearly is None else after.years_value(yearly)
            )
            pairs.append((weight * self.span * before.apply(people), value))
        return pairs

    def years_value(self, yearly: FloatArray) -> FloatArray:
        """The transpose of `exposure`."""
        return self._apply(yearly, self.rates.drain_value, transposed, integral=True)

    @cached_property
    def _pieces(self) -> int:
        """How many parts of the span are each short enough for a series to shrink fast."""
        return max(
            1,
            int(np.ceil((self.span * (np.abs(self.rates.exits) + self.rates.migration.out)).max())),
        )

    @cached_property
    def _matrices(self) -> FloatArray:
        return exponential_and_integral(self.rates, self.span)

    def _apply(
        self,
        vectors: FloatArray,
        drain: Callable[[FloatArray], FloatArray],
        orient: Callable[[FloatArray], FloatArray],
        *,
        integral: bool,
    ) -> FloatArray:
        if self.rates.migration.is_empty:
            hazard = self.span * self.rates.exits
            safe = np.where(hazard == 0, 1, hazard)
            lived = self.span * np.where(hazard == 0, 1, -np.expm1(-safe) / safe)
            return vectors * (lived if integral else np.exp(-hazard))
        if not self.iterative:
            return rows_times_matrices(
                vectors, orient(np.split(self._matrices, 2, axis=-1)[integral])
            )
        piece, lived = self.span / self._pieces, np.zeros(1)
        for _ in range(self._pieces):
            term = years = vectors * piece
            for order in range(2, 60):
                term = drain(term) * (-piece / order)
                years = years + term
                if negligible(term, years):
                    break
            vectors, lived = vectors - drain(years), lived + years
        return lived if integral else vectors


def exponential_and_integral(rates: Rates, span: FloatArray) -> FloatArray:
    """exp(−tM) and its integral side by side, from one exponential, as M may be singular."""
    from scipy.linalg import expm

    drains = rates.matrices(-span)
    size = drains.shape[-1]
    both = np.empty((*drains.shape[:-1], 2 * size))
    for age in range(drains.shape[-3]):
        augmented = np.zeros((*drains.shape[:-3], 2 * size, 2 * size))
        augmented[..., :size, :size] = drains[..., age, :, :]
        diagonal(augmented[..., :size, size:])[...] = at_ages(span, one_age(age))[0]
        both[..., age, :, :] = expm(augmented)[..., :size, :]
    return np.maximum(both, 0)
