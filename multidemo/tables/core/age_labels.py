"""Age labels, in the forms that statistical offices print."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from multidemo.tables.core.label_text import (
    is_total,
    is_unknown,
    parse_interval,
    without_footnote,
    words_of,
)
from multidemo.tables.words import age_column, age_words
from multidemo.tables.words.age_words import SUMMARY_WORDS, restate_age
from multidemo.tables.words.vocabulary import plain

OLDEST = age_words.OLDEST
OPEN = 10_000  # the end of an open group


@dataclass(frozen=True)
class AgeGroup:
    """Ages from `start` up to but not including `end`, so "5-9" is AgeGroup(5, 10).

    An open group such as "85+" ends at `OPEN`. A bare number such as "5" has no `end`, because it
    may be a single year or the start of a wider group.
    """

    start: int
    end: int | None = None

    def __str__(self) -> str:
        if self.end == OPEN:
            return f"{self.start}+"
        if self.end is None or self.end == self.start + 1:
            return str(self.start)
        return f"{self.start}-{self.end - 1}"

    @property
    def least_end(self) -> int:
        """The group's end, or one year after its start if the label did not state one."""
        return self.end or self.start + 1

    def overlaps(self, other: AgeGroup) -> bool:
        return self.start < other.least_end and other.start < self.least_end


def in_order(groups: Iterable[AgeGroup]) -> list[AgeGroup]:
    return sorted(groups, key=lambda group: (group.start, group.least_end))


# Words that add nothing to an age label, in English, German, French and Spanish.
_FILLER = re.compile(
    r"\b(?:ages?d?|years?|yrs?|y|x|old|of|group|alter|jahren?|jahr|jahrigen?|jaehrigen?|von|ans?"
    r"|de|anos?|edad|d|les|los|from)\b"
)
_N = r"(\d{1,18})"
_ABOVE = r"(?:over|above|older|more|up|upwards?|plus|mehr|alter|aelter|daruber|mas|\+)"
_THROUGH = (
    rf"(?:< =|le|up to|bis|hasta) {_N}"
    rf"|{_N} (?:and|or|ou|o|und) (?:under|less|younger|moins|menos|junger)"
)
_AND_OVER = (
    rf"{_N} (?:(?:and|or|und|u|oder|et|ou|o|&) )?(?:{_ABOVE}|-|p|w)"
    rf"|(?:> =|ge|ab|ueber|uber) {_N}"
)
# The forms of a label, in the order tried. They match, for example: 5, "5 to under 10", 5-9, "under
# 5", "4 and under", 85+ and "over 84".
_FORMS: list[tuple[re.Pattern[str], str]] = [
    (re.compile(pattern), form)
    for pattern, form in (
        (rf"{_N}", "bare"),
        (rf"{_N} (?:-|to|bis|a|t|al|through)? ?(?:under|unter|<|less than|moins) {_N}", "up to"),
        (rf"{_N} (?:(?:-+|to|bis|a|t|al|through|\.\.) )?{_N}", "range"),
        (rf"(?:<|under|less than|below|lt|unter|moins|menos|menore?s?) {_N}", "under"),
        (_THROUGH, "through"),
        (_AND_OVER, "open"),
        (rf"(?:>|gt|over|above|plus|mas) {_N}", "over"),
    )
]
_OPEN_ENDED = re.compile(
    r"(y )?open( ended)?( age)?( class| group)?|offene altersklasse|classe d age ouverte"
)
_INFANT = re.compile(
    r"(under|less than|moins d|menos de|unter|menores de) (one|un|einem|a) (year|an|ano|jahr)"
)
_SUMMARY = re.compile(
    r"\b(median|mean|average|ratio|percent|share|durchschnitts?\w*|median\w+|moyen|media)\b"
)
_MONTHS = {
    name: month
    for month, names in {
        1: "jan ene", 4: "apr avr abr", 5: "may mai", 9: "sep", 10: "oct okt",
    }.items()
    for name in names.split()
}  # fmt: skip
# The age groups that a spreadsheet mistakes for dates.
_DATE_PRONE = ((1, 4), (5, 9), (10, 14))
# Among ages, these stand for a total or for an unknown age.
_CODES_FOR_NO_AGE = ("999", "998", "-1")


def _tokens(label: str) -> str:
    """A label's numbers, signs and meaningful words, spaced out: "Aged 5–9 years" is "5 - 9"."""
    text = without_footnote(label[:100]).casefold().replace("älter", "aelter")
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", text).replace("≥", ">=").replace("≤", "<=")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=\d)[.,]0+$|-(?=jae?hr|year)|(?<=u)\.", " ", text)
    text = " ".join(re.findall(r"\d+[.,]\d+|\d+|[^\W\d_]+|\.\.|[^\w\s']", text))
    return " ".join(_FILLER.sub(" ", text).split())


@lru_cache(4096)
def parse_age(label: str) -> AgeGroup | None:
    """The group that a label names, or None. "Over 85" starts at 85, as offices use it."""
    if _INFANT.fullmatch(words_of(label)):
        return AgeGroup(0, 1)
    if (ages := parse_interval(label)) is not None:
        start = max(ages.start, 0)
        return AgeGroup(start, OPEN if ages.stop > OLDEST else ages.stop) if start in ages else None
    if group := _group_of(_tokens(label)):
        return group
    restated = restate_age(without_footnote(label))
    return _group_of(_tokens(restated)) if restated else None


def _group_of(tokens: str) -> AgeGroup | None:
    for pattern, form in _FORMS:
        if not (found := pattern.fullmatch(tokens)):
            continue
        first, *rest = (int(number) for number in found.groups() if number)
        match form:
            case "bare":
                return AgeGroup(first)
            case "up to" | "range":
                end = rest[0] + (form == "range")
                return AgeGroup(first, OPEN if end > OLDEST else end) if end > first else None
            case "under" | "through":
                end = first + (form == "through")
                return AgeGroup(0, end) if end else None
            case _:
                return AgeGroup(first, OPEN)
    return None


@lru_cache(4096)
def age_from_date(label: str) -> AgeGroup | None:
    """The group that a spreadsheet turned into this date, such as 5-9 from `09-May`."""
    date = re.sub(r"[ t]\d\d:\d\d.*", "", label.casefold())
    parts = re.findall(r"\d{1,4}|[^\W\d]+", date)
    named = [_MONTHS.get(part[:3]) for part in parts if not part.isdecimal()]
    if None in named or len(parts) not in ((2, 3) if named else (3,)):
        return None
    numbers = {int(part) % 100 for part in parts if part.isdecimal()} | set(named)
    fits = [(first, last) for first, last in _DATE_PRONE if {first, last} <= numbers]
    return AgeGroup(fits[0][0], fits[0][1] + 1) if len(fits) == 1 else None


def _is_aside(label: str) -> bool:
    """Whether a label in a column of ages is empty, a total, an unknown or a statistic."""
    return not label.strip() or is_total("age", label) or is_unknown(label) or is_summary(label)


def _says_over(label: str) -> bool:
    """Whether a label is one such as "over 84", in any language."""
    if _FORMS[-1][0].fullmatch(_tokens(label)):
        return True
    return not label.isdecimal() and (restate_age(label) or "").startswith(">")


def _by_structure(labels: Sequence[str], groups: list[AgeGroup | None]) -> list[AgeGroup | None]:
    """The groups, after the rules of `age_column` have explained what they can."""

    def restated(texts: dict[int, str]) -> list[AgeGroup | None]:
        return [parse_age(texts[at]) if at in texts else group for at, group in enumerate(groups)]

    def unread() -> list[int]:
        return [at for at, group in enumerate(groups) if not group and not _is_aside(labels[at])]

    if sum(any(map(str.isdigit, label)) for label in labels) < 2:
        return groups
    groups = restated(age_column.packed_ranges(labels, groups))
    groups = restated(age_column.shared_words(labels, unread(), parse_age))
    groups = restated(age_column.trailing_dashes(labels, groups))
    groups = restated(age_column.shared_bounds(groups))
    return restated(age_column.end_groups(labels, groups, unread()))


def parse_ages(labels: Sequence[str]) -> list[AgeGroup | None]:
    """The group of each label in a column, or None for a label that is not an age.

    Some labels take their meaning from the others. After "80-84", both "over 84" and "open age
    group" are 85+. Before 13, "12-" is the youngest group. Words in a language that has no list are
    understood by their place in the column.
    """
    if len(labels) <= age_column.MOST_LABELS:
        return [*_known_ages(*labels)]
    return _parsed_ages(labels)


@lru_cache(64)
def _known_ages(*labels: str) -> tuple[AgeGroup | None, ...]:
    """The same column of ages comes up in each table and group, and several times in each."""
    return tuple(_parsed_ages(labels))


def _parsed_ages(labels: Sequence[str]) -> list[AgeGroup | None]:
    groups = [parse_age(label) or age_from_date(label) for label in labels]
    if len(set(labels)) <= age_column.MOST_LABELS:
        groups = _by_structure(labels, groups)
    ends = [group.least_end for group in groups if group and group.end != OPEN]
    top = max(ends, default=None)
    for position, (label, group) in enumerate(zip(labels, groups, strict=True)):
        open_ended = group is None and _OPEN_ENDED.fullmatch(words_of(label))
        strictly_over = group and group.start + 1 == top and _says_over(label)
        if top is not None and (open_ended or strictly_over):
            groups[position] = AgeGroup(top, OPEN)
    return groups


@lru_cache(4096)
def is_summary(label: str) -> bool:
    """Whether a label in the age column, such as "Median age", heads a statistic."""
    if "%" in label or "％" in label or _SUMMARY.search(words_of(label)):
        return True
    return not label.isdecimal() and bool(SUMMARY_WORDS.find(plain(label)))


def finest_cover(groups: Iterable[AgeGroup]) -> list[AgeGroup] | None:
    """The most groups that do not overlap and yet cover every age that any group covers.

    Of 0, 1-4, 0-4 and 5-9, these are 0, 1-4 and 5-9. The answer is None if no choice will do.
    """
    ordered = in_order(groups)
    if all(before.least_end <= after.start for before, after in pairwise(ordered)):
        return ordered
    starts = sorted({group.start for group in ordered})
    best: dict[int, list[AgeGroup]] = {}
    for group in reversed(ordered):
        following = next((start for start in starts if start >= group.least_end), None)
        reach = max(other.least_end for other in ordered if other.start < group.least_end)
        if reach > group.least_end and group.end is not None and following != group.end:
            continue  # a wider group covers ages that nothing after this one does
        if following is None and reach > group.least_end:
            continue
        rest = [] if following is None else best.get(following)
        if rest is not None and len(rest) + 1 > len(best.get(group.start, [])):
            best[group.start] = [group, *rest]
    return best.get(starts[0])


def are_ages(labels: Sequence[str]) -> bool:
    """Whether the distinct labels, apart from totals and the like, are ages that tile a range.

    A few gaps and overlapping subtotals are allowed. Bare numbers that count from 1 are taken for
    codes, unless they run to old age.
    """
    distinct = list(dict.fromkeys(labels))
    if len(distinct) > age_column.MOST_LABELS:
        return False
    kept = [
        (label, group)
        for label, group in zip(distinct, parse_ages(distinct), strict=True)
        if label not in _CODES_FOR_NO_AGE and (group or not _is_aside(label))
    ]
    groups = {group for _, group in kept if group and group.start <= OLDEST}
    if sum(group in groups for _, group in kept) < 0.9 * len(kept) or not age_column.tile(groups):
        return False
    if any(group.end for group in groups):
        return True
    if any(re.fullmatch(r"[A-Za-z]0\d+", label) for label, _ in kept):
        return False  # codes such as D01
    if any(re.search(r"[^\W\d_]{2}|[^\x00-\x7f]", label) for label, group in kept if group):
        return True
    starts = [group.start for group in groups]
    return len(starts) > 2 and (min(starts) != 1 or 80 <= max(starts) <= 120)
