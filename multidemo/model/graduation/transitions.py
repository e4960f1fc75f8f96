"""Census transitions and events by cohort, which belong to a step of a certain length.

Those of a one-year step can be graduated, whatever their age groups. Those of a longer step cannot.
"""

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.graduation.conversion_advice import how_to_convert
from multidemo.options.model import ModelOptions
from multidemo.tables.core.age_labels import AgeGroup, in_order
from multidemo.tables.core.codes import categorical, in_use
from multidemo.tables.core.table import Mask, Table

_SPANS_OF_CENSUSES = (5, 10)


def require_one_year(
    table: Table, step: float, base_year: int | None, options: ModelOptions, log: Log
) -> None:
    """Refuse a census, or a table by cohort, unless it is over one year.

    With no `interval`, it is over the `step` that the model has without `--age-width`. Counts and
    rates by cohort are per year whatever their interval, so only their ages belong to the step.
    """
    is_census, is_probability = table.meaning.age_at == "census", table.value == "probability"
    if not (is_census or is_probability or ("age" in table and step > 1)):
        return
    years = table.numbers("interval") if "interval" in table else np.array([step])
    if (years == 1).all():
        if not is_census and step > 1 and "age" in table:
            log.note(
                f"{table.source}: its interval is 1, so its ages are those at the end of a year."
            )
        return
    span = float(years[years != 1][0])
    if is_census:
        raise DataError(
            f"{table.source} has census transitions over {span:g} years, and --age-width 1 takes "
            "yearly steps. Transitions over one span do not scale to another, because people move "
            "again.",
            how_to_convert(table, span, base_year, options),
        )
    raise DataError(
        f"{table.source} is by cohort, with ages at the end of a step of {span:g} years, and "
        "--age-width 1 takes yearly steps.",
        "Give the events by age at the event, or leave out --age-width. If the ages are those at "
        "the end of each year, give the events of one year, with a column interval of 1.",
    )


def with_young_children(table: Table, log: Log) -> Table:
    """One-year transitions, with those of the next group for young children if they have none.

    A five-year census cannot ask where children under 5 lived, nor a ten-year one those under 10.
    So its conversion has no moves for them. Those born in the year follow the rule for any census.
    """
    following = _group_after_unknown_children(table)
    if following is None:
        return table
    log.note(
        f"{table.source}: no movers under {following.start}, so those children move as those "
        f"aged {following} do."
    )
    children = AgeGroup(int(table.meaning.age_at == "census"), following.start)
    young = _under(table, following.start)
    copied, kept = np.flatnonzero(table.has_label("age", [following])), np.flatnonzero(~young)
    table = table.take(np.concatenate([copied, kept]))
    is_copy, labels = np.arange(len(table)) < len(copied), table.labels("age")
    codes = np.where(is_copy, 0, table.codes("age") + 1)
    table = table.assign("age", in_use(categorical(codes, [children, *labels])))
    if table.value != "count":
        return table
    scale = (children.least_end - children.start) / (following.least_end - following.start)
    return table.assign("count", table.numbers() * np.where(is_copy, scale, 1))


def warn_of_young_children(table: Table, log: Log) -> None:
    """Warn of a census that leaves children in place, in a model that is in single ages as read."""
    if table.meaning.age_at == "census" and (following := _group_after_unknown_children(table)):
        log.warn(
            f"{table.source} has no movers under {following.start}, so those children never move. "
            "If the census did not ask them, add --age-width 1, which moves them as the next age."
        )


def _group_after_unknown_children(table: Table) -> AgeGroup | None:
    """The first age group with movers, if it starts where a longer census would begin to ask."""
    is_census = table.meaning.age_at == "census"
    if not (is_census or table.value == "probability"):
        return None
    stays = table.on_diagonal()
    for group in in_order(table.labels("age")):
        if group.start not in _SPANS_OF_CENSUSES:
            continue
        young = _under(table, group.start)
        are_unknown = is_census or (stays.any() and not young.any())
        if not are_unknown or table.numbers()[young & ~stays].any():
            return None
        if table.numbers()[table.has_label("age", [group]) & ~stays].any():
            return group
    return None


def _under(table: Table, age: int) -> Mask:
    return table.has_label("age", [group for group in table.labels("age") if group.start < age])
