"""The groups and draws of a run, and the job for each of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from multidemo.batch.executors.local import Pool
from multidemo.batch.job import TableSelection, portable
from multidemo.batch.list_groups import list_groups
from multidemo.batch.over_draws import run_across
from multidemo.batch.pending_job import PendingJob, digest_of
from multidemo.batch.single import PreparedRun
from multidemo.batch.store import resume_hashes
from multidemo.command import Analysis
from multidemo.options.declare import texts
from multidemo.options.draws import DrawOptions
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.tables.core.table import Table
from multidemo.tables.partition.group_index import Group, column_name
from multidemo.tables.partition.scan import GroupScanner
from multidemo.tables.partition.variant_order import Variants


@dataclass(frozen=True, kw_only=True)
class Groups:
    """The groups of `--by`, each with the draws of `--across` that belong to it."""

    command: Analysis[Any]
    options: RunOptions
    scanner: GroupScanner
    by: Sequence[str]
    """The columns of `--by`. With `--across` alone there are none, and the only group is `{}`."""
    all: Sequence[Group]
    in_shard: Sequence[Group]
    """The groups that this run is to do. Without `--shard`, that is all of them."""
    members: Mapping[tuple[str, ...], Sequence[Group]]
    """The runs that make up each group, by the group's labels. Under `--by country --across draw`,
    one member of ("UK",) is {"country": "UK", "draw": "1"}. Without `--across`, a group is its own
    only member."""
    has_draws: bool
    variants: Variants | None
    """The variants, if they are one of the columns of `--by`."""

    def sort_input(self) -> None:
        """Sort the rows of the input by group. This must be done before any job is made."""
        self.scanner.sort_rows(
            [member for group in self.in_shard for member in self._members(group)]
        )

    def jobs(self, group: Group, *, with_digest: bool) -> Iterator[PendingJob]:
        """A job for each member of the group. Its rows are fetched only when the job is taken."""
        for member in self._members(group):
            draw = {name: label for name, label in member.items() if name not in group}
            shared_digests = self._shared_digests if with_digest else None
            rows = self.scanner.input_of(member)
            yield PendingJob(self.command, self._portable, rows, draw or group, shared_digests)

    def run_draws(
        self, group: Group, pool: Pool, selection: TableSelection, *, with_digest: bool = False
    ) -> tuple[Result, str]:
        """The quantiles over a group's draws, and a digest of the tables of those that ran."""
        assert isinstance(self.options, DrawOptions)
        jobs = partial(self.jobs, group, with_digest=with_digest)
        result, digests = run_across(jobs, len(self._members(group)), self.options, pool, selection)
        return result, resume_hashes.of_texts(digests)

    def digest(self, group: Group, pool: Pool) -> str:
        """A digest of the tables of all of a group's draws, which are read but not run.

        `--resume` compares it with the digest that `run_draws` gave in the earlier run. They are
        equal only if every draw succeeded then, and every draw reads as the same tables now. So a
        group in which a draw failed is always run again.
        """
        answers = pool.map(digest_of, self.jobs(group, with_digest=True), len(self._members(group)))
        return resume_hashes.of_texts(str(answer) for _, answer in answers)

    def _members(self, group: Group) -> Sequence[Group]:
        return self.members[tuple(group.values())]

    @cached_property
    def _portable(self) -> RunOptions:
        return portable(self.options)

    @cached_property
    def _shared_digests(self) -> list[tuple[Table, str]]:
        return [(table, resume_hashes.of_table(table)) for table in self.scanner.shared_tables]


def find_groups(run: PreparedRun, scanner: GroupScanner) -> Groups:
    """The groups and draws in the tables that the scanner has read."""
    options = run.options
    by = list(dict.fromkeys(map(column_name, texts(options.by))))
    columns = list(dict.fromkeys(map(column_name, options.grouping_columns())))
    members: dict[tuple[str, ...], list[Group]] = defaultdict(list)
    for member in list_groups(scanner.indexes, columns, scanner.log):
        members[tuple(member[name] for name in by)].append(member)
    groups = [dict(zip(by, labels, strict=True)) for labels in members]
    return Groups(
        command=run.command,
        options=options,
        scanner=scanner,
        by=by,
        all=groups,
        in_shard=groups[options.shard_slice()],
        members=members,
        has_draws=len(columns) > len(by),
        variants=Variants.of(groups, scanner.indexes, is_implied=run.implies_variants),
    )
