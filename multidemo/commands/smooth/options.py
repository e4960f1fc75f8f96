"""The options of `smooth`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.options.declare import Source
from multidemo.options.model import ModelOptions
from multidemo.options.reading import table_file


@dataclass(frozen=True, kw_only=True)
class SmoothOptions(ModelOptions):
    """A model's tables. The data choose how much to smooth, so no option does."""

    arrivals: Source | None = table_file(
        help="Each region's moves from all others, where their origins are not known."
    )
    departures: Source | None = table_file(help="Each region's moves to all others.")
