"""Reading options that no table had a use for. They are most likely misspelt."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import did_you_mean, listing, quote, quoted
from multidemo.tables.core.label_text import fold
from multidemo.tables.read.row_filter import MatchedLabels
from multidemo.tables.read.settings import Condition, ReadSettings, same_table


@dataclass
class SettingsInUse:
    """What the options have met in the tables so far."""

    matches: dict[Condition, MatchedLabels] = field(default_factory=dict)
    headers: dict[str, None] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    """The values of `--column`, `--by` and `--sum-over` that applied to some table."""


def report_unused(
    settings: ReadSettings, in_use: SettingsInUse, values: Sequence[tuple[str, str]], log: Log
) -> None:
    """Refuse or warn of each such option. `values` has each table's name and its kind of value."""
    for assignment in settings.assignments:
        if assignment.text not in in_use.used:
            cause = (
                f"no table has both a header {quote(assignment.header)} and a use for "
                f"{assignment.name}"
            )
            option = f"--column {assignment.text}"
            log.problem(_no_such_column(option, assignment.header, in_use.headers, cause))
    for word, flag in {**settings.by, **dict.fromkeys(settings.sum_over, "--sum-over")}.items():
        if word not in in_use.used:
            is_there = fold(word) in map(fold, in_use.headers)
            cause = f"no table has labels in a key column {quote(word)}" if is_there else ""
            log.problem(_no_such_column(f"{flag} {word}", word, in_use.headers, cause))
    for name in settings.bases:
        if not any(same_table(name, table) and value != "count" for table, value in values):
            cause = f"--per {name}: there is no such table of rates."
            log.problem(DataError(cause, "Name one that was given."))
    for flag, names in {
        "--cells": settings.cells,
        "--header-rows": settings.header_rows,
        "--missing-codes": settings.missing_codes,
        "--scale": settings.scales,
    }.items():
        for name in filter(None, names):
            if not any(same_table(name, table) for table, _ in values):
                log.warn(
                    f"{flag} {name}=… changes nothing: the tables that were read are "
                    f"{listing(table for table, _ in values)}."
                )
    for condition in settings.conditions:
        _check_condition(condition, in_use, log)
    for flag, (given, reason) in {
        "--missing": (settings.missing_is_zero, "no cell is empty or suppressed"),
        "--decimal": (settings.decimal, "no number is text with a point or a comma in it"),
        "--sex-codes": (settings.sex_codes, "no table has those codes in a column of sexes"),
        "--encoding": (settings.encoding, "no file is text in anything but Unicode"),
        "--cells": ("" in settings.cells, "no table is a sheet or a text file"),
        "--header-rows": ("" in settings.header_rows, "no table is a sheet or a text file"),
        "--drop-totals": (settings.drop_totals, "no region is the sum of other regions"),
        "--unknown": (settings.unknown, 'no age, sex or region is "not stated" or empty'),
        "--missing-codes": (settings.missing_codes, "no cell has such a value"),
        "--scale": (settings.scales, "there is no such table of counts"),
    }.items():
        if given and flag not in log.applied:
            log.warn(f"{flag} changes nothing: {reason}.")


def _check_condition(condition: Condition, in_use: SettingsInUse, log: Log) -> None:
    """Report the labels of a `--where` that no table had. Dropping such a label is no fault."""
    found = in_use.matches.get(condition)
    if found is None:
        log.problem(_no_such_column(f"--where {condition.text}", condition.column, in_use.headers))
        return
    for label in (label for label in condition.labels if label not in found.matched):
        cause = f"--where: no table that was read has {condition.column} {quote(label)}."
        guess = did_you_mean(label, set(found.seen) - found.matched)
        if any("," in seen and label in seen for seen in found.seen):
            guess = r"Write a comma inside a label as \,. "
        if condition.keeps:
            log.problem(DataError(cause, f"{guess}The tables have {quoted(found.seen)}."))
        else:
            (log.warn if guess else log.note)(f"{cause} {guess}".strip())


def _no_such_column(
    option: str, header: str, headers: Collection[str], cause: str = ""
) -> DataError:
    return DataError(
        f"{option}: {cause or f'no table has a key column {quote(header)}'}.",
        f"{did_you_mean(header, set(headers) - {header})}"
        f"The headers are {quoted(headers, most=14)}.",
    )
