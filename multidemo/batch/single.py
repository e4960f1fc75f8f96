"""Read an analysis's tables, run it as the options ask, and write what they ask for."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from multidemo.batch.job import Job
from multidemo.command import Analysis
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import Texts, texts
from multidemo.options.draws import PathOptions, SeedOptions
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.schema.spec import VARIANT
from multidemo.tables.partition.find_variants import VariantFinder
from multidemo.tables.read.read_ahead import ReadAhead
from multidemo.tables.read.reader import Reader
from multidemo.tables.write.destination import Target

Destination = tuple[str | os.PathLike[str], str | None, Texts]  # a path, its format, its tables


@dataclass(frozen=True)
class FinishedRun:
    """An analysis that has been run, but whose tables have not been written yet."""

    result: Result
    write: Callable[[], Sequence[Path]]
    """Writes whatever the options ask for, and returns the files."""
    after_writing: Callable[[], None] = lambda: None
    """Does what must wait until those files have been published, such as removing parts."""


@dataclass(frozen=True)
class PreparedRun:
    """A run that is about to start. Its methods are the steps that every kind of run takes."""

    command: Analysis[Any]
    options: RunOptions
    log: Log
    destinations: Sequence[Destination]
    ahead: ReadAhead

    @property
    def implies_variants(self) -> bool:
        """Whether `options.by` ends in `variant` only because the scenario has variants."""
        return bool(self.ahead.variants)

    def read(self, reader: Reader) -> Job:
        """Read the command's tables, and refuse any reading option that none of them used."""
        tables = self.command.load_calculation().read(self.options, reader)
        reader.finish()
        return Job(self.command, self.options, tables, self.log)

    def finish(self, result: Result, reader: Reader) -> FinishedRun:
        """Record how the result was made, and check that it has the tables of `--table`."""
        options = self.options
        if self.implies_variants:  # The record must serve `--settings` with any other scenario.
            options = replace(options, by=texts(options.by)[:-1])
        result = replace(
            result,
            command=self.command.name,
            options=options,
            readings=reader.readings,
            log=self.log,
        )
        if result.usable and result.outputs:
            result.pick(self.options.table)
        return FinishedRun(result, partial(_write, result, self.destinations))


def prepare_run(command: Analysis[Any], options: RunOptions) -> PreparedRun:
    """Choose a seed if one is needed, refuse a bad `-o`, and see if the scenario has variants."""
    said = options.provenance
    log = Log(collects=command.collects_problems, notes=[*said.notes], warnings=[*said.warnings])
    seeded = options.seeded() if isinstance(options, SeedOptions) else options
    if isinstance(options, SeedOptions) and options.seed is not None and not options.is_random():
        chance = "--paths" if isinstance(options, PathOptions) else "--draws"
        log.warn(f"--seed changes nothing: with no {chance}, nothing is left to chance.")
    destinations, ahead = _destinations(options), ReadAhead()
    ahead.variants = _implied_variants(options, ahead, log)
    if ahead.variants:
        seeded = replace(seeded, by=(*texts(options.by), VARIANT))
    elif options.shard and not options.by:
        raise UsageError(
            "--shard runs some of the variants, or of the groups of --by, and this run has none.",
            "Give --by COL, or leave out --shard.",
        )
    return PreparedRun(command, seeded, log, destinations, ahead)


def _implied_variants(options: RunOptions, ahead: ReadAhead, log: Log) -> list[str]:
    """The scenario's variants, if they make this a run by variant and no option does."""
    if (scenario := options.variants_source()) is None:
        return []
    try:
        return VariantFinder(options, ahead).implied_variants(scenario, log)
    except DataError:
        if options.shard:
            raise
        return []  # The fault is reported in its turn, when the run reads the scenario.


def run_once(run: PreparedRun) -> FinishedRun:
    """Read the tables and run the analysis once, in this process."""
    options = run.options
    if options.scheduler or options.resume:
        flag = "--scheduler" if options.scheduler else "--resume"
        run.log.warn(f"{flag} changes nothing: with no --by, this is a single run.")
    reader = Reader(options, run.log, run.ahead)
    return run.finish(run.read(reader).run(), reader)


def _write(result: Result, destinations: Sequence[Destination]) -> list[Path]:
    if not result.usable:
        return []
    return [
        file
        for path, form, table in destinations
        for file in result.write(path, format=form, table=table)
    ]


def _destinations(options: RunOptions) -> list[Destination]:
    """Where tables are to be written: the files that other options name, and then `-o`."""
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
