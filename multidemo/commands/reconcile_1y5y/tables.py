"""The result tables of `reconcile-1y5y`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from multidemo.commands.reconcile_1y5y.reconciliation import Reconciliation
from multidemo.commands.reconcile_1y5y.transition_matrices import TransitionMatrices
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.flows.mover_stayer import repair_probabilities
from multidemo.results.result import Output
from multidemo.schema.meaning import Meaning
from multidemo.schema.spec import ENDS
from multidemo.tables.core.meaning_columns import with_meaning


def outputs(reconciliation: Reconciliation) -> dict[str, Output]:
    """The tables by name. Those that compare are there only if two tables were given."""
    table, years = reconciliation.base.table, reconciliation.years
    if reconciliation.options.shift_ages and len(table.axes.ages) > 1:
        table = replace(table, age_at=table.age_at or "census")
    tables = {
        "transitions": Output(partial(_probabilities, table, years, reconciliation.matrices)),
        "parameters": Output(partial(_parameters, reconciliation)),
    }
    if reconciliation.both:
        tables["comparison"] = Output(partial(comparison, reconciliation))
        tables["eigenvectors"] = Output(partial(eigenvector_test, reconciliation))
        tables["observed"] = Output(partial(_observed, reconciliation.both.long))
    tables["summary"] = Output(partial(shares_moved, reconciliation))
    if reconciliation.parameters is not None:
        tables["groups"] = Output(partial(_kinds_of_mover, reconciliation), on_request=True)
    return tables


def _probabilities(
    table: TransitionMatrices, years: float, matrices: FloatArray, **labels: str
) -> pd.DataFrame:
    """Matrices for the groups of a table, in the form that other commands read as migration.

    Over as many years as the age groups are wide, they are the transitions of a census.
    """
    axes = table.axes.select("sex", "age", *ENDS)
    frame = axes.to_table(
        probability=matrices.reshape(axes.shape), interval=int(years) if years % 1 == 0 else years
    )
    frame = frame[[*ENDS, *(name for name in frame.columns if name not in ENDS)]]
    ages = table.axes.ages
    is_census = len(ages) > 1 and bool((ages.widths == years).all())
    meaning = Meaning(age_at=table.age_at or ("census" if is_census else None))
    return with_meaning(frame.assign(**labels), meaning, table.ages)


def _parameters(reconciliation: Reconciliation) -> pd.DataFrame:
    """Each group's α and k. Both are 1 in a Markov chain, and the linear method has no rows."""
    axes = reconciliation.base.table.group_axes
    parameters = reconciliation.parameters or reconciliation.base.markov_parameters()
    frame = axes.to_table(
        alpha=parameters.alpha.reshape(axes.shape), k=parameters.k.reshape(axes.shape)
    )
    return frame if reconciliation.parameters else frame[:0]


def _kinds_of_mover(reconciliation: Reconciliation) -> pd.DataFrame:
    """The one-year matrices of the frequent movers, exp(μ), and of the rare ones, exp(kμ)."""
    base, parameters = reconciliation.base, reconciliation.parameters
    assert parameters is not None
    intensities = base.diagonalised.intensity_eigenvalues(parameters.alpha, parameters.k)
    frames = []
    for name, factor in (("frequent", 1), ("rare", parameters.k[:, None])):
        matrices = base.diagonalised.with_eigenvalues(np.exp(factor * intensities))
        matrices, _ = repair_probabilities(matrices)
        frames.append(_probabilities(base.table, 1, matrices, movers=name))
    return pd.concat(frames, ignore_index=True)


def comparison(reconciliation: Reconciliation) -> pd.DataFrame:
    """How well each method estimates the long table from the short one."""
    rows = [(method, *errors) for method, errors in reconciliation.errors_by_method.items()]
    return pd.DataFrame(rows, columns=["method", "mean_percent_error", "moves_ratio"])


def eigenvector_test(reconciliation: Reconciliation) -> pd.DataFrame:
    """The error of each table, when it is rebuilt on the other's eigenvectors."""
    assert reconciliation.both is not None
    short, long = reconciliation.eigenvector_errors
    axes = reconciliation.both.long.group_axes
    return axes.to_table(one_year_percent_error=short, five_year_percent_error=long)


def _observed(long: TransitionMatrices) -> pd.DataFrame:
    return long.group_axes.to_table(moved=long.share_moved(long.matrices))


def shares_moved(reconciliation: Reconciliation) -> pd.DataFrame:
    """The share who have changed region: as given, as converted, and as simply multiplied."""
    table = reconciliation.base.table
    given = table.share_moved(table.matrices)
    return table.group_axes.to_table(
        given=given,
        converted=table.share_moved(reconciliation.matrices),
        multiplied=given * reconciliation.years / table.years,
    )
