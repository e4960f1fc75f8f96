"""The choice of a model for each schedule: its own best, or that of its cluster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.schedule.options import FitOptions
from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.model_schedules.axis import SCHEDULE, SCHEDULE_AGE
from multidemo.engine.model_schedules.clusters import (
    initial_clusters,
    likeliest_profiles,
    pool_clusters,
)
from multidemo.engine.model_schedules.fit import ScheduleFit, fit_model_schedule, standard_errors
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.starting_values import starting_values
from multidemo.engine.model_schedules.terms import (
    CHILDHOOD,
    CONSTANT,
    LABOUR,
    LATE,
    MOTHERHOOD,
    RETIREMENT,
    STUDENT,
)
from multidemo.errors import DataError
from multidemo.progress import track

_LATER_TERMS = {"7": (), "9": (LATE,), "11": (RETIREMENT,), "13": (RETIREMENT, LATE)}
_BATCH = 125  # the number of schedules whose derivatives fit in the processor's cache
_MODEL = 0  # in (model, schedule)


@dataclass(frozen=True)
class SelectedModels:
    """Each schedule's chosen model, written as a case of the largest `model` that was tried.

    `parameters` are the working ones, and `standard_errors` are those of the published ones.
    `used` marks the parameters that the chosen model has. All three are (schedule, parameter).
    """

    model: ModelSchedule
    parameters: FloatArray
    standard_errors: FloatArray
    used: BoolArray
    converged: BoolArray
    clusters: IntArray | None = None

    def take(self, rows: IntArray | BoolArray) -> SelectedModels:
        return SelectedModels(
            self.model,
            self.parameters[rows],
            self.standard_errors[rows],
            self.used[rows],
            self.converged[rows],
            None if self.clusters is None else self.clusters[rows],
        )


def candidate_models(options: FitOptions) -> list[ModelSchedule]:
    """The models to try, from the smallest to the largest."""
    if options.kind == "fertility":
        return [ModelSchedule((MOTHERHOOD,))]
    if options.kind == "mortality":
        return [ModelSchedule((CHILDHOOD, LABOUR, LATE))]
    sizes = list(_LATER_TERMS) if options.model in (None, "auto") else [str(options.model)]
    student = [STUDENT] if options.student_peak else []
    return [
        ModelSchedule((CHILDHOOD, LABOUR, *_LATER_TERMS[size], *student, CONSTANT))
        for size in sizes
    ]


def fit_best_models(
    models: list[ModelSchedule], observed: ObservedRates, *, counted: bool
) -> SelectedModels:
    """Fit every model to every schedule, and keep the best for each.

    `counted` says that the exposure is known, so that the rates vary at least as Poisson counts do.
    """
    batches = [
        _select(models, observed[at : at + _BATCH], counted=counted)
        for at in track(range(0, len(observed.rates), _BATCH), "Fitting")
    ]
    return SelectedModels(
        models[-1],
        np.concatenate([batch.parameters for batch in batches]),
        np.concatenate([batch.standard_errors for batch in batches]),
        np.concatenate([batch.used for batch in batches]),
        np.concatenate([batch.converged for batch in batches]),
    )


def _select(
    models: list[ModelSchedule], observed: ObservedRates, *, counted: bool
) -> SelectedModels:
    fits = _fit_each(models, observed)
    dispersions = np.array(
        [
            observed.dispersion(model.means(fit.parameters, observed.groups), len(model.names))
            for model, fit in fits.items()
        ]
    )
    best, converged = _best_by_bic(fits, dispersions, observed, counted=counted)

    largest = models[-1]
    parameters, errors = np.zeros((2, len(best), len(largest.names)))
    used = np.zeros(parameters.shape, bool)
    for position, model in enumerate(models):
        rows, columns = np.flatnonzero(best == position), np.isin(largest.names, model.names)
        own = fits[model].parameters[rows]
        parameters[rows], used[rows] = largest.from_nested(model, own), columns
        dispersion = np.maximum(dispersions[position, rows], 1.0 if counted else 0.0)
        errors[np.ix_(rows, columns)] = standard_errors(model, own, observed[rows], dispersion)
    return SelectedModels(largest, parameters, errors, used, converged)


def _fit_each(
    models: list[ModelSchedule], observed: ObservedRates
) -> dict[ModelSchedule, ScheduleFit]:
    """Each model's fit. A larger model also starts from the fits of up to two that it contains."""
    fits: dict[ModelSchedule, ScheduleFit] = {}
    for model in models:
        relative = replace(observed, rates=observed.rates / observed.mean_rate[:, None])
        # The terms that are added start at a quarter of their usual height.
        added = model.scaled(starting_values(model, relative)[0], observed.mean_rate / 4)
        nested = [smaller for smaller in fits if set(smaller.terms) < set(model.terms)][-2:]
        starts = tuple(model.from_nested(each, fits[each].parameters, added) for each in nested)
        fits[model] = fit_model_schedule(model, observed, starts)
    return fits


def _best_by_bic(
    fits: dict[ModelSchedule, ScheduleFit],
    dispersions: FloatArray,
    observed: ObservedRates,
    *,
    counted: bool,
) -> tuple[IntArray, BoolArray]:
    """The position of each schedule's best model, and whether any eligible model converged.

    The best has the lowest Bayesian information criterion, D / φ + p ln n. D is its deviance, p
    its number of parameters, and n the number of ages. φ is the smallest of the eligible models'
    `dispersions`. The smallest model is always eligible, and another is if n > p + 2.
    """
    sizes, ages = np.array([len(model.names) for model in fits])[:, None], observed.ages_observed
    converged = np.array([fit.converged for fit in fits.values()])
    deviances = np.array([fit.deviance for fit in fits.values()])
    eligible = ((ages > sizes + 2) | (sizes == sizes[0])) & converged
    least = 1.0 if counted else 1e-10 * observed.events.mean(SCHEDULE_AGE)
    dispersion = np.maximum(np.where(eligible, dispersions, dispersions[0]).min(_MODEL), least)
    criterion = deviances / dispersion + sizes * np.log(ages)
    best = np.where(eligible, criterion, np.inf).argmin(_MODEL)
    if (few_ages := converged & ~eligible).any():
        needed = few_ages & _passes_f_test(deviances, sizes, best, ages, least)
        best = np.where(needed.any(_MODEL), needed.argmax(_MODEL), best)
    return best, np.asarray(eligible.any(_MODEL))


def _passes_f_test(
    deviances: FloatArray,
    sizes: IntArray,
    best: IntArray,
    ages: IntArray,
    least_dispersion: FloatArray | float,
) -> BoolArray:
    """Whether each larger model beats the `best` at the 0.1% level, (model, schedule).

    This is for a model with only one or two more ages than parameters. The information criterion
    would often choose such a model by chance.
    """
    from scipy.special import fdtrc

    spare, added = ages - sizes, sizes - sizes[best, 0]
    testable = (spare > 0) & (added > 0)
    spare, added = np.maximum(spare, 1), np.maximum(added, 1)
    gain = np.maximum(deviances[best, np.arange(len(best))] - deviances, 0) / added
    p_value = fdtrc(added, spare, gain / np.maximum(deviances / spare, least_dispersion))
    return np.asarray(testable & (p_value < 0.001))


def fit_clusters(
    models: list[ModelSchedule], observed: ObservedRates, *, counted: bool, count: int
) -> SelectedModels:
    """Share `count` model curves among all the schedules, each schedule at its own level.

    A curve is fitted to each cluster, and each schedule then moves to the cluster whose curve
    makes it likeliest. This is repeated until none moves, up to ten times.
    """
    ages_observed = (observed.exposure.sum(SCHEDULE) > 0).sum()
    if count > len(observed.rates) or ages_observed <= len(models[0].names):
        raise DataError(
            f"--clusters {count} needs that many schedules with events, and more ages than "
            f"parameters; there are {len(observed.rates):,} schedules.",
            "Ask for fewer clusters, or give more ages.",
        )
    clusters, levels = initial_clusters(observed, count)
    for _ in track(range(10), "Clustering"):
        # Number the clusters from the largest down, which drops any that has become empty.
        sizes = np.bincount(clusters)
        before = np.argsort(np.argsort(-sizes, kind="stable"))[clusters]
        pooled = pool_clusters(observed, before, levels, int(np.count_nonzero(sizes)))
        shared = fit_best_models(models, pooled, counted=counted)
        curves = shared.model.means(shared.parameters, observed.groups)
        clusters, levels, _ = likeliest_profiles(observed, curves)
        if np.array_equal(before, clusters):
            break
    own = shared.take(clusters)
    return replace(
        own,
        parameters=own.model.scaled(own.parameters, levels),
        standard_errors=own.model.scaled(own.standard_errors, levels),
        clusters=clusters,
    )
