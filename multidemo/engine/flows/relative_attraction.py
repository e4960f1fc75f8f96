"""Relative state attraction (Schoen and Jonsson 2003).

Standard flows become f[i, j] k[j] / k[i], deaths d[i] / k[i] and births b[i] k[i], such that each
state changes by a given amount. Those equations are the gradient of a convex function of log k,
so a solution is unique if there is one, and Newton's method finds it.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio, solved


@dataclass(frozen=True)
class Attraction:
    """`misses` is what each state's change lacks, as a share of its turnover.

    With no births or deaths only the ratios of `factors` are fixed, and their geometric mean is 1.
    """

    factors: FloatArray
    flows: FloatArray
    misses: FloatArray
    iterations: int


def attraction(
    flows: FloatArray,
    change: FloatArray,
    deaths: FloatArray | float = 0,
    births: FloatArray | float = 0,
) -> Attraction:
    def events(logs: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The flows, each state's excess change, and its vital events."""
        factors = np.exp(logs)
        moved = flows * factors / factors[:, None]
        dying, born = deaths / factors, births * factors
        return moved, moved.sum(0) - moved.sum(1) + born - dying - change, dying + born

    logs = np.zeros(len(change))
    moved, excess, vital = events(logs)
    scale = moved.sum(0) + moved.sum(1) + vital + np.abs(change)
    iterations = 0
    while (
        iterations < 200 and ratio(np.abs(excess), scale).max() > 1e-14 and np.abs(logs).max() < 100
    ):
        turnover = moved.sum(0) + moved.sum(1) + vital
        ridge = np.diag(turnover * (1 + 1e-11) + (turnover == 0))
        step = -solved(ridge - moved - moved.T, excess * (turnover > 0))
        if not vital.any():
            step -= step.mean()
        step /= max(1.0, np.abs(step).max() / 2)
        slope = -float(excess @ step)
        while (trial := events(logs + step))[1] @ step > 0.3 * slope and np.abs(step).max() > 1e-14:
            step, slope = step / 2, slope / 2
        if np.abs(step).max() <= 1e-14:
            break
        logs, (moved, excess, vital), iterations = logs + step, trial, iterations + 1
    return Attraction(np.exp(logs), moved, ratio(excess, scale), iterations)
