"""The job of one group or draw, before its tables are read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from multidemo.batch.job import Job
from multidemo.batch.store import resume_hashes
from multidemo.command import Analysis
from multidemo.log import Log
from multidemo.options.model import ModelOptions
from multidemo.options.running import RunOptions
from multidemo.tables.core.table import Table
from multidemo.tables.partition.group_index import Group
from multidemo.tables.partition.group_reader import GroupInput, GroupReader


@dataclass(frozen=True)
class PendingJob:
    """Whoever runs the job reads it, so that reading is spread over the workers too.

    `group` names it in messages. `shared` has the digests of the tables that all groups share, or
    is None if no digest is wanted. `done_with` is the digest of the tables of a finished run.
    """

    command: Analysis[Any]
    options: RunOptions
    share: GroupInput
    group: Group
    shared: Sequence[tuple[Table, str]] | None
    done_with: str = ""

    def read(self) -> Job:
        log, options = Log(collects=self.command.collects_problems), self.options
        tables = self.command.load_calculation().read(
            options, GroupReader(self.share, options, log)
        )
        year = self.share.group.get("year", "")
        if isinstance(options, ModelOptions) and options.year is None and year.isdecimal():
            options = replace(options, year=int(year))
        inputs = "" if self.shared is None else resume_hashes.of_tables(tables, self.shared)
        return Job(self.command, options, tables, log, inputs)


def inputs_of(pending: PendingJob) -> str:
    return pending.read().inputs
