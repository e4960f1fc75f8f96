"""A `SummaryTable` as rows of text, cut to a length that can be read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from multidemo.display.cell_format import formatted, visible

if TYPE_CHECKING:
    from multidemo.results.summary_view import SummaryTable


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are formatted text, ready for the terminal or the report.

    `is_label` says which columns hold labels and not numbers. The `footnote` tells of any cut rows.
    """

    title: str
    headings: list[str]
    is_label: list[bool]
    rows: list[list[str]]
    total: list[str] | None
    footnote: str


def text_table(view: SummaryTable) -> TextTable:
    view = view.cut()
    frame, columns, footnote = view.frame, view.columns, ""
    if view.rows != len(frame):
        which = f"{len(frame)} largest" if view.rank else f"first {len(frame)}"
        footnote = f"The {which} of {view.rows:,} rows; -o writes them all."
    records: list[Mapping[Any, object]] = [
        *frame.to_dict("records"),
        *([view.total] if view.total else []),
    ]
    rows = [
        [formatted(row.get(name), form) for name, (_, form) in columns.items()] for row in records
    ]
    return TextTable(
        visible(view.title),
        [visible(heading) for heading, _ in columns.values()],
        [frame[name].dtype.kind not in "iuf" for name in columns],
        rows[: len(frame)],
        rows[-1] if view.total else None,
        footnote,
    )
