"""Empty cells in a column of labels, which repeat the label above or belong to a total."""

import numpy as np

from multidemo.log import Log
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.core.codes import categorical, in_use
from multidemo.tables.core.label_text import is_total
from multidemo.tables.core.table import Mask, Table
from multidemo.tables.rows.duplicates import repeats

_DITTO = frozenset(('"', "''", "〃", "„", "”", "″", "»", "ditto"))
_MOST_LABELS = 50  # A ditto mark is among a column's first labels.


def with_blanks_filled(table: Table, spec: Spec, log: Log) -> Table:
    """Repeat a label that is printed only on the first row of its block, as in merged cells.

    A row that says "Total" in a column of notes, and leaves a key empty, is a total over that key.
    """
    for key in table.keys:
        has_ditto = not _DITTO.isdisjoint(table.labels(key)[1:_MOST_LABELS])
        if has_ditto and key in spec.blank_keys:  # An empty cell would stand for all labels.
            table = _repeated_in(table, key, table.has_label(key, _DITTO))
        elif has_ditto:
            table = table.relabel(key, ["" if x in _DITTO else x for x in table.labels(key)])
        if key not in spec.blank_keys and "" in table.labels(key)[1:]:
            table = _filled_down(table, key, spec, log)
        elif key == VARIANT and "" in table.labels(key)[1:]:
            table = _with_variants_filled(table, spec, log)
    notes = [key for key in table.keys if key not in spec.keys and len(table.labels(key)) == 2]
    for note in (key for key in notes if "" in table.labels(key) and not spec.blank_keys):
        is_sum = table.per_row(note, [is_total("", label) for label in table.labels(note)])
        for key in (key for key in table.keys if key != note and "" in table.labels(key)):
            labels = [*table.labels(key), "Total"]
            codes = np.where(
                is_sum & table.has_label(key, [""]),
                len(labels) - 1,
                table.codes(key).astype(np.int32),
            )
            table = table.assign(key, in_use(categorical(codes, labels)))
    return table


def _repeated_in(table: Table, key: str, rows: Mask) -> Table:
    """The table with the label above in each of these rows."""
    above = np.maximum.accumulate(np.where(rows, 0, np.arange(len(rows))))
    return table.assign(key, in_use(table.frame[key].iloc[above]))


def _with_variants_filled(table: Table, spec: Spec, log: Log) -> Table:
    """An empty variant stands for all, unless only the variants above can tell such rows apart."""
    blank = table.has_label(VARIANT, [""])
    filled = _repeated_in(table, VARIANT, blank)
    if repeats(table.select(blank), table.keys) is not None:
        is_told_apart = repeats(filled, table.keys) is None
        return _filled_down(table, VARIANT, spec, log) if is_told_apart else table
    is_between = blank & (np.arange(len(blank)) < np.flatnonzero(~blank)[-1])
    is_named_once = (~blank).sum() == len(filled.labels(VARIANT))
    if is_between.any() and is_named_once and not _many_stand_alone(blank):
        log.warn(
            f"{table.place(is_between)}: the variant is empty, so the row belongs to all variants. "
            "If it belongs to the variant above it, fill that in."
        )
    return table


def _many_stand_alone(blank: Mask) -> bool:
    """Whether many labels have no empty cell below them, and so head no block."""
    return bool((~blank[:-1] & ~blank[1:]).sum() > (~blank).sum() / 4)


def _filled_down(table: Table, key: str, spec: Spec, log: Log) -> Table:
    blank = table.has_label(key, [""])
    filled = _repeated_in(table, key, blank)
    if _many_stand_alone(blank):  # Then the empty ones must be needed to tell the rows apart.
        is_needed = repeats(table.select(blank), table.keys) is not None
        if not is_needed or repeats(filled, table.keys) is not None:
            return table
    log.note(f"{table.source}: an empty {key} is taken to repeat the one above it.")
    return filled
