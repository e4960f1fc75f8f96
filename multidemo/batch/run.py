"""Read an analysis's tables, and run it on them: once, or for each group of `--by`."""

import importlib
import os
from dataclasses import replace
from pathlib import Path

from multidemo.analyses.result import Result
from multidemo.batch.groups import run_groups
from multidemo.errors import UsageError
from multidemo.log import Log
from multidemo.options.common import RunOptions
from multidemo.options.declare import Texts
from multidemo.tables.output import Target
from multidemo.tables.reader import Reader


def run_analysis(command: str, options: RunOptions) -> Result:
    analysis = importlib.import_module(
        f"multidemo.analyses.{command.replace('-', '_').replace(' ', '.')}"
    )
    _targets(options)  # refuse a bad -o before the work, not after
    log = Log(collects=getattr(analysis, "COLLECTS_PROBLEMS", False))
    reader = Reader(options, log)
    tables = analysis.read(options, reader)
    reader.finish()
    if options.by and not log.problems:
        result = run_groups(analysis.run, options, tables, log)
    else:
        result = analysis.run(options, tables, log)
    result = replace(result, command=command, options=options, readings=reader.readings, log=log)
    if result.usable:
        result.pick(options.table)
    return result


def _targets(options: RunOptions) -> list[tuple[str | os.PathLike[str], str | None, Texts]]:
    """Each place to write to, with its format and tables."""
    targets: list[tuple[str | os.PathLike[str], str | None, Texts]] = [
        (path, None, name) for name, path in options.side_outputs().items()
    ]
    if any(Target.of(path, None).kind == "folder" for path, _, _ in targets):
        raise UsageError(
            f"{targets[0][0]} is not a file for a table.",
            "Give a name that ends in .csv or .parquet.",
        )
    if options.output is not None:
        Target.of(options.output, options.format)
        targets.append((options.output, options.format, options.table))
    return targets


def deliver(result: Result, options: RunOptions) -> list[Path]:
    """Write whatever the options ask for. Returns the files."""
    if not result.usable:
        return []
    return [
        file
        for path, form, table in _targets(options)
        for file in result.write(path, format=form, table=table)
    ]
