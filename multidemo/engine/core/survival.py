"""Survival and migration through a span of time, by the linear approximation.

Each kind of `Survival` says where the survivors are at the end of the span, and how many
person-years were lived in each region on the way. Events are rates times those person-years, so
the demographic accounts balance. A projection step is two such spans; see `half_steps`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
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
from multidemo.engine.core.axis import MATRIX_AGE, ORIGIN, REGION
from multidemo.engine.core.rates import Rates

_PRECISION = 4e-15
_MOST_SWEEPS = 100_000
# From this many cells on, matrices are inverted one at a time and in place, to save memory.
_IN_PLACE_FROM = 1 << 20


@dataclass(frozen=True)
class Survival(ABC):
    """A matrix for each age that takes a population through t = `span` years at given `rates`.

    `span` is (age, 1). Populations, values and person-years are (..., age, region). With
    `iterative`, products are found by summing a series, and no matrix is formed or inverted.
    """

    rates: Rates
    span: FloatArray
    _: KW_ONLY
    iterative: bool = False

    @abstractmethod
    def apply(self, people: FloatArray) -> FloatArray:
        """The survivors in each region at the end of the span: `people` times the matrix."""

    @abstractmethod
    def apply_transpose(self, values: FloatArray) -> FloatArray:
        """The value of a person at the start: the matrix times the `values` at the end."""

    @abstractmethod
    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        """The person-years lived in each region, where `leaving` is `apply(entering)`."""

    @abstractmethod
    def gradient_terms(
        self, people: FloatArray, values: FloatArray
    ) -> list[tuple[FloatArray, FloatArray]]:
        """The derivative of `apply(people)` · `values` with respect to the rates.

        The result is a list of pairs of a row vector a and a column vector b. A small change dM in
        the rates changes the product by −Σ a dM b.
        """

    def at(self, age: int) -> Survival:
        """The survival of one age group. It is cached, so that its matrix is formed only once."""
        if age not in self._by_age:
            self._by_age[age] = self._sliced(one_age(age))
        return self._by_age[age]

    def survivorship(self) -> FloatArray:
        """The matrix itself, (..., origin, destination). Select one age group with `at` first."""
        return self.apply(np.eye(self.rates.migration.pairs.size))

    @cached_property
    def _by_age(self) -> dict[int, Survival]:
        return {}

    def _sliced(self, ages: slice) -> Self:
        """The survival of some ages, which shares any matrices that are already formed."""
        part = replace(self, rates=self.rates.at(ages), span=at_ages(self.span, ages))
        if "_matrices" in vars(self):
            vars(part)["_matrices"] = at_ages(vars(self)["_matrices"], ages, MATRIX_AGE)
        return part


class ExplicitLinear(Survival):
    """The matrix I − tM, in which the rates apply to those present at the start of the span.

    With t = h/2 it is the first factor of the survivorship matrix (Willekens 1977, eq. 19).
    With t = 1 it applies `rates` that are in fact probabilities.
    """

    def apply(self, people: FloatArray) -> FloatArray:
        staying, moves = people * self._staying, self.rates.migration
        return staying if moves.is_empty else staying + self.span * moves.apply(people)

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
        """The diagonal of I − tM. Only rounding can make it negative."""
        staying = -self.span * self.rates.exits
        staying += 1
        return staying if staying.min(initial=0) >= 0 else np.maximum(staying, 0)


class ImplicitLinear(Survival):
    """The matrix W = (I + tM)⁻¹, in which the rates apply to those present at the end.

    With t = h/2 it is the second factor of the survivorship matrix (Willekens 1977, eq. 19).
    Finding the product by iteration, without the inverse, is Rees's (1989) method M2.

    With D for the diagonal of I + tM and m for the migration rates, the iteration sums the series

        K W = K D⁻¹ [I + (t m D⁻¹) + (t m D⁻¹)² + …].

    Rates are per person-year and t is in years. It takes rows of people, (..., age, region), to
    rows of the same shape.
    """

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
        return _inverses(self.rates.matrices(self.span, shift=1.0))

    def _solve(self, known: FloatArray, move: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Solve y (I + tM) = `known`, or its transpose, by Jacobi iteration.

        The terms of the series are those who move no times, once, twice and so on. They shrink
        because I + tM is diagonally dominant.
        """
        diagonal = self.span * self.rates.exits
        diagonal += 1
        total = term = known / diagonal
        if self.rates.migration.is_empty:
            return total
        onward, least = self.span / diagonal, _PRECISION * _row_norms(total)
        for _ in range(_MOST_SWEEPS):
            term = move(term)
            term *= onward
            total += term
            # The first of a batch is looked at first, which mostly spares a look at the others.
            if all((_row_norms(term[x]) <= least[x]).all() for x in (slice(1), slice(1, None))):
                break
        return total


class StationaryOpenGroup(Survival):
    """The matrix M⁻¹ / 2t, which makes the open age group a stationary population.

    Those who enter over a step of h = 2t years are taken as a steady yearly inflow, and each stays
    for the life expectancy M⁻¹. So K′(z) = K(z−h) (I − h/2 M(z−h)) M(z)⁻¹ / h, and the earlier
    members of the group are dropped. This is S(x) = L(x)⁻¹ L(x+h) (Willekens 1977, eq. 18) applied
    to the last two groups.

    The result can exceed the number who enter. The deaths of the group are therefore found as a
    residual, and not as rates times person-years.

    Rates are per person-year. It takes rows of people, (..., age, region), to rows of the same
    shape.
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
    """Invert matrices, which may be overwritten. Negative entries are rounding, and become 0."""
    if matrices.size < _IN_PLACE_FROM:
        return np.maximum(inverted(matrices), 0)
    for index in np.ndindex(matrices.shape[:ORIGIN]):
        np.maximum(np.linalg.inv(matrices[index]), 0, out=matrices[index])
    return matrices


def negligible(term: FloatArray, total: FloatArray) -> bool:
    """Whether the latest `term` of a series is too small to change any row of its `total`."""
    return bool((_row_norms(term) <= _PRECISION * _row_norms(total)).all())


def _row_norms(rows: FloatArray) -> FloatArray:
    """Σ |x| over the regions. A product is quicker than a sum along so short an axis."""
    regions = rows.shape[REGION]
    return (np.abs(rows).reshape(-1, regions) @ np.ones(regions)).reshape(rows.shape[:REGION])
