"""The options that every analysis takes: what it writes, and where its batches run."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, Self

from multidemo.errors import UsageError
from multidemo.options.declare import Source, Texts, flag, option
from multidemo.options.reading import ReadOptions, batching, reading
from multidemo.options.settings.provenance import Provenance
from multidemo.phrases import quote

SHOW_HELP = "A region, or a group of --by, for the figures. Default: the largest regions."
writing = partial(option, group="Output")


@dataclass(frozen=True, kw_only=True)
class RunOptions(ReadOptions):
    """The options that every analysis takes."""

    settings: str | os.PathLike[str] | None = reading(
        None,
        "Take options from a TOML file, or from the run.json of an earlier run. Options that are "
        "given here win.",
        "path",
        metavar="FILE",
    )
    save_settings: str | os.PathLike[str] | None = reading(
        None,
        "Keep this run's options in a TOML file, except those for where it runs and writes.",
        "path",
        metavar="FILE",
    )
    no_folder_settings: bool = flag(
        "Do not take options from the multidemo.toml in the folder of tables.", group="Reading"
    )
    provenance: Provenance = field(default=Provenance(), init=False, repr=False, compare=False)
    """What settings files gave. It is not an option, and a copy made by `replace` lacks it."""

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
    quiet: bool = flag("Print no summary. Warnings stay.", group="Output", short="-q")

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
    resume: bool = flag(
        "Skip the groups that an earlier run finished, if nothing of theirs changed.",
        group="Batches",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resume and self.output in (None, "-"):
            raise UsageError("--resume continues what -o wrote.", "Give -o with a folder or file.")
        if not os.fspath(self.plot or ".png").lower().endswith((".png", ".svg", ".pdf")):
            raise UsageError(f"--plot is {quote(self.plot)}.", "Name a .png, .svg or .pdf file.")
        saved = self.save_settings
        if saved is not None and not os.fspath(saved).lower().endswith(".toml"):
            raise UsageError(f"--save-settings is {quote(saved)}.", "Name a .toml file.")
        if self.show and not self.plot:
            raise UsageError(
                "--show is for figures.", "Add --plot FILE, or pick rows with --where."
            )
        if self.shard is None:
            return
        self.shard_slice()
        has_groups = self.by or self.variants_source() is not None
        if not has_groups or self.output is None or self.format not in (None, "parquet"):
            raise UsageError(
                "--shard runs some of the groups of --by, and writes them as Parquet.",
                "Give --by COL or a scenario with variants, -o FOLDER, and no other --format.",
            )

    def variants_source(self) -> Source | None:
        """The table whose variants are each a run, if there is one. It is the scenario."""
        source: Source | None = getattr(self, "scenario", None)
        return source

    def with_provenance(self, provenance: Provenance) -> Self:
        """Record, on options that have just been made, what settings files gave."""
        object.__setattr__(self, "provenance", provenance)
        return self

    def shard_slice(self) -> slice:
        """The slice of the groups that this run is to do. For `--shard 2/4` it is [1::4]."""
        first, _, step = (self.shard or "1/1").replace(":", "/").partition("/")
        if not (first.isdecimal() and step.isdecimal() and 1 <= int(first) <= int(step)):
            raise UsageError(f"--shard is {quote(self.shard)}.", "Give I/N, with I from 1 to N.")
        return slice(int(first) - 1, None, int(step))

    def side_outputs(self) -> dict[str, str | os.PathLike[str]]:
        """Tables that an option sends to a file of their own, beside `-o`."""
        return {}
