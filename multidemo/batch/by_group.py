"""`--by`: a separate run for each group of rows, and their tables one after another."""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from multidemo.batch.executors.local import Pool, attempt, one_thread
from multidemo.batch.group_messages import Tally
from multidemo.batch.group_summary import SHOWN_IN_FULL, Overview
from multidemo.batch.job import TableSelection, portable
from multidemo.batch.list_groups import list_groups
from multidemo.batch.over_draws import across
from multidemo.batch.pending_job import PendingJob, inputs_of
from multidemo.batch.store import resume_hashes
from multidemo.batch.store.parts import Part, Store
from multidemo.batch.write_part import Packed, Packer
from multidemo.command import Analysis
from multidemo.errors import MultidemoError
from multidemo.log import Log
from multidemo.options.declare import texts
from multidemo.options.draws import DrawOptions
from multidemo.options.model import ModelOptions
from multidemo.options.running import RunOptions
from multidemo.phrases import listing
from multidemo.progress import track
from multidemo.results.result import Output, Result
from multidemo.tables.core.table import Table
from multidemo.tables.partition.group_index import Group, column_name
from multidemo.tables.partition.scan import GroupScanner

_WITH_GAPS = {"i": "Int64", "f": "float64", "b": "boolean"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Groups:
    """`members` has each group of `--by`, and in it the draws of `--across` or the group alone."""

    def __init__(self, command: Analysis[Any], options: RunOptions, scanner: GroupScanner) -> None:
        self.command, self.options, self.scanner = command, options, scanner
        self.by = list(dict.fromkeys(map(column_name, texts(options.by))))
        columns = list(dict.fromkeys(map(column_name, options.splitting())))
        self.members: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        for member in list_groups(scanner.splits, columns, scanner.log):
            self.members[tuple(member[name] for name in self.by)].append(member)
        self.all: list[Group] = [dict(zip(self.by, each, strict=True)) for each in self.members]
        self.own = self.all[options.share()]
        self.has_draws = len(columns) > len(self.by)
        self._portable = portable(options)
        scanner.prepare([member for group in self.own for member in self._members(group)])

    def _members(self, group: Group) -> list[Group]:
        return self.members[tuple(group.values())]

    @cached_property
    def _shared(self) -> list[tuple[Table, str]]:
        return [(table, resume_hashes.of_table(table)) for table in self.scanner.shared]

    def jobs(self, group: Group, *, digested: bool) -> Iterator[PendingJob]:
        """Each has its rows fetched only when it is asked for."""
        for member in self._members(group):
            own = {name: label for name, label in member.items() if name not in group} or group
            shared = self._shared if digested else None
            yield PendingJob(self.command, self._portable, self.scanner.share(member), own, shared)

    def across(
        self, group: Group, pool: Pool, wanted: TableSelection, *, digested: bool = False
    ) -> tuple[Result, str]:
        """The quantiles of a group's draws, and the digest of those that ran."""
        assert isinstance(self.options, DrawOptions)
        jobs, count = partial(self.jobs, group, digested=digested), len(self._members(group))
        result, inputs = across(jobs, count, self.options, pool, wanted)
        return result, resume_hashes.of_texts(inputs)

    def digest(self, group: Group, pool: Pool) -> str:
        """Of a group's draws. It is that of `across` only if they all ran then, and read now."""
        answers = pool.map(inputs_of, self.jobs(group, digested=True), len(self._members(group)))
        return resume_hashes.of_texts(str(answer) for _, answer in answers)


class Batch:
    """Runs a share of the groups into a store, and gives what is there as one result.

    Shards tell each other's parts from stale ones by `settings` and by `files`, the input's digest.
    """

    def __init__(
        self, groups: Groups, store: Store, wanted: TableSelection, files: str = ""
    ) -> None:
        self.groups, self.store, self.options, self.files = groups, store, groups.options, files
        projects = any(getattr(self.options, name, None) for name in ("steps", "to"))
        projects &= isinstance(self.options, ModelOptions)
        self.packer = Packer(
            wanted,
            {name: "base_year" if name == "year" and projects else name for name in groups.by},
            frozenset(
                name
                for name in groups.by
                if all(_WHOLE_NUMBER.fullmatch(group[name]) for group in groups.all)
            ),
            brief=len(groups.all) > SHOWN_IN_FULL,
        )
        self.settings = resume_hashes.of_texts(
            [
                resume_hashes.of_settings(groups.command.name, self.options),
                *sorted(self.packer.numeric),
            ]
        )
        self.tally, self.skipped = Tally(), 0
        self.overview = Overview(brief=self.packer.brief, tally=self.tally)
        self.drafts: dict[str, Path] = {}

    def run(self, pool: Pool) -> Iterator[Part]:
        """Runs the groups as it is asked for their parts."""
        self.store.keep_only(self.groups.all)
        for group, answer in self._answers(pool):
            self._store(group, answer)
            if part := self.store.part(group):
                self.overview.add(part)
                yield part

    def _answers(self, pool: Pool) -> Iterator[tuple[Group, Packed | MultidemoError | None]]:
        groups = self.groups
        due = track(groups.own, "Groups")
        if groups.has_draws:
            return ((group, attempt(partial(self._across, pool), group)) for group in due)
        jobs = (
            replace(job, done_with=self._done_with(group))
            for group in due
            for job in groups.jobs(group, digested=self.store.lasting)
        )
        return ((job.group, answer) for job, answer in pool.map(self.packer, jobs, len(groups.own)))

    def _across(self, pool: Pool, group: Group) -> Packed | None:
        done_with = self._done_with(group)
        if done_with and done_with == self.groups.digest(group, pool):
            return None
        result, inputs = self.groups.across(
            group, pool, self.packer.wanted, digested=self.store.lasting
        )
        return self.packer.pack(group, result, inputs)

    def _done_with(self, group: Group) -> str:
        """The digest of the tables behind a part that `--resume` could keep, if there is one."""
        part = self.store.part(group) if self.options.resume else None
        if (
            part is not None
            and part.settings == self.settings
            and set(self.packer.wanted.among(part.usual)) <= set(part.checksums)
            and self.store.is_whole(part)
        ):
            return part.inputs
        return ""

    def _store(self, group: Group, answer: Packed | MultidemoError | None) -> None:
        if answer is None:
            self.skipped += 1
            if (part := self.store.part(group)) and part.files != self.files:
                self.store.put_record(replace(part, files=self.files))
        elif isinstance(answer, MultidemoError):
            self.store.put_failure(group, answer, self.settings + self.files)
            self.tally.fail(group, answer)
        else:
            self.store.put(replace(answer[0], settings=self.settings, files=self.files), answer[1])

    def parts(self) -> Iterator[Part]:
        return filter(None, map(self.store.part, self.groups.own))

    def of_all_shards(self) -> tuple[Batch, list[Group]]:
        """As if this run had also run the groups that others have, and those that are stale."""
        whole, stale = Batch(self.groups, self.store, self.packer.wanted), []
        for group in self.groups.all:
            if (part := self.store.part(group)) is None:
                if failure := self.store.failure(group, self.settings + self.files):
                    whole.tally.fail(group, failure)
            elif part.is_of(self.settings, self.files):
                whole.overview.add(part)
            else:
                stale.append(group)
        return whole, stale

    def result(self, log: Log) -> Result:
        """What the groups have to say is added to `log`."""
        overview = self.overview
        self.tally.tell(log)
        if overview.uneven:
            log.note(
                f"The groups differ in the columns of {listing(sorted(overview.uneven))}. Cells "
                "that do not apply to a group are empty."
            )
        outputs = {
            name: Output(partial(self._chunks, name), on_request=on_request, gaps=None)
            for name, on_request in overview.tables.items()
        }
        if self.tally.failures and not self.options.shard:
            outputs["failures"] = Output(self._failures)
        title = f"{overview.title or 'No groups'}, by {listing(self.groups.by)}"
        facts = [*overview.facts.items(), self._fact()]
        return Result(title, outputs, overview.blocks, facts, _drafts=self.drafts)

    def _fact(self) -> tuple[str, str]:
        groups, failed = self.groups, len(self.tally.failures)
        text = f"{len(groups.own):,}"
        if self.options.shard:
            text += f" of {len(groups.all):,}, in shard {self.options.shard}"
        text += f"; {self.skipped:,} done before and unchanged" if self.skipped else ""
        return "Groups", text + (f"; {failed:,} failed" if failed else "")

    def _failures(self) -> pd.DataFrame:
        rows = [
            {**self.packer.labels(group), "error": " ".join(str(error).split())}
            for group, error in self.tally.failures
        ]
        return pd.DataFrame(rows).sort_values(list(rows[0]), ignore_index=True)

    def _chunks(self, name: str) -> Iterator[pd.DataFrame]:
        if name not in self.overview.columns:  # nobody had asked for it
            again = Batch(self.groups, Store(None), TableSelection([name]))
            with one_thread():
                deque(again.run(Pool()), 0)
            if not again.tally.done:
                raise again.tally.total_failure()
            yield from again._chunks(name)
            return
        kinds = {
            column: _WITH_GAPS.get(kind, "object")
            for column, kind in self.overview.columns[name].items()
        }
        uneven = name in self.overview.uneven
        for chunk in self.store.chunks(name, self.parts()):
            yield chunk.reindex(columns=list(kinds)).astype(kinds) if uneven else chunk
