"""Arrays to tidy tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from multidemo.model.axes.align import Labels
from multidemo.model.model import Model
from multidemo.results.draw_plan import DRAW
from multidemo.tables.core.table import categorical

Axes = Mapping[str, Sequence[Any]]


def tidy(axes: Axes, /, **columns: ArrayLike) -> pd.DataFrame:
    """A row for each cell. An axis with no labels has length 1, and gives no column."""
    shape = tuple(len(labels) or 1 for labels in axes.values())
    frame: dict[str, Any] = {}
    for axis, (name, labels) in enumerate(axes.items()):
        if len(labels):
            numeric = not isinstance(labels[0], str)
            values = (
                np.asarray(labels)
                if numeric
                else np.arange(len(labels), dtype=np.min_scalar_type(-len(labels) - 1))
            )
            cells = np.broadcast_to(
                values.reshape(-1, *[1] * (len(shape) - axis - 1)), shape
            ).ravel()
            frame[name] = cells if numeric else categorical(cells, labels)
    for name, array in columns.items():
        frame[name] = np.broadcast_to(array, shape).ravel()
    return pd.DataFrame(frame, copy=False)


def draw_axis(model: Model) -> Axes:
    """That of a model with several draws. Other models' arrays have no place for it."""
    draws = model.context.draws
    return {DRAW: draws.numbers} if draws and draws.shape else {}


def leading_axes(model: Model) -> Axes:
    """What leads a table of one year's results: the reference year, if any, and the draws."""
    return {"year": [] if model.year is None else [model.year], **draw_axis(model)}


def group_axes(labels: Labels) -> Axes:
    return {"sex": labels.sexes, "birthplace": labels.birthplaces}


def age_axis(labels: Labels) -> Axes:
    return {"age": labels.ages.starts if labels.has_ages else ()}
