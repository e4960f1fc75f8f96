"""The conversion of one table of transitions to another interval, given α and k."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.commands.reconcile_1y5y.transition_matrices import ROW, TransitionMatrices
from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.flows.mover_stayer import EIGENVALUE, DiagonalisedTransitions, diagonalise
from multidemo.log import Log


@dataclass(frozen=True)
class MoverParameters:
    """For each group: the share `alpha` of frequent movers, and the others' relative rate `k`."""

    alpha: FloatArray
    k: FloatArray


@dataclass(frozen=True)
class IntervalConverter:
    """Converts a `table` to other intervals. Its eigenvectors are found once, if needed."""

    table: TransitionMatrices

    @cached_property
    def diagonalised(self) -> DiagonalisedTransitions:
        return diagonalise(self.table.matrices, self.table.years)

    @cached_property
    def relative_mobility(self) -> FloatArray:
        """The share of each group who move, over the mean of that share among the groups."""
        table = self.table
        moved, observed = table.share_moved(table.matrices).ravel(), table.people.any(ROW)
        return np.maximum(ratio(moved, moved[observed].mean(), 1), 1e-3)

    @cached_property
    def least_alphas(self) -> FloatArray:
        """The smallest share of movers that can make each group's moves, if no others move."""
        return np.asarray(1 - self.diagonalised.eigenvalues.real.min(EIGENVALUE))

    def parameters(self, alpha: float, k: float, *, by_schedule: bool = False) -> MoverParameters:
        """One α and k for all groups. With `by_schedule`, α follows their `relative_mobility`."""
        relative = self.relative_mobility if by_schedule else np.ones(len(self.table.matrices))
        return MoverParameters(np.minimum(alpha * relative, 1), np.full(len(relative), k))

    def markov_parameters(self) -> MoverParameters:
        """The parameters under which everyone moves at the same rates."""
        return self.parameters(1, 1)

    def convert(self, years: float, parameters: MoverParameters | None) -> FloatArray:
        """The matrices over `years`, which may have negative cells.

        With no parameters, the method is linear: five years have five times the moves of one.
        """
        matrices, times = self.table.matrices, years / self.table.years
        if parameters is None:
            return np.eye(len(self.table.axes.regions)) * (1 - times) + matrices * times
        if times % 1 == 0 and (parameters.alpha == 1).all():
            return np.linalg.matrix_power(matrices, int(times))
        return self.diagonalised.matrices_over(years, parameters.alpha, parameters.k)


def with_shifted_ages(
    matrices: FloatArray, table: TransitionMatrices, years: float, log: Log
) -> FloatArray:
    """The table's converted `matrices`, by age at the end of their own `years`.

    People of 22 at a census made their last five years' moves at a mean age of 19.5. So their
    one-year matrix is that of people who end a year aged 20. The matrices are interpolated along
    straight lines: 20-24 takes 0.6 of its own and 0.4 of that of 25-29. A row with no people is
    passed over, and so is a group in which nobody moves, such as a census's infants.
    """
    ages, shift = table.axes.ages, (table.years - years) / 2
    if len(ages) < 2 or not shift:
        reason = "the span stays the same" if len(ages) > 1 else f"{table.source} is not by age"
        log.warn(f"--shift-ages changes nothing: {reason}.")
        return matrices
    log.note(
        "Ages are those at the end of the span, so each age takes the converted moves of people "
        f"who were {abs(shift):g} years {'older' if shift > 0 else 'younger'} (--shift-ages)."
    )
    size = len(table.axes.regions)
    by_age = matrices.reshape(-1, len(ages), size, size)
    has_data = (table.people > 0) & (diagonal(table.matrices) < 1).any(ROW, keepdims=True)
    has_data = has_data.reshape(-1, len(ages), size, 1)
    weights = [np.interp(ages.middles + shift, ages.middles, each) for each in np.eye(len(ages))]
    sums, totals = (
        np.einsum("ga,sgod->saod", weights, each, optimize=True)
        for each in (by_age * has_data, has_data.astype(np.float64))
    )
    return np.where(totals > 0, ratio(sums, totals), by_age).reshape(matrices.shape)
