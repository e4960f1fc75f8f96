"""The estimate that every way of inferring flows returns, and small helpers that they share."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.tables.core.table import Table

LARGEST_RESCALING = 0.05  # the share of the totals that --rescale may change


@dataclass(frozen=True)
class Estimate:
    """Estimated flows, as `counts` on the `axes`.

    `listed` marks the cells that get a row in the table of flows. In that table, the
    `leading_columns` come before the count and the `trailing_columns` after it. `fit` says how
    well the totals are met. `tables` has any further results of the method, by name.
    """

    title: str
    axes: Axes
    counts: FloatArray
    listed: BoolArray
    fit: dict[str, float]
    leading_columns: dict[str, ArrayLike] = field(default_factory=dict)
    trailing_columns: dict[str, ArrayLike] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def fit_measures(iterations: int, errors: FloatArray, sizes: FloatArray) -> dict[str, float]:
    """An estimate's `fit`: the largest of the `errors`, relative to `sizes` and in persons."""
    return {
        "iterations": iterations,
        "max_margin_error": float(ratio(np.abs(errors), sizes).max()),
        "max_margin_miss": float(np.abs(errors).max()),
    }


def interval_column(tables: list[Table], given: float | None) -> dict[str, ArrayLike]:
    """A column for the years that the flows cover, if `--interval` or any of the tables says."""
    for table in (table for table in tables if "interval" in table):
        intervals = table.numbers("interval")
        given = intervals[0] if given is None else given
        if (other := intervals != given).any():
            raise table.error(
                other,
                f"interval {intervals[other][0]:g} is not the {given:g} of the other totals",
                "Give totals that cover the same years.",
            )
    return {} if given is None else {"interval": int(given) if given % 1 == 0 else given}


def precise(value: float) -> str:
    """A total with enough digits to tell it from one that is almost the same."""
    return f"{value:,.12g}"


def require_origin_and_destination(table: Table, purpose: str) -> None:
    if not ("origin" in table and "destination" in table):
        raise DataError(
            f"{table.source} needs origin and destination columns {purpose}.",
            "Add them, or name them with --column.",
        )
