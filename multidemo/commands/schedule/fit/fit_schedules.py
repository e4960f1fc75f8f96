"""The calculation of `schedule fit`: choose the ages and the schedules to fit, and fit them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from multidemo.commands.schedule.fit.model_selection import (
    SelectedModels,
    candidate_models,
    fit_best_models,
    fit_clusters,
)
from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.commands.schedule.options import FitOptions
from multidemo.engine.core.arrays import BoolArray, FloatArray, IntArray
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.phrases import listing, plural

_OK = "ok"
_EVENTS_PER_PARAMETER = 2  # the fewest that a schedule may have


@dataclass(frozen=True)
class FittedSchedules:
    """Model curves for the schedules of a file.

    `all_ages` has the file's schedules, and `data` has them at the ages that `fitted_ages` marks.
    `keeps_first_rate` says that the first death rate is left out of the fit. `status` is "ok" for
    each schedule that was fitted, and otherwise says why it was not.

    `rows` are the positions of the fitted schedules. `selected` has their models, and `curves` has
    their fitted rates, (fitted schedule, fitted age).
    """

    all_ages: ObservedSchedules
    fitted_ages: BoolArray
    keeps_first_rate: bool
    data: ObservedSchedules
    status: NDArray[np.object_]
    rows: IntArray
    selected: SelectedModels
    curves: FloatArray

    @property
    def observed(self) -> ObservedRates:
        """The observed rates that correspond to the `curves`."""
        return self.data.observed[self.rows]


def fit_schedules(options: FitOptions, schedules: ObservedSchedules, log: Log) -> FittedSchedules:
    """Fit every schedule that has enough data. It is an error only if none can be fitted."""
    fitted_ages = schedules.within(options.ages)
    keeps_first_rate = (
        options.kind == "mortality" and bool(fitted_ages[0]) and schedules.ages[0].start == 0
    )
    if keeps_first_rate:
        log.note("The first death rate is kept as observed, as a0: no smooth curve reaches it.")
        fitted_ages[0] = len(schedules.ages) == 1
    data, models = schedules.select_ages(fitted_ages), candidate_models(options)
    _note_method(log, counted=data.counted, chooses_model=len(models) > 1)

    status = _status_before_fit(data, len(models[0].names), clustered=bool(options.clusters))
    rows = np.flatnonzero(status == _OK)
    if not len(rows):
        raise _nothing_fitted(status, data.source)
    observed = data.observed[rows]
    if options.clusters:
        selected = fit_clusters(models, observed, counted=data.counted, count=options.clusters)
    else:
        selected = fit_best_models(models, observed, counted=data.counted)
    status[rows[~selected.converged]] = "the fit did not converge"
    rows, selected = rows[selected.converged], selected.take(selected.converged)
    if not len(rows):
        raise _nothing_fitted(status, data.source)
    _warn_of_failures(status, log)
    return FittedSchedules(
        all_ages=schedules,
        fitted_ages=fitted_ages,
        keeps_first_rate=keeps_first_rate,
        data=data,
        status=status,
        rows=rows,
        selected=selected,
        curves=selected.model.means(selected.parameters, data.observed.groups),
    )


def _note_method(log: Log, *, counted: bool, chooses_model: bool) -> None:
    if counted:
        log.note(
            "The fit is by Poisson likelihood, and compares each group with the curve's mean over "
            "it."
        )
    else:
        log.note(
            "With no counts, a rate's variance is taken as proportional to the curve. Each group "
            "is compared with the curve's mean over it."
        )
    if chooses_model:
        log.note(
            "Each model is chosen by the Bayesian information criterion, allowing for "
            "overdispersion."
        )


def _status_before_fit(
    data: ObservedSchedules, parameters: int, *, clustered: bool
) -> NDArray[np.object_]:
    """Whether each schedule has enough data for its parameters. In a cluster, any will do."""
    observed = data.observed
    events, status = observed.events.sum(SCHEDULE_AGE), np.full(len(observed.rates), _OK, object)
    if not clustered:
        if data.counted:
            too_few = events < _EVENTS_PER_PARAMETER * parameters
            status[too_few] = f"too few events for {parameters} parameters"
        status[observed.ages_observed <= parameters] = f"too few ages for {parameters} parameters"
    status[events == 0] = "no events"
    return status


def _nothing_fitted(status: NDArray[np.object_], source: str) -> NoSolutionError:
    reasons = pd.Series(status).value_counts()
    return NoSolutionError(
        f"{source}: no schedule could be fitted: {listing(reasons.index)}.",
        "Give more ages or pool the counts, choose a smaller --model, or share profiles with "
        "--clusters.",
    )


def _warn_of_failures(status: NDArray[np.object_], log: Log) -> None:
    reasons = pd.Series(status[status != _OK]).value_counts()
    if len(reasons):
        counts = listing(f"{count:,}: {reason}" for reason, count in reasons.items())
        log.warn(
            f"{plural(int(reasons.sum()), 'schedule')} not fitted ({counts}). The status column "
            "marks them, and their rates stay as observed."
        )
