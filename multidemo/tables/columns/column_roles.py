"""Which column of a raw table holds what."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pyarrow as pa

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import quoted, shell_word
from multidemo.schema.spec import Spec
from multidemo.tables.columns.label_tests import LABEL_TESTS, share_fitting
from multidemo.tables.columns.same_places import are_same_places
from multidemo.tables.core.age_labels import are_ages
from multidemo.tables.core.header_synonyms import GENERIC, is_known, standard_name
from multidemo.tables.core.label_text import fold, is_total, parse_sexes
from multidemo.tables.core.numbers import is_missing, looks_numeric
from multidemo.tables.core.raw_table import RawTable, as_text, distinct, distinct_texts
from multidemo.tables.read.settings import Assignment, ReadSettings, same_table
from multidemo.tables.words.decoration import split_code
from multidemo.tables.words.hints import hint

_ACROSS_COLUMNS = "*"  # the header in `--column region=*`
_ROWS_SAMPLED = 20_000


@dataclass
class ColumnRoles:
    """What is known so far of the columns of a raw table."""

    named: dict[str, int] = field(default_factory=dict)
    """The position of each column that has been given a standard name."""
    unknown: list[int] = field(default_factory=list)
    """The positions of the other columns."""
    used: list[Assignment] = field(default_factory=list)
    """The `--column` options that applied to this table."""
    generic: str | None = None
    """What a column called just "value" holds, such as "count"."""
    wide_key: str | None = None
    """The key whose labels are the headers, if the user said so with `--column KEY=*`."""
    undecided: DataError | None = None
    """The error for several columns that could each be the values, unless the table is wide."""


def split_eurostat_keys(raw: RawTable) -> RawTable:
    r"""Split Eurostat's first column, `unit,sex,age,geo\TIME_PERIOD`, into its keys."""
    if not re.fullmatch(r"[\w ]+(,[\w ]+)*\\[\w ]+", raw.headers[0]) or len(raw.headers) < 2:
        return raw
    names = raw.headers[0].partition("\\")[0].split(",")
    codes, cells = distinct(raw.columns[0])
    parts = [cell.split(",") if len(names) > 1 else [cell] for cell in cells]
    odd = np.array([len(part) != len(names) for part in parts])[codes]
    if odd.any():
        raise DataError(
            f"{raw.source}, row {raw.rows[int(odd.argmax())]}: the first cell does not have the "
            f"{len(names)} parts that its header lists.",
            "Download the table again.",
        )
    columns = [
        pa.chunked_array([pa.array([(part + names)[at] for part in parts]).take(codes)])
        for at in range(len(names))
    ]
    return replace(
        raw,
        columns=[*columns, *raw.columns[1:]],
        headers=[*names, *raw.headers[1:]],
        tiers=[[*[""] * len(names), *tier[1:]] for tier in raw.tiers],
    )


def first_cells(raw: RawTable, position: int) -> list[str]:
    return [as_text(cell).strip() for cell in raw.columns[position][:200].to_pylist()]


def labels_of(raw: RawTable, position: int) -> list[str]:
    """The distinct labels in a column's first rows."""
    texts = distinct_texts(raw.columns[position][:_ROWS_SAMPLED])
    return list(dict.fromkeys(filter(None, map(raw.label, texts))))


def is_numeric(raw: RawTable, position: int) -> bool:
    """Whether most of a column's first cells are numbers or gaps."""
    cells = [cell for cell in first_cells(raw, position) if not is_missing(cell)]
    return 2 * sum(looks_numeric(x) or x.lower() in raw.value_words for x in cells) >= len(cells)


def assign_roles(raw: RawTable, spec: Spec, settings: ReadSettings) -> ColumnRoles:
    """Give the columns their standard names: first by `--column`, then by their headers."""
    roles = ColumnRoles(generic=spec.generic)
    for assignment in settings.assignments:
        name, header = assignment.name, fold(assignment.header)
        if name not in spec.columns or not same_table(assignment.table or spec.name, spec.name):
            continue
        if (position := _column_headed(raw, assignment.header)) is not None:
            roles.named[name] = position
        elif header == _ACROSS_COLUMNS:
            roles.wide_key = name
        elif header == GENERIC and name in spec.values:
            roles.generic = name
        else:
            continue
        roles.used.append(assignment)

    candidates: dict[str, list[int]] = {}
    for position, header in enumerate(raw.headers):
        if position not in roles.named.values():
            usual = standard_name(header, spec)
            if header in spec.passed_over and header not in spec.columns:
                continue
            if usual == "region" and fold(header) in set(map(fold, settings.by)) - {usual}:
                usual = None  # in --by country, the countries are runs and not regions
            if usual in spec.values and fold(header) != usual and _holds_no_number(raw, position):
                usual = None  # Eurostat's "freq" is "A" for annual.
            if usual is None or usual in roles.named or _heads_other_columns(raw, position, usual):
                roles.unknown.append(position)
            else:
                candidates.setdefault(usual, []).append(position)
    # With AGE beside Age, the file gives each key as a code and as a label.
    has_labels = any(
        len({raw.headers[at] for at in candidates.get(key, [])} & {key.upper(), key.title()}) == 2
        for key in ("age", "sex")
    )
    for name, positions in candidates.items():
        ranked = (
            sorted(positions, key=lambda at: raw.headers[at].isupper())
            if has_labels and name == "region"
            else positions
        )
        chosen = _choose(raw, spec, name, ranked, roles)
        if chosen is not None:
            roles.named[name] = chosen
        roles.unknown += [position for position in positions if position != chosen]
    _free_value_among_names(raw, spec, roles)
    roles.unknown.sort()
    return roles


def _holds_no_number(raw: RawTable, position: int) -> bool:
    cells = [cell for cell in first_cells(raw, position) if not is_missing(cell)]
    return bool(cells) and not any(re.search(r"\d", cell) for cell in cells)


def _free_value_among_names(raw: RawTable, spec: Spec, roles: ColumnRoles) -> None:
    """Take a header such as "N" for a label if it stands among others, as in N, S, E and W."""
    named = [name for name in spec.values if name in roles.named]
    if len(named) != 1 or any(each.name in named for each in roles.used):
        return
    header = raw.headers[roles.named[named[0]]]
    ends = [roles.named[end] for end in ("origin", "destination") if end in roles.named]
    is_short = len(header) <= 2 and header.isupper()
    if not (roles.wide_key or is_short or len(ends) == 1):
        return
    others = [raw.headers[at] for at in roles.unknown if is_numeric(raw, at)]
    are_short = is_short and all(len(each) <= 2 and each.isupper() for each in others)
    are_alike = are_short and (len(others) > 1 or all(parse_sexes([header, *others], {})))
    is_matrix = (
        len(ends) == 1 and len(others) > 1 and are_same_places(others, labels_of(raw, ends[0]))
    )
    if (others and are_alike) or is_matrix or (others and roles.wide_key):
        roles.unknown.append(roles.named.pop(named[0]))


def _column_headed(raw: RawTable, header: str) -> int | None:
    """The column that an option names. Case matters only where two headers differ by it alone."""
    names = [raw.name_of(at) for at in range(len(raw.headers))]
    if header in names:
        return names.index(header)
    whole = (at for at, name in enumerate(names) if fold(name) == fold(header))
    part = (
        at for at, name in enumerate(names) if fold(header) in map(fold, split_code(name) or ())
    )
    numbered = (at for at in range(len(names)) if fold(header) == f"column{at + 1}")
    return next(chain(whole, part, numbered), None)


def _heads_other_columns(raw: RawTable, position: int, name: str) -> bool:
    """Whether a header speaks of the columns to its right, and not of the one below it.

    So does a merged "Sex" above "Male" and "Female", and "Year" in the corner of a row of years.
    """
    after = position + 1
    if after == len(raw.headers) - raw.sections or after >= len(raw.headers):
        return False
    if (
        raw.tiers
        and not raw.headers[after]
        and is_numeric(raw, position)
        and is_numeric(raw, after)
    ):
        beside = [(tier[position], tier[after]) for tier in raw.tiers]
        under = [own for own, other in beside if own and other and own != raw.headers[position]]
        return bool(under) and (
            name not in LABEL_TESTS
            or not all(map(is_known, under))
            or any(is_total(name, x) for x in under)
        )
    if name not in LABEL_TESTS:
        return False
    row = next((tier for tier in raw.tiers if tier[position] == raw.headers[position]), raw.headers)
    if all(map(is_known, row[after:])):
        return False
    return share_fitting(name, row[after:]) > 0.5 and not share_fitting(
        name, first_cells(raw, position)
    )


def _choose(
    raw: RawTable, spec: Spec, name: str, positions: list[int], roles: ColumnRoles
) -> int | None:
    """Choose among columns whose headers could all mean `name`.

    Return None if something else in the headers may tell them apart, as "Male" and "Female" do
    above two columns headed "count".
    """
    if name not in spec.keys and len(positions) > 1:
        positions = [position for position in positions if is_numeric(raw, position)] or positions
    plain = [at for at in positions if fold(raw.headers[at]) == name]
    if name in LABEL_TESTS and len(plain) == 1 and share_fitting(name, labels_of(raw, plain[0])):
        return plain[0]
    if name in LABEL_TESTS and len(positions) > 1:
        shares = [_readable_share(raw, at, name) for at in positions]
        positions = [
            at for at, share in zip(positions, shares, strict=True) if share > max(shares) - 0.2
        ]
    if len(positions) == 1:
        return positions[0]
    headers = [raw.headers[position] for position in positions]
    exact = [p for p, header in zip(positions, headers, strict=True) if fold(header) == name]
    if len(exact) == 1:
        return exact[0]
    if raw.tiers and (name not in spec.keys or len(set(headers)) == 1):
        return None
    if all(raw.columns[position].equals(raw.columns[positions[0]]) for position in positions):
        return positions[0]
    if name in spec.keys and (not exact or len(set(headers)) == len(headers)):
        codes = np.stack([distinct(raw.columns[position])[0] for position in positions], axis=1)
        sizes = [len(np.unique(column)) for column in codes.T]
        together = len(np.unique(codes, axis=0))
        if together in sizes:  # a code and its name, or a district and the country that it is in
            return positions[sizes.index(together)]
    option = f"{name}={headers[0]}"
    error = DataError(
        f"{raw.source}: the columns {quoted(headers)} could each be the {name}.",
        f"Choose with --column {shell_word(option)}."
        if len(set(headers)) > 1
        else "Choose by position, as in --column "
        + shell_word(f"{name}=column {positions[0] + 1}")
        + ".",
        column=[option],
    )
    if name in spec.keys or name in spec.extras:
        raise error
    roles.undecided = error
    return None


def _readable_share(raw: RawTable, position: int, key: str) -> float:
    """The share of a column's labels that fit a key. Codes that pass for ages count for less."""
    labels = labels_of(raw, position)
    share = share_fitting(key, labels)
    return share if key != "age" or are_ages(labels) else share / 2


def name_unheaded_columns(raw: RawTable, spec: Spec, roles: ColumnRoles, log: Log) -> None:
    """Name the columns of a cross-table that have no header, from what they hold."""
    headers = {fold(header) for header in raw.headers}
    for at in list(roles.unknown):
        if raw.has_header(at):
            continue
        labels = list(dict.fromkeys(filter(None, first_cells(raw, at))))
        if not labels or (labels[:3] == ["1", "2", "3"] and not {"1", "2"} <= headers):
            continue
        if _is_code_of_next(raw, at):
            continue
        name = next((key for key in LABEL_TESTS if share_fitting(key, labels) > 0.5), "region")
        is_matrix = "origin" in spec.keys and 2 * sum(fold(x) in headers for x in labels) > len(
            labels
        )
        are_variables = name == "region" and all(hint(x) not in (None, "region") for x in labels)
        if is_matrix or are_variables or name not in spec.keys or name in roles.named:
            continue
        if is_numeric(raw, at) and (at or not any(raw.headers)):
            continue
        roles.named[name] = at
        roles.unknown.remove(at)
        log.note(f"{raw.source}: column {at + 1} has no header, and is taken as the {name}.")


def _is_code_of_next(raw: RawTable, at: int) -> bool:
    """Whether a column holds codes for the labels in the next, which has no header either."""
    if at + 1 == len(raw.headers) or raw.has_header(at + 1):
        return False
    pairs = {
        pair
        for pair in zip(first_cells(raw, at), first_cells(raw, at + 1), strict=True)
        if any(pair)
    }
    codes, names = ({pair[each] for pair in pairs} for each in (0, 1))
    are_codes = all(re.fullmatch(r"[A-Z]{0,3}\d+", code) for code in codes)
    are_labels = not is_numeric(raw, at + 1) or (are_ages(list(names)) and not is_numeric(raw, at))
    is_of_places = not is_numeric(raw, at) and not any(
        share_fitting(k, list(names)) > 0.5 for k in LABEL_TESTS
    )
    return are_codes and are_labels and not is_of_places and len(codes) == len(names) == len(pairs)
