"""Try the options that an error advises, so that it can give them all as one command that works.

A download often needs several options, and each fault hides the next. So the tables are read again
with each advised option in turn, until nothing is left to mend.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from multidemo.batch.single import prepare_run
from multidemo.command import Analysis
from multidemo.errors import DataError, MultidemoError
from multidemo.log import Log
from multidemo.options.declare import flag_name
from multidemo.options.running import RunOptions
from multidemo.phrases import listing, number, plural
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table
from multidemo.tables.files.parquet_folder import ParquetFolder
from multidemo.tables.files.sources import table_name
from multidemo.tables.partition.scan import GroupScanner
from multidemo.tables.read.reader import Reader

_MOST_TRIALS = 12
_LARGEST_INPUT = 64 << 20  # bytes; a larger input is not read again


def complete_advice(
    command: Analysis[Any], options: RunOptions, errors: Sequence[MultidemoError]
) -> None:
    """Give the first error all the options that the run lacks, if it works with them."""
    advised = next((error.options for error in errors if error.options), {})
    if not advised or not _can_read_again(options):
        return
    added: dict[str, Any] = {}
    hidden = []  # the faults that come to light only once others are mended
    for _ in range(_MOST_TRIALS):
        before, added = added, _joined(added, advised)
        if added == before:
            return
        tables, log = _read(command, options, added)
        fault = next((error for error in log.problems if error.options), None)
        advised = fault.options if fault else log.advised
        if fault and all(fault.options != error.options for error in errors):
            hidden.append(f"Behind it: {fault.cause} {fault.way_out}")
        if not log.problems and not advised:
            at_fault = [x for x in tables if any(e.cause.startswith(x.source) for e in errors)]
            if all(table.numbers().any() for table in at_fault):
                first = errors[0]
                first.way_out = "\n".join([first.way_out, *hidden])
                first.options = _with_given(options, added)
                first.flags, first.outcome = _flags(options, added), _outcome(at_fault)
            return


def _can_read_again(options: RunOptions) -> bool:
    """Whether every input is a small file or a DataFrame, and none is a pipe."""
    size = 0
    for name, declared, _ in options.declared():
        source = getattr(options, name)
        if declared.kind in ("source", "tables") and isinstance(source, str | os.PathLike):
            path = Path(source)
            if str(source) == "-" or (path.exists() and not (path.is_file() or path.is_dir())):
                return False
            entries = [*path.iterdir()] if path.is_dir() else [path]
            tables = [x for x in entries if x.is_dir() and _may_be_read(x)]
            files = [*entries, *(part for x in tables for part in ParquetFolder.search(x).parts)]
            size += sum(file.stat().st_size for file in files if file.is_file())
    return size <= _LARGEST_INPUT and not options.grouping_columns()


def _may_be_read(folder: Path) -> bool:
    """Whether a subfolder is named as a table or as a partition, such as "year=2020"."""
    return table_name(folder.name) in KINDS or "=" in folder.name


def _joined(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Two sets of options as one. The values of a repeatable option are all kept."""
    joined = dict(first)
    for name, value in second.items():
        is_repeatable = isinstance(value, list)
        joined[name] = [*dict.fromkeys([*first.get(name, ()), *value])] if is_repeatable else value
    return joined


def _with_given(options: RunOptions, added: Mapping[str, Any]) -> dict[str, Any]:
    return _joined({name: getattr(options, name) for name in added}, added)


def _read(
    command: Analysis[Any], options: RunOptions, added: Mapping[str, Any]
) -> tuple[list[Table], Log]:
    """Read the tables with further options. A command that only checks them is also run."""
    log, tables = Log(), []
    try:
        run = prepare_run(command, replace(options, **_with_given(options, added)))
        log = run.log
        reader = GroupScanner if run.implies_variants else Reader
        job = run.read(reader(run.options, log, run.ahead))
        tables = [each for each in job.tables.values() if isinstance(each, Table)]
        if command.collects_problems:
            job.run()
    except MultidemoError as error:
        log.problems.append(DataError(error.cause, error.way_out, **error.options))
    return tables, log


def _flags(options: RunOptions, added: Mapping[str, Any]) -> list[str]:
    """The words to add to the command line. A typed option replaces that of a settings file."""
    words = []
    for name, value in added.items():
        flag = flag_name(name)
        if flag in options.provenance.file_by_flag:
            value = _with_given(options, added)[name]
        for each in value if isinstance(value, list) else [value]:
            words += [flag] if each is True else [flag, str(each)]
    return words


def _outcome(tables: Sequence[Table]) -> str:
    """What is then read of the tables that were at fault, so that the user can judge it."""
    sizes = {
        f"{table.source} as {plural(len(table), 'row')}"
        + (f" with a total of {number(table.numbers().sum())}" if table.value == "count" else "")
        for table in tables
    }
    return listing(sorted(sizes)) or "the tables"
