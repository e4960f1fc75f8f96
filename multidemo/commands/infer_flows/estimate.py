"""The estimate that every way of inferring flows returns, and small helpers that they share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.schema.meaning import Meaning
from multidemo.tables.core.table import Table

if TYPE_CHECKING:
    from multidemo.commands.infer_flows.inputs.intervals import Interval

LARGEST_RESCALING = 0.05  # the share of the totals that --rescale may change
TOTALS_AGREE = "no totals had to be reconciled"


@dataclass(frozen=True)
class Estimate:
    """Estimated flows, as `counts` on the `axes`.

    `listed` marks the cells that get a row in the table of flows. In that table, the
    `leading_columns` come before the count, and the `interval` and `meaning` after it. `fit` says
    how well the totals are met. `totals` are the tables that say whose flows these are. `tables`
    has any further results of the method, by name. `unused` says why an option had no effect.
    """

    title: str
    axes: Axes
    counts: FloatArray
    listed: BoolArray
    fit: dict[str, float]
    totals: list[Table]
    interval: Interval
    meaning: Meaning
    leading_columns: dict[str, ArrayLike] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)


def fit_measures(iterations: int, errors: FloatArray, sizes: FloatArray) -> dict[str, float]:
    """An estimate's `fit`: the largest of the `errors`, relative to `sizes` and in persons."""
    return {
        "iterations": iterations,
        "max_margin_error": float(ratio(np.abs(errors), sizes).max()),
        "max_margin_miss": float(np.abs(errors).max()),
    }


def precise(value: float) -> str:
    """A total with enough digits to tell it from one that is almost the same."""
    return f"{value:,.12g}"


def require_origin_and_destination(table: Table, purpose: str) -> None:
    if not ("origin" in table and "destination" in table):
        raise DataError(
            f"{table.source} needs origin and destination columns {purpose}.",
            "Add them, or name them with --column.",
        )
