"""The options of a command that gives the tables of a projection."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from multidemo.errors import UsageError
from multidemo.options.declare import Source, flag, option
from multidemo.options.model import HISTORY_HELP, HorizonOptions
from multidemo.options.reading import table_file
from multidemo.phrases import quote

_BAND = re.compile(r"(?P<first>\d{1,3}) *(?:(?P<open>\+)|(?:[-–:]|to) *(?P<last>\d{1,3}))?")


@dataclass(frozen=True, kw_only=True)
class ProjectionOptions(HorizonOptions):
    """A model and its horizon, with any histories or control totals, and the tables to add."""

    history: bool = flag(HISTORY_HELP)
    control: Source | None = table_file(
        help="Totals to hold the projection to, by year and any of region, sex and age."
    )
    special: Source | None = table_file(
        help="People who do not age in place, such as soldiers, by region, sex, age and any year."
    )
    annual: bool = flag("Add the years inside each step, interpolated along cohorts.")
    bands: str | Iterable[str | int] | None = option(
        None, "Count the people in these ages, such as 0-4,5-17,65+.", "list", metavar="AGES,…"
    )
    observed: Source | None = table_file(
        help="The population of later years, against which to measure the projection's accuracy."
    )

    def check(self) -> None:
        super().check()
        self.age_bands()

    def age_bands(self) -> dict[str, tuple[int, int | None]]:
        """The bands by their labels. "5-17" is (5, 18), and "65+" is (65, None)."""
        labels = [] if self.bands is None else str(self.bands).split(",")
        return {label: _band(label) for label in map(str.strip, labels)}


def _band(label: str) -> tuple[int, int | None]:
    if not (found := _BAND.fullmatch(label)):
        raise UsageError(
            f"--bands has {quote(label)}, which is not a band of ages.",
            "Give ranges, single ages and open bands, as in 0-4,5-17,18,65+.",
        )
    first, last = int(found["first"]), int(found["last"] or found["first"])
    if last < first:
        raise UsageError(f"--bands {label} ends before it starts.", "Give the lower age first.")
    return first, None if found["open"] else last + 1
