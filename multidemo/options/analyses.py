"""The options of the commands that take a population model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.common import ModelOptions, table_file
from multidemo.options.declare import Source, Texts, option
from multidemo.options.draws import DrawOptions, SeedOptions

HISTORY_HELP = "Split residents into stayers, returners, established and recent incomers."


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions(ModelOptions):
    scenario: Source | None = table_file(
        help="Targets and factors by year and measure: tfr, life_expectancy, gmr, attraction, "
        "or the name of a table."
    )


@dataclass(frozen=True, kw_only=True)
class CohortOptions(ScenarioOptions):
    radix: Source | None = option(
        None, "How many start in each state: region, count.", "source", metavar="FILE"
    )
    delete_cause: Texts = option(
        (), "Leave out a cause of death.", metavar="CAUSE", repeatable=True
    )


@dataclass(frozen=True, kw_only=True)
class LifetableOptions(CohortOptions, DrawOptions):
    ages: str | Iterable[int] | None = option(
        None, "Give the tables at these ages only.", "list", metavar="0,20,65"
    )
    origin: Texts = option(
        (), "Give the tables for this origin or birthplace only.", metavar="REGION", repeatable=True
    )


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(CohortOptions, SeedOptions):
    people: int = option(10_000, "The number of lives.", "integer", minimum=1, metavar="N")


@dataclass(frozen=True, kw_only=True)
class HorizonOptions(ScenarioOptions):
    to: int | None = option(None, "The last year.", "integer", metavar="YEAR")
    steps: int | None = option(
        None,
        "The number of steps, each as long as an age group.",
        "integer",
        minimum=1,
        metavar="N",
    )

    def require_horizon(self) -> None:
        if (self.to is None) == (self.steps is None):
            raise UsageError(
                "Say how far to project.", "Give --to YEAR or --steps N, but not both."
            )


@dataclass(frozen=True, kw_only=True)
class ProjectOptions(HorizonOptions, DrawOptions):
    history: bool = option(False, HISTORY_HELP, "flag")
    control: Source | None = table_file(
        help="Totals to hold the projection to, by year and any of region, sex and age."
    )

    def check(self) -> None:
        super().check()
        self.require_horizon()


@dataclass(frozen=True, kw_only=True)
class StableOptions(ScenarioOptions, DrawOptions):
    history: bool = option(False, HISTORY_HELP, "flag")
    replacement: Literal["uniform", "cohort"] | None = option(
        None,
        "Bring fertility to replacement: by one factor, or so that every woman has one daughter.",
        choices=("uniform", "cohort"),
    )
    external: bool = option(
        False, "Keep external migration; with fixed flows, find the stationary population.", "flag"
    )
    changing: bool = option(
        False, "With rates by year, show how fast the starting population is forgotten.", "flag"
    )

    def check(self) -> None:
        super().check()
        if self.replacement and self.external:
            raise UsageError(
                "--replacement is for a closed system, and --external opens it.",
                "Give one of them.",
            )


@dataclass(frozen=True, kw_only=True)
class CheckOptions(ModelOptions):
    as_rates: bool = option(False, "Write rates in place of counts of events.", "flag")
