"""The columns in which a table says what it means, and their values as text.

`age_span` gives the width of each row's age group, or −1 for an open group, as in the UN's files.
Each of the other columns holds one fact of the table's `Meaning`.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from multidemo.schema.meaning import Meaning
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.label_text import words_of

AGE_SPAN = "age_span"
_USUAL_WIDTH = 5
_MOST_BOYS_PER_GIRL = 10  # A larger number is per 100 or per 1,000, and is not ours.


def _one_of(*words: str) -> Callable[[str], str | None]:
    return lambda text: words_of(text) if words_of(text) in words else None


def _years(text: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d+) *(?:[-–:]|to) *(\d+)", text)
    return (int(found[1]), int(found[2])) if found and int(found[1]) <= int(found[2]) else None


def _yes_or_no(text: str) -> bool | None:
    return {"yes": True, "true": True, "no": False, "false": False}.get(text)


def _boys_per_girl(text: str) -> float | None:
    if not re.fullmatch(r"\d+([.,]\d+)?", text):
        return None
    ratio = float(text.replace(",", "."))
    return ratio if ratio <= _MOST_BOYS_PER_GIRL else None


# For each column, how a cell in lower case is read, and what a cell may hold.
MEANING_COLUMNS: dict[str, tuple[Callable[[str], object], str]] = {
    "age_at": (_one_of("event", "end", "census"), "event, end or census"),
    "population_at": (_one_of("middle", "start"), "middle or start"),
    "pool": (_years, "years such as 2018-2020"),
    "interpolate": (_yes_or_no, "yes or no"),
    "drop_diagonal": (_yes_or_no, "yes or no"),
    "emigration_as": (_one_of("rates", "flows"), "rates or flows"),
    "sex_ratio": (_boys_per_girl, "boys per girl, such as 1.05"),
    "covers": (_one_of("both sexes"), "both sexes"),
}


def as_cell(fact: object) -> object:
    """A fact as it is written in its column. A spreadsheet would take 2018:2020 for a time."""
    if isinstance(fact, tuple):
        return f"{fact[0]}-{fact[1]}"
    if isinstance(fact, bool):
        return "yes" if fact else "no"
    return float(fact) if isinstance(fact, float) else str(fact)


def with_meaning(
    frame: pd.DataFrame,
    meaning: Meaning,
    groups: Sequence[AgeGroup] = (),
    *,
    ends_open: bool = False,
) -> pd.DataFrame:
    """A result table with the columns that it needs in order to be read back as it is meant.

    Its `age` column holds the lower bounds of these `groups`. `ends_open` says that readers take
    the last group of such a table as open, as they do for a population or for mortality.
    """
    columns = {name: as_cell(fact) for name, fact in meaning.stated().items()}
    if "age" in frame and needs_spans(groups, ends_open=ends_open):
        ordered = in_order(groups)
        spans = [-1 if each.end == OPEN else each.least_end - each.start for each in ordered]
        positions = np.searchsorted([each.start for each in ordered], frame["age"])
        columns = {AGE_SPAN: np.array(spans)[positions], **columns}
    return frame.assign(**columns) if columns else frame  # type: ignore[arg-type]


def needs_spans(groups: Sequence[AgeGroup], *, ends_open: bool) -> bool:
    """Whether the groups' lower bounds alone could be misread.

    They cannot be if they are three or more, evenly spaced, and end as readers would expect. An
    abridged table, which starts 0, 1, 5, counts as evenly spaced. Fewer than three groups show
    no spacing, so they must end open and be narrow.
    """
    if not groups:
        return False
    *closed, last = ordered = in_order(groups)
    if (last.end == OPEN) != ends_open:
        return True
    if len(ordered) < 3:
        return not ends_open or last.start - ordered[0].start > _USUAL_WIDTH
    if any(before.least_end != after.start for before, after in pairwise(ordered)):
        return True
    widths = [each.least_end - each.start for each in (closed if ends_open else ordered)]
    is_abridged = [each.start for each in ordered[:4]] == [0, 1, 5, 10]
    return len(set(widths[2:] if is_abridged else widths)) > 1
