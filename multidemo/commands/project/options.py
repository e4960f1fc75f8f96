"""The options of `project`."""

from __future__ import annotations

from dataclasses import dataclass

from multidemo.options.declare import Source, flag
from multidemo.options.draws import DrawOptions
from multidemo.options.model import HISTORY_HELP, HorizonOptions
from multidemo.options.reading import table_file


@dataclass(frozen=True, kw_only=True)
class ProjectOptions(HorizonOptions, DrawOptions):
    """A model and its horizon, with any migration histories or control totals."""

    history: bool = flag(HISTORY_HELP)
    control: Source | None = table_file(
        help="Totals to hold the projection to, by year and any of region, sex and age."
    )

    def check(self) -> None:
        super().check()
        self.require_horizon()
