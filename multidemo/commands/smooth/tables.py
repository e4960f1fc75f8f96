"""The result tables of `smooth`: the rates, how far they were shrunk, and the raw rates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from multidemo.commands.shared.rate_tables import (
    array_table,
    as_input,
    groups_of_array,
    meaning_of_rates,
)
from multidemo.commands.smooth.fit import Smoothed, YearFit
from multidemo.engine.core.arrays import ratio
from multidemo.engine.core.axis import AGE
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.results.result import plain
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.codes import categorical
from multidemo.tables.core.table import in_year

_KEYS = ("sex", "birthplace", "age", "region")
EVERYONE = "all"


def rate_table(smoothed: Smoothed, model: Model) -> Iterator[pd.DataFrame]:
    """The smoothed rates in each year, with the columns that say what they mean."""
    component, axes = smoothed.counts.component, smoothed.counts.axes
    groups = list(axes["age"])
    if groups and groups[-1].end == OPEN:
        groups[-1] = groups_of_array(component.name, component.context.axes)[-1]
    meaning = meaning_of_rates(component, model)
    for fit in smoothed.fits:
        frame = array_table(
            component, smoothed.values(fit), axes, component.context.pairs, fit.year
        )
        if component.kind == "probability":
            frame["interval"] = component.context.axes.ages.widths[0, 0]
        elif fit.year is not None and "interval" in component.table:
            # A forecast must know which years the rates are of.
            frame["interval"] = in_year(component.table, fit.year).numbers("interval").mean()
        yield as_input(frame, component.name, meaning, groups)


def shrinkage_table(tables: Sequence[Smoothed]) -> pd.DataFrame:
    """For each region, its events beside those at the standard's rates, and the shrinkage."""

    def columns(fit: YearFit) -> dict[str, ArrayLike]:
        events, expected, fitted = (
            each.sum(AGE, keepdims=True)
            for each in (fit.events, fit.standard * fit.exposure, fit.rates * fit.exposure)
        )
        names = ("level_shrinkage", "shape_shrinkage", "level_penalty", "shape_penalty")
        return {
            "events": events,
            "expected": expected,
            "raw_ratio": ratio(events, expected, np.nan),
            "smoothed_ratio": ratio(fitted, expected, np.nan),
            **{
                name: np.reshape([getattr(x, name) for x in fit.offsets], (*events.shape[:-1], -1))
                for name in names
            },
        }

    return pd.concat(map(plain, _stacked(tables, columns, by_age=False)), ignore_index=True)


def comparison_table(tables: Sequence[Smoothed]) -> Iterator[pd.DataFrame]:
    """For each region and age, the raw rate beside the standard and the smoothed rate."""

    def columns(fit: YearFit) -> dict[str, ArrayLike]:
        return {
            "events": fit.events,
            "exposure": fit.exposure,
            "raw": ratio(fit.events, fit.exposure, np.nan),
            "standard": fit.standard,
            "smoothed": fit.rates,
        }

    return _stacked(tables, columns, by_age=True)


def _stacked(
    tables: Sequence[Smoothed], columns: Callable[[YearFit], dict[str, ArrayLike]], *, by_age: bool
) -> Iterator[pd.DataFrame]:
    """The `columns` of every table and year, under the keys that any of the tables has.

    A table that lacks one of them has the label "all" there, or an empty year or age.
    """
    labels = [_labels(each, by_age=by_age) for each in tables]
    keys = [key for key in _KEYS if any(own[key] for own in labels)]
    has_years = any(each.counts.years != [None] for each in tables)
    for smoothed, own in zip(tables, labels, strict=True):
        axes = Axes(own)
        for fit in smoothed.fits:
            frame = axes.to_table(**columns(fit))
            codes = np.zeros(len(frame), np.int8)
            leading: dict[str, Any] = {"component": categorical(codes, [smoothed.name])}
            if has_years:
                leading["year"] = pd.array([fit.year], "Int64").repeat(len(frame))
            for key in keys:
                if key == "age":
                    leading[key] = pd.Series(
                        frame.pop(key) if key in frame else None, frame.index, "Int64"
                    )
                else:
                    leading[key] = (
                        frame.pop(key) if key in frame else categorical(codes, [EVERYONE])
                    )
            yield pd.concat([pd.DataFrame(leading, frame.index), frame], axis="columns")


def _labels(smoothed: Smoothed, *, by_age: bool) -> dict[str, Sequence[Any]]:
    """The labels of the axes of a table's fits. Births are to women."""
    table, axes = smoothed.counts.component.table, smoothed.counts.axes
    labels: dict[str, Sequence[Any]] = {key: axes[key] if key in table else () for key in _KEYS}
    if smoothed.name == "fertility":
        labels["sex"] = axes.sexes[:1]
    labels["region"] = axes.regions if table.region_key in table else (EVERYONE,)
    return labels if by_age else labels | {"age": ()}
