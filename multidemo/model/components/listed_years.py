"""Which of the years that a table lists hold in a given year, or over the years of a step."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from multidemo.errors import DataError
from multidemo.phrases import listing
from multidemo.tables.core.table import Table, years_of

# One year, the years of a step, or None for a model that has no years.
When = int | range | None
YearWeights = tuple[tuple[int | None, float], ...]


@dataclass(frozen=True)
class ListedYears:
    """The years that a table has `listed`, in order, which are [None] if it has none.

    If some are `pooled`, they hold together in every year. Otherwise each holds until the next, or
    gives way to it linearly if the table is `interpolated`.
    """

    listed: list[int | None]
    pooled: tuple[int, ...] = ()
    _: KW_ONLY
    interpolated: bool = False

    @classmethod
    def of(cls, table: Table) -> ListedYears:
        listed, pool = years_of(table), table.meaning.pool
        if pool is None or listed == [None]:
            return cls(listed, interpolated=bool(table.meaning.interpolate))
        first, last = pool
        pooled = tuple(year for year in listed if year is not None and first <= year <= last)
        if not pooled:
            raise DataError(
                f"{table.source} lists none of the years of --pool {first}:{last}. It has "
                f"{listing(listed)}.",
                "Widen --pool to take in a year of every table, or limit it to some tables, as in "
                f"--pool deaths={first}:{last}.",
            )
        return cls(listed, pooled)

    @cached_property
    def changing(self) -> list[int]:
        """The years at which the values change. There are none if they are constant."""
        dated = [year for year in self.listed if year is not None]
        return [] if self.pooled or len(dated) < 2 else dated

    def inside(self, step: range) -> list[int]:
        """The years at which the values change after the start of a step, and before its end."""
        return [year for year in self.changing if year in step[1:]]

    def weights(self, when: When) -> YearWeights:
        """The listed years whose values hold in a year, each with its weight.

        If 2020 and 2030 are listed, 2024 takes 2020 alone. If they are interpolated, it takes 0.6
        of 2020 and 0.4 of 2030. A range of years takes the mean of their weights.
        """
        listed = self.changing
        if not listed or when is None:
            return ((self.listed[-1], 1.0),)
        if isinstance(when, range):
            if when and min(when) >= listed[-1]:
                return ((listed[-1], 1.0),)
            sums: dict[int | None, float] = defaultdict(float)
            for each, weight in (pair for year in when for pair in self.weights(year)):
                sums[each] += weight
            return tuple((each, total / len(when)) for each, total in sums.items())
        passed = bisect_right(listed, when)
        before, after = listed[max(passed - 1, 0)], listed[min(passed, len(listed) - 1)]
        if not self.interpolated or not before < when < after:
            return ((before, 1.0),)
        share = (when - before) / (after - before)
        return ((before, 1 - share), (after, share))

    def used(self, whens: list[When]) -> list[int]:
        """The listed years whose values are used at any of these times."""
        used = self.pooled or {listed for when in whens for listed, _ in self.weights(when)}
        return sorted(year for year in used if year is not None)
