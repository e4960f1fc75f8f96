"""The options of `simulate`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.options.declare import option
from multidemo.options.draws import SeedOptions
from multidemo.options.model import CohortOptions


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(CohortOptions, SeedOptions):
    """A model and its cohort, and how many lives to draw."""

    people: int = option(10_000, "The number of lives.", "integer", minimum=1, metavar="N")
