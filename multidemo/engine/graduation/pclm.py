"""Graduation to single ages by the penalised composite link model (PCLM).

The count y of each age group is taken as Poisson, with a mean μ that is the sum of its single ages:

    μ = C γ,    γ = s exp(η).

C says which ages are in which group, and s is a standard shape, such as the people at risk. The
estimate of η maximises

    Σ (y ln μ − μ) − λ/2 |D₂ η|²,

where D₂ takes second differences. So the ratio of the counts to the standard is as smooth as the
groups allow. Rizzi, Gampe and Eilers (2015).

There are three departures from that paper. The counts are taken as shares of their series, so the
unit does not matter, and one λ serves all series. A faint penalty on first differences settles a
series that has too few groups to show a slope. And the fitted ages of each group are scaled to its
count, so that every total is kept.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio

PENALTY = 0.01
"""The usual λ, for counts that add up to 1. It is a λ of 1,000 for a series of 100,000 people."""

_SLOPE_PENALTY = 1e-3
_LEVEL_VARIANCE = 1e6
_POWER_VARIANCE = 1e4
_ITERATIONS = 12
_LONGEST_STEP = 2.0
_SERIES_AT_ONCE = 64
_LARGEST_LOG = 100.0
_TRACE = 1e-24


def graduate(
    counts: FloatArray,
    starts: Sequence[int] | IntArray,
    *,
    standard: FloatArray | None = None,
    penalty: float = PENALTY,
) -> FloatArray:
    """Spread the counts of age groups over single ages, and keep the total of every group.

    The `counts` are (..., group), and none is negative. `starts` are the groups' lower bounds. The
    last group is open, and is returned as it is. The result is (..., age), for the ages `starts[0]`
    to `starts[-1]`. For example, counts for 0-4, 5-9 and 10+ become 11 numbers.

    A `standard` broadcasts against the result. The counts follow its shape, and its level does not
    matter. An age at which it is 0 gets nothing, unless it is 0 throughout the group.
    """
    counts = np.asarray(counts, np.float64)
    widths = np.diff(starts)
    if not len(widths):
        return counts.copy()
    closed = counts[..., :-1]
    shape = None if standard is None else standard[..., :-1]
    shares = shares_within_groups(closed, widths, standard=shape, penalty=penalty)
    return np.concatenate([shares * closed.repeat(widths, -1), counts[..., -1:]], -1)


def shares_within_groups(
    counts: FloatArray,
    widths: IntArray,
    *,
    standard: FloatArray | None = None,
    pattern: FloatArray | None = None,
    penalty: float = PENALTY,
) -> FloatArray:
    """Each single age's share of its group, as (..., age), for closed groups of these `widths`.

    The shares of every group add up to 1, even where its count is 0. A series with no counts at all
    follows the `standard`.

    A `pattern` is a positive shape, (age,), that a series may have more or less of. The standard is
    multiplied by a power of it, which is estimated for each series with all but no penalty.
    """
    size = (*counts.shape[:-1], int(widths.sum()))
    series = counts.reshape(-1, len(widths))
    shapes = np.broadcast_to(1.0 if standard is None else standard, size).reshape(-1, size[-1])
    shares = np.ones(shapes.shape)
    if widths.max() > 1:
        covariance = _covariance(size[-1])
        if pattern is not None:
            covariance += _POWER_VARIANCE * np.outer(np.log(pattern), np.log(pattern))
        for first in range(0, len(series), _SERIES_AT_ONCE):
            some = slice(first, first + _SERIES_AT_ONCE)
            shares[some] = _fit(series[some], shapes[some], widths, covariance, penalty)
    return shares.reshape(size)


def group_totals(values: FloatArray, widths: IntArray) -> FloatArray:
    """Values of (..., age) added up to (..., group)."""
    return np.add.reduceat(values, widths.cumsum() - widths, -1)


def _covariance(ages: int) -> FloatArray:
    """K, the inverse of the penalty's matrix. The level of η is all but free."""
    slopes, bends = (np.diff(np.eye(ages), order, axis=0) for order in (1, 2))
    roughness = bends.T @ bends + _SLOPE_PENALTY * slopes.T @ slopes
    return np.asarray(np.linalg.inv(roughness + 1 / ages) + _LEVEL_VARIANCE)


def _fit(
    counts: FloatArray,
    standard: FloatArray,
    widths: IntArray,
    covariance: FloatArray,
    penalty: float,
) -> FloatArray:
    """The fitted shares of (series, group) counts, as (series, age), by Fisher scoring.

    With A the shares of each group's ages, a step goes to

        η′ = K Aᵀ (A K Aᵀ + λ diag(1/μ))⁻¹ (A η + (y − μ) / μ).

    This is the paper's step, in a form that has one equation for each group and not for each age.
    Every series takes the same number of steps, so that its result does not depend on the others.
    """
    firsts, groups = widths.cumsum() - widths, np.arange(len(widths))
    spans = [slice(*ends) for ends in pairwise([0, *widths.cumsum()])]
    composition = np.eye(len(widths)).repeat(widths, 0)

    def totals(values: FloatArray) -> FloatArray:
        return (values.reshape(-1, len(composition)) @ composition).reshape(*values.shape[:-1], -1)

    # A group in which the standard has nobody says nothing of η, and is spread as if it were level.
    is_silent = totals(standard) <= _TRACE * standard.sum(-1, keepdims=True)
    standard = ratio(standard, standard.sum(-1, keepdims=True))
    standard = np.where(is_silent.repeat(widths, -1), _TRACE, standard)
    counts = np.where(is_silent, 0.0, counts)
    counts = np.where(counts.any(-1, keepdims=True), counts, totals(standard))
    counts = counts / counts.sum(-1, keepdims=True)

    start = np.where(is_silent, totals(standard), np.maximum(counts, totals(standard) / 100))
    log_ratios = np.log(start / totals(standard)).repeat(widths, -1)
    spread = np.empty((len(widths), *standard.shape))  # A K, as (group, series, age)
    for iteration in range(_ITERATIONS):
        fitted = standard * np.exp(log_ratios.clip(-_LARGEST_LOG, _LARGEST_LOG))
        means = totals(fitted)
        shares = fitted / means.repeat(widths, -1)
        for group, span in enumerate(spans):
            np.matmul(shares[:, span], covariance[span], out=spread[group])
        system = totals(spread * shares).swapaxes(0, 1)
        system[:, groups, groups] += penalty / np.where(is_silent, _TRACE, means.clip(_TRACE))
        working = totals(shares * log_ratios) + np.minimum(counts / means - 1, _LONGEST_STEP)
        weights = np.linalg.solve(system, working[..., None])[..., 0]
        step = (weights.repeat(widths, -1) * shares) @ covariance - log_ratios
        log_ratios += step.clip(-_LONGEST_STEP, _LONGEST_STEP) if iteration else step
    peaks = np.maximum.reduceat(log_ratios, firsts, -1).repeat(widths, -1)
    fitted = standard * np.exp((log_ratios - peaks).clip(-_LARGEST_LOG))
    return np.asarray(fitted / totals(fitted).repeat(widths, -1))
