"""The stationary population that fixed numbers of immigrants and emigrants keep up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, Shape
from multidemo.engine.core.axis import BIRTHPLACE
from multidemo.engine.core.rates import no_events
from multidemo.engine.projection.step import Step

_PRECISION = 1e-12
_PRECISION_IF_CAPPED = 1e-6
_MOST_CORRECTIONS = 30
_RELATIVE_DIFFERENCE = 1e-7  # the spacing of the finite differences that stand for the Jacobian
_LEAST_UNMET = 1e-6  # persons


def under_fixed_flows(step: Step, shape: Shape) -> FloatArray | None:
    """The population K that a step with fixed flows leaves unchanged, K = f(K), if λ is below 1.

    Usually f(K) = K G + n, where n is a step's immigrants less its emigrants, with the children of
    both, as they stand at the end of the step. That equation is solved first, by GMRES.

    But emigrants are shared out among the people of a cell, whose prospects may differ: by
    birthplace, or between residents and immigrants under census data and cohort probabilities. Then
    f is not linear, and the first solution is corrected by Newton's method.

    The result is in persons and has the given `shape`. It is None if the method does not converge.
    Where there are `unmet_departures`, it is only near enough to show where they are.
    """
    people = np.maximum(_with_emigrants_as_negative_immigrants(step, shape), 0)
    for _ in range(_MOST_CORRECTIONS):
        change = step.advance(people).end - people
        error, size = np.linalg.norm(change), np.linalg.norm(people)
        if error <= _PRECISION * size:
            return people
        if error <= _PRECISION_IF_CAPPED * size and unmet_departures(step, people).any():
            return people
        # A lifetime of plain steps gives every cell a possible mix of people to share out.
        for _ in range(step.ages):
            people = step.advance(people).end
        people = np.maximum(people + _newton_correction(step, people), 0)
    return people if unmet_departures(step, people).any() else None


def unmet_departures(step: Step, people: FloatArray) -> FloatArray:
    """The emigrants of a step who are not there to leave, in persons, (sex, age, region)."""
    _, departures = step.external_migrants
    unmet = departures.sum(BIRTHPLACE) - step.advance(people).departed.sum(BIRTHPLACE)
    return np.where(unmet > _LEAST_UNMET, unmet, 0.0)


def _with_emigrants_as_negative_immigrants(step: Step, shape: Shape) -> FloatArray:
    """The solution of K = K G + n."""
    vital_rates, none = step.vital_rates, no_events()

    def with_arrivals(arrivals: FloatArray) -> Step:
        return replace(step, vital_rates=replace(vital_rates, arrivals=arrivals, departures=none))

    gains, losses = (
        with_arrivals(flow).advance(np.zeros(shape)).end
        for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    linear = with_arrivals(none)
    return _solve(
        lambda people: linear.advance(people).end,
        gains - losses,
        step.ages,
        precision=_PRECISION,
        most_restarts=200,
    )


def _newton_correction(step: Step, people: FloatArray) -> FloatArray:
    """The d for which d = d J + f(K) − K, where J is the Jacobian of the step f at K."""
    end, size = step.advance(people).end, float(np.linalg.norm(people))

    def times_jacobian(direction: FloatArray) -> FloatArray:
        spacing = _RELATIVE_DIFFERENCE * (size or 1.0) / (float(np.linalg.norm(direction)) or 1.0)
        return (step.advance(people + spacing * direction).end - end) / spacing

    return _solve(times_jacobian, end - people, step.ages, precision=1e-5, most_restarts=3)


def _solve(
    advance: Callable[[FloatArray], FloatArray],
    constant: FloatArray,
    ages: int,
    *,
    precision: float,
    most_restarts: int,
) -> FloatArray:
    """The nearest that GMRES comes to x = advance(x) + constant. The caller checks the result."""
    from scipy.sparse.linalg import LinearOperator, gmres

    shape, size = constant.shape, constant.size
    operator = LinearOperator(
        (size, size), matvec=lambda x: x - advance(x.reshape(shape)).ravel(), dtype=np.float64
    )
    found, _ = gmres(
        operator, constant.ravel(), rtol=precision, restart=4 * ages + 60, maxiter=most_restarts
    )
    return np.asarray(found).reshape(shape)
