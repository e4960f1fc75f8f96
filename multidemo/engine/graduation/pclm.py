"""Graduation to single ages by the penalised composite link model (PCLM).

The count y of each age group is taken as Poisson, with a mean μ that is the sum of its single ages:

    μ = C γ,    γ = s exp(η).

C says which ages are in which group, and s is a standard shape, such as the people at risk. The
estimate of η maximises

    Σ w (y ln μ − μ) − λ/2 |D₂ η|²,

where D₂ takes second differences. So the ratio of the counts to the standard is as smooth as the
groups allow. Rizzi, Gampe and Eilers (2015).

There are four departures from that paper. The counts are taken as shares of their series, so the
unit does not matter, and one λ can serve all series. A faint penalty on first differences settles a
series that has too few groups to show a slope. The weight w is 1, except for a group that is empty
or nearly so. Such a group is often a structural zero, like the children of a barracks, so it has no
say in the shape of its neighbours. And the fitted ages of each group are scaled to its count, so
that every total is kept.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio

PENALTY = 0.01
"""The usual λ, for counts that add up to 1. It is a λ of 1,000 for a series of 100,000 people."""

_FEW_EVENTS = 100.0
_POWER_VARIANCE_OF_EVENTS = 100.0
_BY_CHANCE = 0.5  # The events that any group might have had besides its own.
_SLOPE_PENALTY = 1e-3
_LEVEL_VARIANCE = 1e6
_POWER_VARIANCE = 1e4
_NEARLY_EMPTY = 0.05
_LEAST_START = 0.01
_SETTLED = 1e-4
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
    are_events: bool = False,
) -> FloatArray:
    """Each single age's share of its group, as (..., age), for closed groups of these `widths`.

    The shares of every group add up to 1, even where its count is 0. A series with no counts at all
    follows the `standard`.

    A `pattern` is a positive shape, (age,), that a series may have more or less of. The standard is
    multiplied by a power of it, which is estimated for each series with all but no penalty.

    If the counts `are_events`, their unit matters, because a few events are mostly chance. A series
    of N events has a λ of at least r + r³, with r = 100 / N. That holds a small series close to the
    standard. And an empty group keeps its say if it may well be empty by chance.
    """
    size = (*counts.shape[:-1], int(widths.sum()))
    series = counts.reshape(-1, len(widths))
    shapes = np.broadcast_to(1.0 if standard is None else standard, size).reshape(-1, size[-1])
    one_event = 1 / series.sum(-1, keepdims=True).clip(1) * are_events
    shares = np.ones(shapes.shape)
    if widths.max() > 1:
        covariance = _covariance(size[-1])
        if pattern is not None:
            variance = _POWER_VARIANCE_OF_EVENTS if are_events else _POWER_VARIANCE
            covariance += variance * np.outer(np.log(pattern), np.log(pattern))
        for first in range(0, len(series), _SERIES_AT_ONCE):
            some = slice(first, first + _SERIES_AT_ONCE)
            shares[some] = _fit(
                series[some], shapes[some], widths, covariance, penalty, one_event[some]
            )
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
    one_event: FloatArray,
) -> FloatArray:
    """The fitted shares of (series, group) counts, as (series, age), by Fisher scoring.

    `one_event` is its share of each series, (series, 1), or 0 if the counts are not events.
    Each series takes steps until it has settled, so that its result does not depend on the others.
    """
    # A group in which the standard has nobody says nothing of η, and is spread as if it were level.
    is_silent = group_totals(standard, widths) <= _TRACE * standard.sum(-1, keepdims=True)
    standard = ratio(standard, standard.sum(-1, keepdims=True))
    standard = np.where(is_silent.repeat(widths, -1), _TRACE, standard)
    expected = group_totals(standard, widths)
    counts = np.where(is_silent, 0.0, counts)
    counts = np.where(counts.any(-1, keepdims=True), counts, expected)
    counts = counts / counts.sum(-1, keepdims=True)

    levels = np.where(is_silent, 0.0, counts / expected)
    weights = _weights(levels, levels + _BY_CHANCE * one_event / expected) * ~is_silent
    scarcity = _FEW_EVENTS * one_event
    weights /= np.maximum(penalty, scarcity + scarcity**3)
    log_ratios = np.log(np.where(levels > 0, levels.clip(_LEAST_START), 1)).repeat(widths, -1)
    moving = np.arange(len(counts))
    for iteration in range(_ITERATIONS):
        now = log_ratios[moving]
        step = _step(now, counts[moving], standard[moving], weights[moving], widths, covariance)
        log_ratios[moving] = now + (step.clip(-_LONGEST_STEP, _LONGEST_STEP) if iteration else step)
        moving = moving[np.abs(step).max(-1) > _SETTLED]
        if not len(moving):
            break
    peaks = np.maximum.reduceat(log_ratios, widths.cumsum() - widths, -1).repeat(widths, -1)
    fitted = standard * np.exp((log_ratios - peaks).clip(-_LARGEST_LOG))
    return np.asarray(fitted / group_totals(fitted, widths).repeat(widths, -1))


def _weights(levels: FloatArray, by_chance: FloatArray) -> FloatArray:
    """w, for groups whose counts are these multiples of the standard, as (series, group).

    `by_chance` is the level that each group could have had. The weight is 1, but falls to 0 as that
    goes from 5% of the higher neighbour's level to nothing.
    """
    padded = np.pad(levels, ((0, 0), (1, 1)))
    least = _NEARLY_EMPTY * np.maximum(padded[:, :-2], padded[:, 2:])
    return np.asarray(ratio(by_chance, np.maximum(by_chance, least)) ** 4)


def _step(
    log_ratios: FloatArray,
    counts: FloatArray,
    standard: FloatArray,
    weights: FloatArray,
    widths: IntArray,
    covariance: FloatArray,
) -> FloatArray:
    """η′ − η, as (series, age), for `weights` of w / λ. With A the shares of each group's ages,

        η′ = K Aᵀ (A K Aᵀ + diag(λ / (w μ)))⁻¹ (A η + (y − μ) / μ).

    This is the paper's step, in a form that has one equation for each group and not for each age.
    """
    groups, composition = np.arange(len(widths)), np.eye(len(widths)).repeat(widths, 0)
    fitted = standard * np.exp(log_ratios.clip(-_LARGEST_LOG, _LARGEST_LOG))
    means = fitted @ composition
    shares = fitted / means.repeat(widths, -1)
    spread = np.empty((len(widths), *shares.shape))  # A K, as (group, series, age)
    for group, (first, end) in enumerate(pairwise([0, *widths.cumsum().tolist()])):
        np.matmul(shares[:, first:end], covariance[first:end], out=spread[group])
    spread *= shares
    system = (spread @ composition).swapaxes(0, 1)
    system[:, groups, groups] += 1 / (weights * means).clip(_TRACE)
    working = (shares * log_ratios) @ composition + np.minimum(counts / means - 1, _LONGEST_STEP)
    solution = np.linalg.solve(system, working[..., None])[..., 0]
    return np.asarray((solution.repeat(widths, -1) * shares) @ covariance - log_ratios)
