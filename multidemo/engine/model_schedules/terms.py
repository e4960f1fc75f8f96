"""The terms that a model schedule is the sum of. `rogers_castro.py` gives the whole formula.

A term has two sets of parameters. The published ones are those of the papers, such as a, α, μ and
λ. The working ones can be read off a plot, such as a peak's height and age. They are far less
correlated with each other, so a fit converges faster. For the four shapes of term, they are:

    shape      formula                              working parameters
    constant   c                                    c
    decline    a exp(−αx)                           a, ln α
    rise       a exp(λx)                            the height at age 80, ln λ
    peak       a exp(−α(x − μ) − exp(−λ(x − μ)))    its height, its age, ln α, ln λ

A peak is at the age μ + ln(λ/α) / λ, and its height is a (α/λ)^(α/λ) exp(−α/λ).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.model_schedules.axis import PARAMETER, SCHEDULE_AGE

Range = tuple[float, float]

_RISE_AGE = 80.0  # the age at which the height of a rise is given


@dataclass(frozen=True)
class Term:
    """One term of a model schedule, with the `names` of its published parameters.

    A fit keeps α and λ within the `slope_bounds`, and the age of a peak within the `age_bounds`.
    Parameters are (schedule, parameter). They are the working ones unless they are called
    published.
    """

    shape: Literal["decline", "peak", "rise", "constant"]
    names: tuple[str, ...]
    slope_bounds: tuple[Range, ...] = ()
    age_bounds: Range | None = None

    @property
    def bounds(self) -> FloatArray:
        """The lower and the upper bounds of the working parameters, (2, parameter)."""
        age = [self.age_bounds] if self.age_bounds else []
        rows = [(0, np.inf), *age, *np.log(self.slope_bounds).reshape(-1, 2)]
        return np.array(rows, np.float64).T

    def rates_at(
        self, parameters: FloatArray, ages: FloatArray, derivatives: FloatArray | None = None
    ) -> FloatArray:
        """The term at exact ages, (schedule, age).

        If an array of `derivatives`, (schedule, parameter, age), is given, it is filled in too.
        """
        height, *others = parameters.T[..., None]
        log_derivatives = []  # of the term, with respect to each of the `others`
        match self.shape:
            case "constant":
                unit_curve = np.ones((len(parameters), ages.shape[SCHEDULE_AGE]))
            case "decline" | "rise":
                years = -ages if self.shape == "decline" else ages - _RISE_AGE
                exponent = np.exp(others[0]) * years
                unit_curve, log_derivatives = np.exp(exponent), [exponent]
            case "peak":
                past_peak, descent, ascent = ages - others[0], np.exp(others[1]), np.exp(others[2])
                climb = np.expm1(np.minimum(-ascent * past_peak, 60))
                exponent = -descent * past_peak - descent / ascent * climb
                unit_curve = np.exp(np.maximum(exponent, -200))
                if derivatives is not None:
                    by_ascent = descent * (climb / ascent + past_peak * (climb + 1))
                    log_derivatives = [-descent * climb, exponent, by_ascent]
        rates = height * unit_curve
        if derivatives is not None:
            derivatives[:, 0] = unit_curve
            for position, log_derivative in enumerate(log_derivatives, 1):
                np.multiply(rates, log_derivative, out=derivatives[:, position])
        return np.asarray(rates)

    def to_published(self, parameters: FloatArray) -> FloatArray:
        """The published parameters, in the order of `names`."""
        height, *others = parameters.T
        if self.shape != "peak":
            slopes = [np.exp(each) for each in others]
            a = height * np.exp(-slopes[0] * _RISE_AGE) if self.shape == "rise" else height
            return np.stack([a, *slopes], PARAMETER)
        descent, ascent = np.exp(others[1:])
        skew = descent / ascent
        a, mu = height * np.exp(skew * (1 - np.log(skew))), others[0] + np.log(skew) / ascent
        return np.stack([a, descent, mu, ascent], PARAMETER)

    def from_published(self, published: FloatArray) -> FloatArray:
        """The working parameters. Where a is 0, the other published ones are taken as 1."""
        absent = published[:, :1] == 0
        a, *others = np.where(absent, np.arange(len(self.names)) > 0, published).T
        if self.shape != "peak":
            logs = [np.log(np.maximum(each, 1e-300)) for each in others]
            height = a * np.exp(others[0] * _RISE_AGE) if self.shape == "rise" else a
            return np.stack([height, *logs], PARAMETER)
        descent, mu, ascent = others
        skew = descent / ascent
        height, age = a * np.exp(skew * (np.log(skew) - 1)), mu - np.log(skew) / ascent
        return np.stack([height, age, np.log(descent), np.log(ascent)], PARAMETER)


def _peak(number: int, *, age: Range, descent: Range, ascent: Range) -> Term:
    names = tuple(f"{name}{number}" for name in ("a", "alpha", "mu", "lambda"))
    return Term("peak", names, (descent, ascent), age)


CHILDHOOD = Term("decline", ("a1", "alpha1"), ((0.003, 5),))
LABOUR = _peak(2, age=(10, 50), descent=(0.005, 2), ascent=(0.03, 5))
RETIREMENT = _peak(3, age=(50, 85), descent=(0.02, 2), ascent=(0.03, 3))
LATE = Term("rise", ("a4", "lambda4"), ((0.005, 0.5),))
STUDENT = _peak(5, age=(15, 23), descent=(0.25, 5), ascent=(0.4, 8))
CONSTANT = Term("constant", ("c",))
TERMS = (CHILDHOOD, LABOUR, RETIREMENT, LATE, STUDENT, CONSTANT)

# The one term of a fertility schedule. It differs from the labour-force peak only in its bounds.
MOTHERHOOD = _peak(2, age=(12, 50), descent=(0.02, 20), ascent=(0.01, 5))
