"""The rates at which people leave and enter regions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import AgeIndex, FloatArray, at_ages, diagonal, ratio, solved
from multidemo.engine.core.migration_rates import Moves


def no_events() -> FloatArray:
    return np.zeros((1, 1, 1, 1))


@dataclass(frozen=True)
class Rates:
    """Events per unit of exposure, (..., age, region).

    Together they make the papers' M: minus migration off the diagonal, and on it every exit
    less immigration.
    """

    mortality: FloatArray
    migration: Moves
    emigration: FloatArray = field(default_factory=no_events)
    immigration: FloatArray = field(default_factory=no_events)

    @cached_property
    def losses(self) -> FloatArray:
        """The row sums of M: what leaves the system."""
        return self.mortality + self.emigration - self.immigration

    @cached_property
    def exits(self) -> FloatArray:
        """The diagonal of M."""
        return self.losses + self.migration.out

    def drain(self, exposure: FloatArray) -> FloatArray:
        """Row vectors times M: each region's net loss."""
        return exposure * self.exits - self.migration.apply(exposure)

    def drain_value(self, values: FloatArray) -> FloatArray:
        """M times column vectors."""
        return values * self.exits - self.migration.apply_transpose(values)

    def matrices(self, scale: FloatArray | float = 1.0, shift: float = 0.0) -> FloatArray:
        """shift × I + scale × M, where `scale` is a number or (age, 1)."""
        on_diagonal = shift + scale * self.exits
        matrices = np.empty((*on_diagonal.shape, on_diagonal.shape[-1]))
        np.multiply(self.migration.matrices(), -np.asarray(scale)[..., None], out=matrices)
        diagonal(matrices)[...] = on_diagonal
        return matrices

    def map(
        self, by_region: Callable[[FloatArray], FloatArray], by_pair: Callable[[Moves], Moves]
    ) -> Rates:
        return Rates(
            by_region(self.mortality),
            by_pair(self.migration),
            by_region(self.emigration),
            by_region(self.immigration),
        )

    def at(self, ages: AgeIndex) -> Rates:
        return self.map(lambda rates: at_ages(rates, ages), lambda moves: moves.at(ages))

    def scaled(self, factor: FloatArray) -> Rates:
        return self.map(lambda rates: rates * factor, lambda moves: moves.scaled(factor))

    def closed(self) -> Rates:
        """Without external migration."""
        return Rates(self.mortality, self.migration)

    def without_migration(self) -> Rates:
        none = Moves.none(self.migration.pairs.size)
        return Rates(self.mortality, none, self.emigration, self.immigration)


def rate_of(probability: FloatArray, years: FloatArray | float, *, exponential: bool) -> FloatArray:
    """The rate that gives this probability of one exit within `years`.

    A certain exit has no exponential rate, and takes the linear one.
    """
    linear = 2 * probability / (2 - probability) / years
    if not exponential:
        return linear
    certain = probability >= 1
    return np.where(certain, linear, -np.log1p(-np.where(certain, 0, probability)) / years)


def probability_of(rate: FloatArray, years: FloatArray | float, *, exponential: bool) -> FloatArray:
    """The inverse of `rate_of`; exponential too where the linear form would pass 1."""
    hazard = rate * years
    return np.where(
        exponential | (np.abs(hazard) > 2 + 1e-12),
        -np.expm1(-hazard),
        np.minimum(ratio(hazard, 1 + hazard / 2), 1),
    )


def transition_matrices(dying: FloatArray, moving: Moves) -> FloatArray:
    """P, from the probabilities of dying and of moving given survival."""
    conditional = Rates(no_events(), moving).matrices(-1.0, 1.0)
    return np.maximum(conditional, 0) * (1 - dying)[..., None]


def implied_rates(
    probabilities: FloatArray, years: FloatArray, *, exponential: bool
) -> tuple[Rates, float]:
    """The rates behind P over `years`, (age, 1): M = 2/h (I + P)⁻¹ (I − P), or −log(P) / h.

    Not every P comes from rates: one that goes from A to B and B to C but never from A to C
    implies a negative rate. Those are set to zero, and the largest is returned beside the rates.
    """
    identity = np.eye(probabilities.shape[-1])
    drain = 2 * solved(identity + probabilities, identity - probabilities)
    if exponential:
        from scipy.linalg import logm

        for index in np.ndindex(probabilities.shape[:-2]):
            roots = np.linalg.eigvals(probabilities[index])
            if (roots.real > 1e-9).all():
                drain[index] = -np.real(logm(probabilities[index]))
    drain /= years[..., None]
    mortality, migration = drain.sum(-1), -drain
    diagonal(migration)[...] = 0
    negative = -min(mortality.min(), migration.min(), 0.0)
    return Rates(np.maximum(mortality, 0), Moves.dense(np.maximum(migration, 0))), float(negative)
