"""The options of the commands that take a population model: its tables and its conventions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Options, Source, Texts, flag, option, span
from multidemo.options.reading import table_file
from multidemo.options.running import RunOptions
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.schema.table_kinds import EVERYTHING, KINDS, OTHER_NAMES, component_of

SEX_RATIO = 1.05
modelling = partial(option, group="Model")
population_at_option = partial(
    modelling,
    "middle",
    "When a year's population was counted. With start, events are divided by the mean of that "
    "year's population and the next's.",
    choices=("middle", "start"),
)
step_rates_option = partial(
    modelling,
    help="A step of several years takes the rates and scenario values of its first year, or their "
    "mean over its years.",
    choices=("start", "mean"),
)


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
    pool: Texts | tuple[int, int] | None = modelling(
        None,
        "One constant set of rates, pooled over these years. deaths=2018:2020 is for one table.",
        metavar="FROM:TO",
        repeatable=True,
        joined=True,
    )
    interpolate: bool = flag(
        "Rates change linearly between the years listed, not in steps.", group="Model"
    )
    step_rates: Literal["start", "mean"] = step_rates_option("start")
    population_at: Literal["middle", "start"] = population_at_option()
    census: bool = flag(
        "Migration counts are people by where they lived one interval ago.", group="Model"
    )
    cohort: bool = flag(
        "Events are by age at the end of the step. For one table, give it a column age_at.",
        group="Model",
    )
    drop_diagonal: bool = flag(
        "Counts from a region to itself are moves within it: leave them out.", group="Model"
    )
    age_width: int | None = modelling(
        None,
        "With 1, graduate the tables to single ages, and take yearly steps.",
        "integer",
        minimum=1,
        metavar="1",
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
    a0: str | float | None = modelling(
        None,
        "The mean age at death of infants who die, or auto for Andreev and Kingkade's rule. "
        "Default: half the first age group.",
        metavar="auto|YEARS",
    )
    sex_ratio: float = modelling(SEX_RATIO, "Boys born per girl.", "number", minimum=0, metavar="R")
    emigration_as: Literal["rates", "flows"] = modelling(
        "rates", "What counts of emigrants become.", choices=("rates", "flows")
    )

    def check(self) -> None:
        super().check()
        pools = self.pools()
        self.infant_age_at_death()
        self.check_age_width()
        for first, second in OTHER_NAMES.items():
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise UsageError(f"--{first} and --{second} name one table.", "Give one of them.")
        if self.census and self.drop_diagonal:
            raise UsageError(
                "--census reads the diagonal as stayers, and --drop-diagonal as moves.",
                "Give one of them.",
            )
        if "" in pools and self.interpolate:
            raise UsageError(
                "--pool makes the rates constant, so --interpolate has nothing to do.",
                "Give one of them, or limit --pool to some tables, as in --pool deaths=2018:2020.",
            )

    def graduates_single_age_model(self) -> bool:
        """Whether `--age-width 1` graduates a few wide groups beside a model's single ages."""
        return True

    def check_age_width(self) -> None:
        """Refuse a width above 1. A command that can widen the age groups overrides this."""
        if self.age_width not in (None, 1):
            raise UsageError(
                f"--age-width {self.age_width}: this command takes only 1, for single ages.",
                f"For wider groups, run `multidemo aggregate DATA --age-width {self.age_width} -o "
                "wider`, and then use the folder wider as DATA.",
            )

    def pools(self) -> dict[str, tuple[int, int]]:
        """The first and last year of `--pool`, by component. The key "" stands for all others."""
        pools = {}
        for text in [] if self.pool is None else str(self.pool).split(","):
            table, _, years = (part.strip() for part in text.rpartition("="))
            name = component_of(table.lower().replace("-", "_"))
            if table and (name not in EVERYTHING or name == "population"):
                tables = [each for each in KINDS if each != "population"]
                raise UsageError(
                    f"--pool {text}: there is no table of events called {quote(table)}.",
                    f"{did_you_mean(table, tables)}Name {listing(tables, 'or', 12)}.",
                )
            pools[name] = span("--pool", years)
        return pools

    def infant_age_at_death(self) -> float | None:
        """The years of `--a0`, or None if it is auto or not given."""
        if self.a0 is None or self.a0 == "auto":
            return None
        try:
            years = float(self.a0)
        except ValueError:
            years = math.nan
        if not 0 <= years < math.inf:
            raise UsageError(f"--a0 is {quote(self.a0)}.", "Give auto, or years such as 0.15.")
        return years


HISTORY_HELP = "Split residents into stayers, returners, established and recent incomers."


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions(ModelOptions):
    """The options of a model whose rates a scenario can change."""

    scenario: Source | None = table_file(
        help="Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or the name "
        "of a table. The column kind says total, add or factor, and each variant is a run."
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
