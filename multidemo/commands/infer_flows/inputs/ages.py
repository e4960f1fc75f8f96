"""Which age the flows refer to: that at the move, at the end of the interval, or at a census."""

from collections.abc import Sequence

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.schema.meaning import AgeAt, Meaning
from multidemo.tables.core.table import Table


def meaning_of_totals(totals: Sequence[Table], log: Log) -> Meaning:
    """What the tables that the flows must add up to say of them. They must agree on their ages.

    A table with no ages is the same by age at the event as by age at the end. But the movers of a
    census are fewer than their moves, at any age.
    """
    meaning = Meaning()
    for table in reversed(totals):
        meaning = meaning.overruled_by(table.meaning)
    stating = [table for table in totals if _age_at(table)]
    for table in stating[1:]:
        if _age_at(table) != _age_at(stating[0]):
            raise DataError(
                f"The column age_at says {_age_at(stating[0])} in {stating[0].source} and "
                f"{_age_at(table)} in {table.source}, so they do not count the same moves.",
                "Give tables with the same meaning of age.",
            )
    age_at = _age_at(stating[0]) if stating else None
    for table in totals:
        if age_at not in (None, "event") and "age" in table and not table.meaning.age_at:
            log.note(f"{table.source}: age_at is taken to be {age_at}, as in {stating[0].source}.")
    has_years = any(len(table.labels("year")) > 1 for table in totals)
    return Meaning(
        age_at=age_at,
        pool=meaning.pool if has_years else None,
        interpolate=meaning.interpolate if has_years else None,
        drop_diagonal=meaning.drop_diagonal,
    )


def _age_at(table: Table) -> AgeAt | None:
    age_at = table.meaning.age_at
    return age_at if "age" in table or age_at == "census" else None


def warn_of_other_ages(table: Table, flows: Meaning, log: Log) -> None:
    """Warn if a prior or observed flows say that their ages are not those of the flows."""
    own, theirs = _age_at(table), flows.age_at or "event"
    if own not in (None, theirs):
        log.warn(
            f"{table.source} has age_at {own}, but the flows have {theirs}. Its rows are matched "
            "to theirs by label all the same."
        )
    elif own is None and "age" in table and flows.is_by_cohort:
        log.note(f"{table.source}: age_at is taken to be {theirs}, as for the flows.")
