"""The options for runs that are random, or repeated over draws."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from multidemo.errors import UsageError
from multidemo.options.declare import option, texts
from multidemo.options.running import RunOptions
from multidemo.phrases import quote

_GROUP = "Chance and uncertainty"
_USUAL = "0.05,0.5,0.95"


@dataclass(frozen=True, kw_only=True)
class SeedOptions(RunOptions):
    """The seed of a command that draws random numbers."""

    seed: int | None = option(
        None,
        "The same seed gives the same result from the same rows in the same order. Default: a new "
        "one, shown in the summary.",
        "integer",
        group=_GROUP,
        minimum=0,
        metavar="S",
    )

    def is_random(self) -> bool:
        return True

    def seeded(self) -> Self:
        """The options with a new seed, if the run needs one and none was given."""
        if self.seed is not None or not self.is_random():
            return self
        if self.shard or self.resume:
            raise UsageError("Runs that add up to one result need the same seed.", "Add --seed S.")
        import secrets  # It is slow to load, and `--help` has no need of it.

        return replace(self, seed=secrets.randbelow(2**32))


def quantiles_option(of: str) -> Any:
    return option(_USUAL, f"The quantiles of {of}.", "list", group=_GROUP, metavar="Q,Q,…")


@dataclass(frozen=True, kw_only=True)
class QuantileOptions(SeedOptions):
    """The options of a command that can give quantiles over many runs."""

    quantiles: str | Iterable[float] = quantiles_option("the runs")

    def levels(self) -> list[float]:
        """The quantiles that were asked for, in order."""
        try:
            levels = sorted({float(text) for text in str(self.quantiles).split(",")})
        except ValueError:
            levels = []
        if not levels or not all(0 <= level <= 1 for level in levels):
            raise UsageError(
                f"--quantiles is {quote(self.quantiles)}.", f"Give shares of 1, as in {_USUAL}."
            )
        return levels

    def repeats(self) -> int | None:
        """How many random runs are made about the result, if any are."""
        return None

    def has_own_levels(self) -> bool:
        """Whether other quantiles than the usual ones were asked for."""
        return bool(self.levels()) and self.quantiles != _USUAL


@dataclass(frozen=True, kw_only=True)
class PathOptions(QuantileOptions):
    """The options of a command that can draw sample paths about its result."""

    quantiles: str | Iterable[float] = quantiles_option("--paths")
    paths: int | None = option(
        None,
        "Project N sample paths, with surprises like those of the past, and give quantiles.",
        "integer",
        group=_GROUP,
        minimum=2,
        metavar="N",
    )

    def repeats(self) -> int | None:
        return self.paths

    def is_random(self) -> bool:
        return self.paths is not None


@dataclass(frozen=True, kw_only=True)
class DrawOptions(QuantileOptions):
    """The options of a command whose results can be given as quantiles over draws."""

    draws: int | None = option(
        None,
        "Resample the counts of events N times, and give quantiles. This is sampling error only.",
        "integer",
        group=_GROUP,
        minimum=2,
        metavar="N",
    )
    across: str | None = option(
        None,
        "Give quantiles over your own draws, which this column tells apart.",
        group=_GROUP,
        metavar="COL",
    )
    quantiles: str | Iterable[float] = quantiles_option("--draws or --across")

    def check(self) -> None:
        super().check()
        if self.draws and self.across:
            raise UsageError("--draws and --across both supply the draws.", "Give one of them.")
        if self.across in texts(self.by):
            raise UsageError(f"{self.across} is named by --by and --across.", "Give one of them.")
        if self.has_own_levels() and not (self.draws or self.across):
            raise UsageError("--quantiles needs draws.", "Add --draws N or --across COL.")

    def repeats(self) -> int | None:
        return self.draws

    def is_random(self) -> bool:
        return self.draws is not None

    def grouping_columns(self) -> dict[str, str]:
        return super().grouping_columns() | ({self.across: "--across"} if self.across else {})


def is_repeated(options: RunOptions) -> bool:
    """Whether the run adds quantiles over random runs, under `--draws` or `--paths`."""
    return isinstance(options, QuantileOptions) and options.repeats() is not None
