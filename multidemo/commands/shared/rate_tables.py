"""A model's arrays of rates as tidy tables, which can be read again as input."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.migration_rates import Pairs
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component
from multidemo.tables.core.table import categorical


def component_table(component: Component) -> Iterator[pd.DataFrame]:
    """A component's rates or probabilities in each of its years."""
    context = component.context
    years = [None] if context.options.pool else component.years
    for year in years:
        frame = array_table(component, component.at(year), context.axes, context.pairs, year)
        if component.kind == "probability":
            frame["interval"] = context.axes.ages.widths[0, 0]
        yield frame


def array_table(
    component: Component,
    values: FloatArray,
    axes: Axes,
    pairs: Pairs,
    year: int | None,
    kind: str = "",
) -> pd.DataFrame:
    """An array in a component's layout as a table.

    A key that the values do not vary by gets no column, unless it has one label and the input had
    it. The `kind` of the values is "rate", "probability" or "flow", by default the component's.
    """
    column = (kind or component.kind).replace("flow", "count")
    if component.name == "growth":
        column = "multiplier"
    labels: dict[str, Sequence[Any]] = {"year": [] if year is None else [year]}
    for key, length in zip(component.keys(), values.shape, strict=True):
        of_model = axes.select(key)[key]
        has_column = length > 1 or (key in component.table and len(of_model) == 1)
        labels[key] = of_model if has_column else ()
    if component.name != "migration":
        return Axes(labels).to_table(**{column: values})
    leading = {key: each for key, each in labels.items() if key not in ("origin", "destination")}
    return pair_table(leading, pairs, axes.regions, {column: values})


def pair_table(
    leading: Mapping[str, Sequence[Any]],
    pairs: Pairs,
    regions: Sequence[str],
    columns: Mapping[str, FloatArray],
) -> pd.DataFrame:
    """A row for each pair of different regions, in each cell of the `leading` axes.

    Each of the `columns` has the leading axes and then the layout of the pairs, dense or sparse.
    """
    origins, destinations = pairs.ends
    moves = np.flatnonzero(origins != destinations)
    axes = Axes(leading)
    cells = axes.to_table() if any(map(len, axes.values())) else pd.DataFrame(index=range(1))
    frame: dict[str, Any] = {str(key): each.array.repeat(len(moves)) for key, each in cells.items()}
    for key, codes in (("origin", origins), ("destination", destinations)):
        frame[key] = categorical(np.tile(codes[moves], len(cells)), regions)
    for name, values in columns.items():
        by_cell = np.broadcast_to(values, (*axes.shape, *pairs.shape))
        frame[name] = by_cell.reshape(len(cells), -1)[:, moves].ravel()
    return pd.DataFrame(frame, copy=False)
