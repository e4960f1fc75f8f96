"""A model's arrays of rates as input tables."""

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
    """Values in a component's layout. Keys that they do not vary by are left out, as they came."""
    value = (
        "multiplier"
        if component.name == "growth"
        else (kind or component.kind).replace("flow", "count")
    )
    table_axes: dict[str, Sequence[Any]] = {"year": [] if year is None else [year]}
    for key, length in zip(component.keys(), values.shape, strict=True):
        names, given = axes.select(key)[key], key in component.table
        table_axes[key] = names if length > 1 or (given and len(names) == 1) else ()
    if component.name != "migration":
        return Axes(table_axes).to_table(**{value: values})
    leading = {
        key: names for key, names in table_axes.items() if key not in ("origin", "destination")
    }
    return pair_table(leading, pairs, axes.regions, {value: values})


def pair_table(
    leading: Mapping[str, Sequence[Any]],
    pairs: Pairs,
    regions: Sequence[str],
    columns: Mapping[str, FloatArray],
) -> pd.DataFrame:
    """A row for each pair of different regions, under each cell of the leading axes."""
    origins, destinations = pairs.ends
    between = np.flatnonzero(origins != destinations)
    cells = (
        Axes(leading).to_table()
        if any(map(len, leading.values()))
        else pd.DataFrame(index=range(1))
    )
    ends = {"origin": origins[between], "destination": destinations[between]}
    shape = (*(len(labels) or 1 for labels in leading.values()), *pairs.shape)
    return pd.DataFrame(
        {
            **{str(name): column.array.repeat(len(between)) for name, column in cells.items()},
            **{
                end: categorical(np.tile(codes, len(cells)), regions) for end, codes in ends.items()
            },
            **{
                name: np.broadcast_to(values, shape).reshape(len(cells), -1)[:, between].ravel()
                for name, values in columns.items()
            },
        },
        copy=False,
    )
