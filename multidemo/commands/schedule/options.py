"""The options of the `schedule` commands."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Options, Source, Texts, flag, option, span
from multidemo.options.model import population_at_option
from multidemo.options.reading import table_file
from multidemo.options.running import RunOptions, writing


@dataclass(frozen=True)
class FileArgument(Options):
    """The table of schedules. It has a class of its own so that it can be given by position."""

    file: Source | None = option(
        None, "The table of rates, counts or parameters.", "source", positional=True, metavar="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(RunOptions, FileArgument):
    """What all the `schedule` commands take."""

    ages: str | tuple[int, int] | None = option(
        None, "Only the groups that start at these ages.", metavar="FROM:TO"
    )

    def check(self) -> None:
        if self.ages is not None:
            span("--ages", str(self.ages))


@dataclass(frozen=True, kw_only=True)
class ObservedOptions(ScheduleOptions):
    """The options of a `schedule` command that reads observed rates or counts."""

    kind: Literal["migration", "fertility", "mortality"] = option(
        "migration", "What the rates are of.", choices=("migration", "fertility", "mortality")
    )
    population: Source | None = table_file(
        help="People at risk, for counts with no exposure column."
    )
    population_at: Literal["middle", "start"] = population_at_option()

    def check(self) -> None:
        super().check()
        if self.file is None:
            raise UsageError("No table was given.", "Name a FILE of rates or counts by age.")


@dataclass(frozen=True, kw_only=True)
class FitOptions(ObservedOptions):
    """The options of `schedule fit`."""

    model: int | Literal["7", "9", "11", "13", "auto"] | None = option(
        None,
        "For migration: 7 parameters, 9 with a late rise, 11 with a retirement peak, 13 with "
        "both, or the best for each schedule. Default: auto.",
        choices=("7", "9", "11", "13", "auto"),
    )
    student_peak: bool = flag("Add a narrow peak at the age of starting studies.")
    clusters: int | None = option(
        None,
        "Share K profiles among all schedules, each at its own level.",
        "integer",
        minimum=1,
        metavar="K",
    )
    single_years: bool = flag("Give the smoothed rates by single years of age.")
    rates_out: str | os.PathLike[str] | None = writing(
        None,
        "Also write the smoothed rates here, for the other commands to read.",
        "path",
        metavar="FILE",
    )

    def check(self) -> None:
        super().check()
        if self.kind != "migration" and (self.model not in (None, "auto") or self.student_peak):
            raise UsageError(
                f"--kind {self.kind} has one model.", "Leave out --model and --student-peak."
            )

    def side_outputs(self) -> dict[str, str | os.PathLike[str]]:
        return {} if self.rates_out is None else {"rates": self.rates_out}


@dataclass(frozen=True, kw_only=True)
class GenerateOptions(ScheduleOptions):
    """The options of `schedule generate`."""

    level: float | None = option(
        None,
        "The area under each schedule: its gross migraproduction.",
        "number",
        minimum=0,
        metavar="GMR",
    )
    age_width: int = option(1, "The width of the age groups.", "integer", minimum=1, metavar="N")


@dataclass(frozen=True, kw_only=True)
class CausesOptions(ObservedOptions):
    """The options of `schedule causes`."""

    delete_cause: Texts = option(
        (), "Leave a cause out of the total.", metavar="CAUSE", repeatable=True
    )
    scale_cause: Texts = option(
        (), "Multiply a cause in the total.", metavar="CAUSE=FACTOR", repeatable=True
    )
    profiles: Source | None = table_file(
        help="Rates by cause and age. FILE is then a total, to be explained as a mix of these."
    )
