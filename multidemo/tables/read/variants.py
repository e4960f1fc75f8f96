"""The column `variant` of a scenario. Each variant is a run, and a row with none is in every run.

While a scenario is read, `variant` is one of its keys. An analysis gets the rows of one variant,
without that column.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import quoted, where_is
from multidemo.schema.other_tables import SCENARIO
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.core.codes import Codes
from multidemo.tables.core.label_text import fold, words_of
from multidemo.tables.core.table import Table


def with_variants(spec: Spec) -> Spec:
    """The spec by which a table is read. That of a scenario gains the key `variant`."""
    if spec.name != SCENARIO.name or VARIANT in spec.keys:
        return spec
    return replace(spec, keys=(*spec.keys, VARIANT), blank_keys=(*spec.blank_keys, VARIANT))


def lists_variants(table: Table, spec: Spec) -> bool:
    """Whether this is a scenario with a column `variant`, which may be empty."""
    return VARIANT in spec.blank_keys and VARIANT in table


def variant_column(columns: Iterable[str]) -> str | None:
    """The one of these columns that holds variants, as it is spelt there."""
    return next((column for column in columns if fold(column) == VARIANT), None)


def variants_in(table: Table) -> list[str]:
    return list(filter(None, table.labels(VARIANT)))


def with_variants_spelt_alike(table: Table, spec: Spec) -> Table:
    """Make one variant of labels such as "Low" and "low". It is spelt as it is first."""
    if not lists_variants(table, spec):
        return table
    first: dict[str, str] = {}
    return table.relabel(VARIANT, [first.setdefault(fold(x), x) for x in table.labels(VARIANT)])


def assumptions(table: Table, spec: Spec) -> Codes:
    """A number for each row, which is the same for rows that set one thing in one year."""
    keys = [key for key in table.keys if key in spec.keys and key != VARIANT]
    for key in keys:
        labels = table.labels(key)
        if key == "measure":
            labels = [words_of(label).removesuffix(" factor") for label in labels]
        table = table.relabel(key, [fold(label) for label in labels])
    return table.cells(keys)


def as_one_variant(table: Table, spec: Spec, log: Log) -> Table:
    """A variant's rows and those for all variants, as a table with no column `variant`.

    The variant's own row takes the place of a row for all that has the same keys.
    """
    if not lists_variants(table, spec):
        return table
    if len(variants := variants_in(table)) > 1:
        raise DataError(
            f"{table.source} has the variants {quoted(variants)}, and each is a run of its own.",
            f"Run them all with --by variant, or pick one with {where_is(VARIANT, variants[:1])}.",
        )
    is_shared = table.has_label(VARIANT, [""])
    if variants and is_shared.any():
        cells = assumptions(table, spec)
        is_replaced = is_shared & np.isin(cells, cells[~is_shared])
        if is_replaced.any():
            log.note(f"{table.source}: a variant's own row replaces the same row for all variants.")
        table = table.set_aside(is_replaced, "in favour of a variant's own row")
    return table.without(VARIANT).described(
        unfiltered={key: each for key, each in table.unfiltered.items() if key != VARIANT},
        narrowed={key: each for key, each in table.narrowed.items() if key != VARIANT},
    )
