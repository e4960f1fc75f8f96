"""Estimated against observed flows (Willekens, Pór and Raquillet 1981, §4)."""

import numpy as np
import pandas as pd

from multidemo.commands.infer_flows.estimate import Estimate
from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio, sum_to_shape
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import match_to_axes
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.tables.core.table import Table

# The paper's classes, by their lower bounds: observed flows, and errors in percent.
_CLASSES = {"size": range(0, 2001, 200), "error": (0, 2, 4, 6, 8, 10, 15, 20, 30, 40, 60, 100)}


def observed_cells(
    table: Table, axes: Axes, listed: BoolArray, log: Log
) -> tuple[FloatArray, BoolArray]:
    """The observed counts, and which are compared: among the table's labels, an
    absent row is zero.
    """
    table = match_to_axes(table, axes, log)
    counts, present = axes.to_array(table), axes.locate(table).listed().astype(np.float64)
    compared = np.broadcast_to(
        sum_to_shape(listed.astype(np.float64), counts.shape) > 0, counts.shape
    )
    for axis in range(counts.ndim):
        compared = compared & (
            sum_to_shape(present, tuple(2 * (each == axis) or 1 for each in range(counts.ndim))) > 0
        )
    if not counts[compared].any():
        raise DataError(
            f"{table.source} has no moves among the cells that are estimated.", "Check its labels."
        )
    return counts, compared


class Accuracy:
    def __init__(self, estimate: Estimate, table: Table, log: Log) -> None:
        self.axes = estimate.axes
        observed, self.compared = observed_cells(table, self.axes, estimate.listed, log)
        self.observed = observed[self.compared]
        self.estimated = sum_to_shape(estimate.counts, observed.shape)[self.compared]
        self.errors = np.abs(self.estimated - self.observed)
        self.chi_squares = ratio(self.errors**2, self.estimated)
        self.measures = {
            "mean_percent_error": float(100 * self.errors.sum() / self.observed.sum()),
            "chi_square": float(self.chi_squares.sum()),
        }

    def cells(self) -> pd.DataFrame:
        axes = self.axes
        varying = {
            key: axes[key] if n == len(axes[key]) else ()
            for key, n in zip(axes, self.compared.shape, strict=True)
        }
        frame = Axes(varying).to_table()[self.compared.ravel()].reset_index(drop=True)
        return frame.assign(
            observed=self.observed, estimate=self.estimated, error=self.estimated - self.observed
        )

    def breakdown(self, *kinds: str) -> pd.DataFrame:
        """A flow that was estimated but not observed counts as an error of 100% or more."""
        percent = np.where(self.errors > 1e-9, 100 * ratio(self.errors, self.observed, 1), 0)
        values = {"size": self.observed, "error": percent}
        classes = {
            f"{kind}_from": np.array(_CLASSES[kind])[np.digitize(values[kind], _CLASSES[kind]) - 1]
            for kind in kinds
        }
        frame = pd.DataFrame(
            {
                **classes,
                "flows": 1,
                "observed": self.observed,
                "absolute_error": self.errors,
                "chi_square": self.chi_squares,
            }
        )
        frame = frame.groupby(list(classes), as_index=False).sum()
        return frame.assign(
            mean_percent_error=100 * ratio(frame["absolute_error"], frame["observed"])
        )

    def headline(self) -> list[Block]:
        columns = {
            "size_from": ("Observed\nsize from", "{:,}"),
            "flows": ("Flows", "{:,}"),
            "observed": ("Migrants", "{:,.0f}"),
            "mean_percent_error": ("Mean\nerror", "{:.1f}%"),
            "chi_square": ("Chi-\nsquare", "{:,.1f}"),
        }
        return [
            f"Against {len(self.observed):,} observed flows, the mean error is "
            f"{self.measures['mean_percent_error']:.2f}% and chi-square is "
            f"{self.measures['chi_square']:,.1f}.",
            SummaryTable("Error by size of flow", self.breakdown("size"), columns),
        ]
