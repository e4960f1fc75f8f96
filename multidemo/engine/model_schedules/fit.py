"""The fit of a model schedule to many observed schedules at once, by Poisson likelihood."""

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, diagonal, ratio, solved, transposed
from multidemo.engine.model_schedules.axis import PARAMETER, SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import LEAST_RATE, ObservedRates
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.starting_values import starting_values

_START = 0  # in (starting point, schedule)
_WORKING = 2  # in (schedule, published parameter, working parameter)


@dataclass(frozen=True)
class ScheduleFit:
    """The working `parameters` of each schedule, its deviance, and whether its fit converged."""

    parameters: FloatArray
    deviance: FloatArray
    converged: BoolArray


def fit_model_schedule(
    model: ModelSchedule, observed: ObservedRates, extra_starts: tuple[FloatArray, ...] = ()
) -> ScheduleFit:
    """The maximum likelihood estimate of each schedule's parameters, within their bounds.

    The events in an age group are taken as Poisson, with the mean E f. E is the exposure in
    person-years, and f is the mean of the model's curve over the group. The fit minimises the
    deviance, 2 Σ E (m ln(m / f) − m + f), for the observed rates m. Every schedule must have some
    events. The curve is that of Rogers and Castro (1981).

    Starting points are read from the data, and `extra_starts`, each (schedule, parameter), adds
    more. Every starting point is fitted with a loose tolerance. The best fit is then refined with
    the strict one.
    """
    # Rates and exposures are scaled to a mean of 1, so that the same tolerances suit all data.
    level = observed.mean_rate
    scaled = ObservedRates(
        observed.groups,
        observed.rates / level[:, None],
        observed.exposure / observed.exposure.mean(SCHEDULE_AGE, keepdims=True),
    )
    starts = [
        *starting_values(model, scaled),
        *(model.scaled(each, 1 / level) for each in extra_starts),
    ]
    schedules = np.arange(len(level))
    coarse = replace(scaled, groups=replace(scaled.groups, nodes_per_year=1))
    rough = _levenberg_marquardt(
        model, coarse[np.tile(schedules, len(starts))], np.concatenate(starts), 40, 1e-4
    )
    best = rough.deviance.reshape(len(starts), -1).argmin(_START) * len(level) + schedules
    fit = _levenberg_marquardt(model, scaled, rough.parameters[best], 200, 1e-7)

    # A peak that has become too nearly symmetric to be published is fitted again, within bounds.
    bounds = model.publishable_bounds(fit.parameters)
    if len(far := np.flatnonzero((fit.parameters > bounds[1]).any(PARAMETER))):
        refit = _levenberg_marquardt(
            model, scaled[far], fit.parameters[far], 200, 1e-7, bounds[:, far]
        )
        fit.parameters[far], fit.converged[far] = refit.parameters, refit.converged
    parameters = model.scaled(fit.parameters, level)
    deviance = observed.deviance(model.means(parameters, observed.groups))
    return ScheduleFit(parameters, deviance, fit.converged)


def _information_and_score(
    observed: ObservedRates, fitted: FloatArray, derivatives: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fisher's information, Σ (E / f) ∂f ∂fᵀ, and the score, Σ (E / f) (m − f) ∂f."""
    fitted = np.maximum(fitted, LEAST_RATE * observed.mean_rate[:, None])
    weighted = derivatives * (observed.exposure / fitted)[:, None]
    score = (weighted @ (observed.rates - fitted)[..., None])[..., 0]
    return weighted @ transposed(derivatives), score


def _levenberg_marquardt(
    model: ModelSchedule,
    observed: ObservedRates,
    start: FloatArray,
    most_steps: int,
    tolerance: float,
    bounds: FloatArray | None = None,
) -> ScheduleFit:
    """Lower each schedule's deviance by the Levenberg–Marquardt method, within the bounds.

    All schedules take each step together, each with its own damping. A schedule drops out when a
    step lowers its deviance by less than the share `tolerance`.
    """
    bounds = model.bounds_of_each(len(start)) if bounds is None else bounds
    parameters = np.clip(start, *bounds)
    fitted, derivatives = model.means_and_derivatives(parameters, observed.groups)
    deviance = observed.deviance(fitted)
    information, score = _information_and_score(observed, fitted, derivatives)
    damping, gain = np.full(len(parameters), 1e-2), np.full(len(parameters), np.inf)
    active = np.arange(len(parameters))
    for _ in range(most_steps):
        data, current, (lower, upper) = observed[active], parameters[active], bounds[:, active]
        # A parameter that the score pushes against its bound stays there for this step.
        at_lower, at_upper = current <= lower, current >= upper
        free = ~((at_lower & (score[active] < 0)) | (at_upper & (score[active] > 0)))
        system = information[active] * free[:, None] * free[..., None]
        diagonal(system)[...] += damping[active, None] * (diagonal(system) + 1e-6) + 1e-12
        trial = current + solved(system, (score[active] * free)[..., None])[..., 0]
        trial = np.clip(trial, lower, upper)
        fitted, derivatives = model.means_and_derivatives(trial, data.groups)
        fall = deviance[active] - data.deviance(fitted)
        better = fall > 0
        improved = active[better]
        parameters[improved], deviance[improved] = trial[better], deviance[improved] - fall[better]
        information[improved], score[improved] = (
            each[better] for each in _information_and_score(data, fitted, derivatives)
        )
        gain[improved] = fall[better] / (deviance[improved] + 1e-13)
        settled = np.where(
            better, (gain[active] < tolerance) & (damping[active] < 1), damping[active] > 1e8
        )
        damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8), 1e-10)
        active = active[~settled]
        if not len(active):
            break
    # A fit that still gains a very little counts as converged, since its curve hardly changes.
    converged = np.ones(len(parameters), bool)
    converged[active] = gain[active] < 1e-3
    return ScheduleFit(parameters, deviance, converged)


def standard_errors(
    model: ModelSchedule, parameters: FloatArray, observed: ObservedRates, dispersion: FloatArray
) -> FloatArray:
    """The standard errors of the published parameters, (schedule, parameter), in their own units.

    By the delta method, their covariance is φ J I⁻¹ Jᵀ. φ is each schedule's `dispersion`, and I
    is Fisher's information on the working parameters. J has the derivatives of the published
    parameters with respect to the working ones.
    """
    fitted, derivatives = model.means_and_derivatives(parameters, observed.groups)
    information, _ = _information_and_score(observed, fitted, derivatives)
    identity = np.eye(parameters.shape[PARAMETER])
    scale = ratio(1, np.sqrt(diagonal(information)))
    correlation = information * scale[:, None] * scale[..., None] + 1e-12 * identity
    covariance = np.linalg.inv(correlation) * scale[:, None] * scale[..., None]
    differences = [
        model.to_published(parameters + step) - model.to_published(parameters - step)
        for step in 1e-6 * identity
    ]
    jacobian = np.stack(differences, _WORKING) / 2e-6
    # Each row is scaled to at most 1, because the square of a very small a would underflow.
    sizes: FloatArray = np.abs(jacobian).max(_WORKING)
    jacobian = ratio(jacobian, sizes[..., None])
    variances: FloatArray = (jacobian @ covariance * jacobian).sum(_WORKING) * dispersion[:, None]
    return sizes * np.sqrt(np.maximum(variances, 0))
