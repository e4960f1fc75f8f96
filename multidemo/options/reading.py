"""The options that say how files become tidy tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from multidemo.options.declare import Options, Texts, option, texts

reading = partial(option, group="Reading")
batching = partial(option, group="Batches")
table_file = partial(option, None, kind="source", group="Tables", metavar="FILE")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """How files become tidy tables."""

    where: Texts = reading(
        (),
        "Keep rows, or drop them with 'COL!=A,B'. region covers origin and destination; "
        "prior.year=1995 is for one table.",
        metavar="COL=A,B",
        repeatable=True,
    )
    column: Texts = reading(
        (),
        "The header that holds a column, such as region=LAD21. deaths.count=Value is for one "
        "table; region=* says that the other headers are regions.",
        metavar="NAME=HEADER",
        repeatable=True,
    )
    sum_over: Texts = reading(
        (), "Add up the counts that this column splits.", metavar="COL", repeatable=True
    )
    by: Texts = batching(
        (),
        "A separate run for each value of this column. Tables without it are shared.",
        metavar="COL",
        repeatable=True,
    )
    missing: Literal["error", "zero"] = reading(
        "error", "What an empty or suppressed cell is.", choices=("error", "zero")
    )
    decimal: Literal[".", ","] | None = reading(
        None, "The decimal mark, where 1,234 or 1.234 could be either.", choices=(".", ",")
    )
    per: Texts = reading(
        (),
        "A table's rates are per N people, such as fertility=1000.",
        metavar="TABLE=N",
        repeatable=True,
    )
    sex_codes: Texts | None = reading(
        None, "What codes for sex mean, such as 1=male,2=female.", "list", metavar="CODE=SEX,…"
    )
    encoding: str | None = reading(
        None, "The code page of text files that are not Unicode, such as cp1250.", metavar="NAME"
    )

    def grouping_columns(self) -> dict[str, str]:
        """The columns that split the input into runs, each with the option that names it."""
        return dict.fromkeys(texts(self.by), "--by")
