"""A population's passage through a span of time at given rates.

Each kind gives who is where at the end, and the exposure on the way. Events are rates times
that exposure, so whatever the kind, the accounts balance.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    at_ages,
    inverted,
    one_age,
    rows_times_matrices,
    transposed,
)
from multidemo.engine.core.rates import Rates

_PRECISION = 4e-15
_MOST_SWEEPS = 100_000


@dataclass(frozen=True)
class Survival(ABC):
    """`span` is in years, (age, 1). An `iterative` passage forms no matrix."""

    rates: Rates
    span: FloatArray
    iterative: bool = False

    @abstractmethod
    def apply(self, people: FloatArray) -> FloatArray:
        """Those who enter, times survivorship."""

    @abstractmethod
    def apply_transpose(self, values: FloatArray) -> FloatArray:
        """Survivorship times the value of a person at the end: the value at the start."""

    @abstractmethod
    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        """Person-years by region, given those who enter and `apply` of them."""

    @abstractmethod
    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        """Exposures and values such that dM changes carry(people) · values by −Σ
        exposure dM value.
        """

    def at(self, age: int) -> Survival:
        """The passage of one age group, kept so that its matrices are formed only once."""
        if age not in self._by_age:
            self._by_age[age] = self._sliced(one_age(age))
        return self._by_age[age]

    def survivorship(self) -> FloatArray:
        """The matrix of a passage of one age group, (..., origin, destination)."""
        return self.apply(np.eye(self.rates.migration.pairs.size))

    @cached_property
    def _by_age(self) -> dict[int, Survival]:
        return {}

    def _sliced(self, ages: slice) -> Self:
        part = replace(self, rates=self.rates.at(ages), span=at_ages(self.span, ages))
        if "_matrices" in vars(self):
            vars(part)["_matrices"] = at_ages(vars(self)["_matrices"], ages, -3)
        return part


class ExplicitLinear(Survival):
    """I − tM: events happen to those who enter. With t = 1, the rates are probabilities."""

    def apply(self, people: FloatArray) -> FloatArray:
        return people * self._staying + self.span * self.rates.migration.apply(people)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return values * self._staying + self.span * self.rates.migration.apply_transpose(values)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * entering

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        return [(self.span * people, values)]

    @cached_property
    def _staying(self) -> FloatArray:
        return np.maximum(1 - self.span * self.rates.exits, 0)  # only rounding is cut off


class ImplicitLinear(Survival):
    """W = (I + tM)⁻¹: events happen to those who leave. Iteration is Rees's (1989) method M2."""

    def apply(self, people: FloatArray) -> FloatArray:
        if self.iterative or self.rates.migration.is_empty:
            return self._solve(people, self.rates.migration.apply)
        return rows_times_matrices(people, self._matrices)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        if self.iterative or self.rates.migration.is_empty:
            return self._solve(values, self.rates.migration.apply_transpose)
        return rows_times_matrices(values, transposed(self._matrices))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * leaving

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        return [(self.span * self.apply(people), self.apply_transpose(values))]

    @cached_property
    def _matrices(self) -> FloatArray:
        return _inverses(self.rates.matrices(self.span, 1.0))

    def _solve(self, known: FloatArray, move: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Sum the series of ever more moves, which shrinks as I + tM is diagonally dominant."""
        keep = 1 / (1 + self.span * self.rates.exits)
        term = known * keep
        total, onward = term.copy(), self.span * keep
        for _ in range(0 if self.rates.migration.is_empty else _MOST_SWEEPS):
            term = move(term) * onward
            total += term
            if negligible(term, total):
                break
        return total


class StationaryOpenGroup(Survival):
    """M⁻¹ / 2t: the open group as a stationary population that the group below refills.

    More may leave than enter, so its deaths are not rates times exposure but a residual.
    """

    def apply(self, people: FloatArray) -> FloatArray:
        return rows_times_matrices(people, self._matrices)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return rows_times_matrices(values, transposed(self._matrices))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * leaving

    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        return [(2 * self.span * self.apply(people), self.apply_transpose(values))]

    @cached_property
    def _matrices(self) -> FloatArray:
        return _inverses(self.rates.matrices(2 * self.span))


def _inverses(matrices: FloatArray) -> FloatArray:
    """Invert in place, an age at a time. The true inverses have no negative entry."""
    if matrices.size < 1 << 20:
        return np.maximum(inverted(matrices), 0)
    for index in np.ndindex(matrices.shape[:-2]):
        np.maximum(np.linalg.inv(matrices[index]), 0, out=matrices[index])
    return matrices


def negligible(term: FloatArray, total: FloatArray) -> bool:
    return bool((np.abs(term).sum(-1) <= _PRECISION * np.abs(total).sum(-1)).all())
