"""The options of `aggregate`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import Source, Texts, flag, option, texts
from multidemo.options.model import HorizonOptions, modelling
from multidemo.options.reading import table_file

SHRINKING = ("biregional", "net", "blocks", "components", "cohort-components", "cohort-biregional")
NEED_BLOCKS = ("blocks", "cohort-biregional")


@dataclass(frozen=True, kw_only=True)
class AggregateOptions(HorizonOptions):
    """How to make the model smaller, and whether to compare it with the full one."""

    regions: Source | None = option(
        None, "Merge regions: columns region and group.", "source", metavar="FILE"
    )
    into: int | None = option(
        None, "Find K groups that keep migration inside them.", "integer", minimum=1, metavar="K"
    )
    age_width: int | None = modelling(
        None,
        "Widen the age groups, and the step. With 1, graduate the tables to single ages.",
        "integer",
        minimum=1,
        metavar="N",
    )
    drop_age: bool = flag("Make a model with no ages: a growth table.")
    weights: Literal["base", "stable", "equal"] = option(
        "base",
        "The population that weights rates. Counts are summed.",
        choices=("base", "stable", "equal"),
    )
    compare: bool = flag("Project the full and the smaller model side by side.")
    shrink: Texts = option(
        (),
        f"Also project in pieces, with the groups as blocks: {', '.join(SHRINKING)}.",
        metavar="METHOD",
        choices=SHRINKING,
        repeatable=True,
    )
    arrivals: Source | None = table_file(
        help="Each region's moves from all others, by age. With --departures, it replaces "
        "migration for --shrink biregional."
    )
    departures: Source | None = table_file(help="Each region's moves to all others, by age.")

    @property
    def merges(self) -> bool:
        return self.regions is not None or self.drop_age or bool(self.into or self.age_width)

    def graduates_single_age_model(self) -> bool:
        """A model that has the width already is written as it is, as for any other width."""
        return False

    def check_age_width(self) -> None:
        """Any width may be asked for. Whether it divides the ages is seen once they are read."""

    def check(self) -> None:
        super().check()
        shrink = texts(self.shrink)
        if not (self.merges or shrink):
            raise UsageError(
                "Say how to make the model smaller.",
                "Give --regions, --into, --age-width, --drop-age or --shrink.",
            )
        if (self.regions is not None and self.into) or (self.age_width and self.drop_age):
            both = (
                "--regions and --into"
                if self.into and self.regions is not None
                else "--age-width and --drop-age"
            )
            raise UsageError(f"{both} do not go together.", "Give one of them.")
        if self.compare or shrink:
            self.require_horizon()
        elif self.to is not None or self.steps is not None:
            raise UsageError("--steps and --to are for a comparison.", "Add --compare.")
        if self.scenario is not None and self.merges:
            raise UsageError(
                "A scenario is not part of the smaller model.",
                "Give --scenario to the commands that read it.",
            )
        if (
            self.regions is None
            and not self.into
            and (needy := [name for name in shrink if name in NEED_BLOCKS])
        ):
            raise UsageError(
                f"--shrink {needy[0]} needs blocks of regions.", "Give --regions FILE or --into K."
            )
        if (self.arrivals is None) != (self.departures is None):
            raise UsageError("--arrivals and --departures go together.", "Give both.")
