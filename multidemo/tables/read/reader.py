"""The one way in: every command reads its tables through a `Reader`.

A table is read in three stages. `_load` gives its cells as they were stored. `_to_long` finds what
each column holds, and makes a row for each value. `_interpret` applies `--where`, settles what the
table and its labels mean, and checks the values.
"""

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import pyarrow as pa

from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import Source
from multidemo.options.reading import RELABEL_COLUMNS, ReadOptions
from multidemo.schema.spec import SEX_KEYS, Spec
from multidemo.tables.columns.column_roles import assign_roles, split_eurostat_keys
from multidemo.tables.columns.long_table import LongTable
from multidemo.tables.columns.to_long import ACROSS, to_long
from multidemo.tables.core.header_synonyms import key_name
from multidemo.tables.core.label_text import fold, is_total
from multidemo.tables.core.raw_table import RawTable
from multidemo.tables.core.table import Table
from multidemo.tables.files.encoding import EncodingHints
from multidemo.tables.files.load import load
from multidemo.tables.files.sources import TableSource, locate
from multidemo.tables.keys.blank_labels import with_blanks_filled
from multidemo.tables.keys.find_keys import with_child_sex, with_recognised_keys
from multidemo.tables.keys.place_spelling import KnownPlaces, with_matching_places
from multidemo.tables.layout.find_data_block import LayoutHints, find_table
from multidemo.tables.read.before_filters import (
    needs_whole_table,
    picks_people,
    settled_before_filters,
)
from multidemo.tables.read.formula_labels import refuse_formula_headers, refuse_formula_labels
from multidemo.tables.read.narrowing import labels_to_restore, narrowings
from multidemo.tables.read.read_ahead import ReadAhead
from multidemo.tables.read.row_filter import apply_conditions
from multidemo.tables.read.settings import for_one_table, parse_settings, refers_to
from multidemo.tables.read.stated_meaning import with_age_spans, with_settled_meaning
from multidemo.tables.read.unused_settings import SettingsInUse, report_unused
from multidemo.tables.read.value_columns import check_values, parse_values
from multidemo.tables.read.variants import as_one_variant, with_variants, with_variants_spelt_alike
from multidemo.tables.rows.duplicates import sum_over
from multidemo.tables.rows.key_columns import interpret_keys
from multidemo.tables.rows.merging import merged
from multidemo.tables.rows.not_stated import prorated
from multidemo.tables.rows.other_columns import one_row_each, warn_of_summed_stocks
from multidemo.tables.rows.relabel import Relabeller, is_rule, rules_in_table, rules_in_text
from multidemo.tables.rows.times import with_times_explained
from multidemo.tables.rows.variables import with_one_variable


@dataclass(frozen=True)
class InputRecord:
    """A table that was read, as summaries and `run.json` describe it."""

    name: str
    source: TableSource
    rows: int
    value: str
    keys: tuple[str, ...]

    @cached_property
    def checksum(self) -> str:
        return self.source.checksum()


class Reader:
    """Reads tables under one set of options, and records in `readings` what it has read.

    A command that goes on without a table that it could not read sets `incomplete`. Options that
    seem to have had no use are then not refused, as they may have been meant for that table.
    """

    def __init__(self, options: ReadOptions, log: Log, ahead: ReadAhead | None = None) -> None:
        self.settings = parse_settings(options)
        self._ahead = ahead or ReadAhead()
        self.log = log
        self.readings: list[InputRecord] = []
        self._in_use = SettingsInUse()
        self._places = KnownPlaces()
        self._piped = False
        self._data = getattr(options, "data", None)
        self._beside_population: list[str] = []
        self._sources: list[Source] = [
            source
            for name, declared, _ in options.declared()
            if declared.kind == "source" and (source := getattr(options, name)) is not None
        ]
        self._table_count = len(self._sources)
        self.incomplete = False

    def find(self, search: Callable[[], Mapping[str, Source]]) -> Mapping[str, Source]:
        """Call `search`, which looks for tables among the user's files, and return what it finds.

        Commands look at folders only through this method. Under `--by`, a worker may not see the
        files, and its reader repeats the names that were found at first.
        """
        found = search()
        self._sources += [
            each for each in found.values() if not any(each is x for x in self._sources)
        ]
        self._table_count = max(len(found), len(self._sources))
        if "population" in found:
            self.settings = replace(self.settings, has_population=True)
            if found["population"] is self._data:
                self._beside_population = [name for name in found if found[name] is self._data]
        return found

    def read(self, source: Source, spec: Spec) -> Table:
        """Read a file or a DataFrame as the kind of table that `spec` describes."""
        earlier = len(self.log.problems)
        try:
            table = self._read(self._locate(source, spec.name), with_variants(spec))
        except DataError as error:
            self._limit_advice([error], spec)
            raise
        finally:
            self._limit_advice(self.log.problems[earlier:], spec)
        pa.default_memory_pool().release_unused()
        return table

    def peek(self, source: Source) -> RawTable:
        """A file's headers and cells, to see what it holds. Nothing is noted or recorded."""
        return self._side_reader(Log())._load(locate(source, "data"), "")

    def _limit_advice(self, errors: Sequence[DataError], spec: Spec) -> None:
        """Limit the options that errors advise to their own table, if the run has others."""
        if self._table_count > 1:
            for error in errors:
                error.options = for_one_table(error.options, spec.name)

    def _read(self, origin: TableSource, spec: Spec) -> Table:
        return self._interpret(self._to_long(self._load(origin, spec.name), spec), origin, spec)

    def _load(self, origin: TableSource, name: str) -> RawTable:
        raw = self._ahead.take(name, self.log)
        return self._table_in(origin, self.settings.layout_of(name)) if raw is None else raw

    def _table_in(self, origin: TableSource, layout: LayoutHints) -> RawTable:
        raw = load(origin, EncodingHints(self.settings.encoding, None, self._sources), self.log)
        if raw.headers:
            return raw
        self.log.applied |= {"--cells", "--header-rows"}
        return find_table(raw, layout, self.log)

    @cached_property
    def _relabeller(self) -> Relabeller:
        """The rules of `--relabel`. A file of them is read when they are first needed."""
        rules = []
        for text in self.settings.relabel:
            if is_rule(text):
                rules += rules_in_text(text)
            else:
                origin = self._ahead.locate(text, "relabel", keep=True)
                raw = self._table_in(
                    origin, LayoutHints(header_rows=1, cells=None, named=RELABEL_COLUMNS)
                )
                rules += rules_in_table(raw, text)
                self.readings.append(
                    InputRecord("relabel", origin, len(raw), "row", RELABEL_COLUMNS)
                )
        return Relabeller(rules)

    def _to_long(self, raw: RawTable, spec: Spec) -> LongTable:
        """Make a row for each value. The labels are still text, and no row has been checked."""
        raw = replace(split_eurostat_keys(raw), value_words=spec.value_words)
        settings, log = self.settings, self.log
        refuse_formula_headers(raw)
        roles, used = assign_roles(raw, spec, settings), self._in_use.used
        used.update(assignment.text for assignment in roles.used)
        self._in_use.headers.update(dict.fromkeys(filter(None, raw.headers)))
        long = to_long(raw, spec, roles, settings, self._relabeller.of_header, log)
        table = parse_values(long, spec, raw.delimiter, settings, log)
        table = with_age_spans(
            with_blanks_filled(table, spec, log) if raw.may_omit_labels else table
        )
        table = with_recognised_keys(
            table, spec, settings, long.descriptions, self._places, used, log
        )
        table = with_matching_places(self._relabeller.apply(table, log), spec, self._places, log)
        refuse_formula_labels(table, spec, settings.by)
        table = with_variants_spelt_alike(table, spec)
        table = with_times_explained(table, spec, log, are_yearly=long.units.are_yearly)
        sexes = (fold(label) for key in SEX_KEYS for label in table.labels(key))
        if any(label.removesuffix(".0") in settings.sex_codes for label in sexes):
            log.applied.add("--sex-codes")
        long = replace(long, table=with_child_sex(table, spec, settings, log))
        if "exposure" in table and table.headers.get("origin") == ACROSS:
            log.note(f"{table.source}: its rows are destinations, so their people are no exposure.")
            return long.without("exposure")
        return long.without("exposure") if spec.name in self._beside_population else long

    def _interpret(
        self,
        long: LongTable,
        origin: TableSource,
        spec: Spec,
        wider: Callable[[], LongTable] | None = None,
    ) -> Table:
        """Filter and check the rows, settle what the table means, and record it as read.

        Under `--by`, `wider` gives the group's rows with those that its `whole` table may need.
        """
        table = self._checked(long, spec)
        if restored := labels_to_restore(table, spec):
            reader = self._side_reader(Log())
            try:
                whole = reader._checked(wider() if wider else long, spec, restored)
            except DataError as error:
                table = replace(table, whole=error)
            else:
                table = replace(table, whole=whole)
        self._record(table, origin, spec, len(table))
        if spec.values and not spec.blank_keys and not self._places.labels:
            self._places = KnownPlaces(table.labels(table.region_key))
        self._remember_totals(table)
        return table

    def _remember_totals(self, table: Table) -> None:
        if table.place_totals:
            totals = self.settings.place_totals | set(map(fold, table.place_totals))
            self.settings = replace(self.settings, place_totals=totals)

    def _checked(
        self, long: LongTable, spec: Spec, restored: Mapping[str, Collection[str]] | None = None
    ) -> Table:
        """The rows that `--where` keeps or that are `restored`, with their labels parsed."""
        table, settings, log = long.table, self.settings, self.log
        if needs_whole_table(settings) and any(picks_people(table, x) for x in settings.conditions):
            table = settled_before_filters(long, spec, settings, log, restored)
        unfiltered = {key: tuple(table.labels(key)) for key in table.keys}
        before = table.described(unfiltered={**unfiltered, **table.unfiltered})
        table = apply_conditions(before, spec, settings, self._in_use.matches, log, restored)
        table = table.described(narrowed=narrowings(before, table, spec, settings))
        table = with_settled_meaning(table, spec, settings, log)
        table = with_one_variable(table, spec, settings, log)
        sexes, summed = table.labels("sex"), self._summed(table)
        if "interval" not in spec.extras:
            warn_of_summed_stocks(table, summed, log)
        table = interpret_keys(table, summed, spec, settings, log)
        table = table.accounting_for(None, "used", f"as {table.value}")
        table = check_values(table, long, spec, settings, log)
        summed = [key for key in summed if key in table]
        table = merged(one_row_each(table, spec, summed, long.numbers_in, log), log)
        table = as_one_variant(table, spec, log)
        if settings.unknown == "prorate":
            table = prorated(table, spec, table.keys, log)
        table = sum_over(table, summed, log) if summed else table
        is_of_all = len(sexes) > 1 or any(
            is_total("sex", settings.sex_codes.get(fold(x), x)) for x in sexes
        )
        if spec.name == "population" and "sex" not in table and is_of_all:
            table = replace(table, meaning=replace(table.meaning, covers="both sexes"))
        return table

    def _record(self, table: Table, origin: TableSource, spec: Spec, rows: int) -> None:
        value = table.value if spec.values else "row"
        self.readings.append(InputRecord(spec.name, origin, rows, value, table.keys))

    def _side_reader(self, log: Log) -> Self:
        """A copy with its own log and `readings`."""
        reader = copy.copy(self)
        reader.log, reader.readings = log, []
        return reader

    def _locate(self, source: Source, name: str) -> TableSource:
        """Find a source. If an earlier file had the same name, messages give this one's path."""
        if isinstance(source, str) and source == "-":
            if self._piped:
                raise UsageError("Two tables are to come from standard input.", "Give - only once.")
            self._piped = True
        origin = self._ahead.locate(source, name)
        namesake = any(
            earlier.source.label == origin.label and earlier.source.path != origin.path
            for earlier in self.readings
        )
        return replace(origin, label=str(source)) if namesake and origin.path else origin

    def _summed(self, table: Table) -> list[str]:
        """The keys of a table that `--sum-over` names."""
        headers = set(map(fold, table.headers.values()))  # "County" is then not any other region.
        named = {
            key: word
            for key in table.keys
            for word in self.settings.sum_over
            if refers_to(word, key, table.headers.get(key, ""))
            and not (key == "child_sex" and key_name(word) == "sex")
            and (fold(word) not in headers or fold(word) in (key, fold(table.headers.get(key, ""))))
        }
        self._in_use.used.update(named.values())
        return list(named)

    def finish(self) -> None:
        """Refuse options that no table had a use for: they are most likely misspelt."""
        if not self.incomplete:
            values = [(reading.name, reading.value) for reading in self.readings]
            report_unused(self.settings, self._in_use, values, self.log)
            self._relabeller.report_unused(self.log)
