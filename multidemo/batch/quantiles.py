"""Quantiles of result tables over many draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np
import pandas as pd

from multidemo.batch.job import TableSelection
from multidemo.batch.store.draws import DrawColumn, DrawStore
from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError
from multidemo.results.draw_plan import DRAW, DrawPlan, QuantileColumn
from multidemo.results.result import Output, Result, plain
from multidemo.results.summary_view import SummaryTable
from multidemo.tables.core.label_text import fold

QUANTILE = "quantile"
ANY = "any"  # the label of the region or sex, where that is what tells the draws apart
_HEADINGS = {"region": "Region", "sex": "Sex"}


@dataclass(frozen=True)
class DrawnTable:
    """One result table in one or more draws.

    The key columns are the same in every draw, and are held once. Each column of floats is an array
    (draw, row). Other columns that follow the first of those, such as `age_at`, say what the rows
    mean. They are the `descriptions`, which neither tell rows apart nor have quantiles.
    """

    keys: pd.DataFrame
    columns: Mapping[str, FloatArray]
    descriptions: pd.DataFrame

    @classmethod
    def of(cls, result: Result, name: str) -> DrawnTable:
        """Take a table from a result. If it has a column `draw`, it holds several draws."""
        frame = pd.concat(result.chunks(name), ignore_index=True)
        order = np.arange(len(frame))[None]
        if DRAW in frame:
            draws = frame.pop(DRAW)
            order = np.argsort(draws.to_numpy(), kind="stable").reshape(draws.nunique(), -1)
        measured = [str(column) for column in frame if frame[column].dtype.kind == "f"]
        labels = frame.drop(columns=measured).iloc[order[0]].reset_index(drop=True)
        keys = list(takewhile(lambda column: column not in measured, frame.columns))
        values = {column: frame[column].to_numpy()[order] for column in measured}
        return cls(labels[keys], values, labels.drop(columns=keys))

    def pooled_over(self, names: Sequence[str]) -> DrawnTable:
        """The rows that are left without these keys. Give their numbers with `with_columns`."""
        keys = self.keys.drop(columns=list(names), errors="ignore")
        if keys.shape == self.keys.shape:
            return self
        is_first = ~keys.duplicated()
        keys, descriptions = (x[is_first].reset_index(drop=True) for x in (keys, self.descriptions))
        return DrawnTable(keys, self.columns, descriptions)

    def with_columns(self, columns: Mapping[str, FloatArray]) -> DrawnTable:
        """The same rows in other draws. Only the columns that both have are kept."""
        return replace(self, columns={x: columns[x] for x in self.columns if x in columns})

    def without_own_labels(self, labels: Mapping[str, str]) -> DrawnTable:
        """The table without what only names its draw, so that it lines up with the other draws.

        `labels` has the draw's label for each key column that may hold it, as in {"sex": "male"}.
        A column that holds nothing else reads `ANY`. A year or an age is a number, and is dropped.
        """
        keys = self.keys
        for name, label in labels.items():
            if name in keys and all(fold(each) == fold(label) for each in keys[name].unique()):
                is_number = keys[name].dtype.kind == "i"
                keys = keys.drop(columns=name) if is_number else keys.assign(**{name: ANY})
        return replace(self, keys=keys)

    def in_order_of(self, keys: pd.DataFrame) -> DrawnTable:
        """The same table with its rows in the order of `keys`. It must have just those rows."""
        is_same = self.keys is keys or self.keys.equals(keys)
        if is_same or (keys.columns.empty and self.keys.shape == keys.shape):
            return self
        if list(self.keys) == list(keys) and len(self.keys) == len(keys):
            own, target = (pd.MultiIndex.from_frame(plain(each)) for each in (self.keys, keys))
            if ((rows := own.get_indexer(target)) >= 0).all():
                columns = {name: each[:, rows] for name, each in self.columns.items()}
                descriptions = self.descriptions.iloc[rows].reset_index(drop=True)
                return DrawnTable(keys, columns, descriptions)
        raise DataError(
            "Its regions, ages, sexes or years are not those of the first draw.",
            "Give every draw the same rows.",
        )


class DrawSample:
    """Collects up to `capacity` draws of some tables, so as to take their quantiles.

    A column of numbers that any draw lacks is dropped. A description is left empty in the rows
    where the draws differ in it, as they do if some lack it. Draws that would take much memory wait
    in a temporary file, until `close`.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity, self.size = capacity, 0
        self._tables: dict[str, DrawnTable] = {}
        self._columns: dict[str, dict[str, DrawColumn]] = {}
        self._store: DrawStore | None = None

    def add(self, drawn: Mapping[str, DrawnTable]) -> None:
        if self._store is None:
            self._allocate(drawn)
        drawn = {name: drawn[name].in_order_of(first.keys) for name, first in self._tables.items()}
        for name, first in self._tables.items():
            new = drawn[name].columns
            self._columns[name] = {x: each for x, each in self._columns[name].items() if x in new}
            for column, stored in self._columns[name].items():
                stored.add(new[column])
                self.size = stored.size
            descriptions = _where_agreed(first.descriptions, drawn[name].descriptions)
            self._tables[name] = replace(first, descriptions=descriptions)

    def _allocate(self, drawn: Mapping[str, DrawnTable]) -> None:
        """Make room for all the draws of tables like these."""
        numbers = sum(len(each.keys) * len(each.columns) for each in drawn.values())
        self._store = store = DrawStore(self.capacity, numbers)
        for name, each in drawn.items():
            self._tables[name] = replace(each, columns={})
            self._columns[name] = {x: DrawColumn(store, len(each.keys)) for x in each.columns}

    def close(self) -> None:
        if self._store is not None:
            self._store.close()

    def quantiles(self, levels: Sequence[float]) -> dict[str, pd.DataFrame]:
        """Each table with a row for each of its keys and each level, such as 0.05, 0.5 and 0.95.

        Each cell's quantiles are taken separately. So the quantiles of regions do not add up to
        that of their total, and those in one row need not come from the same draw.
        """

        def for_each_level(frame: pd.DataFrame) -> pd.DataFrame:
            return frame.loc[frame.index.repeat(len(levels))].reset_index(drop=True)

        return {
            name: for_each_level(stored.keys).assign(
                **{QUANTILE: np.tile(levels, len(stored.keys))},
                **{x: each.quantiles(levels).ravel() for x, each in self._columns[name].items()},
                **{
                    str(column): each
                    for column, each in for_each_level(stored.descriptions).items()
                },
            )
            for name, stored in self._tables.items()
        }


def _where_agreed(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The columns of both tables, with empty cells wherever the two differ."""
    if first is second or first.equals(second):
        return first
    agreed = {}
    for name in dict.fromkeys([*first.columns, *second.columns]):
        column = first[name] if name in first else second[name]
        column = column.astype({"i": "Int64", "b": "boolean"}.get(column.dtype.kind, "object"))
        same = pd.Series(data=False, index=column.index)
        if name in first and name in second:
            same = column.astype("string").eq(second[name].astype("string")).fillna(value=False)
        agreed[name] = column.where(same)
    return pd.DataFrame(agreed, index=first.index)


def quantile_names(draw_plan: DrawPlan) -> dict[str, str]:
    """The name of each table of quantiles, mapped to that of the table that it summarises."""
    main, *others = draw_plan.tables
    return {"quantiles": main, **{f"{name}_quantiles": name for name in others}}


def tables_to_sample(draw_plan: DrawPlan, selection: TableSelection) -> list[str]:
    """The tables whose draws must be kept, for the output and the summary."""
    names = quantile_names(draw_plan)
    chosen = [names[name] for name in selection.among(list(names)) if name in names]
    return list(dict.fromkeys([*chosen, *(shown.table for shown in draw_plan.shown)]))


def quantile_outputs(
    draw_plan: DrawPlan,
    made: dict[str, pd.DataFrame],
    make: Callable[[Sequence[str]], Mapping[str, pd.DataFrame]],
) -> dict[str, Output]:
    """The tables of quantiles, as outputs of a result.

    Those in `made` are ready. Asking for any other calls `make`, which runs all the draws again.
    """

    def table(name: str) -> pd.DataFrame:
        if name not in made:
            made.update(make([name]))
        return made[name]

    return {name: Output(partial(table, of)) for name, of in quantile_names(draw_plan).items()}


def quantile_summaries(
    draw_plan: DrawPlan, made: Mapping[str, pd.DataFrame], estimate: Result | None
) -> list[SummaryTable]:
    """The summary's tables of quantiles, with any `estimate` from the given counts beside them."""
    heading = "Estimate" if draw_plan.run_paths is None else "Central"
    return [_summary(shown, made[shown.table], estimate, heading) for shown in draw_plan.shown]


def _summary(
    shown: QuantileColumn, quantiles: pd.DataFrame, estimate: Result | None, heading: str
) -> SummaryTable:
    """One column's quantiles in the last year, with a row for each region and sex."""

    def latest(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["year"] == frame["year"].max()] if "year" in frame else frame

    quantiles = latest(quantiles)
    levels = quantiles[QUANTILE].unique()
    keys = [key for key in _HEADINGS if key in quantiles]
    frame = plain(quantiles[keys][:: len(levels)].reset_index(drop=True))
    columns = {key: (_HEADINGS[key], "{}") for key in keys}
    if estimate is not None:
        frame["estimate"] = latest(estimate[shown.table])[shown.column].to_numpy()
        columns["estimate"] = (heading, shown.form)
    for at, level in enumerate(levels):
        frame[f"q{level}"] = quantiles[shown.column].to_numpy()[at :: len(levels)]
        columns[f"q{level}"] = ("Median" if level == 0.5 else f"{100 * level:g}%", shown.form)
    outer = [f"q{level}" for level in dict.fromkeys(levels[[0, -1]])]
    return SummaryTable(f"{shown.title}: quantiles", frame, columns, outer[-1], compared=outer)
