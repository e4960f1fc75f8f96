"""Which labels are years, sexes or ages."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from multidemo.tables.core.age_labels import OLDEST, are_ages, is_summary, parse_age, parse_ages
from multidemo.tables.core.label_text import is_total, is_unknown, parse_sexes
from multidemo.tables.words.decoration import without_codes
from multidemo.tables.words.hints import hint
from multidemo.tables.words.time_labels import parse_times
from multidemo.tables.words.time_words import month_named
from multidemo.tables.words.vocabulary import plain

_HIGHEST_AGE_CODE = OLDEST + 100
_MOST_KNOWN_LABELS = 500


def _fit_years(labels: Sequence[str]) -> list[bool]:
    return [
        bool(time and 1500 < time.year < 2400) and not _is_word_and_year(label)
        for label, time in zip(labels, parse_times(labels), strict=True)
    ]


def _is_word_and_year(label: str) -> bool:
    """Whether a label is like "Arden 2010", which looks like a date but names no month."""
    found = re.fullmatch(r"([^\W\d]{3,})\.?[ \-]\d{4}", label)
    return bool(found and not month_named(plain(found[1])) and hint(found[1]) != "year")


def _fit_ages(labels: Sequence[str]) -> list[bool]:
    groups = parse_ages(labels)
    if not are_ages(labels):  # Then a label must be an age by itself, and not by its neighbours.
        groups = [group if parse_age(x) else None for x, group in zip(labels, groups, strict=True)]
    return [bool(group and group.start <= _HIGHEST_AGE_CODE) for group in groups]


# For each key that can be recognised from its labels, a test of which labels fit it.
LABEL_TESTS: dict[str, Callable[[Sequence[str]], list[bool]]] = {
    "year": _fit_years,
    "sex": lambda labels: [bool(sex) for sex in parse_sexes(labels, {})],
    "age": _fit_ages,
}


def is_neutral(key: str, label: str) -> bool:
    """Whether a label such as "Total", "Unknown" or "Median age" may stand among a key's labels."""
    return is_total(key, label) or is_unknown(label) or (key == "age" and is_summary(label))


def fitting(key: str, labels: Sequence[str]) -> dict[str, bool]:
    """Whether each distinct label fits a key. Empty and neutral labels are not listed."""
    distinct = [label for label in dict.fromkeys(labels) if label]
    plain = without_codes(distinct)
    return {
        label: fits
        for label, text, fits in zip(distinct, plain, LABEL_TESTS[key](plain), strict=True)
        if fits or not is_neutral(key, text)
    }


def share_fitting(key: str, labels: Sequence[str]) -> float:
    """The share of the distinct labels that fit a key, apart from empty and neutral ones."""
    return (_known_share if len(labels) <= _MOST_KNOWN_LABELS else _share)(key, tuple(labels))


def _share(key: str, labels: tuple[str, ...]) -> float:
    fits = fitting(key, labels)
    return sum(fits.values()) / max(len(fits), 1)


# The same years, sexes and ages come up in every table of a model.
_known_share = lru_cache(64)(_share)
