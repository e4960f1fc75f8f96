"""The sentences and small tables that make a result's summary, and their form in `run.json`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

MOST_ROWS = 36
KEPT_ROWS = 12


@dataclass(frozen=True)
class SummaryTable:
    """A small table for the summary."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, str]]
    """The heading and format of each column to show, such as {"count": ("People", "{:,.0f}")}."""
    rank: str | None = None
    """If the table is too long, the rows that are largest in this column are shown, whatever their
    sign. With None, the first rows are shown."""
    total: Mapping[Any, object] | None = None
    """A row to show below the others, by column."""
    rows: int | None = None
    """How many rows there were before the table was cut."""
    compared: Sequence[str] | None = None
    """In a run with variants, the columns to show once for each variant, side by side. With (),
    each variant gets rows of its own instead. With None, `results/comparison.py` chooses."""
    compares_total_alone: bool = False
    """Whether a run with variants shows only the `total` of each, if the table has one."""

    def cut(self, kept: int = KEPT_ROWS) -> SummaryTable:
        """The table with only the columns that are shown, and `kept` rows if it has too many."""
        frame = self.frame
        if len(frame) > MOST_ROWS and self.rank:
            frame = frame.loc[frame[self.rank].abs().nlargest(kept).index]
        elif len(frame) > MOST_ROWS:
            frame = frame[:kept]
        columns = {name: column for name, column in self.columns.items() if name in frame}
        rows = self.rows or len(self.frame)
        return replace(self, frame=frame[list(columns)], columns=columns, rows=rows)


# One item of a summary: a small table or a paragraph.
Block = SummaryTable | str


def block_record(block: Block, kept: int = KEPT_ROWS) -> Any:
    """A block in a form that JSON can hold."""
    if isinstance(block, str):
        return block
    table = block.cut(kept)
    cells = [*table.frame.to_dict("records"), *([table.total] if table.total else [])]
    values = [[_plain_cell(row.get(name)) for name in table.columns] for row in cells]
    return {
        "title": table.title,
        "columns": {name: list(column) for name, column in table.columns.items()},
        "values": values[: len(table.frame)],
        "total": values[-1] if table.total else None,
        "rank": table.rank,
        "rows": table.rows,
        **({} if table.compared is None else {"compared": list(table.compared)}),
        **({"compares_total_alone": True} if table.compares_total_alone else {}),
    }


def block_of(record: Any) -> Block:
    """The block that `block_record` recorded."""
    if isinstance(record, str):
        return record
    columns = {name: (heading, form) for name, (heading, form) in record["columns"].items()}
    total = record["total"] and dict(zip(columns, record["total"], strict=True))
    frame = pd.DataFrame(record["values"], columns=list(columns))
    rank, rows, compared = record["rank"], record["rows"], record.get("compared")
    alone = record.get("compares_total_alone", False)
    return SummaryTable(record["title"], frame, columns, rank, total, rows, compared, alone)


def _plain_cell(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
