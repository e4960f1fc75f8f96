"""Estimates of α and k from a short and a long table: for all groups together, or for each."""

import numpy as np

from multidemo.commands.reconcile_1y5y.convert import MoverParameters
from multidemo.commands.reconcile_1y5y.short_and_long import ShortAndLong
from multidemo.commands.reconcile_1y5y.transition_matrices import ROW
from multidemo.engine.core.arrays import IntArray
from multidemo.engine.flows.mover_stayer_fit import (
    LEAST_ALPHA,
    cell_residuals,
    eigenvalue_residuals,
    fit_alpha_and_k,
)
from multidemo.log import Log
from multidemo.progress import track

BRITISH_K = 0.0105  # as fitted to Great Britain in 1971


def fit_parameters(
    both: ShortAndLong, fit: str, alpha: float | None, k: float | None, log: Log
) -> MoverParameters:
    """The parameters of the short table's groups, as `--fit` asks. A given α or k is kept."""
    by_schedule, parents = fit == "schedule", both.parents
    usable = np.flatnonzero((parents >= 0) & (both.people.sum(ROW) > 0)[parents])
    pooled = _fit_groups(both, usable, alpha, k, log, by_schedule=by_schedule)
    parameters = both.short.parameters(*pooled, by_schedule=by_schedule)
    if fit != "by-age":
        return parameters
    if len(usable) < len(parents):
        log.note(f"Groups that {both.long.source} lacks take the parameters of all together.")
    for parent in track(np.unique(parents[usable]).tolist(), "Fitting"):
        groups = usable[parents[usable] == parent]
        own = _fit_groups(both, groups, alpha, k, log, by_schedule=False)
        parameters.alpha[groups], parameters.k[groups] = own
    return parameters


def has_one_equation(both: ShortAndLong) -> bool:
    """Whether the tables are of two regions and share one group, which cannot give both α and k."""
    return len(both.long.axes.regions) == 2 and len(both.long.matrices) == 1


def _fit_groups(
    both: ShortAndLong,
    groups: IntArray,
    alpha: float | None,
    k: float | None,
    log: Log,
    *,
    by_schedule: bool,
) -> tuple[float, float]:
    """One α and k for these groups of the short table.

    The fit is to the eigenvalues, as in Kitsul and Philipov (1981), if they can be paired and each
    group has a complete matrix in the long table. Otherwise it is to the probabilities.
    """
    parents, parent_of = np.unique(both.parents[groups], return_inverse=True)
    if alpha is None and k is None and len(both.long.axes.regions) == 2 and len(parents) == 1:
        log.warn(
            "Two regions give one equation, too few for both alpha and k. k is held at "
            f"{BRITISH_K}, as in Britain; --k changes that."
        )
        k = BRITISH_K
    if alpha is not None and k is not None:
        return alpha, k
    short = both.short.diagonalised.select(groups)
    observed, years = both.long.matrices[parents], both.long.years
    complete = len(parents) == len(groups) and both.people[parents].all()
    residuals = eigenvalue_residuals(short, observed[parent_of], years) if complete else None
    if residuals is None:
        weights = np.sqrt(both.people[parents] / both.people.max())
        residuals = cell_residuals(short, observed, years, parent_of, both.shares[groups], weights)
    relative = both.short.relative_mobility[groups] if by_schedule else np.ones(len(groups))
    least_alpha = LEAST_ALPHA
    if k == 0:
        least_alpha = (both.short.least_alphas[groups] / relative).max() * (1 + 1e-6)
    return fit_alpha_and_k(residuals, relative, alpha, k, least_alpha)
