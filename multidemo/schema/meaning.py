"""What a table's numbers mean, beyond its keys.

A table can state each of these facts in a column of the same name, which holds one value in every
row. The options of a run can state them too. The reader settles them once, and the table then
carries them into every model and every result.
"""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

AgeAt = Literal["event", "end", "census"]


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """The facts that are stated of one table. None stands for a fact that nobody stated."""

    age_at: AgeAt | None = None
    """Whether an age is that at the event, at the end of the step (`--cohort`), or at a census
    (`--census`). Unless it is stated, it is the age at the event."""
    population_at: Literal["middle", "start"] | None = None
    """When in its year a population was counted. Unless it is stated, that is the middle."""
    pool: tuple[int, int] | None = None
    """The first and last of the years that are pooled into one constant set of rates."""
    interpolate: bool | None = None
    """Whether the values change linearly between the listed years."""
    drop_diagonal: bool | None = None
    """Whether counts from a region to itself are moves within it, which are left out."""
    emigration_as: Literal["rates", "flows"] | None = None
    """What counts of emigrants become. Unless it is stated, they become rates."""
    sex_ratio: float | None = None
    """Boys born per girl. A table of births that states it counts the children of both sexes."""

    covers: Literal["both sexes"] | None = None
    """In a table with no key for sex, that its people are men and women together. Birth rates are
    then per person, and not per woman."""

    @property
    def is_by_cohort(self) -> bool:
        """Whether an age is that of a cohort at the end of the step, or at the census."""
        return self.age_at in ("end", "census")

    def stated(self) -> dict[str, object]:
        """The facts that are stated, by name."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def overruled_by(self, other: Self) -> Self:
        """These facts, with those that the other states in their place."""
        return replace(self, **other.stated())  # type: ignore[arg-type]
