"""Which model each schedule gets: its own best, or that of its cluster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.schedule.options import FitOptions
from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.model_schedules.fit import (
    Fitted,
    Observed,
    first_clusters,
    fit_profile,
    nearest_profiles,
    pooled,
    standard_errors,
    starting_values,
)
from multidemo.engine.model_schedules.rogers_castro import (
    CHILDHOOD,
    CONSTANT,
    LABOUR,
    LATE,
    MOTHERHOOD,
    RETIREMENT,
    STUDENT,
    Profile,
)
from multidemo.errors import DataError
from multidemo.progress import track

_LATER_TERMS = {"7": (), "9": (LATE,), "11": (RETIREMENT,), "13": (RETIREMENT, LATE)}
_BATCH = 125  # schedules whose derivatives stay in the processor's cache


@dataclass(frozen=True)
class Choice:
    """Parameters of the widest `profile`, of which each schedule has `used` some."""

    profile: Profile
    held: FloatArray
    errors: FloatArray
    used: BoolArray
    converged: BoolArray
    clusters: IntArray | None = None

    def take(self, rows: IntArray | BoolArray) -> Choice:
        clusters = None if self.clusters is None else self.clusters[rows]
        return Choice(
            self.profile,
            self.held[rows],
            self.errors[rows],
            self.used[rows],
            self.converged[rows],
            clusters,
        )

    def converged_only(self) -> Choice:
        return self.take(self.converged)


def profiles_of(options: FitOptions) -> list[Profile]:
    """The models to try, the smallest first."""
    if options.kind != "migration":
        return [
            Profile((MOTHERHOOD,) if options.kind == "fertility" else (CHILDHOOD, LABOUR, LATE))
        ]
    later = (
        [_LATER_TERMS[str(options.model)]]
        if options.model not in (None, "auto")
        else _LATER_TERMS.values()
    )
    return [
        Profile((CHILDHOOD, LABOUR, *terms, *[STUDENT] * options.student_peak, CONSTANT))
        for terms in later
    ]


def fit_best(profiles: list[Profile], observed: Observed, *, counted: bool) -> Choice:
    batches = range(0, len(observed.rates), _BATCH)
    parts = [
        _choose(profiles, observed[at : at + _BATCH], counted=counted)
        for at in track(batches, "Fitting")
    ]
    return Choice(
        profiles[-1],
        *(
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("held", "errors", "used", "converged")
        ),
    )


def _choose(profiles: list[Profile], observed: Observed, *, counted: bool) -> Choice:
    fits: dict[Profile, Fitted] = {}
    for profile in profiles:  # a wider model also starts from each narrower one's fit
        unit = replace(observed, rates=observed.rates / observed.mean[:, None])
        fresh = profile.scaled(starting_values(profile, unit)[0], observed.mean / 4)
        nested = [narrow for narrow in fits if set(narrow.terms) < set(profile.terms)][-2:]
        fits[profile] = fit_profile(
            profile,
            observed,
            tuple(profile.widened(narrow, fits[narrow].held, fresh) for narrow in nested),
        )

    sizes = np.array([len(profile.names) for profile in profiles])[:, None]
    spreads = np.array(
        [
            observed.dispersion(each.means(fits[each].held, observed.groups), len(each.names))
            for each in profiles
        ]
    )
    converged = np.array([fits[each].converged for each in profiles])
    allowed = ((observed.points > sizes + 2) | (sizes == sizes[0])) & converged
    least = 1.0 if counted else 1e-10 * (observed.rates * observed.exposure).mean(1)
    spread = np.maximum(np.where(allowed, spreads, spreads[0]).min(0), least)
    deviances = np.array([fits[each].deviance for each in profiles])
    criterion = deviances / spread + sizes * np.log(observed.points)
    best = np.where(allowed, criterion, np.inf).argmin(0)
    if (doubtful := converged & ~allowed).any():
        needed = doubtful & _clearly_better(deviances, sizes, best, observed.points, least)
        best = np.where(needed.any(0), needed.argmax(0), best)

    widest = profiles[-1]
    held, errors = np.zeros((2, len(best), len(widest.names)))
    used = np.zeros(held.shape, bool)
    for position, profile in enumerate(profiles):
        rows, columns = np.flatnonzero(best == position), np.isin(widest.names, profile.names)
        own = fits[profile].held[rows]
        held[rows], used[rows] = widest.widened(profile, own), columns
        errors[np.ix_(rows, columns)] = standard_errors(
            profile, own, observed[rows], np.maximum(spreads[position, rows], 1.0 * counted)
        )
    return Choice(widest, held, errors, used, np.asarray(allowed.any(0)))


def _clearly_better(
    deviances: FloatArray,
    sizes: IntArray,
    best: IntArray,
    points: IntArray,
    least: FloatArray | float,
) -> BoolArray:
    """(model, schedule): whether a wider model beats the `best` in a strict F test.

    With only one or two ages to spare, the information criterion would pick it by chance.
    """
    from scipy.special import fdtrc

    spare, more = points - sizes, sizes - sizes[best, 0]
    testable = (spare > 0) & (more > 0)
    spare, more = np.maximum(spare, 1), np.maximum(more, 1)
    gain = np.maximum(deviances[best, np.arange(len(best))] - deviances, 0) / more
    chance = fdtrc(more, spare, gain / np.maximum(deviances / spare, least))
    return np.asarray(testable & (chance < 0.001))


def fit_clusters(
    profiles: list[Profile], observed: Observed, *, counted: bool, count: int
) -> Choice:
    """Fit each cluster's profile, move each schedule to its likeliest, and go on
    until none moves.
    """
    if count > len(observed.rates) or (observed.exposure.sum(0) > 0).sum() <= len(
        profiles[0].names
    ):
        raise DataError(
            f"--clusters {count} needs that many schedules with events, and more ages than "
            "parameters; "
            f"there are {len(observed.rates):,} schedules.",
            "Ask for fewer clusters, or give more ages.",
        )
    clusters, levels = first_clusters(observed, count)
    for _ in track(range(10), "Clustering"):
        # The largest cluster comes first; one that has emptied goes.
        sizes = np.bincount(clusters)
        clusters = np.argsort(np.argsort(-sizes, kind="stable"))[clusters]
        shared = fit_best(
            profiles,
            pooled(observed, clusters, levels, int(np.count_nonzero(sizes))),
            counted=counted,
        )
        before, (clusters, levels, _) = (
            clusters,
            nearest_profiles(observed, shared.profile.means(shared.held, observed.groups)),
        )
        if np.array_equal(before, clusters):
            break
    own, profile = shared.take(clusters), shared.profile
    return replace(
        own,
        held=profile.scaled(own.held, levels),
        errors=profile.scaled(own.errors, levels),
        clusters=clusters,
    )
