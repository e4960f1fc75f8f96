"""The options of `stable`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from multidemo.errors import UsageError
from multidemo.options.declare import flag, option
from multidemo.options.draws import DrawOptions
from multidemo.options.model import HISTORY_HELP, ScenarioOptions


@dataclass(frozen=True, kw_only=True)
class StableOptions(ScenarioOptions, DrawOptions):
    """A model, and what to ask about its long run."""

    history: bool = flag(HISTORY_HELP)
    replacement: Literal["uniform", "cohort"] | None = option(
        None,
        "Bring fertility to replacement: by one factor, or so that every woman has one daughter.",
        choices=("uniform", "cohort"),
    )
    external: bool = flag(
        "Keep external migration; with fixed flows, find the stationary population."
    )
    changing: bool = flag("With rates by year, show how fast the starting population is forgotten.")

    def check(self) -> None:
        super().check()
        if self.replacement and self.external:
            raise UsageError(
                "--replacement is for a closed system, and --external opens it.",
                "Give one of them.",
            )
