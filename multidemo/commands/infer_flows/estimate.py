"""What each way of inferring flows hands back."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from multidemo.engine.core.arrays import BoolArray, FloatArray
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.results.summary_view import Block
from multidemo.tables.core.table import Table

LARGEST_RESCALING = 0.05


@dataclass
class Estimate:
    """`listed` marks the cells that get a row. Other columns come before or after `count`."""

    title: str
    axes: Axes
    counts: FloatArray
    listed: BoolArray
    fit: dict[str, float]
    leading: dict[str, ArrayLike] = field(default_factory=dict)
    trailing: dict[str, ArrayLike] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    views: list[Block] = field(default_factory=list)


def interval_column(tables: list[Table], given: float | None) -> dict[str, ArrayLike]:
    """The years that the flows cover, where an option or the totals' own tables say."""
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


def shown(value: float) -> str:
    """A total with enough digits to tell it from one that is almost the same."""
    return f"{value:,.12g}"


def between_regions(table: Table, purpose: str) -> None:
    if not ("origin" in table and "destination" in table):
        raise DataError(
            f"{table.source} needs origin and destination columns {purpose}.",
            "Add them, or name them with --column.",
        )


def net_change(flows: FloatArray) -> FloatArray:
    """Arrivals less departures, from (..., origin, destination)."""
    return np.asarray(flows.sum(-2) - flows.sum(-1))
