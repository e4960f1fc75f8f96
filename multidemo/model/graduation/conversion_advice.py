"""How to convert a census over several years, so that yearly steps give the same model."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from multidemo.model.components.listed_years import ListedYears
from multidemo.model.components.migration_table import is_census_count
from multidemo.options.declare import Texts, flag_name, texts
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing, shell_word
from multidemo.schema.table_kinds import KINDS, component_of
from multidemo.tables.core.table import Table
from multidemo.tables.files.sources import find_tables

_USUAL_SPAN = 5  # that which reconcile-1y5y takes for a table with no interval


def how_to_convert(table: Table, span: float, base_year: int | None, options: ModelOptions) -> str:
    """The way out for transitions over `span` years, with the command to run.

    Its method is Markov's, because yearly steps then redistribute people as the census found. It
    takes the census that holds in the `base_year`, or those that are pooled.
    """
    listed = ListedYears.of(table)
    years = listed.used([base_year])
    words = ["multidemo reconcile-1y5y --five-year", _path("migration", options)]
    tables = {"migration": "five_year"}
    if is_census_count(table) and not table.numbers()[table.on_diagonal()].any():
        words += ["--population", _path("population", options)]
        tables["population"] = "population"
    words += _reading_options(table, options, tables)
    if years and (len(listed.listed) > 1 or "year" in table.narrowed):
        words.append(f"--where five_year.year={','.join(map(str, years))}")
    words.append("--to 1 --method markov" + (" --shift-ages" if "age" in table else ""))
    lacks_span = "interval" not in table and span != _USUAL_SPAN
    advice = (
        f"First give the table a column interval of {span:g}, or it is converted as if it were "
        f"over {_USUAL_SPAN} years. Then convert it"
        if lacks_span
        else "Convert them"
    )
    advice += (
        f" with `{' '.join(words)} -o one_year`, and run this again with --migration "
        "one_year/transitions.csv."
    )
    if later := [year for year in listed.changing if year > years[0]]:
        advice += (
            f" To use {listing(later)} too, convert each year by itself, and join the results with "
            "a column year."
        )
    if "interval" not in table:
        advice += " If the table is over one year, give it a column interval of 1."
    return advice


def _reading_options(table: Table, options: ModelOptions, tables: Mapping[str, str]) -> list[str]:
    """The run's options that say which rows and numbers the `tables` have, by their new names."""
    words = []
    for name in ("where", "missing_codes", "scale"):
        for text in texts(getattr(options, name)) if name != "where" or table.narrowed else ():
            first = re.split(r"[.=]", text)[0]
            if (kind := component_of(first)) in tables:
                words += [flag_name(name), shell_word(tables[kind] + text.removeprefix(first))]
            elif kind not in KINDS:
                words += [flag_name(name), shell_word(text)]
    if isinstance(options.relabel, os.PathLike):
        words += ["--relabel", shell_word(os.fspath(options.relabel))]
    else:
        rules = texts(cast("Texts", options.relabel))
        words += [f"--relabel {shell_word(rule)}" for rule in rules]
    for name in ("unknown", "decimal", "encoding"):
        if (value := getattr(options, name)) is not None:
            words += [flag_name(name), shell_word(value)]
    if options.sex_codes:
        words += ["--sex-codes", shell_word(",".join(texts(options.sex_codes)))]
    if options.drop_totals:
        words.append("--drop-totals")
    if options.missing == "zero":
        words.append("--missing zero")
    return words


def _path(name: str, options: ModelOptions) -> str:
    """A table's file as the user would type it, or FILE if it is not known."""
    source, data = getattr(options, name), options.data
    if source is None and isinstance(data, Mapping):
        source = data.get(name)
    elif source is None and isinstance(data, str | os.PathLike) and Path(data).exists():
        source = find_tables(data, [name]).get(name)
    return shell_word(os.fspath(source)) if isinstance(source, str | os.PathLike) else "FILE"
