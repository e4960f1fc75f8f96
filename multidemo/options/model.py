"""The options of the commands that take a population model: its tables and its conventions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Options, Source, Texts, flag, option, span
from multidemo.options.reading import table_file
from multidemo.options.running import RunOptions
from multidemo.schema.table_kinds import KINDS, OTHER_NAMES

modelling = partial(option, group="Model")


@dataclass(frozen=True)
class DataArgument(Options):
    """The folder of tables. It has a class of its own so that it can be given by position."""

    data: Source | Mapping[str, Source] | None = option(
        None, "A folder or workbook of tables, found by name.", "tables", positional=True
    )


@dataclass(frozen=True, kw_only=True)
class ModelOptions(RunOptions, DataArgument):
    """The tables of a population model, and how they become rates."""

    population: Source | None = table_file(help=KINDS["population"].help)
    mortality: Source | None = table_file(help=KINDS["mortality"].help)
    deaths: Source | None = table_file(help=KINDS["deaths"].help)
    fertility: Source | None = table_file(help=KINDS["fertility"].help)
    births: Source | None = table_file(help=KINDS["births"].help)
    migration: Source | None = table_file(help=KINDS["migration"].help)
    immigration: Source | None = table_file(help=KINDS["immigration"].help)
    emigration: Source | None = table_file(help=KINDS["emigration"].help)
    net_migration: Source | None = table_file(help=KINDS["net_migration"].help)
    growth: Source | None = table_file(help=KINDS["growth"].help)

    year: int | None = modelling(
        None,
        "The base or reference year. Default: the population's latest.",
        "integer",
        metavar="Y",
    )
    pool: str | tuple[int, int] | None = modelling(
        None, "One constant set of rates, pooled over these years.", metavar="FROM:TO"
    )
    interpolate: bool = flag(
        "Rates change linearly between the years listed, not in steps.", group="Model"
    )
    census: bool = flag(
        "Migration counts are people by where they lived one interval ago.", group="Model"
    )
    cohort: bool = flag("Events are by age at the end of the step.", group="Model")
    drop_diagonal: bool = flag(
        "Counts from a region to itself are moves within it: leave them out.", group="Model"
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
        for first, second in OTHER_NAMES.items():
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


HISTORY_HELP = "Split residents into stayers, returners, established and recent incomers."


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions(ModelOptions):
    """The options of a model whose rates a scenario can change."""

    scenario: Source | None = table_file(
        help="Targets and factors by year and measure: tfr, life_expectancy, gmr, attraction, "
        "or the name of a table."
    )


@dataclass(frozen=True, kw_only=True)
class CohortOptions(ScenarioOptions):
    """The options of a command that follows a cohort through its life."""

    radix: Source | None = option(
        None, "How many start in each state: region, count.", "source", metavar="FILE"
    )
    delete_cause: Texts = option(
        (), "Leave out a cause of death.", metavar="CAUSE", repeatable=True
    )


@dataclass(frozen=True, kw_only=True)
class HorizonOptions(ScenarioOptions):
    """The options of a command that projects, and so must know how far."""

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
