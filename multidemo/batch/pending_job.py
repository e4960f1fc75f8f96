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
    """A job that holds its rows, but has not yet made tables of them.

    The worker that runs the job reads it too, so that reading is also done in parallel.
    """

    command: Analysis[Any]
    options: RunOptions
    group_input: GroupInput
    group: Group
    """The labels by which messages name this job: those of its group, or of its draw."""
    shared_digests: Sequence[tuple[Table, str]] | None
    """The tables that all groups share, each with its digest. With None, no digest is made."""
    stored_digest: str = ""
    """The digest of the tables from which an earlier run made this group's part, if it did."""

    def read(self) -> Job:
        """Make the tables. A group's year serves as the model's `--year`, if none was given."""
        log, options = Log(collects=self.command.collects_problems), self.options
        tables = self.command.load_calculation().read(
            options, GroupReader(self.group_input, options, log)
        )
        year = self.group_input.group.get("year", "")
        if isinstance(options, ModelOptions) and options.year is None and year.isdecimal():
            options = replace(options, year=int(year))
        digest = (
            ""
            if self.shared_digests is None
            else resume_hashes.of_tables(tables, self.shared_digests)
        )
        return Job(self.command, options, tables, log, digest)


def digest_of(pending: PendingJob) -> str:
    """The digest of a job's tables, which are read for this purpose alone."""
    return pending.read().digest
