"""Bringing counts over different numbers of years to the years that the flows cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from multidemo.commands.infer_flows.estimate import LARGEST_RESCALING
from multidemo.log import Log
from multidemo.tables.core.table import Table

_SAY_SO = "To settle it, give it a column interval."


@dataclass(frozen=True)
class Interval:
    """The years that the flows cover. `given` is `--interval`, and `stated` a table's column."""

    given: float | None
    stated: float | None = None

    @classmethod
    def of(cls, totals: Sequence[Table], given: float | None) -> Interval:
        """The interval of `--interval`, or else of the first of the totals that has one."""
        stated = (float(table.numbers("interval")[0]) for table in totals if "interval" in table)
        return cls(given, next(stated, None))

    @property
    def years(self) -> float:
        return self.given or self.stated or 1

    def column(self) -> dict[str, ArrayLike]:
        """The column of a result. There is none if nothing says how many years it covers."""
        if self.given is None and self.stated is None:
            return {}
        return {"interval": int(self.years) if self.years % 1 == 0 else self.years}

    def scaled(self, table: Table, log: Log) -> Table:
        """A table's counts over these years. With no column, it covers `--interval`, or else 1."""
        own = table.numbers("interval") if "interval" in table else np.full(1, self.given or 1)
        if not (other := own != self.years).any():
            return table
        change = f"from an interval of {own[other][0]:g} to the flows' {self.years:g}"
        if table.meaning.age_at == "census":
            raise table.error(
                np.broadcast_to(other, len(table)),
                f"the movers of a census cannot be scaled {change}",
                "Give tables over the same years, or convert with `multidemo reconcile-1y5y`.",
            )
        text = f"{table.source}: its counts are scaled {change}."
        if "interval" not in table:
            log.warn(f"{text} It is taken to cover one year. {_SAY_SO}")
        elif not self.column():
            log.warn(f"{text} If the totals cover more than a year, give --interval.")
        else:
            log.note(text)
        table = table.assign(table.value, table.numbers() * (self.years / own))
        return table.assign("interval", np.full(len(table), float(self.years)))

    def scaled_margins(self, margins: Sequence[Table], log: Log) -> list[Table]:
        """The margins over these years. One with no column is left as it is if its total agrees."""
        stated = {at: self.scaled(x, log) for at, x in enumerate(margins) if "interval" in x}
        if not stated:
            return list(margins)
        total = next(iter(stated.values())).numbers().sum()

        def settled(table: Table) -> Table:
            yearly = table.numbers().sum() * self.years / (self.given or 1)
            is_yearly = abs(yearly - total) <= LARGEST_RESCALING * total
            return self.scaled(table, log) if is_yearly else table

        return [stated[at] if at in stated else settled(x) for at, x in enumerate(margins)]

    def scaled_flows(self, table: Table, log: Log) -> Table:
        """Known or observed flows over these years. With no column, they cover the same years."""
        if "interval" in table:
            return self.scaled(table, log)
        if self.years != 1 and table.numbers().any():
            say = log.note if self.given else log.warn
            say(f"{table.source} is taken to cover the flows' {self.years:g} years. {_SAY_SO}")
        return table
