"""Read an analysis's tables, run it as the options ask, and write what they ask for."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from multidemo.batch.job import Job
from multidemo.command import Analysis
from multidemo.errors import UsageError
from multidemo.log import Log
from multidemo.options.declare import Texts
from multidemo.options.draws import SeedOptions
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.tables.read.reader import Reader
from multidemo.tables.write.destination import Target

Destination = tuple[str | os.PathLike[str], str | None, Texts]  # a path, its format, its tables


class Run:
    """One run of an analysis, in this process. Its `result` is ready as soon as it is made.

    A result is `keep_all_tables` if it may be asked for any table, even after it has been delivered.
    """

    def __init__(
        self, command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
    ) -> None:
        self.command, self.keep_all_tables, self.log = (
            command,
            keep_all_tables,
            Log(collects=command.collects_problems),
        )
        self.options = options.seeded() if isinstance(options, SeedOptions) else options
        self.destinations = _destinations(options)  # refuse a bad -o before the work, not after
        result, reader = self._run()
        self.result = replace(
            result,
            command=command.name,
            options=self.options,
            readings=reader.readings,
            log=self.log,
        )
        if result.usable and result.outputs:
            result.pick(options.table)

    def _run(self) -> tuple[Result, Reader]:
        if self.options.scheduler or self.options.resume:
            flag = "--scheduler" if self.options.scheduler else "--resume"
            self.log.warn(f"{flag} changes nothing: with no --by, this is a single run.")
        reader = Reader(self.options, self.log)
        return self._read(reader).run(), reader

    def _read(self, reader: Reader) -> Job:
        tables = self.command.load_calculation().read(self.options, reader)
        reader.finish()
        return Job(self.command, self.options, tables, self.log)

    def deliver(self) -> Sequence[Path]:
        """Write whatever the options ask for. Returns the files."""
        return [
            file
            for path, form, table in (self.destinations if self.result.usable else ())
            for file in self.result.write(path, format=form, table=table)
        ]


def _destinations(options: RunOptions) -> list[Destination]:
    found: list[Destination] = [(path, None, name) for name, path in options.side_outputs().items()]
    if any(Target.of(path, None).kind == "folder" for path, _, _ in found):
        raise UsageError(
            f"{found[0][0]} is not a file for a table.",
            "Give a name that ends in .csv or .parquet.",
        )
    if options.output is not None:
        Target.of(options.output, options.format)
        found.append((options.output, options.format, options.table))
    return found
