"""Estimates of α and k in the model of `mover_stayer.py`, from matrices over two intervals.

The matrices for the shorter interval are converted to the longer one. α and k are chosen so that
the result is as close as it can be to the matrices that were observed over the longer interval.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.axis import DESTINATION
from multidemo.engine.flows.mover_stayer import (
    EIGENVALUE,
    GROUP,
    DiagonalisedTransitions,
    can_pair_by_rank,
)

# A function from each group's α and k to a vector of converted less observed values.
Residuals: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]

LEAST_ALPHA = 1e-4
_MOST_FLOWS = 1600  # the number of cells off the diagonal that are compared


def eigenvalue_residuals(
    short: DiagonalisedTransitions, observed: FloatArray, years: float
) -> Residuals | None:
    """The residuals α exp(tν) + (1 − α) exp(tkν) − λ(t) of Kitsul and Philipov (1981), eq. 17.

    λ(t) are the eigenvalues of the matrices that were `observed` over t = `years`. These are
    (group, origin, destination), with the same groups as `short`. The result is None if the two
    sets of eigenvalues cannot be paired by rank.
    """
    if not can_pair_by_rank(short.eigenvalues):
        return None
    eigenvalues = np.linalg.eigvals(observed)
    if not can_pair_by_rank(eigenvalues):
        return None
    ranked = np.sort(eigenvalues.real, EIGENVALUE)

    def residuals(alpha: FloatArray, k: FloatArray) -> FloatArray:
        converted = np.sort(short.eigenvalues_over(years, alpha, k).real, EIGENVALUE)
        return np.asarray(converted - ranked).ravel()

    return residuals


def cell_residuals(
    short: DiagonalisedTransitions,
    observed: FloatArray,
    years: float,
    parents: IntArray,
    shares: FloatArray,
    row_weights: FloatArray,
) -> Residuals:
    """The residuals of the probabilities themselves, P(t) less the `observed` matrices.

    This extends Kitsul and Philipov's fit to many regions, and to tables with different groups.
    With many regions, only the stayers and the largest flows are compared.

    The observed matrices may have wider groups than `short` has. `parents` gives the observed
    group that each group of `short` is part of. `shares`, (group, origin), is its share of that
    group's people. `row_weights`, (observed group, origin), multiplies the residuals, and is zero
    for a row that was not observed.
    """
    regions = observed.shape[DESTINATION]
    # The diagonal is raised above every flow, so that the stayers are always among those compared.
    sizes = short.with_eigenvalues(short.eigenvalues).sum(GROUP)
    sizes = sizes + 2 * len(parents) * np.eye(regions)
    compared = np.argsort(-sizes.ravel(), kind="stable")[: regions + _MOST_FLOWS]
    origins, destinations = np.divmod(compared, regions)
    # Each cell is a linear function of the eigenvalues, with these coefficients.
    coefficients = [
        vectors[origins] * inverse[:, destinations].T * share[origins, None]
        for vectors, inverse, share in zip(short.eigenvectors, short.inverse, shares, strict=True)
    ]

    def residuals(alpha: FloatArray, k: FloatArray) -> FloatArray:
        errors = -observed[:, origins, destinations]
        converted = short.eigenvalues_over(years, alpha, k)
        for parent, own, eigenvalues in zip(parents, coefficients, converted, strict=True):
            errors[parent] += (own @ eigenvalues).real
        return np.asarray(errors * row_weights[:, origins]).ravel()

    return residuals


def fit_alpha_and_k(
    residuals: Residuals,
    relative_alpha: FloatArray,
    alpha: float | None,
    k: float | None,
    least_alpha: float,
) -> tuple[float, float]:
    """The α and k that minimise the sum of squared residuals. One that is given is kept.

    Each group's α is the common one times its `relative_alpha`, up to 1. The bounds are
    `least_alpha` ≤ α ≤ 1 and 0 ≤ k ≤ 1. The search starts from the three best points of a grid.

        (α, k) = argmin Σ (converted − observed)²

    `residuals` gives those differences as a vector, for α and k of the shape (group,). It compares
    the converted matrices with the ones observed over the longer interval, either by their
    eigenvalues or by their probabilities. Neither α nor k has units. Kitsul and Philipov (1981),
    eq. 17.
    """
    from scipy.optimize import least_squares

    least_alpha = min(max(least_alpha, LEAST_ALPHA), 1 - 1e-9)
    free = np.array([alpha is None, k is None])
    parameters = np.array([alpha or 0.0, k or 0.0])

    def errors(free_values: FloatArray) -> FloatArray:
        trial = parameters.copy()
        trial[free] = free_values
        alphas = np.minimum(trial[0] * relative_alpha, 1)
        return residuals(alphas, np.full(len(relative_alpha), trial[1]))

    lower, upper = np.array([least_alpha, 0.0])[free], np.ones(2)[free]
    grid = [(a, b) for a in np.geomspace(least_alpha, 1, 11)[1:-1] for b in (0.003, 0.02, 0.1, 0.4)]
    starts = np.unique(np.array(grid)[:, free], axis=0)
    starts = starts[np.argsort([np.square(errors(start)).sum() for start in starts])[:3]]
    fits = [
        least_squares(
            errors,
            start,
            bounds=(lower, upper),
            x_scale=start,
            xtol=1e-13,
            ftol=1e-13,
            gtol=None,
            max_nfev=60,
        )
        for start in starts
    ]
    best = min(fits, key=lambda each: each.cost).x
    # The solver stays strictly inside the bounds, so a value that is very near one is set to it.
    at_lower, at_upper = best - lower < 1e-8, upper - best < 1e-8
    parameters[free] = np.select([at_lower, at_upper], [lower, upper], best)
    return float(parameters[0]), float(parameters[1])
