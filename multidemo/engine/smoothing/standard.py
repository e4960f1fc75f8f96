"""A smooth age schedule of rates, by Whittaker and Henderson's method with a Poisson likelihood.

The log rates θ maximise Σ (D θ − E exp θ) − λ/2 Σ (Δ²θ)², for events D and exposure E. The weight λ
maximises Laplace's approximation to the marginal likelihood.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_solve_banded, cholesky_banded

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio

AGE = -1
# The weights that are tried, from a straight line down to almost the raw rates.
_WEIGHTS = np.logspace(7, -1, 25)
_SECOND_DIFFERENCE = (1.0, -2.0, 1.0)
# A faint pull towards the crude rate keeps the fit finite when all events are at one end.
_RIDGE = 1e-6
_TOLERANCE = 1e-6
_MOST_STEPS = 60


def floored_exposure(events: FloatArray, exposure: FloatArray) -> FloatArray:
    """The exposure in person-years, with half a year for each event where there is none."""
    return np.where(exposure > 0, exposure, events / 2)


def smoothed_rates(
    events: FloatArray, exposure: FloatArray, ages: ArrayLike, *, free_ends: bool = True
) -> FloatArray:
    """Rates per person-year that are smooth over age. Each series is smoothed on its own.

    `events`, `exposure` and the result are (..., age), and `ages` are the groups' lower bounds.
    With `free_ends`, age 0 and the open group keep their raw rates, if they have events. Without
    it, the rate is 0 before the first age with events and after the last, as suits fertility.
    Age groups that are wider than a year keep their raw rates too, if they have events.
    """
    events, exposure = np.broadcast_arrays(events, exposure)
    shape, bounds = events.shape, np.asarray(ages, np.float64)
    events = events.reshape(-1, len(bounds)).astype(np.float64)
    exposure = floored_exposure(events, exposure.reshape(events.shape))
    seen = events > 0
    if free_ends:
        possible = np.broadcast_to(seen.any(AGE, keepdims=True), seen.shape)
        penalised = possible.copy()
        penalised[:, 0] &= ~seen[:, 0] | (bounds[0] > 0)
        penalised[:, -1] &= ~seen[:, -1]
    else:
        possible = (seen.cumsum(AGE) > 0) & (seen[:, ::-1].cumsum(AGE)[:, ::-1] > 0)
        penalised = possible

    rates = ratio(events, exposure)
    is_grouped = len(bounds) < 3 or np.median(np.diff(bounds)) > 1
    wanted = penalised & ~seen if is_grouped else penalised
    series = wanted.any(AGE) & (len(bounds) >= 3)
    if series.any():
        fitted = _best_fit(events[series], (exposure * possible)[series], penalised[series])
        rates[series] = np.where(wanted[series], fitted, rates[series])
    return rates.reshape(shape)


def _best_fit(events: FloatArray, exposure: FloatArray, penalised: BoolArray) -> FloatArray:
    """The rates under the weight with the greatest marginal likelihood. All are (series, age)."""
    crude = events.sum(AGE, keepdims=True) / exposure.sum(AGE, keepdims=True)
    expected = exposure * crude
    # A second difference is penalised if all of its three ages are.
    differences = penalised[:, :-2] & penalised[:, 1:-1] & penalised[:, 2:]
    log_ratios = np.log((events + 0.5) / (expected + 0.5))
    best, highest = log_ratios, np.full(len(events), -np.inf)
    for weight in _WEIGHTS:
        log_ratios, likelihood = _fit(events, expected, weight * differences, log_ratios)
        likelihood += differences.sum(AGE) * np.log(weight) / 2
        best = np.where((likelihood > highest)[:, None], log_ratios, best)
        highest = np.maximum(likelihood, highest)
    return np.asarray(crude * np.exp(best))


def _fit(
    events: FloatArray, expected: FloatArray, weights: FloatArray, start: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The log ratios of events to `expected`, by Newton's method, and each series' likelihood.

    The likelihood is the penalised one, less half the log determinant of its Hessian. The Hessians
    of all the series are solved as one banded matrix.
    """
    count = weights.shape[AGE]
    penalty = np.zeros((len(_SECOND_DIFFERENCE), *events.shape))
    for first, left in enumerate(_SECOND_DIFFERENCE):
        for band, right in enumerate(_SECOND_DIFFERENCE[first:]):
            penalty[band, :, first : first + count] += weights * left * right

    log_ratios = start
    for _ in range(_MOST_STEPS):
        fitted = expected * np.exp(log_ratios)
        gradient = events - fitted - _RIDGE * log_ratios
        bends = weights * np.diff(log_ratios, 2)
        for first, coefficient in enumerate(_SECOND_DIFFERENCE):
            gradient[:, first : first + count] -= coefficient * bends
        hessian = penalty.copy()
        hessian[0] += fitted + _RIDGE
        factor = cholesky_banded(hessian.reshape(len(hessian), -1), lower=True, check_finite=False)
        step = cho_solve_banded((factor, True), gradient.ravel(), check_finite=False)
        step = step.reshape(events.shape)
        longest = np.abs(step).max(AGE, keepdims=True)
        log_ratios = log_ratios + step / np.maximum(longest, 1)
        if longest.max() ** 2 < _TOLERANCE:
            break

    likelihood = (events * log_ratios - expected * np.exp(log_ratios)).sum(AGE)
    likelihood -= (weights * np.diff(log_ratios, 2) ** 2).sum(AGE) / 2
    return log_ratios, likelihood - np.log(factor[0]).reshape(events.shape).sum(AGE)
