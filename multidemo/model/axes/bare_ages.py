"""Where each age group ends, in a table that gives only the ages at which its groups start.

A table of events may leave out the ages at which nothing happens. So 0, 15, 30, 45, 65 could be
five wide groups, or five narrow ones with nothing between them. This module takes the likelier
reading, and says which it took.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.table import Table

_SAY_SO = "To settle it, write the ages as ranges, or add a column age_span."
_RARELY_OPEN_FROM = 90  # A table that stops at a higher age has most likely run out of events.


def with_stated_ends(
    table: Table, reference: Ages, *, open_top: bool, log: Log | None = None
) -> Table:
    """State where each group ends, in a table that is allowed to leave out ages.

    With a `log`, any doubt about the reading is reported there.
    """
    groups = table.labels("age")
    stated = stated_groups(groups, reference, open_top=open_top)
    if log is not None and groups:
        _report_doubts(table, stated, reference, log)
    return table.relabel("age", stated)


def stated_groups(groups: Sequence[AgeGroup], reference: Ages, *, open_top: bool) -> list[AgeGroup]:
    """The groups, each with an end. With `open_top`, a last group that has none is open.

    A bare number such as 15 is taken to be the `reference`'s group that starts there. But if the
    ages are evenly spaced in a wider way of their own, such as 15, 20, 25 against single years,
    they keep that width. And if they are `_lower_bounds`, each group reaches to the next.
    """
    if not groups:
        return []
    ordered = in_order(groups)
    ends = _narrow_ends([group.start for group in ordered], reference)
    last = ordered[-1].start
    if _lower_bounds(ordered, ends, reference):
        ends |= {before.start: after.start for before, after in pairwise(ordered)}
        open_top = open_top or ordered[0].start == reference.starts[0]
    if open_top or last >= reference.starts[-1]:
        ends[last] = OPEN
    return [AgeGroup(group.start, group.end or ends[group.start]) for group in groups]


def _spacing(starts: Sequence[int]) -> int:
    """The width that bare lower bounds suggest, such as 5 for the ages 0, 5, 10.

    An abridged table starts 0, 1, 5, 10. Its age 1 is passed over, so it too has a spacing of 5.
    """
    abridged = list(starts[:3]) == [0, 1, 5] or list(starts[:2]) == [1, 5]
    regular = [start for start in starts if not (abridged and start == 1)]
    return math.gcd(*(after - before for before, after in pairwise(regular)))


def _fit(starts: Sequence[int], reference: Ages) -> bool:
    """Whether a group of the reference starts at each of these ages, as far as it goes."""
    return all(start in reference.starts for start in starts if start <= reference.starts[-1])


def _narrow_ends(starts: Sequence[int], reference: Ages) -> dict[int, int]:
    """The end of each group, if any ages that the table skips have no events."""
    own, theirs = _spacing(starts), _spacing(reference.starts)
    within = _fit(starts, reference)
    steps = [after - before for before, after in pairwise(starts)]
    coarser = own > theirs and steps.count(own) >= 2
    ends = {}
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        if within and not coarser and start < reference.starts[-1]:
            end = reference.groups[reference.index(start)].least_end
        else:
            width = own if own and (coarser or not within) else max(theirs, 1)
            end = 5 if start == 1 and width > 4 else start + width
        ends[start] = min(end, following or end)
    return ends


def _lower_bounds(groups: Sequence[AgeGroup], narrow_ends: dict[int, int], reference: Ages) -> bool:
    """Whether ordered ages are the bounds of unequal groups, rather than groups with gaps.

    They are if most of them would otherwise be followed by a gap, as in 0, 15, 30, 45, 65. They are
    too if they only widen with age, as in 0, 5, 10, 20, 30. Such bounds are round numbers, which
    the ages of a village's few deaths are not.
    """
    starts = [group.start for group in groups]
    are_round = 3 * sum(start % 5 == 0 for start in starts) >= 2 * len(starts)
    are_bare = all(group.end is None for group in groups[:-1])
    if len(starts) < 3 or not (are_bare and are_round and _fit(starts, reference)):
        return False
    gaps = sum(narrow_ends[before] < after for before, after in pairwise(starts))
    widths = [after - before for before, after in pairwise(starts)]
    return 2 * gaps > len(widths) or (gaps >= 2 and widths == sorted(widths))


def _report_doubts(table: Table, stated: list[AgeGroup], reference: Ages, log: Log) -> None:
    """Say how bare ages were read, wherever they could have been read in another way."""
    bare = {group.start for group in table.labels("age") if group.end is None}
    ordered = in_order(stated)
    narrow = _narrow_ends([group.start for group in ordered], reference)
    closed = [group for group in ordered[:-1] if group.start in bare]
    gaps = [
        AgeGroup(before.least_end, after.start)
        for before, after in pairwise(ordered)
        if before.start in bare and before.least_end < after.start <= reference.starts[-1]
    ]
    if any(group.least_end > narrow[group.start] for group in closed):
        log.warn(
            f"{table.source}: its ages are taken as the lower bounds of {listing(ordered)}. They "
            f"could also be narrow groups with no events between them. {_SAY_SO}"
        )
    elif gaps:
        say = (
            log.warn if 4 * len(gaps) > len(ordered) - 1 or not _narrow_again(ordered) else log.note
        )
        say(
            f"{table.source} has no rows for age {listing(gaps, 'or', 4)}, so nothing happens "
            f"there. The ages could also be the lower bounds of wider groups. {_SAY_SO}"
        )
    last = ordered[-1]
    covers_the_young = len(ordered) > 2 and reference.index(ordered[0].start) <= 1
    could_be_open = last.start in bare and last.start % 5 == 0 and last.start <= _RARELY_OPEN_FROM
    is_short = (
        last.least_end <= reference.starts[-1]
        and table.numbers()[table.has_label("age", [AgeGroup(last.start)])].any()
    )
    if (
        covers_the_young
        and could_be_open
        and is_short
        and table.name not in ("fertility", "births")
    ):
        log.warn(
            f"{table.source}: its last age is taken as {last}, so nothing happens from age "
            f"{last.end} on. If it is an open group, write it as {last.start}+."
        )


def _narrow_again(groups: Sequence[AgeGroup]) -> bool:
    """Whether the last two groups adjoin. Groups that widen with age would not."""
    return groups[-2].least_end == groups[-1].start or groups[-2].start >= _RARELY_OPEN_FROM
