"""Columns of no known meaning: they are dropped, unless they are all that tells rows apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing, quote, quoted, shell_word, where_is, where_not
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.columns.choose_values import VARIABLES
from multidemo.tables.columns.value_block import NOT_VALUES
from multidemo.tables.core.account import AccountEntry
from multidemo.tables.core.header_synonyms import key_name
from multidemo.tables.core.narrowing import NEGLIGIBLE
from multidemo.tables.core.numbers import looks_numeric
from multidemo.tables.core.raw_table import COLUMN_HEADING
from multidemo.tables.core.table import Mask, Table
from multidemo.tables.keys.recognise_keys import header_hint, parts_of_year
from multidemo.tables.rows.arithmetic import is_sum_of_the_rest
from multidemo.tables.rows.duplicates import repeats
from multidemo.tables.rows.merging import old_labels
from multidemo.tables.rows.place_totals import only_at_one_end
from multidemo.tables.rows.variables import labels_of_own_variable
from multidemo.tables.sums.places import find_place_sums
from multidemo.tables.words.hints import hint, look_like_variants
from multidemo.tables.words.time_labels import are_times

_MOST_LABELS_TRIED = 30


def one_row_each(
    table: Table, spec: Spec, summed: Sequence[str], numbers_in: Mapping[str, int], log: Log
) -> Table:
    """Drop the columns of no known meaning, and report rows that are then repeated.

    If two rows differ only in such a column, the error names that column and says how to use it. If
    they do not differ at all, they are reported as duplicates.
    """
    kept = (*spec.keys, *summed, *old_labels(table))
    others = [key for key in table.keys if key not in kept and not spec.other_keys]
    if spec.blank_keys and (named := [key for key in others if key_name(key)]):
        # In a table such as a scenario, a row holds for every label of a key that it lacks.
        # Ignoring a column of birthplaces would therefore apply each row to all of them.
        raise DataError(
            f"{table.source} has a column {quote(named[0])}, but a {spec.name} cannot be by that.",
            f"Its keys are {listing(spec.keys, most=10)}. If the column is one of them, say which, "
            "as in --column region=HEADER.",
        )
    keys = [key for key in table.keys if key not in others]
    repeated = repeats(table, keys)
    if repeated is not None:
        log.problem(_repetition_error(table, spec, keys, others, repeated))
        return table.without(*others).select(~repeated)
    if others:
        headers = {
            key: key if key not in numbers_in else table.headers.get(key) or key for key in others
        }
        # A column in which one label was chosen has had its use.
        ignored = dict.fromkeys(
            name
            for key, name in headers.items()
            if not len(table.labels(key)) == 1 < len(table.unfiltered.get(key, ()))
        )
        columns = "columns" if len(ignored) > 1 else "column"
        # A column of another variable may well be read as a table of its own.
        whose = f" for the {spec.name}" if any(hint(key) in VARIABLES for key in others) else ""
        if ignored:
            log.note(f"{table.source}: ignored the {columns} {quoted(ignored)}{whose}.")
        if numeric := [key for key in others if numbers_in.get(key)]:
            what = f"ignored, in {quoted(dict.fromkeys(headers[key] for key in numeric), most=4)}"
            entry = AccountEntry("left out", what, sum(numbers_in[key] for key in numeric))
            table = replace(table, account=(*table.account, entry))
    return table.without(*others)


def warn_of_summed_stocks(table: Table, summed: Sequence[str], log: Log) -> None:
    """Warn if `--sum-over` adds up the people of several dates."""
    dates = ["year"] if "year" in table else [key for key in summed if _holds_times(table, key)]
    for key in (key for key in summed if key in dates and len(table.labels(key)) > 1):
        log.warn(
            f"{table.source}: --sum-over {key} adds up the people of several dates, and so counts "
            "each many times. To pick one date, use --where."
        )


def _holds_times(table: Table, column: str) -> bool:
    labels = table.labels(column)[:_MOST_LABELS_TRIED]
    return header_hint(column) == "year" or are_times(labels) or bool(parts_of_year(column, labels))


def _repetition_error(
    table: Table, spec: Spec, keys: Sequence[str], others: Sequence[str], repeated: Mask
) -> DataError:
    for end in ("origin", "destination"):
        codes = only_at_one_end(table, end)
        if codes and table.has_label(end, codes)[repeated].all():
            return _codes_error(table, end, codes, repeated)
    if parts := _parts_of_each_region(table, repeated):
        return table.error(
            repeated,
            f"{quoted(parts)} stand under several regions, and add up to them, so they are parts "
            "of those",
            f"Leave them out with {where_not('region', parts)}.",
            where=[where_not("region", parts, for_shell=False)],
        )
    cells = table.cells(keys)
    second = int(repeated.argmax())
    first = int((cells == cells[second]).argmax())
    differing = [
        key
        for key in others
        if table.codes(key)[first] != table.codes(key)[second]
        and (table.headers.get(key) or len(table.labels(key)) < len(table))
    ]
    if differing:
        differing = [key for key in differing if hint(key) not in NOT_VALUES] or differing
        column = min(
            differing, key=lambda key: (len(table.labels(key)), -len(table.labels(key)[0]))
        )
        return _split_error(table, spec, keys, column, repeated)
    earlier = table.places.row(int(table.index[first]))
    known = [key for key in keys if key not in old_labels(table)]
    return table.error(
        repeated,
        f"duplicate of row {earlier}: {table.describe(second, known) or 'a value'} is listed twice",
        "Remove one of the rows, or add them up. If the sheet holds several tables, choose one "
        "with --cells.",
    )


def _parts_of_each_region(table: Table, repeated: Mask) -> list[str]:
    """Labels such as "Urban" and "Rural" that divide each region, in the column of the regions."""
    parts = table.select(repeated).labels("region")
    if not 1 < len(parts) < len(table.labels("region")) or table.value != "count":
        return []
    is_part, counts = table.has_label("region", parts), table.numbers()
    return (
        parts if np.isclose(counts[is_part].sum(), counts[~is_part].sum(), rtol=NEGLIGIBLE) else []
    )


def _codes_error(table: Table, end: str, codes: Sequence[str], repeated: Mask) -> DataError:
    other = "an origin" if end == "destination" else "a destination"
    return table.error(
        repeated,
        f"{end} {quote(table.frame[end].iloc[int(repeated.argmax())])} is listed twice. It is "
        f"never {other}, so it is a code for a total or for the outside world, and not a place",
        f"Leave out all such codes with {where_not(end, codes)}.",
        where=[where_not(end, codes, for_shell=False)],
    )


def _split_error(
    table: Table, spec: Spec, keys: Sequence[str], column: str, repeated: Mask
) -> DataError:
    """The error for a column of no known meaning that is all that tells some rows apart.

    Adding up is offered only if the labels could be parts of one count. It is not for variables,
    variants, dates of a population, or parts that are listed with their total.
    """
    labels, name = table.labels(column), shell_word(column)
    cause = (
        f"{table.place(repeated)}: the column {quote(column)} splits the rows "
        f"({quoted(labels, most=4)})."
    )
    if VARIANT in spec.keys:
        option = (
            f"{VARIANT}={'*' if column == COLUMN_HEADING else table.headers.get(column, column)}"
        )
        return DataError(
            cause,
            f"If they are variants, add --column {shell_word(option)}. If they are another key, "
            "such as the measure or the region, name that in its place.",
        )
    few = labels[:_MOST_LABELS_TRIED]
    every_row = np.ones(len(table), bool)
    totals = [x for x in few if is_sum_of_the_rest(table, column, x, every_row, keys)]
    own = labels_of_own_variable(table, spec, few)
    is_time = _holds_times(table, column)
    are_alternatives = (
        table.value != "count"
        or header_hint(column) in ("variant", "unit")
        or look_like_variants(labels)
        or any(hint(label) in ("statistic", "rate") for label in few)
        or bool(own)
        or any(hint(label) in VARIABLES for label in few)
        or (is_time and "interval" not in spec.extras)
    )
    sizes = dict(zip(labels, np.bincount(table.codes(column)), strict=True))
    picked = max(totals or own or labels, key=sizes.__getitem__)
    pick = where_is(column, [picked])
    choice = {"where": [where_is(column, [picked], for_shell=False)]}
    may_be_regions = "region" in spec.keys and not {"region", "origin"} & set(table.keys)
    if may_be_regions and totals and not are_alternatives:
        option = f"region={column}"
        way_out = (
            f"If it is the region, add --column {shell_word(option)}. "
            f"To read only its total, add {pick}."
        )
        return DataError(cause, way_out, column=[option])
    if totals:
        return DataError(
            cause, f"{quote(picked)} is the sum of the others, so pick it with {pick}.", **choice
        )
    if are_alternatives:
        return DataError(
            cause, f"Run each value with --by {name}, or pick one, as with {pick}.", **choice
        )
    way_out = (
        f"Run each value with --by {name}, pick one with {pick}, "
        f"or add them up with --sum-over {name}."
    )
    if may_be_regions and not is_time and hint(column) is None:
        option = f"region={column}"
        return DataError(
            cause,
            f"If it is the region, add --column {shell_word(option)}. {way_out}",
            column=[option],
        )
    # Codes may hide totals, and a column of numbers may be the values. Then the user must decide.
    are_names = (
        header_hint(column) != "region"
        and not any(map(looks_numeric, few))
        and not find_place_sums(table, column, [*keys, column], asked=True)
    )
    return DataError(cause, way_out, **({"sum_over": [column]} if are_names else {}))
