"""Estimated against observed flows (Willekens, Pór and Raquillet 1981, §4)."""

from dataclasses import dataclass

import numpy as np

from multidemo.commands.infer_flows.estimate import Estimate
from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio, sum_to_shape
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import match_to_axes
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class FlowAccuracy:
    """Observed and estimated flows, as vectors of the cells that `compared` marks.

    `compared` has length 1 on any axis that the observed flows lack.
    """

    compared: BoolArray
    observed: FloatArray
    estimated: FloatArray
    absolute_errors: FloatArray
    chi_squares: FloatArray

    @property
    def mean_percent_error(self) -> float:
        """100 Σ |estimated − observed| / Σ observed."""
        return float(100 * self.absolute_errors.sum() / self.observed.sum())

    @property
    def chi_square(self) -> float:
        """Σ (estimated − observed)² / estimated."""
        return float(self.chi_squares.sum())


def measure_accuracy(estimate: Estimate, table: Table, log: Log) -> FlowAccuracy:
    """Compare the estimate with a table of observed flows, summing over keys that it lacks."""
    counts, compared = observed_cells(table, estimate.axes, estimate.listed, log)
    observed = counts[compared]
    estimated = sum_to_shape(estimate.counts, counts.shape)[compared]
    errors = np.abs(estimated - observed)
    return FlowAccuracy(compared, observed, estimated, errors, ratio(errors**2, estimated))


def observed_cells(
    table: Table, axes: Axes, listed: BoolArray, log: Log
) -> tuple[FloatArray, BoolArray]:
    """The observed counts as an array, and the cells in which to compare them with an estimate.

    A cell is compared if it is `listed` in the estimate and each of its labels occurs somewhere in
    the table. If the table has no row for such a cell, its count is zero.
    """
    table = match_to_axes(table, axes, log)
    counts, has_row = axes.to_array(table), axes.locate(table).listed().astype(np.float64)
    is_estimated = sum_to_shape(listed.astype(np.float64), counts.shape) > 0
    compared = np.broadcast_to(is_estimated, counts.shape)
    for axis, length in enumerate(counts.shape):
        along_axis = tuple(length if each == axis else 1 for each in range(counts.ndim))
        compared = compared & (sum_to_shape(has_row, along_axis) > 0)
    if not counts[compared].any():
        raise DataError(
            f"{table.source} has no moves among the cells that are estimated.", "Check its labels."
        )
    return counts, compared
