"""The options of `sensitivity`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Source, Texts, flag, flag_name, option
from multidemo.options.model import HorizonOptions

ADJUSTABLE = ("mortality", "fertility", "migration", "in-migration", "immigration", "emigration")
_question = partial(option, group="Further questions")


@dataclass(frozen=True, kw_only=True)
class SensitivityOptions(HorizonOptions):
    """The outcome to differentiate, and any further question about it."""

    of: Literal["growth", "expectancy", "population", "share"] = option(
        "growth",
        "The outcome: the intrinsic growth rate, a life expectancy, a projected population, or a "
        "region's stable share.",
        choices=("growth", "expectancy", "population", "share"),
    )
    region: Texts = option(
        (), "Count only the years or people in this region.", metavar="REGION", repeatable=True
    )
    origin: str | None = option(
        None, "For an expectancy: where the person starts.", metavar="REGION"
    )
    at_age: int | None = option(
        None, "For an expectancy: the age. Default: the first.", "integer", metavar="AGE"
    )
    by_birth: bool = flag("--origin is the region of birth, not of residence at --at-age.")
    ages: Texts | None = option(
        None, "Count only these ages, such as 65+ or 0-14,65+.", "list", metavar="AGES"
    )
    sex: Literal["female", "male"] | None = option(
        None,
        "Count only this sex. An expectancy is by default women's.",
        choices=("female", "male"),
    )
    period: int | None = option(
        None,
        "For a population: change the rates only in the step that starts in this year.",
        "integer",
        metavar="YEAR",
    )

    change: Texts | None = _question(
        None,
        "The effect of one rate on the whole life table and projection: mortality,North,65 or "
        "migration,South,North,20, and a sex if there are two.",
        "list",
        metavar="RATE",
    )
    versus: Source | Mapping[str, Source] | None = _question(
        None,
        "Split the difference from another model's outcome among the rates.",
        "tables",
        metavar="DATA2",
    )
    target: float | None = _question(
        None, "The value that the outcome should reach.", "number", metavar="VALUE"
    )
    adjust: str | None = _question(
        None,
        f"The rates to scale for --target: {', '.join(ADJUSTABLE)}.",
        choices=ADJUSTABLE,
        metavar="COMPONENT",
    )
    adjust_region: Texts = _question(
        (), "Scale them in this region only.", metavar="REGION", repeatable=True
    )

    def check(self) -> None:
        super().check()
        if self.of == "population" or (self.to is not None and self.steps is not None):
            self.require_horizon()
        belongs = {
            "origin": ["expectancy"],
            "at_age": ["expectancy"],
            "by_birth": ["expectancy"],
            "period": ["population"],
            "region": ["expectancy", "population", "share"],
            "sex": ["expectancy", "population", "share"],
            "ages": ["population", "share"],
            **({} if self.change else {"to": ["population"], "steps": ["population"]}),
        }
        for name, outcomes in belongs.items():
            value = getattr(self, name)
            if self.of not in outcomes and value is not False and value not in (None, ()):
                raise UsageError(
                    f"{flag_name(name)} does not go with --of {self.of}.",
                    f"Use --of {' or '.join(outcomes)}.",
                )
        if self.of == "share" and not (self.region or self.ages or self.sex):
            raise UsageError("--of share needs to know whose.", "Add --region, --ages or --sex.")
        if (self.target is None) != (self.adjust is None) or (
            self.adjust_region and not self.adjust
        ):
            raise UsageError("--target and --adjust go together.", "Give both.")
