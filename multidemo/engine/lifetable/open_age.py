"""The death rate of an open age group, extrapolated from the ages below it."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE

_YEARS_FITTED = 20
_STEEPEST = 0.15  # Human death rates rise by about 0.1 a year.
_HIGHEST_RATE = 1.0
_YEARS_AHEAD = np.linspace(0, 100, 401)


def extrapolated_open_rate(rates: FloatArray, widths: FloatArray) -> FloatArray:
    """The open group's death rate m(z) = 1 / e(z), by Kannisto's logistic curve.

        logit μ(x) = a + b (x − z),    e(z) = ∫ exp(−∫ μ) dx

    The line is fitted by least squares to the rates of the last 20 years of age below z, at the
    middles of their groups. Its slope is held between 0 and 0.15. Rates of zero are passed over,
    and the result is 0 if there are no others. Beyond 100 years after z, μ stays as it is there.

    `rates` are those of the closed groups, per person-year, (..., age, region). `widths` is
    (age, 1), in years. The result is (..., 1, region). The curve is the one that the Human
    Mortality Database uses at the oldest ages.
    """
    ends = widths.cumsum(axis=0) - widths.sum()
    is_fitted = (ends > -_YEARS_FITTED) & (rates > 0)
    ages, weights = ends - widths / 2, ratio(is_fitted, is_fitted.sum(AGE, keepdims=True))
    shares = np.clip(rates / _HIGHEST_RATE, 1e-12, 0.95)
    logits = np.log(shares / (1 - shares))

    def mean(values: FloatArray) -> FloatArray:
        return np.asarray((weights * values).sum(AGE, keepdims=True))

    from_middle = ages - mean(ages)
    slope = np.clip(ratio(mean(from_middle * logits), mean(from_middle**2)), 0, _STEEPEST)
    at_z = mean(logits) - slope * mean(ages)

    def force(years: float) -> FloatArray:
        return np.asarray(_HIGHEST_RATE / (1 + np.exp(-at_z - slope * years)))

    alive, lived, piece = np.ones(at_z.shape), np.zeros(at_z.shape), _YEARS_AHEAD[1]
    for years in _YEARS_AHEAD[:-1]:
        rate = force(years + piece / 2)
        dying = -alive * np.expm1(-piece * rate)
        alive, lived = alive - dying, lived + dying / rate
    lived += alive / force(_YEARS_AHEAD[-1])
    return np.where(is_fitted.any(AGE, keepdims=True), 1 / lived, 0)
