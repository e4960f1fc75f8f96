"""Axes for tables over any keys, such as the margins from which flows are inferred.

Unlike a population model, such tables have no fixed keys. The axes are whatever keys they have.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.phrases import did_you_mean, listing, plural, quote
from multidemo.schema.spec import REGION_KEYS
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table
from multidemo.tables.read.duplicates import sum_over

ORDER = ("year", "sex", "birthplace", "region", "origin", "destination", "age")


def _identity(label: Any) -> Any:
    """What two spellings of a label share."""
    return label.start if isinstance(label, AgeGroup) else fold(label)


def crosstab_axes(tables: Sequence[Table], *, square: bool = False) -> Axes:
    """Axes with every key and every label of these tables.

    With `square`, origins and destinations both get every region that any table names.
    """
    spellings: dict[tuple[str, Any], Any] = {}
    found: dict[str, dict[Any, None]] = {}
    names: dict[str, str] = {}
    for table in tables:
        for own in table.keys:
            key = names.setdefault(fold(own), own)
            family = "region" if key in REGION_KEYS else key
            for label in table.labels(own):
                known = spellings.setdefault((family, _identity(label)), label)
                if isinstance(label, AgeGroup):
                    _check_group(label, known, table)
                found.setdefault(key, {})[known] = None
    if square:
        regions = {label: None for key in REGION_KEYS for label in found.pop(key, ())}
        found |= {"origin": regions, "destination": regions}
    keys = [
        *(key for key in ORDER if key in found),
        *(key for key in found if key not in ORDER),
    ]
    axes = {
        key: sorted(found[key], key=_identity) if key == "age" else list(found[key]) for key in keys
    }
    if "year" in axes:
        axes["year"].sort()
    require_memory(
        4.0 * prod(map(len, axes.values())),
        f"A table of {' × '.join(f'{len(labels):,} {key}' for key, labels in axes.items())}",
        "Drop a column that only describes the rows, or run parts apart with --by.",
    )
    return Axes(axes)


def match_to_axes(table: Table, axes: Axes, log: Log, *, strict: bool = False) -> Table:
    """The table with its keys and labels spelt as on the axes.

    Rows with a label that is not on the axes are left out with a note. If `strict`, they are
    refused.
    """
    names = {fold(key): key for key in axes}
    for key in table.keys:
        labels = table.labels(key)
        if len(labels) == 1 and (fold(key) not in names or (key == "year" and not strict)):
            table = table.without(key)
            continue
        if fold(key) not in names:
            table = _without(table, key, log)
            continue
        table, key = table.rename(key, names[fold(key)]), names[fold(key)]
        known = {_identity(label): label for label in axes[key]}
        for label in labels:
            if isinstance(label, AgeGroup) and label.start in known:
                _check_group(label, known[label.start], table)
        if unknown := [label for label in labels if _identity(label) not in known]:
            rows = table.has_label(key, unknown)
            guess = did_you_mean(str(unknown[0]), map(str, axes[key])) if key in REGION_KEYS else ""
            if strict or rows.all():
                raise table.error(
                    rows,
                    f"{key} {quote(unknown[0])} is in no other table",
                    f"{guess}Correct it, or remove the row.",
                )
            say = log.warn if guess and len(unknown) == 1 else log.note
            say(
                (
                    f"{table.source}: left out {plural(int(rows.sum()), 'row')} with {key} "
                    f"{listing(unknown, 'or', 3)}, which the other tables lack. {guess}"
                ).strip()
            )
            table = table.select(~rows)
        table = table.relabel(key, [known[_identity(label)] for label in table.labels(key)])
    return table


def _without(table: Table, key: str, log: Log) -> Table:
    """A table of counts summed over a key that the axes lack. Any other table is refused."""
    if table.value == "count" and key != "year":
        return sum_over(table, [key], log)
    raise DataError(
        f"{table.source} is by {key}, and the other tables are not.",
        f"Pick one with --where {table.name}.{key}={table.labels(key)[-1]}.",
    )


def _check_group(group: AgeGroup, known: AgeGroup, table: Table) -> None:
    if None not in (group.end, known.end) and group.end != known.end:
        raise table.error(
            table.has_label("age", [group]),
            f"age {group} does not match the other tables' {known}",
            "Give all tables the same age groups.",
        )
