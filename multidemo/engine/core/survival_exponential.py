"""Survival and migration through a span of time, by the exponential method."""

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
from multidemo.engine.core.axis import DESTINATION, MATRIX_AGE
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import Survival, negligible


class ExponentialSurvival(Survival):
    """The matrix exp(−tM), which is exact if the rates are constant throughout the span.

    The person-years lived per entrant are U = ∫₀ᵗ exp(−sM) ds, with M per person-year and t in
    years. Both solve dl/dx = −l M (Ledent 1981, eq. 3′). Unlike the linear approximation, they have
    no negative entry however high the rates are.

    It takes rows of people, (..., age, region), to rows of the same shape.
    """

    def apply(self, people: FloatArray) -> FloatArray:
        return self._product(people, integral=False, transpose=False)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        return self._product(values, integral=False, transpose=True)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._product(entering, integral=True, transpose=False)

    def gradient_terms(
        self, people: FloatArray, values: FloatArray, yearly: FloatArray | None = None
    ) -> list[tuple[FloatArray, FloatArray]]:
        """The terms of the derivative, which is an integral, by Gauss–Legendre quadrature.

        If `yearly` is given, it is the value of a year lived in each region during the span. The
        derivative then includes that of the person-years times `yearly`.
        """
        nodes, weights = np.polynomial.legendre.leggauss(5 + 2 * min(self._pieces, 40))
        terms = []
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            before, after = (
                ExponentialSurvival(self.rates, self.span * share, iterative=True)
                for share in (node, 1 - node)
            )
            on_the_way = 0 if yearly is None else after.exposure_transpose(yearly)
            value = after.apply_transpose(values) + on_the_way
            terms.append((weight * self.span * before.apply(people), value))
        return terms

    def exposure_transpose(self, yearly: FloatArray) -> FloatArray:
        """The value per entrant of the years lived in the span, given the value of one year."""
        return self._product(yearly, integral=True, transpose=True)

    @cached_property
    def _pieces(self) -> int:
        """The number of equal pieces of the span that makes a Taylor series converge quickly."""
        norms = self.span * (np.abs(self.rates.exits) + self.rates.migration.out)
        return max(1, int(np.ceil(norms.max())))

    @cached_property
    def _matrices(self) -> FloatArray:
        return exponential_and_integral(self.rates, self.span)

    def _product(self, vectors: FloatArray, *, integral: bool, transpose: bool) -> FloatArray:
        """Multiply vectors by exp(−tM) or by its integral, in the cheapest way."""
        if self.rates.migration.is_empty:
            hazard = self.span * self.rates.exits
            safe = np.where(hazard == 0, 1, hazard)
            lived = self.span * np.where(hazard == 0, 1, -np.expm1(-safe) / safe)
            return vectors * (lived if integral else np.exp(-hazard))
        if self.iterative:
            times_rates = self.rates.apply_transpose if transpose else self.rates.apply
            survivors, lived = self._taylor_series(vectors, times_rates)
            return lived if integral else survivors
        exponentials, integrals = np.split(self._matrices, 2, DESTINATION)
        matrices = integrals if integral else exponentials
        return rows_times_matrices(vectors, transposed(matrices) if transpose else matrices)

    def _taylor_series(
        self, vectors: FloatArray, times_rates: Callable[[FloatArray], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """The products with exp(−tM) and with its integral, without forming a matrix.

        Over a piece of s years the integral is s (I − sM/2! + (sM)²/3! − ...). The survivors are
        those who entered, less the person-years times M.
        """
        piece, lived = self.span / self._pieces, np.zeros(1)
        for _ in range(self._pieces):
            term = years = vectors * piece
            for order in range(2, 60):
                term = times_rates(term) * (-piece / order)
                years = years + term
                if negligible(term, years):
                    break
            vectors, lived = vectors - times_rates(years), lived + years
        return vectors, lived


def exponential_and_integral(rates: Rates, span: FloatArray) -> FloatArray:
    """exp(−tM) and U = ∫₀ᵗ exp(−sM) ds side by side, (..., age, origin, 2 × destination).

    They are the top half of the exponential of the block matrix [[−tM, tI], [0, 0]]. The shorter
    formula U = M⁻¹ (I − exp(−tM)) is not used, because M is singular at ages where nobody dies.
    """
    from scipy.linalg import expm

    exponents = rates.matrices(-span)
    size = exponents.shape[DESTINATION]
    both = np.empty((*exponents.shape[:DESTINATION], 2 * size))
    for age in range(exponents.shape[MATRIX_AGE]):
        augmented = np.zeros((*exponents.shape[:MATRIX_AGE], 2 * size, 2 * size))
        augmented[..., :size, :size] = exponents[..., age, :, :]
        diagonal(augmented[..., :size, size:])[...] = at_ages(span, one_age(age))[0]
        both[..., age, :, :] = expm(augmented)[..., :size, :]
    return np.maximum(both, 0)
