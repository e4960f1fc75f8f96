"""A result as a summary in the terminal. Everything goes through `Text`, so nothing is markup."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from multidemo.display.cell_format import visible
from multidemo.display.text_table import TextTable, text_table
from multidemo.phrases import listing, plural

if TYPE_CHECKING:
    from multidemo.results.result import Result
    from multidemo.tables.read.reader import InputRecord

_WIDEST = 100
_LEAST_LABEL = 14
_WIDEST_COLUMN = 26
_PLURALS = {"count": "counts", "rate": "rates", "probability": "probabilities"}
_RULES = box.Box("    \n    \n ── \n    \n ── \n ── \n    \n    \n")
_ASCII_RULES = box.Box("    \n    \n -- \n    \n -- \n -- \n    \n    \n", ascii=True)


class Terminal(Console):
    """A console that leaves no spaces at the ends of lines, so that its text pastes cleanly."""

    def __init__(self, *, stderr: bool = False) -> None:
        stream = sys.stderr if stderr else sys.stdout
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        super().__init__(file=stream, highlight=False, markup=False, emoji=False)
        self.width = min(self.width, _WIDEST) if self.is_terminal or "COLUMNS" in os.environ else 80

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError

    def show(self, renderable: RenderableType) -> None:
        for segments in self.render_lines(renderable, pad=False):
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()
            self.print(line, soft_wrap=True)

    def say(self, label: str, text: str, style: str) -> None:
        """A message on lines that are not broken, so that it can be searched and copied."""
        self.print(Text.assemble((f"{label}: ", style), visible(text)), soft_wrap=True)


def print_summary(console: Terminal, result: Result, written: Sequence[Path]) -> None:
    console.show(Text(visible(result.title), style="bold"))
    console.line()
    facts = [("Read", _inputs(result.readings)), *result.facts]
    facts += [("Assumed" if at == 0 else "", note) for at, note in enumerate(result.notes)]
    console.show(_facts([fact for fact in facts if fact[1]]))
    for block in result.blocks:
        console.line()
        if isinstance(block, str):
            console.show(Text(visible(block)))
        else:
            print_view(console, text_table(block))
    if written:
        console.line()
    for folder, files in groupby(written, lambda path: path.parent):
        names = [path.name for path in files]
        where = folder / names[0] if len(names) == 1 else f"{listing(names, most=12)} in {folder}"
        console.show(Text(visible(f"Wrote {where}"), style="dim"))


def _inputs(readings: Sequence[InputRecord]) -> str:
    return ", ".join(
        f"{each.source.label} ({plural(each.rows, each.value, _PLURALS.get(each.value, ''))})"
        for each in readings
    )


def _facts(facts: Sequence[tuple[str, str]]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in facts:
        grid.add_row(Text(label), Text(visible(text)))
    return grid


def print_view(console: Terminal, view: TextTable) -> None:
    """Figures are never cut. Labels wrap, and columns that do not fit go in a second table."""
    console.show(Text(view.title, style="bold"))
    rows = [*view.rows, *([view.total] if view.total else [])]
    widths = [
        max(
            cell_len(line)
            for text in (heading, *(row[at] for row in rows))
            for line in text.split("\n")
        )
        for at, heading in enumerate(view.headings)
    ]
    leading = next((at for at, is_label in enumerate(view.is_label) if not is_label), len(widths))
    needs = list(widths)
    for at in (at for at, is_label in enumerate(view.is_label) if is_label):
        words = [
            word
            for text in (view.headings[at], *(row[at] for row in rows))
            for word in text.split()
        ]
        needs[at] = min(widths[at], max([_LEAST_LABEL, *map(cell_len, words)]))
    needs = [min(need, _WIDEST_COLUMN) for need in needs]
    parts = [list(range(leading))]
    for at in range(leading, len(widths)):
        if (
            len(parts[-1]) > leading
            and sum(needs[each] + 2 for each in (*parts[-1], at)) - 2 > console.width
        ):
            parts.append(list(range(leading)))
        parts[-1].append(at)
    for part in parts:
        rules = _ASCII_RULES if console.options.ascii_only else _RULES
        table = Table(
            box=rules, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="cyan"
        )
        for at in part:
            is_label = view.is_label[at]
            table.add_column(
                Text(view.headings[at]),
                justify="left" if is_label else "right",
                overflow="fold",
                width=None if is_label else needs[at],
            )
        for position, row in enumerate(rows):
            last = position == len(view.rows) - 1
            table.add_row(*(Text(row[at]) for at in part), end_section=last and bool(view.total))
        if part is not parts[0]:
            console.line()
        console.show(table)
    if view.footnote:
        console.show(Text(view.footnote, style="dim"))
