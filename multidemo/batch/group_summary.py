"""One summary for all the groups of `--by`, made from the records of their parts."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import groupby
from typing import Any

import pandas as pd

from multidemo.batch.group_messages import GroupMessages
from multidemo.batch.store.part import Part
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import sentence_case
from multidemo.results.comparison import side_by_side
from multidemo.results.summary_view import MOST_ROWS, Block, SummaryTable, block_of
from multidemo.tables.partition.group_index import Group, describe_group
from multidemo.tables.partition.variant_order import Variants

# With more groups than this, the summary shows one small table of each and not all that it has.
SHOWN_IN_FULL = 3
MOST_COMPARED = 100  # The same holds with more variants than this.
_MOST_TABLES = 3
_DIFFERS = ", in the first group"


@dataclass
class CombinedSummary:
    """The title, facts, list of tables and summary that the groups have between them.

    Groups are added one at a time. Only what will be shown is kept, so that memory does not grow
    with the number of groups.
    """

    messages: GroupMessages
    _: KW_ONLY
    abridged: bool
    """Whether each group gives only one small table. Those that have the same title and columns are
    then stacked in one table, with the groups' labels in front."""
    variants: Variants | None = None
    """The variants, whose summaries are kept until all are known, and then shown side by side."""
    title: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    """The first group's facts. One that differs in another group is marked as the first's."""
    tables: dict[str, bool] = field(default_factory=dict)
    """For every table that a group offers, whether it is written only on request."""
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """For every table that was made, the first group's columns, with NumPy's letter for each
    kind."""
    uneven: set[str] = field(default_factory=set)
    """The tables whose columns differ between groups."""
    _blocks: list[Block] = field(default_factory=list)
    _stacked: dict[str, SummaryTable] = field(default_factory=dict)
    _waiting: list[tuple[Group, list[Any]]] = field(default_factory=list)

    def add(self, part: Part) -> None:
        problems = [DataError(*problem) for problem in part.problems]
        if not self.messages.done:
            self.title, self.facts = part.title, dict(part.facts)
        self.messages.add(
            part.group, Log(notes=part.notes, warnings=part.warnings, problems=problems)
        )
        self.title = _common_title(self.title, part.title)
        for name, text in self.facts.items():
            if part.facts.get(name) != text and not text.endswith(_DIFFERS):
                self.facts[name] += _DIFFERS
        self.tables |= part.tables
        for table, columns in part.columns.items():
            first = self.columns.setdefault(table, columns)
            if list(first.items()) != list(columns.items()):
                self.uneven.add(table)
        if self.variants:
            self._waiting.append((part.group, part.headline))
            return
        for record in part.headline:
            if self.abridged:
                self._stack(part.group, record)
            else:
                self._blocks.append(_labelled(block_of(record), describe_group(part.group)))

    def _stack(self, group: Group, record: Any) -> None:
        """Add a group's small table below those like it. Rows too many to show are only counted."""
        layout = repr((record["title"], record["columns"]))
        known = self._stacked.get(layout)
        if known and len(known.frame) > MOST_ROWS:
            self._stacked[layout] = replace(known, rows=(known.rows or 0) + record["rows"])
        elif known or len(self._stacked) < _MOST_TABLES:
            table = block_of(record)
            assert isinstance(table, SummaryTable)
            group_columns = {f"by {name}": (sentence_case(name), "{}") for name in group}
            frame = table.frame.assign(**dict(zip(group_columns, group.values(), strict=True)))
            own = {name: each for name, each in table.columns.items() if name not in group}
            self._stacked[layout] = SummaryTable(
                table.title,
                pd.concat([known.frame, frame], ignore_index=True) if known else frame,
                group_columns | own,
                rows=record["rows"] + (known.rows if known else 0),
            )

    def blocks(self) -> list[Block]:
        if self.variants:
            self._add_waiting(self.variants)
        return [*self._blocks, *self._stacked.values()]

    def _add_waiting(self, variants: Variants) -> None:
        """Compare the variants of each group, in the order of the input."""
        waiting, self._waiting = sorted(self._waiting, key=lambda x: variants.order(x[0])), []
        if self.abridged:
            for group, headline in waiting:
                for record in headline:
                    self._stack(group, record)
            return
        for others, members in groupby(waiting, lambda each: variants.others(each[0])):
            summaries = {group[variants.column]: [*map(block_of, x)] for group, x in members}
            blocks = side_by_side(summaries, len(variants.labels))
            self._blocks += [_labelled(x, describe_group(others)) if others else x for x in blocks]


def _labelled(block: Block, group: str) -> Block:
    if isinstance(block, str):
        return f"For {group}: {block}"
    return replace(block, title=f"For {group}: {block.title}")


def _common_title(first: str, second: str) -> str:
    """A title that suits two groups.

    If their titles differ, it is what comes before the first comma. If that differs too, it is the
    first word.
    """
    if first == second:
        return first
    before = first.partition(",")[0]
    return before if before == second.partition(",")[0] else first.split()[0]
