"""The matrix of rates M, and conversions between rates and probabilities."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import AgeIndex, FloatArray, at_ages, diagonal, ratio, solved
from multidemo.engine.core.axis import DESTINATION, REGION
from multidemo.engine.core.migration_rates import Moves

_SERIES_BELOW = 0.7  # With this norm, the series needs about 50 terms.


def no_events() -> FloatArray:
    """A rate or count of zero that broadcasts against any population."""
    return np.zeros((1, 1, 1, 1))


def _plus(rates: FloatArray, others: FloatArray) -> FloatArray:
    """The sum. Many sample paths' rates are not copied just to add zeros to them."""
    is_spared = rates.ndim > others.ndim and not others.any()
    if is_spared and np.broadcast_shapes(rates.shape, others.shape) == rates.shape:
        return rates
    return rates + others


@dataclass(frozen=True)
class Rates:
    """The occurrence-exposure rates that make up the matrix M, per person-year.

        M[i, j] = −migration[i, j]
        M[i, i] = mortality[i] + Σⱼ migration[i, j] + emigration[i] − immigration[i]

    `migration` is by pair of regions, and the others are (..., age, region). Immigration is a rate
    per resident of the receiving region. Willekens (1977), eq. 1, extended to external migration.
    """

    mortality: FloatArray
    migration: Moves
    emigration: FloatArray = field(default_factory=no_events)
    immigration: FloatArray = field(default_factory=no_events)

    @cached_property
    def losses(self) -> FloatArray:
        """The row sums of M: the net rate at which each region's people leave the whole system."""
        return _plus(self.mortality, self.emigration - self.immigration)

    @cached_property
    def exits(self) -> FloatArray:
        """The diagonal of M: `losses` plus migration to the other regions."""
        return _plus(self.losses, self.migration.out)

    def apply(self, exposure: FloatArray) -> FloatArray:
        """Multiply row vectors by M: from the person-years in each region to its net loss."""
        return exposure * self.exits - self.migration.apply(exposure)

    def apply_transpose(self, values: FloatArray) -> FloatArray:
        """Multiply M by column vectors."""
        return values * self.exits - self.migration.apply_transpose(values)

    def matrices(self, scale: FloatArray | float = 1.0, shift: float = 0.0) -> FloatArray:
        """Form shift × I + scale × M, (..., age, origin, destination).

        `scale` is a number or (age, 1). For example, `matrices(h / 2, 1)` is I + h/2 M.
        """
        on_diagonal = shift + scale * self.exits
        matrices = np.empty((*on_diagonal.shape, on_diagonal.shape[REGION]))
        np.multiply(self.migration.matrices(), -np.asarray(scale)[..., None], out=matrices)
        diagonal(matrices)[...] = on_diagonal
        return matrices

    def map(
        self, by_region: Callable[[FloatArray], FloatArray], by_pair: Callable[[Moves], Moves]
    ) -> Rates:
        """Apply `by_pair` to migration, and `by_region` to each of the other rates."""
        return Rates(
            by_region(self.mortality),
            by_pair(self.migration),
            by_region(self.emigration),
            by_region(self.immigration),
        )

    def at(self, ages: AgeIndex) -> Rates:
        """The rates of some age groups."""
        return self.map(lambda rates: at_ages(rates, ages), lambda moves: moves.at(ages))

    def scaled(self, factor: FloatArray) -> Rates:
        """Multiply all the rates of each age and origin by a factor, (..., age, region)."""
        return self.map(lambda rates: rates * factor, lambda moves: moves.scaled(factor))

    def closed(self) -> Rates:
        """The same rates without emigration and immigration."""
        return Rates(self.mortality, self.migration)

    def without_migration(self) -> Rates:
        """The same rates without migration between regions. External migration stays."""
        none = Moves.none(self.migration.pairs.size)
        return Rates(self.mortality, none, self.emigration, self.immigration)


def rate_of(probability: FloatArray, years: FloatArray | float, *, exponential: bool) -> FloatArray:
    """Convert the probability q of a single kind of exit within h `years` to a rate per year.

    Linear: m = q / (h (1 − q/2)). Exponential: m = −ln(1 − q) / h. These are the usual life table
    conversions, and work cell by cell. If q is 1 the exponential rate would be infinite, so the
    linear one is used.
    """
    linear = 2 * probability / (2 - probability) / years
    if not exponential:
        return linear
    certain = probability >= 1
    return np.where(certain, linear, -np.log1p(-np.where(certain, 0, probability)) / years)


def probability_of(rate: FloatArray, years: FloatArray | float, *, exponential: bool) -> FloatArray:
    """Convert a rate m per year to the probability of exit within h `years`.

    Linear: q = hm / (1 + hm/2). Exponential: q = 1 − exp(−hm). This is the inverse of `rate_of`.
    Where hm exceeds 2 the linear probability would exceed 1, so the exponential one is used.
    """
    hazard = np.asarray(rate * years)
    if exponential:
        return np.asarray(-np.expm1(-hazard))
    linear = ratio(hazard, 1 + hazard / 2)
    if hazard.min(initial=0) > -2 and hazard.max(initial=0) < 2:
        return linear
    return np.where(np.abs(hazard) > 2 + 1e-12, -np.expm1(-hazard), np.minimum(linear, 1))


def transition_matrices(dying: FloatArray, moving: Moves) -> FloatArray:
    """The transition probabilities P, from the probabilities of dying and of moving if alive.

    P[i, j] = (1 − dying[i]) × moving[i, j], where the survivors who do not move fill the diagonal.
    `dying` is (..., age, region) and P is (..., age, origin, destination). Ledent (1981), eq. A1.
    """
    conditional = Rates(no_events(), moving).matrices(scale=-1.0, shift=1.0)
    return np.maximum(conditional, 0) * (1 - dying)[..., None]


def implied_rates(
    probabilities: FloatArray, years: FloatArray, *, exponential: bool
) -> tuple[Rates, float]:
    """Convert transition probabilities P over h `years` to rates per person-year.

    Linear: M = (2/h) (I + P)⁻¹ (I − P), which is Willekens (1977), eq. 4, solved for M.
    Exponential: M = −log(P) / h, with the matrix logarithm. If an eigenvalue of P has no positive
    real part, the linear form is used. P is (..., age, origin, destination), and h is (age, 1).

    Not every P can come from rates. For example, if people go from A to B and from B to C but never
    from A to C, the rate from A to C is negative. Such rates are set to zero, and the size of the
    most negative is returned beside the rates.
    """
    identity = np.eye(probabilities.shape[DESTINATION])
    matrices = 2 * solved(identity + probabilities, identity - probabilities)
    if exponential:
        matrices = _minus_logarithms(probabilities, matrices / 2)
    matrices /= years[..., None]
    mortality, migration = matrices.sum(DESTINATION), -matrices
    diagonal(migration)[...] = 0
    negative = -min(mortality.min(), migration.min(), 0.0)
    return Rates(np.maximum(mortality, 0), Moves.dense(np.maximum(migration, 0))), float(negative)


def _minus_logarithms(probabilities: FloatArray, ratios: FloatArray) -> FloatArray:
    """−log P, given Z = (I + P)⁻¹ (I − P). Where P has no real logarithm, the result is 2Z.

    Where Z is small, Gregory's series −log P = 2 (Z + Z³/3 + Z⁵/5 + …) serves all the matrices at
    once. That is many times quicker than SciPy's logarithm, which takes the others one by one.
    """
    is_small = np.abs(ratios).sum(DESTINATION).max(REGION) < _SERIES_BELOW
    logarithms = 2 * ratios
    power = ratios[is_small]
    total, square, order = power.copy(), power @ power, 1
    while np.abs(power).max(initial=0) > 1e-17 * order:
        power, order = power @ square, order + 2
        total += power / order
    logarithms[is_small] = 2 * total
    for index in map(tuple, np.argwhere(~is_small)):
        from scipy.linalg import logm

        if (np.linalg.eigvals(probabilities[index]).real > 1e-9).all():
            logarithms[index] = -np.real(logm(probabilities[index]))
    return logarithms
