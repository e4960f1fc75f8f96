"""A `View` as rows of text, cut to a length that can be read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from multidemo.display.text import formatted, visible

if TYPE_CHECKING:
    from multidemo.analyses.result import View

MOST_ROWS = 36
_KEPT_ROWS = 12


@dataclass(frozen=True)
class Shown:
    title: str
    headings: list[str]
    is_label: list[bool]
    rows: list[list[str]]
    total: list[str] | None
    footnote: str


def shown(view: View) -> Shown:
    frame, footnote = view.frame, ""
    columns = {name: column for name, column in view.columns.items() if name in frame}
    if len(frame) > MOST_ROWS:
        if view.rank:
            footnote = f"The {_KEPT_ROWS} largest of {len(frame):,} rows; -o writes them all."
            frame = frame.loc[frame[view.rank].abs().nlargest(_KEPT_ROWS).index]
        else:
            footnote = f"The first {_KEPT_ROWS} of {len(frame):,} rows; -o writes them all."
            frame = frame[:_KEPT_ROWS]
    records: list[Mapping[Any, object]] = [
        *frame[list(columns)].to_dict("records"),
        *([view.total] if view.total else []),
    ]
    rows = [
        [formatted(row.get(name), form) for name, (_, form) in columns.items()] for row in records
    ]
    return Shown(
        visible(view.title),
        [visible(heading) for heading, _ in columns.values()],
        [frame[name].dtype.kind not in "iuf" for name in columns],
        rows[: len(frame)],
        rows[-1] if view.total else None,
        footnote,
    )
