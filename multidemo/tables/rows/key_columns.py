"""Give the labels of ages, sexes and years their meaning, and drop rows that are totals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from multidemo.log import Log
from multidemo.phrases import listing, plural, quote, quoted
from multidemo.schema.spec import REGION_KEYS, SEX_KEYS, Spec
from multidemo.tables.columns.choose_values import VARIABLES
from multidemo.tables.core.age_labels import (
    OLDEST,
    OPEN,
    AgeGroup,
    age_from_date,
    in_order,
    is_summary,
    parse_age,
    parse_ages,
)
from multidemo.tables.core.label_text import is_total, is_unknown, parse_interval, parse_sexes
from multidemo.tables.core.table import Table
from multidemo.tables.read.settings import ReadSettings
from multidemo.tables.rows.age_groups import groups_of, with_one_set_of_groups
from multidemo.tables.rows.label_faults import (
    are_age_codes,
    grouped_ages_error,
    label_error,
    starts_with_a_total,
)
from multidemo.tables.rows.merging import old_labels
from multidemo.tables.rows.not_stated import settle_unknown, unknown_labels
from multidemo.tables.rows.place_totals import (
    only_at_one_end,
    settle_place_sums,
    sums_of_places,
    warn_of_columns_without_rows,
    without_balances,
    without_rows_that_are_no_places,
)
from multidemo.tables.rows.times import in_years
from multidemo.tables.rows.totals import coded_totals, named_totals, without_totals
from multidemo.tables.words.decoration import bare_name
from multidemo.tables.words.hints import hint, look_like_places
from multidemo.tables.words.time_labels import parse_times

_MOST_PLACES_TRIED = 500
_LOWEST_CODE = 97


def interpret_keys(
    table: Table, summed: Sequence[str], spec: Spec, settings: ReadSettings, log: Log
) -> Table:
    """The table with its labels parsed, and without totals or age groups that others cover.

    `summed` are the columns of `--sum-over`. A label that cannot be read is reported as a problem,
    and its rows are dropped.
    """
    keys = [key for key in table.keys if key in spec.keys or spec.other_keys or key in summed]
    has_one_set_of_ages = "age" in keys and "age" not in spec.blank_keys
    if has_one_set_of_ages:
        table = _without_statistics(table, log)
    table = without_balances(table, log)
    for key in (key for key in keys if key in ("sex", "age") and key in spec.blank_keys):
        every = named_totals(table, key, settings)  # "Both sexes" says what an empty cell does.
        table = table.relabel(key, ["" if x in every else x for x in table.labels(key)])
    if "region" in keys and spec.values and not spec.blank_keys:
        table = without_rows_that_are_no_places(table, keys, log)
    for key in keys:
        if key != "age" and key not in spec.blank_keys and spec.values:
            table = _without_sums(table, key, [k for k in keys if k in table], spec, settings, log)
    if has_one_set_of_ages:
        table = _with_age_groups(table, [k for k in keys if k in table], spec, settings, log)
    elif "age" in keys:
        table = _with_ages_of_each_row(table, log)
    table = settle_unknown(table, spec, settings, log)
    # Every key is examined before any row goes, so that `check` can list the faults of all.
    faults = []
    for key in (key for key in keys if key in table and (key in spec.keys or spec.other_keys)):
        meanings = _meanings(table, key, settings)
        allowed = [""] if key in spec.blank_keys else unknown_labels(table, key, spec)
        unreadable = [x for x, meaning in meanings.items() if not meaning and x not in allowed]
        for at_fault in filter(
            None, ([x for x in unreadable if not x], [x for x in unreadable if x])
        ):
            log.problem(label_error(table, key, at_fault))
            faults.append(table.has_label(key, at_fault))
        if key in SEX_KEYS:
            _note_sexes_by_pair(table, meanings, settings, log)
            table = table.relabel(key, [meaning or label for label, meaning in meanings.items()])
    if faults:
        table = table.set_aside(np.any(faults, axis=0), "with labels that cannot be read")
    return in_years(table, spec, log) if "year" in keys and "year" in table else table


def _meanings(table: Table, key: str, settings: ReadSettings) -> dict[Any, Any]:
    """What each label of a key means, or None. Ages have been parsed already, if they could be."""
    labels = table.labels(key)
    meanings: Sequence[Any] = labels
    if key == "age":
        meanings = [label if isinstance(label, AgeGroup) else None for label in labels]
    elif key == "year":
        meanings = parse_times(labels)
    elif key in SEX_KEYS:
        meanings = parse_sexes(labels, settings.sex_codes)
    return dict(zip(labels, meanings, strict=True))


def _note_sexes_by_pair(
    table: Table, sexes: Mapping[str, str | None], settings: ReadSettings, log: Log
) -> None:
    """Say how letters such as M and V are read, as languages differ on which is which."""
    if any(sex and not parse_sexes([x], settings.sex_codes)[0] for x, sex in sexes.items()):
        pairs = listing(f"{quote(label)} as {sex}" for label, sex in sexes.items() if sex)
        log.warn(f"{table.source}: read {pairs}. If it is the reverse, add --sex-codes.")


def _without_statistics(table: Table, log: Log) -> Table:
    """Drop rows such as "Median age"."""
    labels = [label for label in table.labels("age") if is_summary(label) and not parse_age(label)]
    if not labels:
        return table
    log.note(f"{table.source}: passed over the rows for {quoted(labels)}.")
    rows = table.has_label("age", labels)
    return table.accounting_for(rows, "left out", quoted(labels), are_counts=False).select(~rows)


def _without_sums(
    table: Table, key: str, keys: Sequence[str], spec: Spec, settings: ReadSettings, log: Log
) -> Table:
    """Drop the totals over a key: those that say so, and those that arithmetic shows to be."""
    totals = named_totals(table, key, settings)
    if key in REGION_KEYS:
        totals = [label for label in totals if not _is_too_small(table, key, label)]
    if not totals and (key in SEX_KEYS or "" in table.labels(key)):
        suspects = [x for x, meaning in _meanings(table, key, settings).items() if not meaning]
        totals = coded_totals(table, key, suspects, np.ones(len(table), bool), keys)
    if not totals and key in REGION_KEYS and len(table.labels(key)) <= _MOST_PLACES_TRIED:
        # "Alle" and "Summa" are places too, so the numbers must show that they are totals.
        suspects = [x for x in table.labels(key) if is_total("", bare_name(x) if ": " in x else x)]
        suspects += [
            x
            for x in only_at_one_end(table, key)
            if hint(x) in VARIABLES or x.lower().startswith("total")
        ]
        totals = coded_totals(table, key, suspects, np.isfinite(table.numbers()), keys)
    sums = sums_of_places(table, key, totals, keys, settings) if key in REGION_KEYS else []
    not_parts = [each.label for each in sums]
    table = without_totals(table, key, totals, keys, spec, settings, log, not_parts)
    table = settle_place_sums(table, key, sums, settings, log)
    warn_of_columns_without_rows(table, key, not_parts, log)
    return table


def _is_too_small(table: Table, key: str, label: str) -> bool:
    """Whether a place with a name such as "Total County" has fewer people than another place."""
    if table.value != "count" or not look_like_places([label]):
        return False
    sizes = np.bincount(table.codes(key), np.abs(np.nan_to_num(table.numbers(), posinf=0)))
    return bool(0 < sizes[table.labels(key).index(label)] < sizes.max())


def _with_age_groups(
    table: Table, keys: Sequence[str], spec: Spec, settings: ReadSettings, log: Log
) -> Table:
    """Parse the ages, and keep one set of groups. Labels that are no ages stay text."""
    totals: list[Any] = named_totals(table, "age", settings) if spec.values else []
    table = _with_parsed_ages(table, totals, log)
    groups = in_order(groups_of(table))
    unreadable = [
        x for x in table.labels("age") if x not in (*groups, *totals) and not is_unknown(x)
    ]
    # A code such as 99 may pass for an age, but it stands apart from the others.
    steps = np.diff([group.start for group in groups])
    is_apart = len(groups) > 3 and groups[-1].end is None and steps[-1] > 2 * steps[:-1].max() + 4
    if not totals and starts_with_a_total(table, groups, keys):
        log.problem(grouped_ages_error(table, groups))
        return table.select(np.zeros(len(table), bool))
    suspects = [*unreadable, *(groups[-1:] if is_apart else [])]
    if suspects and not totals:
        totals = coded_totals(table, "age", suspects, np.ones(len(table), bool), keys)
        table = table.relabel("age", [str(x) if x in totals else x for x in table.labels("age")])
        totals = list(map(str, totals))
    if (
        len(groups) > 1
        and groups[-2].end == OPEN
        and groups[-1].end is None
        and groups[-1].start > _LOWEST_CODE
        and str(groups[-1]) not in totals
    ):
        # Beside 65+, a lone 99 is no age.
        unreadable.append(str(groups[-1]))
        table = table.relabel(
            "age", [str(x) if x == groups[-1] else x for x in table.labels("age")]
        )
    if set(unreadable) <= {*totals, ""} and len(table):
        table = with_one_set_of_groups(table, totals, [*keys, *old_labels(table, "age")], log)
    return without_totals(table, "age", totals, keys, spec, settings, log)


def _with_ages_of_each_row(table: Table, log: Log) -> Table:
    """Parse each age by itself, as in a scenario, where 18-22 may stand beside 20 and 15+."""
    dates = _ages_as_dates(table, log)
    groups = [age_from_date(x) if x in dates else parse_age(x) for x in table.labels("age")]
    pairs = zip(groups, table.labels("age"), strict=True)
    return table.relabel("age", [g if g and g.start <= OLDEST else label for g, label in pairs])


def _ages_as_dates(table: Table, log: Log) -> list[str]:
    """The labels such as "5-Sep" that were age groups, with a warning."""
    dates = [x for x in table.labels("age") if not parse_age(x) and age_from_date(x)]
    if dates:
        pairs = [f"{quote(label)} as {age_from_date(label)}" for label in dates]
        log.warn(f"{table.source}: a spreadsheet turned ages into dates; read {listing(pairs)}.")
    return dates


def _with_parsed_ages(table: Table, totals: Sequence[str], log: Log) -> Table:
    labels, dates = table.labels("age"), _ages_as_dates(table, log)
    if are_age_codes(table.unfiltered.get("age") or labels) and are_age_codes(labels):
        return table
    groups = [
        group if group and group.start <= OLDEST and label not in totals else None
        for label, group in zip(labels, parse_ages(labels), strict=True)
    ]
    if guessed := [
        (x, g)
        for x, g in zip(labels, groups, strict=True)
        if g and g != parse_age(x) and x not in dates
    ]:
        label, group = guessed[-1]
        more = f", and {plural(len(guessed) - 1, 'other label')} likewise" * (len(guessed) > 1)
        log.note(f"{table.source}: from the other ages, {quote(label)} is read as {group}{more}.")
    for label, ages in zip(labels, groups, strict=True):
        if ages and label.endswith("]") and parse_interval(label):
            text = f"{table.source}: an interval is taken to hold ages in completed years"
            log.note(text, f", so {quote(label)} is {ages}.")
    stated = _with_stated_ends(groups)
    return table.relabel("age", [group or x for x, group in zip(labels, stated, strict=True)])


def _with_stated_ends(groups: list[AgeGroup | None]) -> list[AgeGroup | None]:
    """Make bare numbers single years of age, if the column also has groups such as `1-4` or `<1`.

    In a column without such groups, bare numbers stay as they are: the lower bounds of groups.
    So do round numbers that follow all such groups, as in `<20`, 20, 25, `30+`.
    """
    closed = [group for group in groups if group and group.end not in (None, OPEN)]
    bare = sorted({group.start for group in groups if group and group.end is None})
    if not closed or not bare:
        return groups
    top = max(group.least_end for group in closed)
    if len(bare) > 1 and bare[0] == top and all(age % 5 == 0 or age == 1 for age in bare):
        return groups
    last = AgeGroup(bare[-1]) if bare[-1] >= top else None  # which may be the open group
    return [
        AgeGroup(group.start, group.start + 1)
        if group and group.end is None and group != last
        else group
        for group in groups
    ]
