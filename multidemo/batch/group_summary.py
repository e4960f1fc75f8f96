"""The records of many groups as one summary."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from multidemo.batch.group_messages import Tally
from multidemo.batch.store.parts import Part
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.results.summary_view import MOST_ROWS, Block, SummaryTable, block_of
from multidemo.tables.partition.group_index import describe_group

SHOWN_IN_FULL = 3  # groups
_MOST_VIEWS = 3


@dataclass
class Overview:
    """Keeps no more as groups are added. Gists with the same columns join in one view."""

    brief: bool
    tally: Tally
    title: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    tables: dict[str, bool] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    uneven: set[str] = field(default_factory=set)
    _blocks: list[Block] = field(default_factory=list)
    _gists: dict[str, SummaryTable] = field(default_factory=dict)

    def add(self, part: Part) -> None:
        problems = [DataError(*problem) for problem in part.problems]
        if not self.tally.done:
            self.title, self.facts = part.title, dict(part.facts)
        self.tally.add(part.group, Log(notes=part.notes, warnings=part.warnings, problems=problems))
        self.title = _shared_words(self.title, part.title)
        for name, text in self.facts.items():
            if part.facts.get(name) != text and not text.endswith(_DIFFERS):
                self.facts[name] += _DIFFERS
        self.tables |= part.tables
        for table, columns in part.columns.items():
            self._add_columns(table, columns)
        for record in part.headline:
            if self.brief:
                self._add_gist(part, record)
            else:
                self._blocks.append(_labelled(block_of(record), describe_group(part.group)))

    def _add_columns(self, table: str, columns: dict[str, str]) -> None:
        known = self.columns.setdefault(table, columns)
        if list(known.items()) != list(columns.items()):
            self.uneven.add(table)
            order = list(known)
            for at, column in enumerate(columns):
                order[at:at] = [column] * (column not in known)
            # Of the kinds' letters, text's sorts first, then that of floats.
            self.columns[table] = {
                column: min(each[column] for each in (known, columns) if column in each)
                for column in order
            }

    def _add_gist(self, part: Part, record: Any) -> None:
        layout = repr((record["title"], record["columns"]))
        known = self._gists.get(layout)
        if known and len(known.frame) > MOST_ROWS:
            self._gists[layout] = replace(known, rows=(known.rows or 0) + record["rows"])
        elif known or len(self._gists) < _MOST_VIEWS:
            view = block_of(record)
            assert isinstance(view, SummaryTable)
            lead = {f"by {name}": (name[:1].upper() + name[1:], "{}") for name in part.group}
            frame = view.frame.assign(**dict(zip(lead, part.group.values(), strict=True)))
            own = {name: each for name, each in view.columns.items() if name not in part.group}
            self._gists[layout] = SummaryTable(
                view.title,
                pd.concat([known.frame, frame], ignore_index=True) if known else frame,
                lead | own,
                rows=record["rows"] + (known.rows if known else 0),
            )

    def blocks(self) -> list[Block]:
        return [*self._blocks, *self._gists.values()]


_DIFFERS = ", in the first group"


def _labelled(block: Block, group: str) -> Block:
    if isinstance(block, str):
        return f"For {group}: {block}"
    return replace(block, title=f"For {group}: {block.title}")


def _shared_words(first: str, second: str) -> str:
    """The first word of two titles, unless they agree up to a comma."""
    if first == second:
        return first
    before = first.partition(",")[0]
    return before if before == second.partition(",")[0] else first.split()[0]
