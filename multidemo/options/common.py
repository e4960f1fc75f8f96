"""The options that commands share: reading, writing, and the tables of a model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Options, Source, Texts, option, span, texts
from multidemo.words import quote

SHOW_HELP = "A region, or a group of --by, for the figures. Default: the largest regions."
reading = partial(option, group="Reading")
writing = partial(option, group="Output")
batching = partial(option, group="Batches")
modelling = partial(option, group="Model")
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

    def splitting(self) -> dict[str, str]:
        """The columns that split the input into runs, each with the option that names it."""
        return dict.fromkeys(texts(self.by), "--by")


@dataclass(frozen=True, kw_only=True)
class RunOptions(ReadOptions):
    """What every analysis takes."""

    output: str | os.PathLike[str] | None = writing(
        None,
        "A folder for every table; FILE.csv, .tsv or .parquet for the main table; FILE.xlsx for "
        "a sheet a table; - for standard output.",
        "path",
        metavar="PATH",
        short="-o",
    )
    format: Literal["csv", "tsv", "parquet"] | None = writing(
        None,
        "The format of the tables in a folder. Default: csv.",
        choices=("csv", "tsv", "parquet"),
    )
    table: Texts = writing((), "Write only this table.", metavar="NAME", repeatable=True)
    plot: str | os.PathLike[str] | None = writing(
        None, "Draw the result, as .png, .svg or .pdf.", "path", metavar="FILE"
    )
    show: Texts = writing((), SHOW_HELP, metavar="NAME", repeatable=True)
    quiet: bool = writing(False, "Print no summary. Warnings stay.", "flag", short="-q")

    jobs: int | None = batching(
        None,
        "Processes for groups and draws. Default: the CPUs granted, if the work is long enough.",
        "integer",
        minimum=1,
        metavar="N",
    )
    scheduler: str | None = batching(
        None,
        "Run groups and draws on a Dask cluster: its address, its scheduler file, or local.",
        metavar="ADDRESS",
    )
    shard: str | None = batching(
        None,
        "Run share I of N of the groups, and write its parts of Parquet data sets in -o.",
        metavar="I/N",
    )
    resume: bool = batching(
        False, "Skip the groups that an earlier run finished, if nothing of theirs changed.", "flag"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resume and self.output in (None, "-"):
            raise UsageError("--resume continues what -o wrote.", "Give -o with a folder or file.")
        if not os.fspath(self.plot or ".png").lower().endswith((".png", ".svg", ".pdf")):
            raise UsageError(f"--plot is {quote(self.plot)}.", "Name a .png, .svg or .pdf file.")
        if self.show and not self.plot:
            raise UsageError(
                "--show is for figures.", "Add --plot FILE, or pick rows with --where."
            )
        if self.shard is None:
            return
        self.share()
        if not self.by or self.output is None or self.format not in (None, "parquet"):
            raise UsageError(
                "--shard runs some of the groups of --by, and writes them as Parquet.",
                "Give --by COL and -o FOLDER, and no other --format.",
            )

    def share(self) -> slice:
        """Those of the groups that are this run's."""
        first, _, step = (self.shard or "1/1").replace(":", "/").partition("/")
        if not (first.isdecimal() and step.isdecimal() and 1 <= int(first) <= int(step)):
            raise UsageError(f"--shard is {quote(self.shard)}.", "Give I/N, with I from 1 to N.")
        return slice(int(first) - 1, None, int(step))

    def side_outputs(self) -> dict[str, str | os.PathLike[str]]:
        """Tables that an option sends to a file of their own, beside `-o`."""
        return {}


@dataclass(frozen=True)
class DataArgument(Options):
    data: Source | Mapping[str, Source] | None = option(
        None, "A folder or workbook of tables, found by name.", "source", positional=True
    )


@dataclass(frozen=True, kw_only=True)
class ModelOptions(RunOptions, DataArgument):
    """The tables of a population model, and how they become rates."""

    population: Source | None = table_file(help="People by region and age.")
    mortality: Source | None = table_file(help="Death rates, counts or probabilities.")
    deaths: Source | None = table_file(help="The same; a column called value is a count.")
    fertility: Source | None = table_file(help="Birth rates or counts, by age of mother.")
    births: Source | None = table_file(help="The same; a column called value is a count.")
    migration: Source | None = table_file(help="Moves by origin, destination and age.")
    immigration: Source | None = table_file(help="Arrivals from outside the system.")
    emigration: Source | None = table_file(help="Departures from the system.")
    net_migration: Source | None = table_file(help="Arrivals less departures.")
    growth: Source | None = table_file(help="Multipliers by origin and destination, with no ages.")

    year: int | None = modelling(
        None,
        "The base or reference year. Default: the population's latest.",
        "integer",
        metavar="Y",
    )
    pool: str | tuple[int, int] | None = modelling(
        None, "One constant set of rates, pooled over these years.", metavar="FROM:TO"
    )
    interpolate: bool = modelling(
        False, "Rates change linearly between the years listed, not in steps.", "flag"
    )
    census: bool = modelling(
        False, "Migration counts are people by where they lived one interval ago.", "flag"
    )
    cohort: bool = modelling(False, "Events are by age at the end of the step.", "flag")
    drop_diagonal: bool = modelling(
        False, "Counts from a region to itself are moves within it: leave them out.", "flag"
    )
    method: Literal["linear", "exponential"] = modelling(
        "linear", "How events spread within an age group.", choices=("linear", "exponential")
    )
    open_age: Literal["carry", "stationary"] = modelling(
        "carry",
        "In a step, the last age group survives by its own rates, or is refilled from the group "
        "below as in the 1970s programs.",
        choices=("carry", "stationary"),
    )
    sex_ratio: float = modelling(1.05, "Boys born per girl.", "number", minimum=0, metavar="R")
    emigration_as: Literal["rates", "flows"] = modelling(
        "rates", "What counts of emigrants become.", choices=("rates", "flows")
    )

    def check(self) -> None:
        super().check()
        if self.pool is not None:
            span("--pool", str(self.pool))
        for first, second in (("mortality", "deaths"), ("fertility", "births")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise UsageError(f"--{first} and --{second} name one table.", "Give one of them.")
        if self.census and self.drop_diagonal:
            raise UsageError(
                "--census reads the diagonal as stayers, and --drop-diagonal as moves.",
                "Give one of them.",
            )
        if self.pool is not None and self.interpolate:
            raise UsageError(
                "--pool makes the rates constant, so --interpolate has nothing to do.",
                "Give one of them.",
            )
