"""Empty and suppressed cells: which of them stand for nothing, and what to do about the rest."""

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import plural, quoted, where_not
from multidemo.schema.spec import Spec
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.label_text import MALE, fold
from multidemo.tables.core.table import Mask, Table
from multidemo.tables.read.settings import ReadSettings

_CHILDBEARING = AgeGroup(15, 50)


def without_void_cells(table: Table, spec: Spec, settings: ReadSettings, log: Log) -> Table:
    """Drop the empty cells in which there can be no number, such as the diagonal of a matrix."""
    if spec.value_words and table.places.wide_headers:
        # With its years across the columns, each row of a scenario fills only its own.
        return table.select(~np.isnan(table.numbers()))
    is_of_moves = "origin" in table and "destination" in table
    if not (is_of_moves or "child_sex" in spec.keys) or not np.isnan(table.numbers()).any():
        return table
    if not settings.missing_is_zero:
        table = (_without_absent_places if is_of_moves else _without_non_mothers)(table, log)
    if is_of_moves:
        gaps, same = np.isnan(table.numbers()), table.on_diagonal()
        if same.any() and gaps[same].all():
            table = table.select(~same)
    return table


def _without_non_mothers(table: Table, log: Log) -> Table:
    """Drop the empty births of men, children and the old, which stand beside their population."""
    gaps, void = np.isnan(table.numbers()), np.zeros(len(table), bool)
    outside = [
        age
        for age in table.labels("age")
        if isinstance(age, AgeGroup)
        and (age.least_end <= _CHILDBEARING.start or age.start >= _CHILDBEARING.least_end)
    ]
    for key, labels in (("sex", [MALE]), ("age", outside)):
        for label in labels if key in table else []:
            rows = table.has_label(key, [label])
            void |= rows & gaps[rows].all()
    if not void.any() or void.all():
        return table
    log.note(
        f"{table.source}: the empty cells of men, children and the old are taken as no births."
    )
    return table.select(~void)


def _without_absent_places(table: Table, log: Log) -> Table:
    """Drop the empty rows of a place that has no move at all in a year, as it did not exist."""
    places = {
        label: at
        for at, label in enumerate(
            dict.fromkeys(map(fold, (*table.labels("origin"), *table.labels("destination"))))
        )
    }
    ends = [
        table.per_row(end, [places[fold(x)] for x in table.labels(end)])
        for end in ("origin", "destination")
    ]
    years = table.codes("year") if "year" in table else np.zeros(len(table), int)
    exists, gaps = np.zeros((len(places), years.max() + 1), bool), np.isnan(table.numbers())
    for end in ends:
        exists[end[~gaps], years[~gaps]] = True
    absent = [~exists[end, years] & (exists.sum(axis=0) > 0)[years] for end in ends]
    names = dict.fromkeys(
        x
        for end, rows in zip(("origin", "destination"), absent, strict=True)
        for x in table.select(rows).labels(end)
    )
    if names:
        log.warn(
            f"{table.source}: in some years, every move to and from {quoted(names)} is empty. Such "
            "a place is taken not to have existed then, and has no moves."
        )
    return table.select(~(absent[0] | absent[1]))


def report_gaps(
    table: Table, spec: Spec, name: str, gaps: Mask, text: str, settings: ReadSettings, log: Log
) -> None:
    """Take gaps as zero if that was asked for. Otherwise refuse them, with a way out that is safe.

    Zeros are not advised for a whole year or region, where they would mean that nobody is there.
    """
    count = plural(int(gaps.sum()), "empty or suppressed cell")
    needs_value = name == "interval" or bool(spec.value_words)  # 0 is no neutral assumption.
    if settings.missing_is_zero and not needs_value:
        log.applied.add("--missing")
        log.note(f"{table.source}: {count} taken as zero (--missing zero).")
        return
    what = "is empty" if text == '""' else f"is {text}"
    cause = f"{table.place(gaps)}: the {name} {what}. The column has {count}."
    if needs_value:
        log.problem(DataError(cause, "Fill in the values."))
        return
    for key in (key for key in ("year", "region") if key in table and not gaps.all()):
        filled = set(table.select(~gaps).labels(key))
        if void := [label for label in table.labels(key) if label not in filled]:
            way_out = (
                f"The {key} {quoted(void)} has no value at all. "
                f"Leave it out with {where_not(key, void)}."
            )
            log.problem(DataError(cause, way_out, where=[where_not(key, void, for_shell=False)]))
            return
    way_out = "If they stand for few or none, count them as zero with --missing zero."
    log.problem(DataError(cause, way_out, **({"missing": "zero"} if name == "count" else {})))
