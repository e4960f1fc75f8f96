"""One assumption of a scenario, through the years."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass, field

import numpy as np

from multidemo.model.components.listed_years import When
from multidemo.model.scenario.measures import COMPONENTS, INDICATORS, PathKind
from multidemo.model.scenario.selection import Selection


@dataclass(frozen=True, eq=False)
class ScenarioPath:
    """The rows of a scenario that differ only in their year, such as total fertility in the North.

    Between the listed `years` the value is interpolated, and outside them it is constant.
    """

    measure: str
    kind: PathKind
    selection: Selection
    years: tuple[int, ...]
    values: tuple[float | None, ...]
    """None stands for `base`, the level that is observed in the base year."""
    cause: str = ""
    place: str = ""
    """The file and row of one of its values, for messages."""
    cells: dict[str, str] = field(default_factory=dict)
    """That row's cells, other than its year and value, as the user would write them."""

    @property
    def component(self) -> str:
        return COMPONENTS[self.measure]

    @property
    def name(self) -> str:
        """The measure as the user called it, such as "births" for fertility."""
        return self.cells.get("measure", self.measure)

    @property
    def is_in_persons(self) -> bool:
        return self.kind in (PathKind.TOTAL, PathKind.ADD) and self.measure not in INDICATORS

    @property
    def depends_on_population(self) -> bool:
        return self.kind is PathKind.TOTAL or self.is_in_persons

    @property
    def has_base(self) -> bool:
        return None in self.values

    def at(self, year: When, base: float = 0.0) -> float:
        """The value in a year, given the level of the `base`. Several years have their mean."""
        if isinstance(year, range):
            first, *later = (self.at(each, base) for each in year)
            return first + sum(value - first for value in later) / len(year)
        values = [base if value is None else value for value in self.values]
        return float(np.interp(self.years[-1] if year is None else year, self.years, values))

    def base_share(self, year: When) -> float:
        """The weight of the base level in a year's value. It is 0.5 halfway from base to 1.5."""
        return self.at(year, 1.0) - self.at(year) if self.has_base else 0.0

    def row(self, year: int, value: float | str, **cells: str) -> str:
        """A row of this path for a message, with its headers. Other `cells` may replace its own."""
        text = value if isinstance(value, str) else f"{value:.10g}"
        row = {"year": str(year), "measure": "", "value": text} | self.cells | cells
        row = {key: cell for key, cell in row.items() if cell}
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(row.values())
        return f"`{line.getvalue()}` under the headers `{','.join(row)}`"
