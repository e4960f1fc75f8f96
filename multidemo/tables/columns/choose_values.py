"""Which column holds a table's values, and whether they are counts, rates or probabilities."""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing, quote, quoted, shell_word
from multidemo.schema.spec import VARIANT, Spec
from multidemo.schema.table_kinds import OTHER_NAMES, component_of
from multidemo.tables.columns.column_roles import ColumnRoles, first_cells, is_numeric, labels_of
from multidemo.tables.columns.detect_wide import WideColumns
from multidemo.tables.columns.value_block import NOT_VALUES, has_decimals, sampled_values
from multidemo.tables.core.age_labels import are_ages
from multidemo.tables.core.header_synonyms import (
    GENERIC,
    is_in_thousands,
    is_known,
    key_name,
    standard_name,
    stated_base,
)
from multidemo.tables.core.numbers import looks_numeric
from multidemo.tables.core.raw_table import RawTable
from multidemo.tables.layout.header_rows import no_header_error
from multidemo.tables.read.settings import ReadSettings, for_table
from multidemo.tables.words.hints import hint, is_code_header, look_like_variants
from multidemo.tables.words.time_labels import are_times

# What a column or a label may count. Each is a result of `hint`.
VARIABLES = (
    "population",
    "deaths",
    "births",
    "migration",
    "immigration",
    "emigration",
    "net_migration",
)
MOST_VARIABLES = 30  # labels in a column that says what each row counts
_HIGHEST_RATE = 1000  # per 1,000


def variable_of(spec: Spec) -> str:
    """What a kind of table counts, as `hint` calls it: "deaths" for a table of mortality."""
    component = component_of(spec.name)
    return OTHER_NAMES.get(component, component)


def name_value_column(raw: RawTable, spec: Spec, roles: ColumnRoles, log: Log) -> None:
    """Find the values of a long table in which no header is a usual one for them.

    They are in the one column of numbers whose header hints at this kind of table, or in the only
    one that holds neither codes nor a key.
    """
    if roles.undecided:
        raise roles.undecided
    if not any(map(is_known, raw.headers)) and any(map(looks_numeric, raw.headers)):
        raise no_header_error(raw.source, raw.headers)
    numeric = [at for at in roles.unknown if _could_be_values(raw, at)]
    hints = {at: hint(raw.headers[at]) for at in numeric}
    variable = variable_of(spec)
    unhinted = [at for at in numeric if hints[at] not in (*VARIABLES, "rate", "probability")]
    choices = [
        [at for at in numeric if hints[at] == variable],
        [at for at in numeric if hints[at] in spec.values],
        unhinted if variable in VARIABLES else numeric,
        [at for at in numeric if hints[at] == "population" and "migration" in variable],
    ]
    candidates = next(filter(None, choices), [])
    if len(candidates) != 1:
        raise _no_value_column(raw, spec, candidates or numeric, is_a_choice=bool(candidates))
    at = candidates[0]
    roles.named[GENERIC] = at
    roles.unknown.remove(at)
    log.note(f"{raw.source}: the values are taken from {quote(raw.name_of(at))}.")


def _could_be_values(raw: RawTable, at: int) -> bool:
    header, cells = raw.headers[at], [cell for cell in first_cells(raw, at) if cell]
    if at >= len(raw.columns) - raw.sections or not cells or not is_numeric(raw, at):
        return False
    if any(hint(tier[at]) in NOT_VALUES for tier in raw.tiers):
        return False
    if 2 * sum(bool(re.fullmatch(r"0\d+", cell)) for cell in cells) > len(cells) and are_ages(
        cells
    ):
        return False
    if hint(header) in VARIABLES or hint(header) in ("count", "rate", "probability"):
        return not is_code_header(header)
    if key_name(header) or is_code_header(header):
        return False
    if hint(header) in (*NOT_VALUES, "age", "sex", "year", "region", "unit"):
        return False
    later = range(at + 1, len(raw.columns) - raw.sections)
    if not any(is_numeric(raw, each) and any(first_cells(raw, each)) for each in later):
        return True
    # Before another column of numbers, one that repeats itself is of codes, years or ages.
    is_key = are_times(cells) or are_ages(cells) or 2 * len(set(cells)) <= len(cells)
    return not is_key and (is_numeric(raw, at + 1) or hint(raw.headers[at + 1]) in NOT_VALUES)


def _no_value_column(
    raw: RawTable, spec: Spec, candidates: Sequence[int], *, is_a_choice: bool
) -> DataError:
    headers, what = [raw.name_of(at) for at in candidates], listing(spec.values, "or")
    value = "count" if "count" in spec.values else spec.values[0]
    if not is_a_choice:
        return DataError(
            f"{raw.source} has no {what} column. Its headers are "
            f"{quoted(filter(None, raw.headers), most=10)}.",
            f"Say which one it is with --column {spec.values[0]}=HEADER.",
        )
    if VARIANT in spec.blank_keys and look_like_variants(headers):
        return DataError(
            f"{raw.source}: the columns {quoted(headers)} could each be the {what}.",
            f"To run each as a variant, add --column {shell_word(f'{VARIANT}=*')}.",
            column=[f"{VARIANT}=*"],
        )
    option = f"{value}={headers[0]}"
    as_regions = f" If they are regions, add --column {shell_word('region=*')}."
    across = as_regions if "region" in spec.keys else ""
    return DataError(
        f"{raw.source}: the columns {quoted(headers)} could each be the {what}, and no header "
        "says which.",
        f"Choose one: --column {shell_word(option)} takes the first.{across}",
        column=[option],
    )


def value_name(
    raw: RawTable,
    spec: Spec,
    roles: ColumnRoles,
    wide: WideColumns | None,
    settings: ReadSettings,
    log: Log,
) -> str:
    """What the table's values are, such as "count" or "rate".

    Unless the table is wide, their column is then in `roles.named` under that name.
    """
    present = [name for name in spec.values if name in roles.named]
    chosen = [a.name for a in roles.used if a.name in present]
    if present:
        value = (chosen or present)[0]
        if len(present) > 1:
            log.note(f"{raw.source} has {listing(present)}: the {value} is used.")
        return value
    positions = wide.positions if wide else [roles.named[GENERIC]]
    texts = wide.descriptions if wide else [raw.headers[positions[0]]]
    stated = (name for text in texts if (name := standard_name(text, spec)) in spec.values)
    hinted = (name for text in texts if (name := hint(text)) in spec.values and name != "count")
    only = spec.values[0] if len(spec.values) == 1 else None
    given = roles.generic if roles.generic != spec.generic else None
    name = next(stated, None) or given or next(hinted, None) or roles.generic or only
    if name is None:
        has_base = for_table(settings.bases, spec.name) is not None
        name, reason = _shown_by_the_file(raw, spec, roles, wide, positions, has_base=has_base)
        if name is None:
            raise _unsaid(raw, spec, positions, is_wide=wide is not None)
        log.note(f"{raw.source}: each value is taken to be a {name}, as {reason}.")
    if not wide:
        roles.named[name] = roles.named.pop(GENERIC)
    return name


def _are_whole(raw: RawTable, positions: Sequence[int]) -> bool:
    """Whether the first values are whole numbers, and some are too large for a probability."""
    return not any(has_decimals(raw, at) for at in positions[:50]) and _largest(raw, positions) > 1


def _largest(raw: RawTable, positions: Sequence[int]) -> float:
    return max(float(np.nan_to_num(np.abs(sampled_values(raw, at))).max()) for at in positions[:50])


def _shown_by_the_file(
    raw: RawTable,
    spec: Spec,
    roles: ColumnRoles,
    wide: WideColumns | None,
    positions: Sequence[int],
    *,
    has_base: bool,
) -> tuple[str | None, str]:
    """The kind of values that the labels, the title, the name or the numbers show, and why."""
    variable = variable_of(spec)
    columns = [labels_of(raw, at) for at in roles.unknown if not is_numeric(raw, at)]
    columns += [list(set(labels)) for labels in wide.keys.values()] if wide else []
    labels = [label for each in columns if len(each) <= MOST_VARIABLES for label in each]
    texts = wide.descriptions if wide else [raw.headers[positions[0]]]
    stem = PurePath(raw.source.rpartition(":")[2]).name.partition(".")[0]
    said = {
        text: standard_name(text, spec) or hint(text)
        for text in (*texts, *labels, *raw.titles[:3], stem)
    }
    is_per = has_base or any(map(stated_base, (*texts, *raw.titles)))
    counted = [text for text in (*texts, *labels) if said[text] in ("count", variable)]
    rates = [text for text, name in said.items() if name in spec.values and name != "count"]
    if "count" in spec.values and not is_per and not set(rates) & set(raw.titles):
        is_whole = _are_whole(raw, positions)
        if counted and (is_whole or set(rates) & set(labels)):
            return "count", f"the file says {quote(counted[0])}"
        # Rates of death and birth are often whole numbers, when they are per 100,000 or 1,000.
        if variable not in ("deaths", "births") and not rates:
            if is_whole:
                return "count", "they are whole numbers"
            if any(map(is_in_thousands, (*texts, *raw.titles))):
                return "count", "they are in thousands"
    names = {said[text] for text in rates if hint(text) != variable}
    if len(names) == 1 and (is_per or not _are_whole(raw, positions)):
        return names.pop(), f"the file says {quote(rates[0])}"
    return None, ""


def _unsaid(raw: RawTable, spec: Spec, positions: Sequence[int], *, is_wide: bool) -> DataError:
    header = GENERIC if is_wide else raw.name_of(positions[0])
    what = "the values" if is_wide else f"column {quote(header)}"
    options = [f"--column {shell_word(f'{name}={header}')}" for name in spec.values]
    is_count = "count" in spec.values and (
        _are_whole(raw, positions) or _largest(raw, positions) > _HIGHEST_RATE
    )
    return DataError(
        f"{raw.source}: nothing says whether {what} should be read as "
        f"{listing(spec.values, 'or')}.",
        f"Add {listing(options, 'or')}. For this table alone, write "
        f"{spec.name}.{spec.values[0]} in place of {spec.values[0]}.",
        column=[f"{'count' if is_count else spec.values[0]}={header}"],
    )


def name_exposure_column(raw: RawTable, spec: Spec, roles: ColumnRoles, log: Log) -> None:
    """Take a column such as `pop_n` as the exposure of counts that have no other population."""
    if "exposure" not in spec.extras or "exposure" in roles.named or "count" not in roles.named:
        return
    people = [
        at
        for at in roles.unknown
        if hint(raw.headers[at]) == "population" and _could_be_values(raw, at)
    ]
    if len(people) == 1:
        roles.named["exposure"] = people[0]
        roles.unknown.remove(people[0])
        log.note(f"{raw.source}: {quote(raw.headers[people[0]])} is taken as the people at risk.")
