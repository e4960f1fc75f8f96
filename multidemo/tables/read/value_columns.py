"""The numeric columns of a table: parsed, put in their units, and checked."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing, number, plural, quote, shell_word
from multidemo.schema.spec import DOUBTFUL, PERCENT, REGION_KEYS, Spec
from multidemo.tables.columns.long_table import LongTable
from multidemo.tables.columns.units import Units, scale_in, scales_in_column
from multidemo.tables.core.formula_cells import has_no_result, no_result_error
from multidemo.tables.core.header_synonyms import stated_base
from multidemo.tables.core.label_text import fold, words_of
from multidemo.tables.core.numbers import (
    PERCENT_NOTE,
    could_be_grouped,
    has_marks,
    parse_numbers,
    percent_signs,
    with_gaps,
)
from multidemo.tables.core.raw_table import as_text, distinct
from multidemo.tables.core.table import Mask, Table
from multidemo.tables.read.gaps import report_gaps, without_void_cells
from multidemo.tables.read.settings import ReadSettings, for_table

LARGEST = 1e15
_COUNTS = ("count", "exposure")
_MOST_UNITS = 200


def parse_values(
    long: LongTable, spec: Spec, delimiter: str, settings: ReadSettings, log: Log
) -> Table:
    """The table with its numbers, converted from thousands or from rates per 1,000 and the like.

    Gaps and bad cells are not reported yet, as they may be in rows that will be dropped.
    """
    table, has_percent_signs = long.table, False
    codes = for_table(settings.missing_codes, table.name) or ()
    for name, cells in long.cells.items():
        cells = _without_codes(cells, codes, table.source, log) if codes else cells
        if spec.value_words and name == table.value:
            table, cells = _with_words_apart(table, cells, spec.value_words)
        parsed = parse_numbers(
            cells, counts=name in _COUNTS, decimal=settings.decimal, delimiter=delimiter
        )
        if settings.decimal and has_marks(cells):
            log.applied.add("--decimal")
        if parsed.ambiguous is not None:
            text = as_text(cells[parsed.ambiguous].as_py()).strip()
            raise DataError(
                f"{table.places(parsed.ambiguous)}: {name} {quote(text)} may be a decimal or a "
                "number of thousands, and nothing in the column settles it.",
                "Say which the decimal mark is: --decimal . or --decimal ,",
                decimal="," if "." in text else ".",
            )
        for note in parsed.notes:
            log.note(f"{table.source}: {note}.")
        has_percent_signs |= name == table.value and PERCENT_NOTE in parsed.notes
        table = table.assign(name, parsed.values)
        if spec.has_some_counts:
            other = parse_numbers(cells, counts=True, decimal=settings.decimal, delimiter=delimiter)
            differs = (
                other.ambiguous is not None or (np.abs(other.values) > np.abs(parsed.values)).any()
            )
            table = table.assign(DOUBTFUL, (differs & could_be_grouped(cells)).astype(np.float64))
            table = table.assign(PERCENT, percent_signs(cells))
    for word in spec.value_words:
        table = table.assign(table.value, np.where(table.numbers(word), 0, table.numbers()))

    if "interval" in table and has_person_years(table):
        log.note(f"{table.source}: its person-years are those of the whole interval.")
        intervals = table.numbers("interval")
        table = table.assign(
            "exposure",
            table.numbers("exposure")
            / np.where(np.isfinite(intervals) & (intervals > 0), intervals, 1),
        )
    if table.value == "count":
        return _in_persons(table, long.units, for_table(settings.scales, table.name), log)
    if base := for_table(settings.bases, table.name) or stated_base(long.units.of_values):
        if base != 1 and not has_percent_signs:
            log.note(f"{table.source}: values are per {number(base)}, and are divided by that.")
            table = table.assign(table.value, table.numbers() / base)
        table = replace(table, per=base)
    return table


def _with_words_apart(
    table: Table, cells: pa.ChunkedArray, words: Sequence[str]
) -> tuple[Table, pa.ChunkedArray]:
    """The table with a column that marks each of the words, and its cells without them."""
    positions, texts = distinct(cells)
    for word in words:
        has_word = np.array([fold(text) == word for text in texts], bool).take(positions)
        table = table.assign(word, has_word.astype(np.float64))
        cells = with_gaps(cells, has_word) if has_word.any() else cells
    return table, cells


def _in_persons(table: Table, units: Units, given: float | None, log: Log) -> Table:
    """Multiply the counts and exposures by `--scale`, or by the scale that the file gives."""
    header = table.headers.get("exposure", "")
    said = {
        "count": units.of_values,
        "exposure": header if scale_in(header) > 1 else units.of_exposure,
    }
    by_row = np.ones(1)
    for key in table.keys if given is None else ():
        is_few = len(table.labels(key)) <= _MOST_UNITS and key not in REGION_KEYS
        scales = scales_in_column(table.headers.get(key, ""), table.labels(key)) if is_few else []
        if max(scales, default=1) > 1 and by_row.max() == 1:
            log.note(
                f"{table.source}: counts are multiplied as the column {quote(key)} says, by up to "
                f"{number(max(scales))}."
            )
            by_row = table.per_row(key, scales)
    for name in (name for name in _COUNTS if name in table):
        scale = given or (scale_in(said[name]) if by_row.max() == 1 else 1)
        if given:
            log.applied.add("--scale")
            log.note(f"{table.source}: counts are multiplied by {number(given)} (--scale).")
        elif scale > 1:
            log.note(
                f"{table.source}: each {name} is multiplied by {number(scale)}, as the file says "
                f"{quote(said[name])}."
            )
        if scale != 1 or by_row.max() > 1:
            table = table.assign(name, table.numbers(name) * scale * by_row)
    return table


def has_person_years(table: Table) -> bool:
    """Whether a table's exposures are person-years, which are those of a row's whole interval."""
    return "personyears" in fold(words_of(table.headers.get("exposure", "")))


def _without_codes(
    cells: pa.ChunkedArray, codes: Sequence[str], source: str, log: Log
) -> pa.ChunkedArray:
    """The column with an empty cell for each of the `--missing-codes`. -1 is also -1.0."""
    forms = {_plain(code) for code in codes}
    positions, texts = distinct(cells)
    is_code = np.array([_plain(text) in forms for text in texts], bool).take(positions)
    if not is_code.any():
        return cells
    log.applied.add("--missing-codes")
    log.note(f"{source}: --missing-codes marks {plural(int(is_code.sum()), 'cell')} as suppressed.")
    return with_gaps(cells, is_code)


def _plain(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", fold(text).replace("−", "-"))


def check_values(
    table: Table, long: LongTable, spec: Spec, settings: ReadSettings, log: Log
) -> Table:
    """Report the values that are missing, unreadable or out of range.

    Each is replaced by a harmless one, so that `check` can go on to find further problems.
    """
    table = without_void_cells(table, spec, settings, log)
    for name in long.cells:
        values = table.numbers(name)
        largest = 1 + 1e-9 if name == "probability" else LARGEST
        smallest = -LARGEST if spec.signed and name not in ("exposure", "interval") else 0
        smallest = 1e-3 if name == "interval" else smallest
        if not len(values) or (values.min() >= smallest and values.max() <= largest):
            continue

        def text(at_fault: Mask, table: Table = table, name: str = name) -> str:
            cell = long.cells[name][int(table.frame.index[int(at_fault.argmax())])]
            return quote(as_text(cell.as_py()).strip())

        finite, gaps = np.isfinite(values), np.isnan(values)
        if (unreadable := np.isinf(values)).any():
            log.problem(_not_a_number(table, spec, name, unreadable, text(unreadable)))
        if (low := finite & (values < smallest)).any():
            log.problem(_too_low(table, name, low, text(low)))
        if (high := finite & (values > largest)).any():
            way_out = f"If these are percentages or per 1,000, add --per {table.name}=100 or =1000."
            way_out = way_out if name == "probability" else "Correct it."
            log.problem(table.error(high, f"{name} {text(high)} is above {largest:.3g}", way_out))
        if gaps.any() and name in spec.optional:
            gaps[:] = False
        elif gaps.any():
            report_gaps(table, spec, name, gaps, text(gaps), settings, log)
        replacement = 1.0 if name == "interval" else 0.0
        table = table.assign(name, np.where(gaps | unreadable | low | high, replacement, values))
    return table


def _not_a_number(table: Table, spec: Spec, name: str, unreadable: Mask, text: str) -> DataError:
    """A cell is taken for a mark of suppression only if it has no digit, and is not the rule."""
    cause, code = f"{name} {text} is not a number", text.strip('"')
    if has_no_result(code):
        return no_result_error(table.place(unreadable), name, code)
    if re.fullmatch(r"[\d ]*[.,][\d., ]*", code):
        return table.error(
            unreadable, cause, "Correct it, or name the decimal mark with --decimal."
        )
    if spec.value_words:
        return table.error(
            unreadable, cause, f"Give a number, or {listing(spec.value_words, 'or')}."
        )
    if 2 * unreadable.sum() >= len(table) > 1:
        way_out = f"If that is the wrong column, name the right one with --column {name}=HEADER."
        return table.error(unreadable, cause, way_out)
    if re.search(r"[\d,=…]", code):
        return table.error(unreadable, cause, "Correct it.")
    way_out = f"If it marks a suppressed value, add --missing-codes {shell_word(code)}."
    return table.error(unreadable, cause, way_out, missing_codes=[code])


def _too_low(table: Table, name: str, low: Mask, text: str) -> DataError:
    if name == "interval":
        cause = f"interval {text} is not a length of time"
        return table.error(low, cause, "Give the years that the row covers.")
    codes = [as_text(float(value)) for value in np.unique(table.numbers(name)[low])[:4]]
    if len(codes) > 3 or not all(re.fullmatch(r"-(\d|[89]+|9+[78])", code) for code in codes):
        way_out = "Correct it. Only net migration can be below zero."
        return table.error(low, f"{name} {text} is negative", way_out)
    return table.error(
        low,
        f"{name} {text} is negative",
        "If that is the office's code for a suppressed value, add --missing-codes "
        f"{','.join(codes)}.",
        missing_codes=[",".join(codes)],
    )
