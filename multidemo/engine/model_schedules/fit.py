"""Many age profiles fitted at once, by Poisson likelihood.

Every step of the Levenberg–Marquardt method is taken for all schedules together, each with its
own damping, and a schedule drops out when it has converged. Arrays are (schedule, age group).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    diagonal,
    ratio,
    solved,
    transposed,
)
from multidemo.engine.model_schedules.rogers_castro import (
    CHILDHOOD,
    CONSTANT,
    LABOUR,
    LATE,
    MOTHERHOOD,
    RETIREMENT,
    STUDENT,
    AgeIntervals,
    Profile,
)

_FLOOR = 1e-12  # of the mean rate


@dataclass(frozen=True)
class Observed:
    """A group with no `exposure` was not observed."""

    groups: AgeIntervals
    rates: FloatArray
    exposure: FloatArray

    def __getitem__(self, which: IntArray | slice) -> Observed:
        return Observed(self.groups, self.rates[which], self.exposure[which])

    @property
    def points(self) -> IntArray:
        return np.asarray((self.exposure > 0).sum(1))

    @property
    def mean(self) -> FloatArray:
        return ratio((self.rates * self.exposure).sum(1), self.exposure.sum(1))

    def deviance(self, fitted: FloatArray) -> FloatArray:
        fitted = np.maximum(fitted, _FLOOR * self.mean[:, None] + 1e-300)
        terms = (
            self.rates * np.log(np.where(self.rates > 0, self.rates / fitted, 1))
            - self.rates
            + fitted
        )
        return np.asarray(np.maximum(2 * (self.exposure * terms).sum(1), 0))

    def dispersion(self, fitted: FloatArray, parameters: IntArray | int) -> FloatArray:
        """Pearson's estimate of the variance over the mean."""
        squares = (self.exposure * ratio((self.rates - fitted) ** 2, fitted)).sum(1)
        return np.asarray(squares / np.maximum(self.points - parameters, 1))


@dataclass(frozen=True)
class Fitted:
    held: FloatArray
    deviance: FloatArray
    converged: BoolArray


def fit_profile(
    profile: Profile, observed: Observed, extra_starts: tuple[FloatArray, ...] = ()
) -> Fitted:
    """The best of several starts. They race on a rough rule, and the winner is finished on a fine
    one.
    """
    level = observed.mean
    unit = Observed(
        observed.groups,
        observed.rates / level[:, None],
        observed.exposure / observed.exposure.mean(1, keepdims=True),
    )
    rough = replace(unit, groups=replace(unit.groups, order=1))
    starts = [
        *starting_values(profile, unit),
        *(profile.scaled(each, 1 / level) for each in extra_starts),
    ]
    everyone = np.arange(len(level))
    raced = _descend(
        profile, rough[np.tile(everyone, len(starts))], np.concatenate(starts), 40, 1e-4
    )
    best = raced.deviance.reshape(len(starts), -1).argmin(0) * len(level) + everyone
    finished = _descend(profile, unit, raced.held[best], 200, 1e-7)
    bounds = profile.publishable(finished.held)
    if len(far := np.flatnonzero((finished.held > bounds[1]).any(1))):
        again = _descend(profile, unit[far], finished.held[far], 200, 1e-7, bounds[:, far])
        finished.held[far], finished.converged[far] = again.held, again.converged
    held = profile.scaled(finished.held, level)
    return Fitted(held, observed.deviance(profile.means(held, observed.groups)), finished.converged)


def _information(
    observed: Observed, rates: FloatArray, slopes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fisher's information and the score."""
    rates = np.maximum(rates, _FLOOR * observed.mean[:, None])
    weighted = slopes * (observed.exposure / rates)[:, None]
    return weighted @ transposed(slopes), (weighted @ (observed.rates - rates)[..., None])[..., 0]


def _descend(
    profile: Profile,
    observed: Observed,
    held: FloatArray,
    most: int,
    tolerance: float,
    bounds: FloatArray | None = None,
) -> Fitted:
    bounds = np.repeat(profile.bounds[:, None], len(held), 1) if bounds is None else bounds
    held = np.clip(held, *bounds)
    rates, slopes = profile.with_slopes(held, observed.groups)
    deviance, (information, score) = observed.deviance(rates), _information(observed, rates, slopes)
    damping, gain = np.full(len(held), 1e-2), np.full(len(held), np.inf)
    active = np.arange(len(held))
    for _ in range(most):
        part, now, (lower, upper) = observed[active], held[active], bounds[:, active]
        # A parameter that the score pushes against its bound stays there for this step.
        free = ~(((now <= lower) & (score[active] < 0)) | ((now >= upper) & (score[active] > 0)))
        system = information[active] * free[:, None] * free[..., None]
        diagonal(system)[...] += damping[active, None] * (diagonal(system) + 1e-6) + 1e-12
        trial = np.clip(
            now + solved(system, (score[active] * free)[..., None])[..., 0], lower, upper
        )
        rates, slopes = profile.with_slopes(trial, part.groups)
        change = deviance[active] - part.deviance(rates)
        better = change > 0
        moved = active[better]
        held[moved], deviance[moved] = trial[better], deviance[moved] - change[better]
        information[moved], score[moved] = (
            each[better] for each in _information(part, rates, slopes)
        )
        gain[moved] = change[better] / (deviance[moved] + 1e-13)
        settled = np.where(
            better, (gain[active] < tolerance) & (damping[active] < 1), damping[active] > 1e8
        )
        damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8), 1e-10)
        active = active[~settled]
        if not len(active):
            break
    converged = np.ones(len(held), bool)
    converged[active] = (
        gain[active] < 1e-3
    )  # still creeping along a ridge, where the curve hardly changes
    return Fitted(held, deviance, converged)


def starting_values(profile: Profile, observed: Observed) -> list[FloatArray]:
    """Starting values from the data, smoothed over a few years; the rates have a mean of 1."""
    ages = observed.groups.middles

    def smoothed(at: FloatArray, years: float) -> FloatArray:
        weights = np.exp(-np.abs(ages[:, None] - at) / years)
        return ratio((observed.rates * observed.exposure) @ weights, observed.exposure @ weights)

    def mean(first: float, last: float) -> FloatArray:
        return np.asarray(smoothed(np.linspace(first, last, 6), 1.5).mean(1))

    young = np.arange(15.0, 46 if MOTHERHOOD in profile.terms else 36, 0.5)
    curve, one = smoothed(young, 1.2), np.ones(len(observed.rates))
    has_floor = CONSTANT in profile.terms
    floor = 0.7 * np.minimum(mean(50, 58), mean(62, 80)) * has_floor + 1e-3
    top, peak = np.maximum(curve.max(1) - floor, 0.05), young[curve.argmax(1)]
    # Mortality's late rise is read from the two ages that most tables have.
    older = np.clip(np.log((mean(72, 80) + 1e-9) / (mean(52, 60) + 1e-9)) / 20, 0.03, 0.2)
    starts = []
    for down, up, shift, retiring in ((0.1, 0.45, 0, 63), (0.14, 0.2, 2, 70)):
        values = {
            CHILDHOOD: [
                np.maximum(mean(0, 4) - floor, 0.02),
                np.log(0.1 if has_floor else 3 * up) * one,
            ],
            LABOUR: [
                top if has_floor else 0.4 * mean(18, 26),
                (peak if has_floor else 22 * one) + shift,
                np.log(down) * one,
                np.log(up) * one,
            ],
            MOTHERHOOD: [top, peak, np.log(3 * down) * one, np.log(up / 3) * one],
            RETIREMENT: [
                np.maximum(mean(retiring - 2, retiring + 2) - floor, 0.05),
                retiring * one,
                np.log(0.25) * one,
                np.log(0.3) * one,
            ],
            LATE: [
                np.maximum(mean(76, 84) - floor, 0.02),
                np.log(0.15 - down / 2) * one if has_floor else np.log(older),
            ],
            STUDENT: [0.4 * top, (18.5 + shift / 2) * one, np.log(1.2) * one, np.log(1.8) * one],
            CONSTANT: [floor],
        }
        if STUDENT in profile.terms:
            values[LABOUR][:2] = np.maximum(mean(24, 28) - floor, 0.05), (24 + shift) * one
        starts.append(np.stack([value for term in profile.terms for value in values[term]], 1))
    return starts


def standard_errors(
    profile: Profile, held: FloatArray, observed: Observed, dispersion: FloatArray
) -> FloatArray:
    """Those of the published parameters, from the information matrix and the delta method."""
    information = _information(observed, *profile.with_slopes(held, observed.groups))[0]
    scale = ratio(1, np.sqrt(diagonal(information)))
    correlation = information * scale[:, None] * scale[..., None] + 1e-12 * np.eye(held.shape[1])
    covariance = np.linalg.inv(correlation) * scale[:, None] * scale[..., None]
    nudges = 1e-6 * np.eye(held.shape[1])
    changes = (
        np.stack(
            [profile.published(held + nudge) - profile.published(held - nudge) for nudge in nudges],
            2,
        )
        / 2e-6
    )
    sizes: FloatArray = np.abs(changes).max(2)  # the square of a very small a would be zero
    changes = ratio(changes, sizes[..., None])
    variances: FloatArray = (changes @ covariance * changes).sum(2) * dispersion[:, None]
    return sizes * np.sqrt(np.maximum(variances, 0))


def nearest_profiles(
    observed: Observed, shapes: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each schedule's likeliest shape, its level under that shape, and its log likelihood."""
    events, shapes = observed.rates * observed.exposure, np.maximum(shapes, 1e-9 * shapes.mean())
    expected, total = observed.exposure @ shapes.T, events.sum(1, keepdims=True)
    likelihood = events @ np.log(shapes).T - total * np.log(np.maximum(expected, 1e-300))
    best, rows = likelihood.argmax(1), np.arange(len(events))
    return best, ratio(total[:, 0], expected[rows, best]), likelihood[rows, best]


def pooled(observed: Observed, clusters: IntArray, levels: FloatArray, count: int) -> Observed:
    """Each cluster as one schedule: its members' events over their exposure times their level."""
    members = np.eye(count)[clusters].T
    exposure = members @ (observed.exposure * levels[:, None])
    return Observed(
        observed.groups, ratio(members @ (observed.rates * observed.exposure), exposure), exposure
    )


def first_clusters(observed: Observed, count: int) -> tuple[IntArray, FloatArray]:
    """Clusters of like profiles and each schedule's level, by the best of several
    seeded searches.
    """
    random, events = np.random.default_rng(0), (observed.rates * observed.exposure).sum(1)
    overall = pooled(observed, np.zeros(len(events), np.int64), observed.mean, 1).rates
    # Each schedule's own shape, drawn towards the overall one where it has few events.
    trust = (events / (events + np.median(events) / 10))[:, None] * (observed.exposure > 0)
    own = trust * ratio(observed.rates, observed.mean[:, None]) + (1 - trust) * overall
    roots, found = np.sqrt(own / own.sum(1, keepdims=True)), []
    for _ in range(12):
        seeds = [int(random.choice(len(events), p=events / events.sum()))]
        for _ in range(count - 1):
            apart = events * (2 - 2 * roots @ roots[seeds].T).clip(1e-12).min(1)
            seeds.append(int(random.choice(len(events), p=apart / apart.sum())))
        shapes = own[seeds]
        for _ in range(15):
            clusters, levels, likelihood = nearest_profiles(observed, shapes)
            shapes = 0.999 * pooled(observed, clusters, levels, count).rates + 0.001 * shapes
        found.append((likelihood.sum(), clusters, levels))
    return max(found, key=lambda each: each[0])[1:]
