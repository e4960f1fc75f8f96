"""The Rogers–Castro curve, or model migration schedule, and its relatives for births and deaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import PARAMETER
from multidemo.engine.model_schedules.terms import Term

# The published parameters of the standard migration schedule.
STANDARD = {
    "a1": 0.02,
    "alpha1": 0.1,
    "a2": 0.06,
    "alpha2": 0.1,
    "mu2": 20.0,
    "lambda2": 0.4,
    "c": 0.003,
}
_MOST_SKEW = 150  # α / λ of a peak. Far beyond this, the peak's a does not fit in a float.


@dataclass(frozen=True)
class ModelSchedule:
    """The Rogers–Castro curve (Rogers-Castro multiexponential model), with some of its `terms`.

    At the exact age x, the rate is

        m(x) = a1 exp(−α1 x)                                childhood
             + a2 exp(−α2 (x − μ2) − exp(−λ2 (x − μ2)))     labour-force peak
             + a3 exp(−α3 (x − μ3) − exp(−λ3 (x − μ3)))     retirement peak
             + a4 exp(λ4 x)                                 late rise
             + a5 exp(−α5 (x − μ5) − exp(−λ5 (x − μ5)))     student peak
             + c                                            constant

    The 7-parameter model has childhood, the labour-force peak and the constant. The late rise
    makes 9, the retirement peak 11, and both 13. Fertility is one peak. Mortality is childhood,
    one peak and the late rise.

    Ages and μ are in years, α and λ are per year, and the rates, a and c are per person-year.
    Rates are (schedule, age). `parameters` are (schedule, parameter), term after term. They are
    the working parameters that `terms.py` describes, and `to_published` gives those above.

    Rogers and Castro (1981), eq. 1. Rees (1989), Table 6, has the late rise and the models of
    fertility and mortality. The student peak extends theirs.
    """

    terms: tuple[Term, ...]

    @cached_property
    def columns(self) -> dict[Term, slice]:
        """Where each term's parameters are, among those of the whole model."""
        ends = np.cumsum([len(term.names) for term in self.terms])
        return {
            term: slice(end - len(term.names), end)
            for term, end in zip(self.terms, ends.tolist(), strict=True)
        }

    @property
    def names(self) -> list[str]:
        """The names of the published parameters."""
        return [name for term in self.terms for name in term.names]

    @property
    def bounds(self) -> FloatArray:
        """The lower and the upper bounds of the working parameters, (2, parameter)."""
        return np.hstack([term.bounds for term in self.terms])

    def bounds_of_each(self, schedule_count: int) -> FloatArray:
        """A copy of the `bounds` for each schedule, (2, schedule, parameter)."""
        return np.tile(self.bounds[:, None], (1, schedule_count, 1))

    def publishable_bounds(self, parameters: FloatArray) -> FloatArray:
        """Bounds, (2, schedule, parameter), within which each peak has an a that a float can hold.

        A symmetric peak is the limit of ever larger α / λ, so a fit may run far in that direction.
        Where it has, α is bounded above and λ below. At those bounds, αλ is as in `parameters`, so
        that the peak keeps its width.
        """
        lower, upper = bounds = self.bounds_of_each(len(parameters))
        for term, columns in self.columns.items():
            if term.shape == "peak":
                descent, ascent = columns.stop - 2, columns.stop - 1
                excess = (parameters[:, descent] - parameters[:, ascent] - np.log(_MOST_SKEW)) / 2
                too_far = excess > 0
                upper[too_far, descent] = (parameters[:, descent] - excess)[too_far]
                lower[too_far, ascent] = (parameters[:, ascent] + excess)[too_far]
        return bounds

    def rates_at(
        self, parameters: FloatArray, ages: FloatArray, derivatives: FloatArray | None = None
    ) -> FloatArray:
        """m(x) at exact ages, which are (age,) or (schedule, age).

        If an array of `derivatives`, (schedule, parameter, age), is given, it is filled in too.
        """
        terms = (
            term.rates_at(
                parameters[:, at], ages, None if derivatives is None else derivatives[:, at]
            )
            for term, at in self.columns.items()
        )
        return sum(terms, np.zeros(1))

    def means(self, parameters: FloatArray, groups: AgeIntervals) -> FloatArray:
        """The mean of m(x) over each age group, (schedule, age group)."""
        ages, weights = groups.quadrature
        rates = self.rates_at(parameters, ages)
        return rates if weights is None else rates @ weights

    def means_and_derivatives(
        self, parameters: FloatArray, groups: AgeIntervals
    ) -> tuple[FloatArray, FloatArray]:
        """The `means`, and their derivatives, (schedule, parameter, age group)."""
        ages, weights = groups.quadrature
        derivatives = np.empty((*parameters.shape, len(ages)))
        rates = self.rates_at(parameters, ages, derivatives)
        if weights is None:
            return rates, derivatives
        by_group = derivatives.reshape(-1, len(ages)) @ weights
        return rates @ weights, by_group.reshape(*parameters.shape, len(groups.starts))

    def to_published(self, parameters: FloatArray) -> FloatArray:
        """The published parameters, in the order of `names`."""
        terms = [term.to_published(parameters[:, at]) for term, at in self.columns.items()]
        return np.concatenate(terms, PARAMETER)

    def from_published(self, published: Mapping[str, FloatArray]) -> FloatArray:
        """The working parameters, from a vector of each published one by its name."""
        terms = [
            term.from_published(np.stack([published[name] for name in term.names], PARAMETER))
            for term in self.terms
        ]
        return np.concatenate(terms, PARAMETER)

    def scaled(self, parameters: FloatArray, factors: FloatArray) -> FloatArray:
        """The parameters of the same curves, each multiplied by its factor."""
        heights = [columns.start for columns in self.columns.values()]
        scaled = parameters.copy()
        scaled[:, heights] *= factors[:, None]
        return scaled

    def from_nested(
        self, nested: ModelSchedule, parameters: FloatArray, otherwise: FloatArray | None = None
    ) -> FloatArray:
        """This model's parameters, from those of a `nested` one that has only some of its terms.

        The other terms take their parameters from `otherwise`. By default they have no height, so
        the curves are the same.
        """
        if otherwise is None:
            lower, upper = self.bounds
            middle = np.where(np.isfinite(upper), (lower + upper) / 2, 0)
            result = np.tile(middle, (len(parameters), 1))
        else:
            result = otherwise.copy()
        for term, columns in nested.columns.items():
            result[:, self.columns[term]] = parameters[:, columns]
        return result
