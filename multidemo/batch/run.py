"""Read an analysis's tables, and run it on them: once, or for each group of `--by`."""

import importlib
from dataclasses import replace

from multidemo.analyses.result import Result
from multidemo.batch.groups import run_groups
from multidemo.log import Log
from multidemo.options.common import RunOptions
from multidemo.tables.output import Target
from multidemo.tables.reader import Reader


def run_analysis(command: str, options: RunOptions) -> Result:
    analysis = importlib.import_module(
        f"multidemo.analyses.{command.replace('-', '_').replace(' ', '_')}"
    )
    if options.output is not None:
        Target.of(options.output, options.format)  # refuse a bad -o before the work, not after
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
