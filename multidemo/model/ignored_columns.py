"""Columns that the reader passed over, though their labels show them to be keys."""

from collections.abc import Collection, Mapping

from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.phrases import quote, shell_word
from multidemo.tables.core.age_labels import OLDEST, parse_age
from multidemo.tables.core.label_text import fold, parse_sex
from multidemo.tables.core.table import Table


def refuse_ignored_keys(table: Table, axes: Axes, others: Mapping[str, Collection[str]]) -> None:
    """Refuse a table whose regions, sexes or ages are in a column with an unknown header.

    Its rows would otherwise be taken to hold for everyone. `others` has the labels of further keys.
    """
    known = {"region": set(map(fold, axes.regions)) if len(axes.regions) > 1 else (), **others}
    for column, labels in table.unfiltered.items():
        if (
            column in table
            or column in table.narrowed
            or not (named := {*map(fold, labels)} - {""})
        ):
            continue
        keys = [key for key, own in known.items() if named <= set(own)]
        keys += (
            ["sex"]
            if len(axes.sexes) > 1 and all(len(x) > 1 and parse_sex(x) for x in named)
            else []
        )
        keys += (
            ["age"]
            if axes.has_ages
            and all((ages := parse_age(x)) and ages.end and ages.start < OLDEST for x in named)
            else []
        )
        if key := next((key for key in keys if key not in table.unfiltered), None):
            header = table.headers.get(column) or column
            raise DataError(
                f"{table.source}: the column {quote(header)} has no known meaning, but it holds "
                f"{quote(next(filter(None, labels)))}, so it seems to be the {key}.",
                f"Add --column {shell_word(f'{table.name}.{key}={header}')}, or remove the column.",
            )
