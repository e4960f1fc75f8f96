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

from multidemo.engine.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    at_ages,
    diagonal,
    inverted,
    one_age,
    times,
    transposed,
)
from multidemo.engine.rates import Rates

_PRECISION = 4e-15
_MOST_SWEEPS = 100_000


@dataclass(frozen=True)
class Passage(ABC):
    """`span` is in years, (age, 1). An `iterative` passage forms no matrix."""

    rates: Rates
    span: FloatArray
    iterative: bool = False

    @abstractmethod
    def carry(self, people: FloatArray) -> FloatArray:
        """Those who enter, times survivorship."""

    @abstractmethod
    def pull(self, values: FloatArray) -> FloatArray:
        """Survivorship times the value of a person at the end: the value at the start."""

    @abstractmethod
    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        """Person-years by region, given those who enter and `carry` of them."""

    def at(self, age: int) -> Passage:
        """The passage of one age group, kept so that its matrices are formed only once."""
        if age not in self._by_age:
            self._by_age[age] = self._sliced(one_age(age))
        return self._by_age[age]

    def survivorship(self) -> FloatArray:
        """The matrix of a passage of one age group, (..., origin, destination)."""
        return self.carry(np.eye(self.rates.migration.pairs.size))

    @cached_property
    def _by_age(self) -> dict[int, Passage]:
        return {}

    def _sliced(self, ages: slice) -> Self:
        part = replace(self, rates=self.rates.at(ages), span=at_ages(self.span, ages))
        if "_matrices" in vars(self):
            vars(part)["_matrices"] = at_ages(vars(self)["_matrices"], ages, -3)
        return part


class Forward(Passage):
    """I − tM: events happen to those who enter. With t = 1, the rates are probabilities."""

    def carry(self, people: FloatArray) -> FloatArray:
        return people * self._staying + self.span * self.rates.migration.push(people)

    def pull(self, values: FloatArray) -> FloatArray:
        return values * self._staying + self.span * self.rates.migration.pull(values)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * entering

    @cached_property
    def _staying(self) -> FloatArray:
        return np.maximum(1 - self.span * self.rates.exits, 0)  # only rounding is cut off


class Backward(Passage):
    """W = (I + tM)⁻¹: events happen to those who leave. Iteration is Rees's (1989) method M2."""

    def carry(self, people: FloatArray) -> FloatArray:
        if self.iterative or self.rates.migration.is_empty:
            return self._solve(people, self.rates.migration.push)
        return times(people, self._matrices)

    def pull(self, values: FloatArray) -> FloatArray:
        if self.iterative or self.rates.migration.is_empty:
            return self._solve(values, self.rates.migration.pull)
        return times(values, transposed(self._matrices))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * leaving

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
            if _negligible(term, total):
                break
        return total


class Refilled(Passage):
    """M⁻¹ / 2t: the open group as a stationary population that the group below refills.

    More may leave than enter, so its deaths are not rates times exposure but a residual.
    """

    def carry(self, people: FloatArray) -> FloatArray:
        return times(people, self._matrices)

    def pull(self, values: FloatArray) -> FloatArray:
        return times(values, transposed(self._matrices))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self.span * leaving

    @cached_property
    def _matrices(self) -> FloatArray:
        return _inverses(self.rates.matrices(2 * self.span))


class Exponential(Passage):
    """exp(−tM): the rates act continuously."""

    def carry(self, people: FloatArray) -> FloatArray:
        return self._apply(people, self.rates.drain, lambda matrices: matrices, integral=False)

    def pull(self, values: FloatArray) -> FloatArray:
        return self._apply(values, self.rates.drain_value, transposed, integral=False)

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._apply(entering, self.rates.drain, lambda matrices: matrices, integral=True)

    @cached_property
    def _matrices(self) -> FloatArray:
        return exponential_and_integral(self.rates, self.span)

    def _apply(
        self,
        vectors: FloatArray,
        drain: Callable[[FloatArray], FloatArray],
        orient: Callable[[FloatArray], FloatArray],
        integral: bool,
    ) -> FloatArray:
        if self.rates.migration.is_empty:
            hazard = self.span * self.rates.exits
            safe = np.where(hazard == 0, 1, hazard)
            lived = self.span * np.where(hazard == 0, 1, -np.expm1(-safe) / safe)
            return vectors * (lived if integral else np.exp(-hazard))
        if not self.iterative:
            return times(vectors, orient(np.split(self._matrices, 2, axis=-1)[integral]))
        # Taylor series, over pieces of the span that are short enough for it to shrink fast.
        pieces = max(
            1,
            int(np.ceil((self.span * (np.abs(self.rates.exits) + self.rates.migration.out)).max())),
        )
        piece, lived = self.span / pieces, np.zeros(1)
        for _ in range(pieces):
            term = years = vectors * piece
            for order in range(2, 60):
                term = drain(term) * (-piece / order)
                years = years + term
                if _negligible(term, years):
                    break
            vectors, lived = vectors - drain(years), lived + years
        return lived if integral else vectors


@dataclass(frozen=True, kw_only=True)
class Patched(Passage):
    """`base`, except that `patch` serves the `ages` of those batch entries that `mask` marks."""

    base: Passage
    patch: Passage
    ages: IntArray
    mask: BoolArray

    def carry(self, people: FloatArray) -> FloatArray:
        return self._joined(lambda passage, part: passage.carry(part(people)))

    def pull(self, values: FloatArray) -> FloatArray:
        return self._joined(lambda passage, part: passage.pull(part(values)))

    def exposure(self, entering: FloatArray, leaving: FloatArray) -> FloatArray:
        return self._joined(lambda passage, part: passage.exposure(part(entering), part(leaving)))

    def _joined(
        self, run: Callable[[Passage, Callable[[FloatArray], FloatArray]], FloatArray]
    ) -> FloatArray:
        ages = self.ages if len(self.span) > 1 else slice(None)
        whole = run(self.base, lambda array: array)
        patched = run(self.patch, lambda array: array[..., ages, :])
        whole[..., ages, :] = np.where(self.mask[..., None], patched, whole[..., ages, :])
        return whole

    def _sliced(self, ages: slice) -> Passage:  # type: ignore[override]
        age = range(len(self.span))[ages][0]
        if age not in self.ages:
            return self.base.at(age)
        place = int(np.flatnonzero(self.ages == age)[0])
        mask = self.mask[..., place, None]
        if mask.all():
            return self.patch.at(place)
        return Patched(
            self.rates.at(ages), self.span[ages],
            base=self.base.at(age), patch=self.patch.at(place), ages=self.ages[:1] * 0, mask=mask,
        )  # fmt: skip


def too_steep(rates: Rates, half: FloatArray) -> BoolArray:
    """Where, by (..., age), the linear form would make a population negative or explode it."""
    return np.asarray(((half * rates.exits > 1 + 1e-12) | (half * rates.losses < -0.5)).any(-1))


def half_steps(
    rates: Rates, half: FloatArray, exponential: bool, iterative: bool
) -> tuple[Passage, Passage]:
    """The passages through the half step that starts in each group, and the one that ends in it."""
    if exponential:
        passage = Exponential(rates, half, iterative)
        return passage, passage
    steep = too_steep(rates, half)
    if not steep.any():
        return Forward(rates, half), Backward(rates, half, iterative)
    ages = np.flatnonzero(steep.reshape(-1, steep.shape[-1]).any(0))
    gentle = rates.scaled((~steep[..., None]).astype(np.float64))
    patch = Exponential(rates.at(ages), half[ages], iterative)
    first, second = (
        Patched(rates, half, base=base, patch=patch, ages=ages, mask=steep[..., ages])
        for base in (Forward(gentle, half), Backward(gentle, half, iterative))
    )
    return first, second


def with_refilled_open_group(second: Passage) -> Passage:
    last = np.array([len(second.span) - 1])
    patch = Refilled(second.rates.at(last), second.span[last])
    return Patched(
        second.rates, second.span, base=second, patch=patch, ages=last, mask=np.ones(1, bool)
    )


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


def _inverses(matrices: FloatArray) -> FloatArray:
    """Invert in place, an age at a time. The true inverses have no negative entry."""
    if matrices.size < 1 << 20:
        return np.maximum(inverted(matrices), 0)
    for index in np.ndindex(matrices.shape[:-2]):
        np.maximum(np.linalg.inv(matrices[index]), 0, out=matrices[index])
    return matrices


def _negligible(term: FloatArray, total: FloatArray) -> bool:
    return bool((np.abs(term).sum(-1) <= _PRECISION * np.abs(total).sum(-1)).all())
