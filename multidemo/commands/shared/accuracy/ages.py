"""The age groups in which a projection is compared with an observed population."""

from collections.abc import Sequence

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import complete_ages
from multidemo.model.components.population import Population
from multidemo.model.filters import end_of_kept_ages
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.table import Table

_WIDTH = 5  # of the age groups of `cell_error`


def compared_ages(table: Table, population: Population, log: Log) -> list[AgeGroup]:
    """The five-year groups that both have, or wider ones where either lacks such a bound.

    For example, single ages to 100+ and five-year groups to 85+ are compared in the latter. Ages
    that only one of the two covers are left out.
    """
    ages = population.axes.ages
    if "age" not in table or not population.axes.has_ages:
        _require_all_ages(table, population, log)
        return [AgeGroup(0, OPEN)]
    own = _bounds(table, ages.starts[-1], log)
    # If a filter took the oldest, the model's open group keeps people who have outgrown its ages.
    is_cut = end_of_kept_ages(population.table) is not None
    shared = sorted(set(own) & {*ages.starts, *([] if is_cut else [OPEN])})
    if len(shared) < 2:
        raise DataError(
            f"{table.source}: its ages, {listing(_groups(own), most=4)}, make up no whole group of "
            f"the model's, {ages}.",
            "Give the observed population in the model's age groups, or in finer ones.",
        )
    groups = _groups(_five_yearly(shared))
    span = AgeGroup(shared[0], shared[-1])
    if (span.start, span.end) != (min(own[0], ages.starts[0]), OPEN):
        log.note(f"{table.source}: only ages {span} are compared, as both have those in full.")
    if wide := [g for g in groups if g.end != OPEN and g.least_end - g.start > _WIDTH]:
        log.note(
            f"{table.source}: cell_error uses the wider groups {listing(wide, most=4)}, as the "
            "two share no finer ones there."
        )
    if span.end == OPEN and own[-2] != ages.starts[-1]:
        log.note(f"{table.source}: the oldest are compared as one group, {groups[-1]}.")
    return groups


def _bounds(table: Table, open_age: int, log: Log) -> list[int]:
    """The age at which each of a table's groups starts, and the age at which the last one ends.

    The last group is open, as in any population. The exceptions are a table whose oldest a filter
    took, and one that says that it ends before the model's `open_age`, as pupils aged 5-17 do.
    """
    end = end_of_kept_ages(table)
    stated = in_order(table.labels("age"))[-1].end
    if end is None and stated is not None and stated <= open_age:
        end = stated
    _, ages = complete_ages(table, log if end is None else Log())
    return [*ages.starts, end or OPEN]


def _five_yearly(bounds: Sequence[int]) -> list[int]:
    """The bounds without those inside five-year groups. Of 0, 1, 5, 18, 65, only 1 goes."""
    inner = [
        age
        for below, age, above in zip(bounds, bounds[1:], bounds[2:], strict=False)
        if age % _WIDTH == 0 or min(age - below, above - age) >= _WIDTH
    ]
    return [bounds[0], *inner, bounds[-1]]


def _groups(bounds: Sequence[int]) -> list[AgeGroup]:
    return list(map(AgeGroup, bounds, bounds[1:]))


def _require_all_ages(table: Table, population: Population, log: Log) -> None:
    """Where only one of the two has ages, make sure that both are of the same ages."""
    first = population.axes.ages.starts[0]
    if first > 0 and "age" not in population.table.narrowed:
        log.warn(
            f"{table.source} has no age, and is taken to count only those aged {first}+, as "
            f"{population.source} does."
        )
    if "age" in table and "age" not in table.narrowed:
        youngest = complete_ages(table, log)[1].starts[0]
        if youngest > 0:
            log.warn(
                f"{table.source} starts at age {youngest}, and {population.source}, which has no "
                "age, is taken to do so too."
            )
