"""Lotka's equation for several regions, which gives the intrinsic rate of growth."""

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
from multidemo.engine.core.axis import AGE, BIRTHPLACE, DESTINATION, MATRIX_AGE, ORIGIN, SEX
from multidemo.engine.projection.births import children, children_value
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.dominant_eigenvalue import (
    LAG,
    STATE,
    DominantRoot,
    communicating_classes,
    renewal_root,
    spectral_radius,
)
from multidemo.engine.stable.population import (
    StablePopulation,
    reproductive_values,
    stable_people,
    women_only,
)

# The number of states from which a sparse system is solved without forming Ψ.
MATRIX_FREE_FROM = 200


class RenewalEquation:
    """Lotka's equation, also called the characteristic, Euler–Lotka or renewal equation.

        q = q Ψ(λ), where Ψ(λ) = Σ λ^−(a+1) A(a) B(a)

    The sum is over the age groups a = 0, 1, 2 and so on. A(a) is the product of the survivorship
    matrices from the first group to group a, and B(a) is that group's surviving daughters per step;
    see `Step`. The stable multiplier λ makes the dominant eigenvalue of Ψ equal to 1, and
    r = ln λ / h is the intrinsic growth rate per year. The row vector q is the stable first age
    group. This is the discrete form of Rogers and Willekens (1976), eq. 3.2 and 3.3.

    The rows of Ψ are called states, and are the girls of the first age group by birthplace and
    region. So Ψ is much smaller than the growth matrix, which has a row for every age too. If the
    open age group bears children, its women are further states, which keeps the sum finite.

    Ψ is (..., state, state), in daughters per girl. `step_of_both_sexes` is the step as it was
    given. `shape` is the numbers of birthplaces and regions. Nothing is solved until it is needed.
    """

    def __init__(self, step: Step, birthplaces: int) -> None:
        self.step_of_both_sexes = step
        self.shape = (birthplaces, step.vital_rates.rates.migration.pairs.size)

    @cached_property
    def step(self) -> Step:
        """The step of women and their daughters."""
        return women_only(self.step_of_both_sexes)

    @cached_property
    def last_age(self) -> int:
        """The index of the last age group that bears children."""
        fertile = np.zeros(self.step.ages, bool)
        for fertility in self.step.fertility:
            by_age = np.moveaxis(fertility, MATRIX_AGE, 0)
            fertile |= by_age.reshape(len(by_age), -1).any(axis=1)
        return int(np.flatnonzero(fertile).max(initial=0))

    @property
    def open_is_fertile(self) -> bool:
        """Whether the open age group bears children."""
        return self.last_age == self.step.ages - 1

    @cached_property
    def size(self) -> int:
        """The number of states, which is the number of rows of Ψ."""
        infants = int(np.prod(self.shape))
        return 2 * infants if self.open_is_fertile else infants

    @cached_property
    def matrix_free(self) -> bool:
        """Whether the system is large, sparse and connected, and so is solved without forming Ψ."""
        moves = self.step.vital_rates.rates.migration
        if self.size < MATRIX_FREE_FROM or self.open_is_fertile or moves.is_empty:
            return False
        if not (moves.is_sparse or self.step.by_birthplace):
            return False
        young = moves.at(slice(self.last_age + 1)).values
        linked = moves.with_values(young.sum(tuple(range(young.ndim - 2)))).matrices() > 0
        return len(communicating_classes(linked)) == 1

    @property
    def takes_batches(self) -> bool:
        """Whether several systems like this one can be solved at once, along leading axes."""
        return not (self.matrix_free or self.open_is_fertile)

    @cached_property
    def root(self) -> DominantRoot:
        """The stable multiplier λ, and the eigenvectors of Ψ(λ)."""
        return self._arnoldi_root() if self.matrix_free else renewal_root(*self._coefficients)

    @cached_property
    def net_reproduction(self) -> Numbers:
        """The net reproduction rate of the whole system: the dominant eigenvalue of Ψ(1)."""
        if self.matrix_free:
            return self._undiscounted[0]
        renewal = self._coefficients[1].sum(LAG)
        if self.open_is_fertile:
            # Add the daughters that women bear over all their steps in the open age group.
            (direct, ageing), (bearing, staying) = (
                np.split(rows, 2, DESTINATION) for rows in np.split(renewal, 2, ORIGIN)
            )
            renewal = direct + ageing @ np.linalg.solve(np.eye(len(staying)) - staying, bearing)
        return spectral_radius(np.maximum(renewal, 0))

    def stable(self) -> StablePopulation:
        """The stable population and its reproductive values. The `root` must have its vectors."""
        root = self.root
        assert root.shares is not None
        assert root.values is not None
        multiplier = root.multiplier
        if np.ndim(multiplier):
            multiplier = multiplier[..., None, None, None, None]
        people = stable_people(self.step_of_both_sexes, self._infants_of(root.shares), multiplier)
        values = np.zeros_like(people)
        birth = self.step.infant_values(self._infants_of(root.values))
        values[..., :1, :, :, :] = reproductive_values(self.step, birth, multiplier)
        girls, their_values = people[..., :1, :, :1, :], values[..., :1, :, :1, :]
        scale = total_population(girls) / total_population(girls * their_values)
        return StablePopulation(multiplier, people, values * scale)

    def regions_of(self, states: IntArray) -> IntArray:
        """The regions that some states belong to."""
        return np.unique(states % self.shape[1])

    @cached_property
    def _coefficients(self) -> tuple[IntArray, FloatArray]:
        """The lags, and the matrix that multiplies λ^−lag in Ψ for each."""
        lags, coefficients = zip(*self._offspring(np.eye(self.size)), strict=True)
        return np.array(lags), np.stack(np.broadcast_arrays(*coefficients))

    def _offspring(self, rows: FloatArray) -> Iterator[tuple[int, FloatArray]]:
        """For rows of women by state, yield each lag and their descendants after that lag."""
        step, last = self.step, self.step.ages - 1
        parts = np.split(rows, 2 if self.open_is_fertile else 1, STATE)
        people, *oldest = (self._as_people(part) for part in parts)
        # An age group counts towards the births of the step that ends as it is reached, and
        # towards those of the next step. The latter are pending until the next lag.
        pending = np.zeros_like(people)
        closed_ages = last if self.open_is_fertile else self.last_age + 1
        for age in range(closed_ages):
            at_start, at_end = self._births(age, people)
            if (born := at_end + pending).any():
                yield age, self._as_rows(step.infants(born))
            pending = at_start
            if age < self.last_age:
                people = step.survive(age, people)
        yield closed_ages, self._as_rows(step.infants(pending), people if oldest else None)
        if oldest:
            at_start, at_end = self._births(last, oldest[0])
            yield 0, self._as_rows(step.infants(at_end))
            yield 1, self._as_rows(step.infants(at_start), step.survive(last, oldest[0]))

    def _births(self, age: int, people: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The births to one age group in the step that it starts, and in the step that it ends."""
        at_start, at_end = (at_ages(each, one_age(age), MATRIX_AGE) for each in self.step.fertility)
        first = children(people, at_start)
        by_cohort = self.step.vital_rates.is_by_cohort("fertility")
        return first, children(people, at_end) if by_cohort else first

    def _infants_of(self, states: FloatArray) -> FloatArray:
        """The first age group of a vector of states, (..., sex, birthplace, 1, region)."""
        infants = states[..., : int(np.prod(self.shape))]
        return infants.reshape(*states.shape[:STATE], 1, self.shape[0], 1, self.shape[1])

    def _as_people(self, rows: FloatArray) -> FloatArray:
        """Rows of states as a population of one age group, with the rows on the age axis."""
        return rows.reshape(len(rows), *self.shape).swapaxes(BIRTHPLACE, AGE)[None]

    def _as_rows(self, infants: FloatArray, oldest: FloatArray | None = None) -> FloatArray:
        """The inverse of `_as_people`, for the first age group and a fertile open group."""

        def rows(people: FloatArray) -> FloatArray:
            by_row = people.swapaxes(BIRTHPLACE, AGE)
            return by_row.reshape(*people.shape[:SEX], people.shape[AGE], -1)

        if not self.open_is_fertile:
            return rows(infants)
        oldest = np.zeros_like(infants) if oldest is None else oldest
        return np.concatenate([rows(infants), rows(oldest)], STATE)

    def _forward(self, log_multiplier: float) -> Callable[[FloatArray], FloatArray]:
        """A function that multiplies a row vector by Ψ(λ)."""

        def renew(states: FloatArray) -> FloatArray:
            lagged = self._offspring(states.reshape(1, -1))
            return sum(
                (np.exp(-log_multiplier * lag) * rows[0] for lag, rows in lagged), np.zeros(1)
            )

        return renew

    def _backward(self, log_multiplier: float) -> Callable[[FloatArray], FloatArray]:
        """A function that multiplies Ψ(λ) by a column vector."""

        def renew(values: FloatArray) -> FloatArray:
            birth = self.step.infant_values(self._infants_of(values))
            later = reproductive_values(self.step, birth, np.exp(log_multiplier), self.last_age)
            same_step = children_value(birth, self.step.fertility[1])
            return (later[..., 0, :] + same_step[..., 0, :]).ravel()

        return renew

    @cached_property
    def _undiscounted(self) -> tuple[float, FloatArray]:
        """The dominant eigenvalue and row vector of Ψ(1)."""
        return _arnoldi(self._forward(0.0), np.ones(self.size))

    def _arnoldi_root(self) -> DominantRoot:
        """Solve without forming Ψ, by the secant method.

        The log of Ψ's dominant eigenvalue is almost a straight line in log λ, so few steps suffice.
        """
        root, shares = self._undiscounted
        by_lag = {lag: rows.sum() for lag, rows in self._offspring(shares[None])}
        slope = -float(np.average(list(by_lag), weights=list(by_lag.values())))
        log_multiplier, log_root = 0.0, float(np.log(root))
        for _ in range(50):
            if abs(log_root) < 1e-13:
                break
            change = -log_root / slope
            log_multiplier += change
            root, shares = _arnoldi(self._forward(log_multiplier), shares)
            slope = (np.log(root) - log_root) / change if abs(log_root) > 1e-10 else slope
            log_root = float(np.log(root))
        values = _arnoldi(self._backward(log_multiplier), np.ones(self.size))[1]
        multiplier = float(np.exp(log_multiplier))
        return DominantRoot(multiplier, shares, values, [np.arange(self.size)], [multiplier])


def _arnoldi(
    apply: Callable[[FloatArray], FloatArray], start: FloatArray
) -> tuple[float, FloatArray]:
    """The dominant eigenvalue and eigenvector of a linear function, by Arnoldi's method."""
    from scipy.sparse.linalg import LinearOperator, eigs

    operator = LinearOperator((len(start), len(start)), matvec=apply, dtype=np.float64)
    roots, vectors = eigs(operator, k=1, which="LR", v0=start, tol=1e-14, ncv=min(30, len(start)))
    vector = np.abs(vectors[:, 0])
    return float(roots[0].real), vector / vector.sum()
