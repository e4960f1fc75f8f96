"""Clusters of schedules that have the same age profile, each at its own level.

A schedule's events at age x are taken as Poisson, with the mean E(x) × level × profile(x), for the
exposure E in person-years. Clustering is like k-means, with this likelihood as the distance.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import ObservedRates

_CLUSTER = 1  # in (schedule, cluster)
_SEARCHES, _STEPS = 12, 15


def likeliest_profiles(
    observed: ObservedRates, profiles: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """For each schedule: its likeliest profile, its level under that, and its log likelihood.

    The `profiles` p are (cluster, age group). For events D, the level is Σ D / Σ E p. Apart from a
    constant, the log likelihood at that level is Σ D ln p − (Σ D) ln Σ E p.
    """
    events, profiles = observed.events, np.maximum(profiles, 1e-9 * profiles.mean())
    expected, total = observed.exposure @ profiles.T, events.sum(SCHEDULE_AGE, keepdims=True)
    likelihood = events @ np.log(profiles).T - total * np.log(np.maximum(expected, 1e-300))
    best, rows = likelihood.argmax(_CLUSTER), np.arange(len(events))
    return best, ratio(total[:, 0], expected[rows, best]), likelihood[rows, best]


def pool_clusters(
    observed: ObservedRates, clusters: IntArray, levels: FloatArray, count: int
) -> ObservedRates:
    """Each of `count` clusters as one schedule, whose rates are Σ events / Σ (exposure × level)."""
    members = np.eye(count)[clusters].T
    exposure = members @ (observed.exposure * levels[:, None])
    return ObservedRates(observed.groups, ratio(members @ observed.events, exposure), exposure)


def initial_clusters(observed: ObservedRates, count: int) -> tuple[IntArray, FloatArray]:
    """Each schedule's cluster and level, with profiles that may have any shape.

    This is the likeliest result of several searches. Their random starts are the same on every run.

    Each search raises the Poisson log likelihood

        Σ [D(x) ln(level × profile(x)) − E(x) × level × profile(x)],

    for the events D and the exposure E in person-years, which are (schedule, age). It assigns each
    schedule to its likeliest profile, pools each cluster's members into a new profile, and repeats.
    Both results are (schedule,). The method is our own, and is like k-means.
    """
    random, events = np.random.default_rng(0), observed.events.sum(SCHEDULE_AGE)
    overall = pool_clusters(observed, np.zeros(len(events), np.int64), observed.mean_rate, 1).rates
    # The fewer events a schedule has, the more its profile is drawn towards the overall one.
    weight = (events / (events + np.median(events) / 10))[:, None] * (observed.exposure > 0)
    own = weight * ratio(observed.rates, observed.mean_rate[:, None]) + (1 - weight) * overall
    square_roots = np.sqrt(own / own.sum(SCHEDULE_AGE, keepdims=True))
    searches = []
    for _ in range(_SEARCHES):
        profiles = own[_first_members(square_roots, events, count, random)]
        for _ in range(_STEPS):
            clusters, levels, likelihood = likeliest_profiles(observed, profiles)
            # A trace of the last profile keeps a cluster usable if it has lost all its members.
            pooled = pool_clusters(observed, clusters, levels, count)
            profiles = 0.999 * pooled.rates + 0.001 * profiles
        searches.append((likelihood.sum(), clusters, levels))
    return max(searches, key=lambda each: each[0])[1:]


def _first_members(
    square_roots: FloatArray, events: FloatArray, count: int, random: np.random.Generator
) -> list[int]:
    """A schedule to start each cluster, drawn as in k-means++.

    A schedule's chance is in proportion to its events, times its squared Hellinger distance from
    the nearest one drawn so far. `square_roots` are those of profiles that sum to 1.
    """
    members = [int(random.choice(len(events), p=events / events.sum()))]
    for _ in range(count - 1):
        distances = (2 - 2 * square_roots @ square_roots[members].T).clip(1e-12).min(_CLUSTER)
        chances = events * distances
        members.append(int(random.choice(len(events), p=chances / chances.sum())))
    return members
