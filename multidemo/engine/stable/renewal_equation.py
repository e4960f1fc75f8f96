"""The renewal of one generation of women by the next (Rogers and Willekens 1976).

The unknowns are the infants of each region, so the problem is regions × regions where the growth
matrix is (regions × ages)².
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    IntArray,
    Numbers,
    at_ages,
    one_age,
    total_population,
)
from multidemo.engine.projection.step import Step, children, children_value
from multidemo.engine.stable.dominant_eigenvalue import (
    DominantRoot,
    communicating,
    renewal_root,
    spectral_radius,
)
from multidemo.engine.stable.population import (
    StablePopulation,
    reproductive_values,
    stable_people,
    women_only,
)

MATRIX_FREE_FROM = 200


class RenewalEquation:
    """Ψ(λ) = Σ λ^−(a+1) A(a) B(a), over the infants of each birthplace and region.

    Where the open group bears children its members are states too, which keeps Ψ a polynomial
    in 1/λ. A large sparse system is solved by Arnoldi's method, with Ψ never formed.
    """

    def __init__(self, step: Step, birthplaces: int) -> None:
        self.whole = step
        self.step = step = women_only(step)
        self.shape = (birthplaces, step.vital_rates.rates.migration.pairs.size)
        by_age = (np.moveaxis(each, -3, 0).reshape(each.shape[-3], -1) for each in step.fertility)
        bearing = sum(each.any(1) for each in by_age) * np.ones(step.ages)
        self.last_age = int(np.flatnonzero(bearing).max(initial=0))
        self.open_bears = self.last_age == step.ages - 1
        self.size = int(np.prod(self.shape)) * (1 + self.open_bears)

    @cached_property
    def matrix_free(self) -> bool:
        moves = self.step.vital_rates.rates.migration
        if self.size < MATRIX_FREE_FROM or self.open_bears or moves.is_empty:
            return False
        if not (moves.is_sparse or self.step.by_birthplace):
            return False
        young = moves.at(slice(self.last_age + 1)).values
        linked = moves.with_values(young.sum(tuple(range(young.ndim - 2)))).matrices() > 0
        return len(communicating(linked)) == 1

    @property
    def takes_batches(self) -> bool:
        """Whether a step like this one may have leading axes."""
        return not (self.matrix_free or self.open_bears)

    @cached_property
    def root(self) -> DominantRoot:
        return self._arnoldi_root() if self.matrix_free else renewal_root(*self._coefficients)

    @cached_property
    def net_reproduction(self) -> Numbers:
        """The dominant root of R."""
        if self.matrix_free:
            return self._undiscounted[0]
        renewal = self._coefficients[1].sum(0)
        if self.open_bears:
            (direct, aging), (bearing, staying) = (
                np.split(rows, 2, 1) for rows in np.split(renewal, 2)
            )
            renewal = direct + aging @ np.linalg.solve(np.eye(len(staying)) - staying, bearing)
        return spectral_radius(np.maximum(renewal, 0))

    def stable(self) -> StablePopulation:
        """The stable population, where the root is simple."""
        root = self.root
        assert root.shares is not None
        assert root.values is not None
        multiplier = root.multiplier
        if np.ndim(multiplier):
            multiplier = multiplier[..., None, None, None, None]
        people = stable_people(self.whole, self._infants_of(root.shares), multiplier)
        values = np.zeros_like(people)
        birth = self.step.infant_values(self._infants_of(root.values))
        values[..., :1, :, :, :] = reproductive_values(self.step, birth, multiplier)
        girls, worth = (each[..., :1, :, :1, :] for each in (people, values))
        return StablePopulation(
            multiplier, people, values * (total_population(girls) / total_population(girls * worth))
        )

    def regions_of(self, states: IntArray) -> IntArray:
        return np.unique(states % self.shape[1])

    @cached_property
    def _coefficients(self) -> tuple[IntArray, FloatArray]:
        lags, coefficients = zip(*self._offspring(np.eye(self.size)), strict=True)
        return np.array(lags), np.stack(np.broadcast_arrays(*coefficients))

    def _offspring(self, rows: FloatArray) -> Iterator[tuple[int, FloatArray]]:
        """For rows of states, each lag and the states that they produce after that many steps."""
        step, last = self.step, self.step.ages - 1
        people, *old = (self._as_people(part) for part in np.split(rows, 1 + self.open_bears, -1))
        pending = np.zeros_like(people)
        closed_ages = self.last_age + 1 - self.open_bears
        for age in range(closed_ages):
            at_start, at_end = self._births(age, people)
            if (born := at_end + pending).any():
                yield age, self._as_rows(step.infants(born))
            pending = at_start
            if age < self.last_age:
                people = step.survive(age, people)
        yield closed_ages, self._as_rows(step.infants(pending), people if old else None)
        if old:
            at_start, at_end = self._births(last, old[0])
            yield 0, self._as_rows(step.infants(at_end))
            yield 1, self._as_rows(step.infants(at_start), step.survive(last, old[0]))

    def _births(self, age: int, people: FloatArray) -> tuple[FloatArray, FloatArray]:
        at_start, at_end = (at_ages(each, one_age(age), -3) for each in self.step.fertility)
        first = children(people, at_start)
        return first, children(people, at_end) if self.step.vital_rates.by_cohort else first

    def _infants_of(self, states: FloatArray) -> FloatArray:
        infants = states[..., : int(np.prod(self.shape))]
        return infants.reshape(*states.shape[:-1], 1, self.shape[0], 1, self.shape[1])

    def _as_people(self, rows: FloatArray) -> FloatArray:
        return rows.reshape(len(rows), *self.shape).swapaxes(0, 1)[None]

    def _as_rows(self, infants: FloatArray, old: FloatArray | None = None) -> FloatArray:
        parts = [infants, *[np.zeros_like(infants) if old is None else old] * self.open_bears]
        rows = [
            part.swapaxes(-3, -2).reshape(*part.shape[:-4], part.shape[-2], -1) for part in parts
        ]
        return np.concatenate(rows, -1) if self.open_bears else rows[0]

    def _forward(self, growth: float) -> Callable[[FloatArray], FloatArray]:
        def renew(states: FloatArray) -> FloatArray:
            lagged = self._offspring(states.reshape(1, -1))
            return sum((np.exp(-growth * lag) * rows[0] for lag, rows in lagged), np.zeros(1))

        return renew

    def _backward(self, growth: float) -> Callable[[FloatArray], FloatArray]:
        def renew(values: FloatArray) -> FloatArray:
            birth = self.step.infant_values(self._infants_of(values))
            worth = reproductive_values(self.step, birth, np.exp(growth), self.last_age)
            return (
                worth[..., 0, :] + children_value(birth, self.step.fertility[1])[..., 0, :]
            ).ravel()

        return renew

    @cached_property
    def _undiscounted(self) -> tuple[float, FloatArray]:
        return _arnoldi(self._forward(0.0), np.ones(self.size))

    def _arnoldi_root(self) -> DominantRoot:
        """The secant method on the log of Ψ's root against log λ, which is almost a line."""
        root, shares = self._undiscounted
        by_lag = {lag: rows.sum() for lag, rows in self._offspring(shares[None])}
        slope = -float(np.average(list(by_lag), weights=list(by_lag.values())))
        growth, miss = 0.0, float(np.log(root))
        for _ in range(50):
            if abs(miss) < 1e-13:
                break
            change = -miss / slope
            growth += change
            root, shares = _arnoldi(self._forward(growth), shares)
            slope = (np.log(root) - miss) / change if abs(miss) > 1e-10 else slope
            miss = float(np.log(root))
        values = _arnoldi(self._backward(growth), np.ones(self.size))[1]
        multiplier = float(np.exp(growth))
        return DominantRoot(multiplier, shares, values, [np.arange(self.size)], [multiplier])


def _arnoldi(
    apply: Callable[[FloatArray], FloatArray], start: FloatArray
) -> tuple[float, FloatArray]:
    from scipy.sparse.linalg import LinearOperator, eigs

    operator = LinearOperator((len(start), len(start)), matvec=apply, dtype=np.float64)
    roots, vectors = eigs(operator, k=1, which="LR", v0=start, tol=1e-14, ncv=min(30, len(start)))
    vector = np.abs(vectors[:, 0])
    return float(roots[0].real), vector / vector.sum()
