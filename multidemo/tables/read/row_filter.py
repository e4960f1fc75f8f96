"""`--where`: keep or drop rows by their labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import did_you_mean, plural, quoted
from multidemo.schema.spec import REGION_KEYS, SEX_KEYS, Spec
from multidemo.tables.core.age_labels import parse_age, parse_ages
from multidemo.tables.core.header_synonyms import key_name
from multidemo.tables.core.label_text import fold, parse_sex, parse_sexes, parse_year
from multidemo.tables.core.table import Mask, Table
from multidemo.tables.read.settings import Condition, ReadSettings, is_for_one_table, refers_to
from multidemo.tables.read.variants import lists_variants
from multidemo.tables.words.decoration import split_code
from multidemo.tables.words.time_labels import parse_times

# The tables that `--where` may leave with no rows. For example, a single region has no moves.
_MAY_EMPTY = ("migration", "scenario")


@dataclass
class MatchedLabels:
    """What one `--where` has met in the tables so far, by which a misspelt label is caught."""

    seen: dict[str, None] = field(default_factory=dict)
    """All the labels that the tables have in its column, in order."""
    matched: set[str] = field(default_factory=set)
    """Those of its own labels that some table has."""


def apply_conditions(
    table: Table,
    spec: Spec,
    settings: ReadSettings,
    matches: dict[Condition, MatchedLabels],
    log: Log,
    restored: Mapping[str, Collection[str]] | None = None,
) -> Table:
    """The rows that every `--where` keeps. What each condition meets is added to `matches`.

    No condition drops the `restored` labels of a key.
    """
    keep = np.ones(len(table), bool)
    for condition in settings.conditions:
        for key in keys_under(table, condition):
            labels = table.labels(key)
            found = matches.setdefault(condition, MatchedLabels())
            found.seen.update(dict.fromkeys(labels))
            kept = labels_kept(table, key, condition, settings, found.matched)
            if (
                key == "year"
                and spec.by_year == "all"
                and not is_for_one_table(condition, table.name)
            ):
                if not kept.all():
                    log.note(
                        f"{table.source} keeps all its years. To narrow it too, add --where "
                        f"{table.name}.{condition.text}."
                    )
                continue
            exempt = {*(restored or {}).get(key, ()), *([""] if key in spec.blank_keys else [])}
            keep &= table.per_row(key, kept | np.array([x in exempt for x in labels], bool))
            # One variant may lack a label that another has.
            may_empty = table.name in _MAY_EMPTY and (found.matched or lists_variants(table, spec))
            if not keep.any() and not may_empty:
                unmatched = [label for label in condition.labels if label not in found.matched]
                raise DataError(
                    f"{table.source}: --where {condition.text} leaves no rows.",
                    f"{did_you_mean(unmatched[0], labels) if unmatched else ''}"
                    f"Its {key} column has {quoted(labels)}.",
                )
    if not keep.all():
        lost = f"{plural(int((~keep).sum()), 'row')} of {len(keep):,}"
        counts = np.abs(np.nan_to_num(table.numbers(), posinf=0, neginf=0))
        if table.value == "count" and counts.any():
            share = f"{counts[~keep].sum() / counts.sum():.2%} of the count"
        else:
            share = f"{1 - keep.mean():.2%}"
        log.note(f"{table.source}: --where dropped {lost} ({share}).")
    return table.set_aside(~keep, "by --where")


def labels_kept(
    table: Table,
    key: str,
    condition: Condition,
    settings: ReadSettings,
    matched: set[str] | None = None,
) -> Mask:
    """Which of a key's labels a condition keeps. Its own that are met are added to `matched`."""
    labels = table.labels(key)
    hits = np.zeros(len(labels), bool)
    for wanted in condition.labels:
        hit = _matching(key, labels, wanted, settings)
        if any(hit) and matched is not None:
            matched.add(wanted)
        hits |= np.array(hit, bool)
    return np.asarray(hits == condition.keeps)


def spellings(label: str) -> list[str]:
    """The forms in which an option may name a label: "4: Deaths" is also "Deaths" and "4"."""
    return [fold(label), *map(fold, reversed(split_code(label) or ()))]


def keys_under(table: Table, condition: Condition) -> list[str]:
    """The keys of a table that a condition applies to.

    One on `region` applies to `origin` and `destination` too. One on `sex` does not apply to
    `child_sex`.
    """
    if is_for_one_table(condition, table.name):
        return keys_under(table, replace(condition, column=condition.column.partition(".")[2]))
    own = [
        key for key in table.keys if refers_to(condition.column, key, table.headers.get(key, ""))
    ]
    if "child_sex" in own and key_name(condition.column) == "sex":
        own.remove("child_sex")
    headed = [key for key in own if fold(table.headers.get(key, "")) == fold(condition.column)]
    if len(own) > 1:  # Of AGE and Age, the one that is written so is meant, or else the age.
        exact = [key for key in own if table.headers.get(key) == condition.column]
        own = headed = (
            exact or [key for key in own if key == key_name(condition.column)] or headed or own
        )
    if key_name(condition.column) == "region" and set(headed) <= set(REGION_KEYS):
        return [key for key in table.keys if key in REGION_KEYS]
    return headed or own


def _matching(key: str, labels: Sequence[str], wanted: str, settings: ReadSettings) -> list[bool]:
    """Which labels say the same as `wanted`. Ages and years may be asked for as FROM:TO."""
    same = [fold(label) == fold(wanted) for label in labels]
    if not any(same) and ":" in "".join([wanted, *labels[:10]]):
        same = [bool(set(spellings(wanted)[:2]) & set(spellings(label))) for label in labels]
    if any(same) and key not in (*SEX_KEYS, "age", "year"):
        return same
    meant = [False] * len(labels)
    if key in SEX_KEYS and (sex := parse_sex(wanted)):
        meant = [each == sex for each in parse_sexes(labels, settings.sex_codes)]
    elif key == "year":
        meant = _matching_times(labels, wanted, is_listed=any(same))
    elif key == "age" and (group := parse_age(wanted.replace(":", "-"))):
        groups = parse_ages(labels)
        if group.end is None:  # a bare number picks the narrowest group that starts there
            ends = [each.least_end for each in groups if each and each.start == group.start]
            end = min(ends, default=0)
        else:
            end = group.end
        exact = any(same) and any(
            each and each != group and each.start == group.start for each in groups
        )
        meant = [
            bool(each and not exact and each.start >= group.start and each.least_end <= end)
            for each in groups
        ]
    return [a or b for a, b in zip(same, meant, strict=True)]


def _matching_times(labels: Sequence[str], wanted: str, *, is_listed: bool) -> list[bool]:
    """Which labels lie in a year or in FROM:TO. A date or a quarter that is listed picks itself."""
    times, (first, _, last) = parse_times(labels), wanted.partition(":")
    (asked,) = parse_times([wanted])
    if is_listed and not wanted.isdecimal() and times.count(asked) > 1:
        return [False] * len(labels)  # Of "1981-" and "1981+", only the one that is named is meant.
    if asked and asked.months != 12 and (is_listed or asked in times):
        return [time == asked and not (is_listed and time.is_date) for time in times]
    start = parse_year(first) if last or not asked else asked.year
    if start is None or (asked and asked.months not in (0, 12) and parse_year(first) is None):
        return [False] * len(labels)
    return [
        time is not None and start <= time.year <= (parse_year(last) or start) for time in times
    ]
