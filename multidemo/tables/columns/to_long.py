"""Turn a raw table of any layout into a long table, which has one row for each value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import quoted, shell_word
from multidemo.schema.spec import Spec
from multidemo.tables.columns.choose_values import (
    name_exposure_column,
    name_value_column,
    value_name,
)
from multidemo.tables.columns.column_roles import ColumnRoles, is_numeric, name_unheaded_columns
from multidemo.tables.columns.detect_wide import Renaming, WideColumns, find_wide_columns
from multidemo.tables.columns.long_table import LongTable
from multidemo.tables.columns.units import stated_units
from multidemo.tables.columns.value_block import sexes_and_their_total
from multidemo.tables.core.account import AccountEntry
from multidemo.tables.core.codes import Codes, categorical, in_order_of_appearance, looked_up
from multidemo.tables.core.header_synonyms import GENERIC, stated_base
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.numbers import count_numbers, looks_numeric
from multidemo.tables.core.raw_table import RawTable, as_cells, as_text, distinct
from multidemo.tables.core.row_locator import RowLocator
from multidemo.tables.core.table import Table
from multidemo.tables.read.settings import ReadSettings

MOST_LABELS = 50_000
ACROSS = "across the columns"  # the header of a key whose labels are the headers


def to_long(
    raw: RawTable,
    spec: Spec,
    roles: ColumnRoles,
    settings: ReadSettings,
    renamed: Renaming,
    log: Log,
) -> LongTable:
    """Stack a raw table's columns of values, with the labels of each value beside it.

    If `spec` lists no values, as for a mapping of regions to groups, each row gets a count of 1.
    """
    wide = None
    if not spec.values:
        roles.named["count"] = len(raw.columns)
        ones = pa.chunked_array([np.ones(len(raw))])
        raw = replace(raw, columns=[*raw.columns, ones], headers=[*raw.headers, ""], tiers=[])
        spec = replace(spec, values=("count",))
    is_named = any(name in roles.named for name in spec.values)
    if (
        "sex" in spec.keys
        and "count" in spec.values
        and (sexes := sexes_and_their_total(raw, roles))
    ):
        name_unheaded_columns(raw, spec, roles, log)
        count = roles.named.pop("count", None)
        said = [] if count is None else [raw.headers[count]]
        wide = WideColumns(list(sexes), {"sex": list(sexes.values())}, ("sex",), said, [])
    elif not is_named and GENERIC not in roles.named:
        name_unheaded_columns(raw, spec, roles, log)
        wide = find_wide_columns(raw, spec, roles, renamed)
        if wide is None:
            name_value_column(raw, spec, roles, log)
    value = value_name(raw, spec, roles, wide, settings, log)
    if not settings.has_population:
        name_exposure_column(raw, spec, roles, log)
    positions = wide.positions if wide else [roles.named[value]]
    left_out = wide.left_out if wide else []
    others = [at for at in roles.unknown if at not in (*positions, *left_out)]
    if any(raw.headers):
        _refuse_overflow(raw, others, max(positions))

    if wide and wide.strays and not raw.tiers:
        names = [raw.headers[at] for at in wide.strays]
        log.warn(
            f"{raw.source}: {quoted(names)} stands beside the columns of "
            f"{' and '.join(wide.known)}, but is not read as one, so its numbers are left out. If "
            f"it is one, add --relabel {shell_word(f'{wide.known[0]}:{names[0]}=LABEL')}."
        )
    columns = _label_positions(raw, spec, roles, others)
    frame = _label_columns(raw, spec, columns, len(positions))
    headers = {name: raw.headers[at] for name, at in (roles.named | columns).items()}
    cells = {value: _stack([raw.columns[at] for at in positions])}
    extras = {name: roles.named[name] for name in spec.extras if name in roles.named}
    cells |= {name: _stack([raw.columns[at]] * len(positions)) for name, at in extras.items()}
    places = RowLocator(raw.source, raw.rows)
    if wide:
        places = RowLocator(
            raw.source, raw.rows, tuple(map(" ".join, zip(*wide.keys.values(), strict=True)))
        )
        across = np.arange(len(positions), dtype=np.int16).repeat(len(raw))
        for key, labels in wide.keys.items():
            name = key if key in wide.known or key not in spec.columns else f"{key} (across)"
            frame[name], headers[name] = _labels(across, labels, 1), ACROSS

    index = pd.RangeIndex(len(cells[value]))
    keys = (*(key for key in spec.keys if key in frame), *(k for k in frame if k not in spec.keys))
    unused = [
        at
        for name, at in roles.named.items()
        if at not in (*positions, *columns.values(), *extras.values())
    ]
    table = Table(spec.name, frame, index, keys, value, places, headers)
    used = [
        AccountEntry("used", f"as {name}", count_numbers(raw.columns[at]))
        for name, at in extras.items()
    ]
    table = table.described(account=(*raw.account, *used, *_left_out(raw, left_out, unused, log)))
    descriptions = tuple(wide.descriptions) if wide else ()
    own = (
        descriptions
        if wide
        else [raw.headers[positions[0]], *(tier[positions[0]] for tier in raw.tiers)]
    )
    # The base of rates may stand in each header of a wide table, beside its year or age.
    own = [*own, *filter(stated_base, (tier[positions[0]] for tier in raw.header_rows))]
    units = stated_units(raw, spec, own, others, log, is_named=is_named)
    numbers_in = {
        name: count_numbers(raw.columns[at]) if is_numeric(raw, at) else 0
        for name, at in columns.items()
        if name not in spec.keys
    }
    return LongTable(table, cells, units, descriptions, numbers_in)


def _left_out(
    raw: RawTable, not_values: Sequence[int], unused: Sequence[int], log: Log
) -> list[AccountEntry]:
    """The entry for the columns that hold no counts, and for values of a second kind."""
    positions = [*not_values, *unused]
    if not positions:
        return []
    names = quoted(
        dict.fromkeys(
            " ".join(filter(None, (tier[at] for tier in raw.header_rows))) for at in positions
        ),
        most=4,
    )
    if not_values:
        log.note(f"{raw.source}: left out the columns of statistics, errors or flags: {names}.")
    numbers = sum(count_numbers(raw.columns[at]) for at in positions)
    return [AccountEntry("left out", f"in the columns {names}", numbers)]


def _label_positions(
    raw: RawTable, spec: Spec, roles: ColumnRoles, others: Sequence[int]
) -> dict[str, int]:
    """The position of each column of labels. One of no known meaning is named by its header."""
    columns = {name: at for name, at in roles.named.items() if name in spec.keys}
    for at in others:
        name = raw.name_of(at)
        taken = name in columns or name in spec.columns
        columns[f"{name} ({at + 1})" if taken else name] = at
    return columns


def _label_columns(
    raw: RawTable, spec: Spec, columns: Mapping[str, int], repeats: int
) -> dict[str, pd.Categorical]:
    """The columns of labels, repeated once for each column of values that is stacked."""
    frame = {}
    for name, at in columns.items():
        codes, texts = distinct(raw.columns[at])
        if len(texts) <= MOST_LABELS:
            frame[name] = _labels(codes, list(map(raw.label, texts)), repeats)
        elif name in spec.keys:
            raise DataError(
                f"{raw.source} has {len(texts):,} different values of {name}, and the limit is "
                f"{MOST_LABELS:,}.",
                "Check that this is the right column, or merge or split the data.",
            )
        else:
            frame[name] = categorical(np.tile(codes, repeats), texts)
    return frame


def _labels(codes: Codes, texts: Sequence[str], repeats: int) -> pd.Categorical:
    """A column of labels, in which spellings that differ only in case or spaces are merged.

    The categories are in order of first appearance, and the rows are repeated `repeats` times.
    """
    order = in_order_of_appearance(codes, len(texts))
    spellings: dict[str, str] = {}
    labels = [spellings.setdefault(fold(texts[at]), texts[at]) for at in order]
    if order != list(range(len(order))):
        rank = np.zeros(len(texts), codes.dtype)
        rank[order] = np.arange(len(order))
        codes = looked_up(rank, codes)
    return categorical(np.tile(codes, repeats) if repeats > 1 else codes, labels)


def _stack(columns: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """The columns one below the other, in a type that suits them all."""
    kinds = {column.type for column in columns}
    if len(kinds) > 1 or pa.types.is_dictionary(columns[0].type):
        numeric = all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds)
        columns = [c.cast(pa.float64(), safe=False) if numeric else as_cells(c) for c in columns]
    return pa.chunked_array(
        [chunk for column in columns for chunk in column.chunks], columns[0].type
    )


def _refuse_overflow(raw: RawTable, others: Sequence[int], last_value: int) -> None:
    """Refuse numbers beyond the last header. They come from cells such as an unquoted 1,234."""
    for at in others:
        if at < last_value or any(raw.headers[at : len(raw.headers) - raw.sections]):
            continue
        if raw.has_header(at):
            continue
        for row, cell in zip(raw.rows, raw.columns[at].to_pylist(), strict=True):
            if looks_numeric(as_text(cell)):
                raise DataError(
                    f"{raw.source}, row {row}: the row has more cells than the header.",
                    "Put quotation marks round a number or label that has a comma in it. If the "
                    "cell is no part of the table, give the table's range with --cells.",
                )
