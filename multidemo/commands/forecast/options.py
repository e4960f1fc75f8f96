"""The options of `forecast`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, Self

from multidemo.commands.shared.projected.options import ProjectionOptions
from multidemo.errors import UsageError
from multidemo.options.declare import Source, option, span
from multidemo.options.draws import PathOptions
from multidemo.options.model import modelling, step_rates_option
from multidemo.options.reading import table_file
from multidemo.phrases import quote


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(ProjectionOptions, PathOptions):
    """A model's time series, how far to forecast them, and how to show the uncertainty."""

    year: int | None = modelling(
        None,
        "The origin of the forecast. Later data are hidden. Default: the population's latest year.",
        "integer",
        metavar="Y",
    )
    step_rates: Literal["start", "mean"] = step_rates_option("mean")
    arrivals: Source | None = table_file(
        help="Each region's moves from all others, where their origins are not known."
    )
    departures: Source | None = table_file(help="Each region's moves to all others.")
    backtest: str | tuple[int, ...] | None = option(
        None,
        "Forecast from each of these past years, and measure the errors against what happened.",
        metavar="FROM:TO[:EVERY]",
    )

    def check(self) -> None:
        super().check()
        if self.origins() is None or not (self.to is None or self.steps is None):
            self.require_horizon()
        if self.has_own_levels() and not self.is_random():
            raise UsageError("--quantiles needs sample paths.", "Add --paths N.")

    def origins(self) -> range | None:
        """The years of `--backtest`. "1981:2011:2" is every second year from 1981 to 2011."""
        if self.backtest is None:
            return None
        parts = [part.strip() for part in str(self.backtest).split(":")]
        if len(parts) > 3 or not all(part.isdecimal() and int(part) for part in parts):
            raise UsageError(
                f"--backtest is {quote(self.backtest)}.",
                "Give the first and the last origin, and any years between them, as in "
                "1990:2010 or 1990:2010:5.",
            )
        first, last = span("--backtest", ":".join(parts[:2]))
        every = int(parts[2]) if len(parts) == 3 else 1
        if every > last:
            raise UsageError(
                f"--backtest {self.backtest} looks like a list of origins.",
                "Give the first, the last and the years between them, as in "
                f"{first}:{every}:{max(last - first, 1)}.",
            )
        return range(first, last + 1, every)

    def seeded(self) -> Self:
        """A back-test has a fixed seed, so that two runs of it agree."""
        if self.backtest is not None and self.seed is None:
            return replace(self, seed=0)
        return super().seeded()

    def repeats(self) -> int | None:
        """A back-test gives no tables of quantiles."""
        return self.paths if self.backtest is None else None

    def is_random(self) -> bool:
        """A back-test draws paths too, to measure how often their bands held the truth."""
        return super().is_random() or self.backtest is not None
