"""Quantiles of result tables over many draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from multidemo.batch.job import TableSelection
from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError
from multidemo.model.limits import require_memory
from multidemo.results.draw_plan import DRAW, DrawPlan, QuantileColumn
from multidemo.results.result import Output, Result, plain
from multidemo.results.summary_view import SummaryTable

QUANTILE = "quantile"
_HEADINGS = {"region": "Region", "sex": "Sex"}


@dataclass(frozen=True)
class DrawnTable:
    """A table's key columns, and each of its other columns as (draw, row)."""

    keys: pd.DataFrame
    columns: Mapping[str, FloatArray]

    @classmethod
    def of(cls, result: Result, name: str) -> DrawnTable:
        frame = pd.concat(result.chunks(name), ignore_index=True)
        order = np.arange(len(frame))[None]
        if DRAW in frame:
            draws = frame.pop(DRAW)
            order = np.argsort(draws.to_numpy(), kind="stable").reshape(draws.nunique(), -1)
        measured = [str(column) for column in frame if frame[column].dtype.kind == "f"]
        keys = frame.drop(columns=measured).iloc[order[0]].reset_index(drop=True)
        return cls(keys, {column: frame[column].to_numpy()[order] for column in measured})

    def in_order_of(self, keys: pd.DataFrame) -> DrawnTable:
        if self.keys.equals(keys):
            return self
        if list(self.keys) == list(keys) and len(self.keys) == len(keys):
            own, wanted = (pd.MultiIndex.from_frame(plain(each)) for each in (self.keys, keys))
            if ((rows := own.get_indexer(wanted)) >= 0).all():
                return DrawnTable(
                    keys, {name: each[:, rows] for name, each in self.columns.items()}
                )
        raise DataError(
            "Its regions, ages, sexes or years are not those of the first draw.",
            "Give every draw the same rows.",
        )


class DrawSample:
    """The draws of some tables. A column that any draw lacks is dropped."""

    def __init__(self, most: int) -> None:
        self.most, self.size = most, 0
        self.tables: dict[str, DrawnTable] = {}

    def add(self, drawn: Mapping[str, DrawnTable]) -> None:
        self.tables = self.tables or self._room_for(drawn)
        drawn = {name: drawn[name].in_order_of(held.keys) for name, held in self.tables.items()}
        start = self.size
        for name, held in self.tables.items():
            new = drawn[name].columns
            kept = {column: values for column, values in held.columns.items() if column in new}
            for column, values in kept.items():
                self.size = start + len(new[column])
                values[start : self.size] = new[column]
            self.tables[name] = DrawnTable(held.keys, kept)

    def _room_for(self, drawn: Mapping[str, DrawnTable]) -> dict[str, DrawnTable]:
        require_memory(
            self.most * sum(len(each.keys) * len(each.columns) for each in drawn.values()),
            f"Quantiles of {self.most:,} draws",
            "Ask for less, as with --table summary_quantiles, or use fewer draws.",
        )
        return {
            name: DrawnTable(
                each.keys,
                {column: np.empty((self.most, len(each.keys))) for column in each.columns},
            )
            for name, each in drawn.items()
        }

    def quantiles(self, levels: Sequence[float]) -> dict[str, pd.DataFrame]:
        """Each column is taken alone, so quantiles neither add up nor belong to one draw."""
        return {
            name: held.keys.loc[held.keys.index.repeat(len(levels))]
            .reset_index(drop=True)
            .assign(
                **{QUANTILE: np.tile(levels, len(held.keys))},
                **{
                    column: np.quantile(
                        values[: self.size], levels, 0, overwrite_input=True
                    ).T.ravel()
                    for column, values in held.columns.items()
                },
            )
            for name, held in self.tables.items()
        }


def quantile_names(draw_plan: DrawPlan) -> dict[str, str]:
    """The name of each table of quantiles, and the table that it is of."""
    main, *others = draw_plan.tables
    return {"quantiles": main, **{f"{name}_quantiles": name for name in others}}


def needed(draw_plan: DrawPlan, wanted: TableSelection) -> list[str]:
    """The tables whose draws must be kept, for the output and the summary."""
    names = quantile_names(draw_plan)
    chosen = [names[name] for name in wanted.among(list(names)) if name in names]
    return list(dict.fromkeys([*chosen, *(shown.table for shown in draw_plan.shown)]))


def quantile_outputs(
    draw_plan: DrawPlan,
    made: dict[str, pd.DataFrame],
    make: Callable[[Sequence[str]], Mapping[str, pd.DataFrame]],
) -> dict[str, Output]:
    """A table that has not been `made` costs another run of all the draws."""

    def table(name: str) -> pd.DataFrame:
        if name not in made:
            made.update(make([name]))
        return made[name]

    return {name: Output(partial(table, of)) for name, of in quantile_names(draw_plan).items()}


def quantile_views(
    draw_plan: DrawPlan, made: Mapping[str, pd.DataFrame], estimate: Result | None
) -> list[SummaryTable]:
    return [_view(shown, made[shown.table], estimate) for shown in draw_plan.shown]


def _view(shown: QuantileColumn, quantiles: pd.DataFrame, estimate: Result | None) -> SummaryTable:
    def latest(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["year"] == frame["year"].max()] if "year" in frame else frame

    quantiles = latest(quantiles)
    levels = quantiles[QUANTILE].unique()
    keys = [key for key in _HEADINGS if key in quantiles]
    frame = plain(quantiles[keys][:: len(levels)].reset_index(drop=True))
    columns = {key: (_HEADINGS[key], "{}") for key in keys}
    if estimate is not None:
        frame["estimate"] = latest(estimate[shown.table])[shown.column].to_numpy()
        columns["estimate"] = ("Estimate", shown.form)
    for at, level in enumerate(levels):
        frame[f"q{level}"] = quantiles[shown.column].to_numpy()[at :: len(levels)]
        columns[f"q{level}"] = ("Median" if level == 0.5 else f"{100 * level:g}%", shown.form)
    return SummaryTable(f"{shown.title}: quantiles", frame, columns, f"q{levels[-1]}")
