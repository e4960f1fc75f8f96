"""The sentences and small tables that make a result's summary, and their form in `run.json`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

MOST_ROWS = 36
_KEPT_ROWS = 12


@dataclass(frozen=True)
class SummaryTable:
    """A small table for the summary. `columns` maps a column to its heading and format.

    A long one is cut to the rows with the largest `rank`, or with none, to its first. It then has
    the number of `rows` that there were.
    """

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, str]]
    rank: str | None = None
    total: Mapping[Any, object] | None = None
    rows: int | None = None

    def cut(self) -> SummaryTable:
        frame = self.frame
        if len(frame) > MOST_ROWS and self.rank:
            frame = frame.loc[frame[self.rank].abs().nlargest(_KEPT_ROWS).index]
        elif len(frame) > MOST_ROWS:
            frame = frame[:_KEPT_ROWS]
        columns = {name: column for name, column in self.columns.items() if name in frame}
        rows = self.rows or len(self.frame)
        return replace(self, frame=frame[list(columns)], columns=columns, rows=rows)


Block = SummaryTable | str


def block_record(block: Block) -> Any:
    """A block as JSON can hold it."""
    if isinstance(block, str):
        return block
    view = block.cut()
    cells = [*view.frame.to_dict("records"), *([view.total] if view.total else [])]
    values = [[_plain_cell(row.get(name)) for name in view.columns] for row in cells]
    return {
        "title": view.title,
        "columns": {name: list(column) for name, column in view.columns.items()},
        "values": values[: len(view.frame)],
        "total": values[-1] if view.total else None,
        "rank": view.rank,
        "rows": view.rows,
    }


def block_of(record: Any) -> Block:
    if isinstance(record, str):
        return record
    columns = {name: (heading, form) for name, (heading, form) in record["columns"].items()}
    total = record["total"] and dict(zip(columns, record["total"], strict=True))
    frame = pd.DataFrame(record["values"], columns=list(columns))
    return SummaryTable(record["title"], frame, columns, record["rank"], total, record["rows"])


def _plain_cell(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
