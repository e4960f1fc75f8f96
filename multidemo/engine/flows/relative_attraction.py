"""Relative state attraction: flows that produce a known change in each state's population."""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio, solved
from multidemo.engine.core.axis import DESTINATION, ORIGIN


@dataclass(frozen=True)
class Attraction:
    """The attraction factors k, (state,), and the adjusted flows, (origin, destination).

    `errors` is how far each state's change exceeds the one that was asked for. It is a share of
    the state's standard events and its change together, and is near zero if there is a solution.
    """

    factors: FloatArray
    flows: FloatArray
    errors: FloatArray
    iterations: int


def net_migration(flows: FloatArray) -> FloatArray:
    """Arrivals less departures, (..., region), from flows that are (..., origin, destination)."""
    return np.asarray(flows.sum(ORIGIN) - flows.sum(DESTINATION))


def relative_state_attraction(
    flows: FloatArray,
    change: FloatArray,
    deaths: FloatArray | float = 0,
    births: FloatArray | float = 0,
) -> Attraction:
    """Adjust standard flows to a known `change` in each state, by relative state attraction.

    Each state has a factor k. A state that has become more attractive draws more people in and
    loses fewer. The standard flows f, deaths d and births b become

        f*[i, j] = f[i, j] k[j] / k[i],    d*[i] = d[i] / k[i],    b*[i] = b[i] k[i],

    where the factors solve Σⱼ f*[j, i] − Σⱼ f*[i, j] + b*[i] − d*[i] = change[i].

    These equations are the gradient of a convex function of ln k, so Newton's method finds the
    solution if there is one. With no births or deaths, only the ratios of the factors are fixed,
    and their geometric mean is set to 1.

    `flows` is (origin, destination), and the other arguments are (state,). All are numbers of
    people over the same interval. Schoen and Jonsson (2003).
    """

    def adjust(log_factors: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The flows, each state's excess over its `change`, and its births plus deaths."""
        factors = np.exp(log_factors)
        moves = flows * factors / factors[:, None]
        dying, born = deaths / factors, births * factors
        return moves, net_migration(moves) + born - dying - change, dying + born

    log_factors = np.zeros(len(change))
    moves, excess, vital_events = adjust(log_factors)
    scale = moves.sum(ORIGIN) + moves.sum(DESTINATION) + vital_events + np.abs(change)
    iterations = 0
    while (
        iterations < 200
        and ratio(np.abs(excess), scale).max() > 1e-14
        and np.abs(log_factors).max() < 100
    ):
        turnover = moves.sum(ORIGIN) + moves.sum(DESTINATION) + vital_events
        # The diagonal is raised a little, as the Jacobian is singular without births or deaths.
        diagonal = np.diag(turnover * (1 + 1e-11) + (turnover == 0))
        step = -solved(diagonal - moves - moves.T, excess * (turnover > 0))
        if not vital_events.any():
            step -= step.mean()
        # No factor changes by more than e² in a step, and a step that overshoots is halved.
        step /= max(1.0, np.abs(step).max() / 2)
        slope = -float(excess @ step)
        while True:
            trial_moves, trial_excess, trial_events = adjust(log_factors + step)
            if not (trial_excess @ step > 0.3 * slope and np.abs(step).max() > 1e-14):
                break
            step, slope = step / 2, slope / 2
        if np.abs(step).max() <= 1e-14:
            break
        log_factors = log_factors + step
        moves, excess, vital_events = trial_moves, trial_excess, trial_events
        iterations += 1
    return Attraction(np.exp(log_factors), moves, ratio(excess, scale), iterations)
