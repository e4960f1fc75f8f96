"""Model age profiles (Rogers and Castro 1981; Rees 1989, Table 6): sums of a few kinds of term.

A term is held by numbers that can be read off a plot, such as a peak's height and age. Those are
far less entangled than the papers' a and μ, so fits converge faster. `published` converts.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio

_OLD = 80.0  # the age at which a late rise's height is given
_MOST_SKEW = 150  # alpha / lambda. Much beyond it, a peak's a is too small for a float


@dataclass(frozen=True)
class Term:
    """Held as: height, then for a `peak` its age, then the logs of its slopes.

    `ages` bounds the peak's age, and `slopes` has the bounds of each slope.
    """

    shape: Literal["decline", "peak", "rise", "constant"]
    names: tuple[str, ...]
    slopes: tuple[tuple[float, float], ...] = ()
    ages: tuple[float, float] | None = None

    @property
    def bounds(self) -> FloatArray:
        rows = [
            (0, np.inf),
            *([self.ages] if self.ages else []),
            *np.log(self.slopes).reshape(-1, 2),
        ]
        return np.array(rows, np.float64).T

    def curve(
        self, held: FloatArray, ages: FloatArray, slopes: FloatArray | None = None
    ) -> FloatArray:
        """Rates, (schedule, age). `slopes`, (schedule, parameter, age), receives
        the derivatives.
        """
        height, *rest = held.T[..., None]
        match self.shape:
            case "constant":
                unit, changes = np.ones((len(held), ages.shape[-1])), []
            case "decline" | "rise":
                exponent = np.exp(rest[0]) * (-ages if self.shape == "decline" else ages - _OLD)
                unit, changes = np.exp(exponent), [exponent]
            case "peak":
                down, up, past = np.exp(rest[1]), np.exp(rest[2]), ages - rest[0]
                climb = np.expm1(np.minimum(-up * past, 60))
                exponent = -down * past - down / up * climb
                unit = np.exp(np.maximum(exponent, -200))
                changes = (
                    []
                    if slopes is None
                    else [-down * climb, exponent, down * (climb / up + past * (climb + 1))]
                )
        rates = height * unit
        if slopes is not None:
            slopes[:, 0] = unit
            for position, change in enumerate(changes, 1):
                np.multiply(rates, change, out=slopes[:, position])
        return np.asarray(rates)

    def published(self, held: FloatArray) -> FloatArray:
        """The parameters in the order of `names`."""
        height, *rest = held.T
        if self.shape != "peak":
            slopes = [np.exp(each) for each in rest]
            return np.stack(
                [height * (np.exp(-slopes[0] * _OLD) if self.shape == "rise" else 1), *slopes], 1
            )
        down, up = np.exp(rest[1:])
        skew = down / up
        return np.stack(
            [height * np.exp(skew * (1 - np.log(skew))), down, rest[0] + np.log(skew) / up, up], 1
        )

    def held(self, published: FloatArray) -> FloatArray:
        """The inverse of `published`. A term with no height may have any other values."""
        height, *rest = np.where(
            published[:, :1] == 0, np.arange(published.shape[1]) > 0, published
        ).T
        if self.shape != "peak":
            logs = [np.log(np.maximum(each, 1e-300)) for each in rest]
            return np.stack(
                [height * (np.exp(rest[0] * _OLD) if self.shape == "rise" else 1), *logs], 1
            )
        down, middle, up = rest
        skew = down / up
        return np.stack(
            [
                height * np.exp(skew * (np.log(skew) - 1)),
                middle - np.log(skew) / up,
                np.log(down),
                np.log(up),
            ],
            1,
        )


def _peak(
    number: int, ages: tuple[float, float], down: tuple[float, float], up: tuple[float, float]
) -> Term:
    return Term(
        "peak",
        tuple(f"{name}{number}" for name in ("a", "alpha", "mu", "lambda")),
        (down, up),
        ages,
    )


CHILDHOOD = Term("decline", ("a1", "alpha1"), ((0.003, 5),))
LABOUR = _peak(2, (10, 50), (0.005, 2), (0.03, 5))
RETIREMENT = _peak(3, (50, 85), (0.02, 2), (0.03, 3))
LATE = Term("rise", ("a4", "lambda4"), ((0.005, 0.5),))
STUDENT = _peak(5, (15, 23), (0.25, 5), (0.4, 8))
CONSTANT = Term("constant", ("c",))
MOTHERHOOD = _peak(2, (12, 50), (0.02, 20), (0.01, 5))
TERMS = (CHILDHOOD, LABOUR, RETIREMENT, LATE, STUDENT, CONSTANT)
STANDARD = {
    "a1": 0.02,
    "alpha1": 0.1,
    "a2": 0.06,
    "alpha2": 0.1,
    "mu2": 20.0,
    "lambda2": 0.4,
    "c": 0.003,
}


@dataclass(frozen=True)
class AgeIntervals:
    """Age groups, with the nodes and weights that give a curve's mean over each."""

    starts: FloatArray
    widths: FloatArray
    order: int = 3

    @cached_property
    def rule(self) -> tuple[FloatArray, FloatArray | None]:
        """The nodes, and (node, group) weights; None where each group is its one node."""
        years = np.maximum(self.widths.round(), 1).astype(np.int64)
        group = np.arange(len(years)).repeat(years)
        year = self.starts[group] + np.arange(len(group)) - (years.cumsum() - years)[group]
        nodes, weights = np.polynomial.legendre.leggauss(self.order)
        means = np.kron(np.eye(len(years))[group] / years, weights[:, None] / 2).astype(np.float64)
        return np.add.outer(year, (nodes + 1) / 2).ravel(), None if len(means) == len(
            years
        ) else means

    @property
    def middles(self) -> FloatArray:
        return self.starts + self.widths / 2


@dataclass(frozen=True)
class Profile:
    """A sum of terms. Its parameters are (schedule, parameter), the terms' side by side."""

    terms: tuple[Term, ...]

    @cached_property
    def places(self) -> dict[Term, slice]:
        ends = np.cumsum([len(term.names) for term in self.terms])
        return {
            term: slice(end - len(term.names), end)
            for term, end in zip(self.terms, ends.tolist(), strict=True)
        }

    @property
    def names(self) -> list[str]:
        return [name for term in self.terms for name in term.names]

    @property
    def heights(self) -> list[int]:
        return [place.start for place in self.places.values()]

    @property
    def bounds(self) -> FloatArray:
        return np.concatenate([term.bounds for term in self.terms], 1)

    def publishable(self, held: FloatArray) -> FloatArray:
        """(2, schedule, parameter): bounds within which each peak, as wide as now, has an a.

        A symmetric peak is the limit of ever larger alpha / lambda, so a fit may run towards it.
        """
        bounds = np.repeat(self.bounds[:, None], len(held), 1)
        for down in (at.stop - 2 for term, at in self.places.items() if term.shape == "peak"):
            excess = (held[:, down] - held[:, down + 1] - np.log(_MOST_SKEW)) / 2
            far = excess > 0
            bounds[1, far, down] = (held[:, down] - excess)[far]
            bounds[0, far, down + 1] = (held[:, down + 1] + excess)[far]
        return bounds

    def at(
        self, held: FloatArray, ages: FloatArray, slopes: FloatArray | None = None
    ) -> FloatArray:
        """Rates at exact ages, which may differ by schedule."""
        each = (
            term.curve(held[:, place], ages, None if slopes is None else slopes[:, place])
            for term, place in self.places.items()
        )
        return sum(each, np.zeros(1))

    def means(self, held: FloatArray, groups: AgeIntervals) -> FloatArray:
        nodes, weights = groups.rule
        return self.at(held, nodes) if weights is None else self.at(held, nodes) @ weights

    def with_slopes(self, held: FloatArray, groups: AgeIntervals) -> tuple[FloatArray, FloatArray]:
        nodes, weights = groups.rule
        slopes = np.empty((*held.shape, len(nodes)))
        rates = self.at(held, nodes, slopes)
        if weights is None:
            return rates, slopes
        return rates @ weights, (slopes.reshape(-1, len(nodes)) @ weights).reshape(
            *held.shape, weights.shape[1]
        )

    def published(self, held: FloatArray) -> FloatArray:
        return np.concatenate(
            [term.published(held[:, place]) for term, place in self.places.items()], 1
        )

    def held(self, published: Mapping[str, FloatArray]) -> FloatArray:
        return np.concatenate(
            [
                term.held(np.stack([published[name] for name in term.names], 1))
                for term in self.terms
            ],
            1,
        )

    def scaled(self, held: FloatArray, levels: FloatArray) -> FloatArray:
        scaled = held.copy()
        scaled[:, self.heights] *= levels[:, None]
        return scaled

    def widened(
        self, narrower: Profile, held: FloatArray, otherwise: FloatArray | None = None
    ) -> FloatArray:
        """A narrower profile's parameters as these. Its missing terms have no
        height, unless given.
        """
        wide = (
            np.tile(np.where(np.isfinite(self.bounds[1]), self.bounds.mean(0), 0), (len(held), 1))
            if otherwise is None
            else otherwise.copy()
        )
        for term, place in narrower.places.items():
            wide[:, self.places[term]] = held[:, place]
        return wide


def landmarks(profile: Profile, held: FloatArray) -> dict[str, FloatArray]:
    """The ages and rates that Rogers and Castro describe a schedule by; NaN where it has none."""
    ages = np.arange(0, 100.25, 0.25)
    rises = np.diff(profile.at(held, ages)) > 0
    peaks, troughs = rises[:, :-1] & ~rises[:, 1:], ~rises[:, :-1] & rises[:, 1:]
    rates, inner = profile.at(held, ages[1:-1]), ages[1:-1]

    def turning(found: np.typing.NDArray[np.bool_], sign: float) -> FloatArray:
        """The highest peak or lowest trough among those found, by ever finer parabolas."""
        age = inner[np.where(found, sign * rates, -np.inf).argmax(1)]
        for step in (0.25, 0.05, 0.005):
            before, here, after = profile.at(held, age[:, None] + [-step, 0, step]).T
            age = (
                age + np.clip(ratio(before - after, 2 * (before - 2 * here + after)), -5, 5) * step
            )
        return np.where(found.sum(1) > 0, age, np.nan)

    peak = turning(peaks & (inner < 50), 1)
    low = turning(troughs & (inner < peak[:, None]), -1)
    at_low, at_peak = profile.at(held, np.stack([low, peak], 1)).T
    # A child's rate recurs at its parents' age, on the way down from the peak.
    childhood = np.arange(1.0, 19)
    own = profile.at(held, childhood)
    falling = np.minimum.accumulate(np.where(inner > peak[:, None], rates, at_peak[:, None]), 1)
    after = np.clip((falling[:, None, :] > own[..., None]).sum(-1), 1, len(inner) - 1)
    upper, lower = (np.take_along_axis(falling, at, 1) for at in (after - 1, after))
    matched = (childhood <= low[:, None]) & (upper > own) & (lower <= own)
    parents = inner[after] - 0.25 * ratio(own - lower, upper - lower)
    return {
        "low_point": low,
        "peak": peak,
        "retirement_peak": turning(peaks & (inner >= 50), 1),
        "labour_shift": peak - low,
        "jump": at_peak - at_low,
        "parental_shift": ratio(
            np.where(matched, parents - childhood, 0).sum(1), matched.sum(1), np.nan
        ),
    }
