"""Whether a scenario has variants, which decides how the other tables are read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import ReadOptions
from multidemo.phrases import quote, shell_word
from multidemo.schema.other_tables import SCENARIO
from multidemo.schema.spec import VARIANT, Spec
from multidemo.tables.columns.column_roles import assign_roles
from multidemo.tables.core.label_text import fold, words_of
from multidemo.tables.core.table import Table
from multidemo.tables.read.read_ahead import ReadAhead
from multidemo.tables.read.reader import Reader
from multidemo.tables.read.row_filter import apply_conditions, keys_under, labels_kept
from multidemo.tables.read.settings import ReadSettings, is_for_one_table, refers_to
from multidemo.tables.read.variants import assumptions, variants_in, with_variants
from multidemo.tables.words.hints import look_like_variants

_SPEC = with_variants(SCENARIO)
_MOST_COMPARED = 100  # Longer lists of variants are made by programs, which do not mistype.
_SHORTEST_WORD = 3


class VariantFinder(Reader):
    """Looks at a scenario, and leaves what it has loaded in `ahead` for the run's own reader."""

    def __init__(self, options: ReadOptions, ahead: ReadAhead) -> None:
        super().__init__(options, Log(), ahead)

    def implied_variants(self, source: Source, log: Log) -> list[str]:
        """The variants to run, although no option says so.

        There are none if an option already deals with the column, as `--where variant=low` does.
        """
        table = self._scenario(source)
        if table is None or VARIANT not in table:
            return []
        _warn_of_near_misses(table, log)
        settings, header = self.settings, table.headers.get(VARIANT, "")
        if any(refers_to(word, VARIANT, header) for word in (*settings.by, *settings.sum_over)):
            return []
        is_picked = any(VARIANT in keys_under(table, each) for each in settings.conditions)
        variants = variants_in(rows_that_make_runs(table, _SPEC, settings))
        return [] if is_picked and len(variants) == 1 else variants

    def _scenario(self, source: Source) -> Table | None:
        """The scenario's rows, not yet checked, or None if no column could hold variants."""
        raw = self._load(self._ahead.locate(source, _SPEC.name, keep=True), _SPEC.name)
        # A guess, as of the encoding, may turn out better once the other files are known.
        if not (self.log.notes or self.log.warnings):
            self._ahead.cells[_SPEC.name] = raw, set(self.log.applied)
        roles = assign_roles(raw, _SPEC, self.settings)
        if VARIANT not in (*roles.named, roles.wide_key, *map(fold, raw.header_rows[0])):
            return None
        return self._to_long(raw, _SPEC).table


def rows_that_make_runs(table: Table, spec: Spec, settings: ReadSettings) -> Table:
    """The rows of a scenario whose variants are run.

    A filter on what the rows set does not count. Under `--where region=North`, a variant that
    changes only the South is still a run.
    """
    keys = set(spec.keys) - {VARIANT}
    conditions = [x for x in settings.conditions if not keys.intersection(keys_under(table, x))]
    return apply_conditions(table, spec, replace(settings, conditions=conditions), {}, Log())


def serves_all_variants(
    table: Table, key: str, variants: Sequence[str], settings: ReadSettings
) -> bool:
    """Whether a model's table is shared by a scenario's `variants`, though it has such a column.

    It is if it has one label that is none of them, such as the UN's "Estimates", or if one label is
    picked for it alone, as by `--where births.variant=medium`.
    """
    conditions = [each for each in settings.conditions if key in keys_under(table, each)]
    is_kept = np.ones(len(table.labels(key)), bool)
    for condition in conditions:
        is_kept &= labels_kept(table, key, condition, settings)
    kept = {fold(label) for label in compress(table.labels(key), is_kept)}
    is_picked = any(is_for_one_table(each, table.name) for each in conditions)
    return len(kept) == 1 and (is_picked or kept.isdisjoint(map(fold, variants)))


def _warn_of_near_misses(table: Table, log: Log) -> None:
    """Warn of two variants that are probably one, such as "high" and "hihg".

    Two names that set the same thing are likely to be meant as two, unless only one of them is a
    usual name for a variant.
    """
    variants = variants_in(table)
    for pair in combinations(variants if len(variants) <= _MOST_COMPARED else [], 2):
        if (words := _slip_between(*pair)) is None:
            continue
        rows = [table.has_label(VARIANT, [name]) for name in pair]
        cells, is_usual = assumptions(table, _SPEC), [look_like_variants([x]) for x in words]
        if is_usual[0] == is_usual[1] and np.isin(cells[rows[0]], cells[rows[1]]).any():
            continue
        odd = min((1, 0), key=lambda at: (is_usual[at], rows[at].sum()))
        slip, meant = pair[odd], pair[1 - odd]
        log.warn(
            f"{table.place(rows[odd])}: {quote(slip)} is a variant of its own, beside "
            f"{quote(meant)}. If it is a slip, correct it, or add "
            f"--relabel {shell_word(f'{VARIANT}:{slip}={meant}')}."
        )


def _slip_between(first: str, second: str) -> tuple[str, str] | None:
    """The words in which two names differ, if a slip of the hand could make one of the other.

    A number, a sign or a single letter tells variants apart, as in "SSP1", "tfr+" and "plan B".
    """
    ones, others = (
        re.findall(r"[^\W\d_]+|\d+|[^\w\s-]|-(?![^\W\d_])", name.casefold())
        for name in (first, second)
    )
    if "".join(ones) == "".join(others):  # such as "high-growth" and "high growth"
        return first, second
    differing = [(a, b) for a, b in zip(ones, others, strict=False) if a != b]
    if len(ones) != len(others) or len(differing) != 1 or not "".join(differing[0]).isalpha():
        return None
    shorter, longer = sorted(map(words_of, differing[0]), key=len)
    at = next((at for at, letter in enumerate(shorter) if letter != longer[at]), len(shorter))
    is_swap = longer[at : at + 2] == shorter[at : at + 2][::-1] and (
        longer[at + 2 :] == shorter[at + 2 :]
    )
    # A first letter is seldom mistyped: "slow" is not "low", and "west" is not "best".
    is_one_letter = at > 0 and longer[at + 1 :] in (shorter[at:], shorter[at + 1 :])
    return differing[0] if len(longer) >= _SHORTEST_WORD and (is_swap or is_one_letter) else None
