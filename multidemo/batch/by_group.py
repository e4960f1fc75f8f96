"""`--by`: run the analysis once for each group, and stack the groups' tables in one result."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from multidemo.batch.executors.local import Pool, attempt, one_thread
from multidemo.batch.group_messages import GroupMessages
from multidemo.batch.group_summary import MOST_COMPARED, SHOWN_IN_FULL, CombinedSummary
from multidemo.batch.groups import Groups
from multidemo.batch.job import TableSelection
from multidemo.batch.store import resume_hashes
from multidemo.batch.store.part import Part
from multidemo.batch.store.parts import PartStore
from multidemo.batch.store.read_parts import joined_columns, with_columns
from multidemo.batch.write_part import PartMaker, PartWithFiles
from multidemo.errors import MultidemoError, OutputError
from multidemo.log import Log
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.progress import track
from multidemo.results.comparison import ROWS_TO_COMPARE
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import KEPT_ROWS
from multidemo.tables.partition.group_index import Group

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class GroupBatch:
    """Runs this shard's groups, stores their parts, and presents the parts as one result.

    Each part is marked with two digests: `settings_digest` of the options, and under `--shard`,
    `files_digest` of the input files. By these a shard tells the parts of its fellow shards from
    stale ones that an earlier run left.
    """

    def __init__(
        self, groups: Groups, store: PartStore, selection: TableSelection, files_digest: str = ""
    ) -> None:
        self.groups = groups
        self.store = store
        self.options = groups.options
        self.part_maker = _part_maker(groups, selection)
        self.files_digest = files_digest
        self.settings_digest = resume_hashes.of_texts(
            [
                resume_hashes.of_settings(groups.command.name, self.options),
                *sorted(self.part_maker.numeric),
                *([self.part_maker.layout()] if groups.variants else []),
            ]
        )
        self.skipped = 0  # how many groups `--resume` did not have to run
        self.messages = GroupMessages(variants=groups.variants)
        self.summary = CombinedSummary(
            self.messages, abridged=self.part_maker.abridged, variants=groups.variants
        )
        self.joined_files: dict[str, Path] = {}
        self._made: list[tuple[Group, str]] = []  # each group that has a part, and its `inputs`

    def run(self, pool: Pool) -> Iterator[Part]:
        """Run the groups, and yield the part of each one that succeeds.

        This is a generator: the groups are run only as the caller takes their parts.
        """
        self.store.keep_only(self.groups.all)
        for group, answer in self._answers(pool):
            self._store(group, answer)
            if part := self.store.part(group):
                self._made.append((group, part.inputs))
                self.summary.add(part)
                yield part

    def _answers(self, pool: Pool) -> Iterator[tuple[Group, PartWithFiles | MultidemoError | None]]:
        """Each group with its new part, its error, or None if its stored part is up to date."""
        groups = self.groups
        tracked = track(groups.in_shard, "Groups")
        if groups.has_draws:
            return ((group, attempt(partial(self._run_draws, pool), group)) for group in tracked)
        jobs = (
            replace(job, stored_digest=self._stored_digest(group))
            for group in tracked
            for job in groups.jobs(group, with_digest=self.store.persistent)
        )
        return (
            (job.group, answer)
            for job, answer in pool.map(self.part_maker, jobs, len(groups.in_shard))
        )

    def _run_draws(self, pool: Pool, group: Group) -> PartWithFiles | None:
        """Run one group's draws of `--across`, unless its stored part is up to date."""
        stored_digest = self._stored_digest(group)
        if stored_digest and stored_digest == self.groups.digest(group, pool):
            return None
        result, digest = self.groups.run_draws(
            group, pool, self.part_maker.selection, with_digest=self.store.persistent
        )
        return self.part_maker.pack(group, result, digest)

    def _stored_digest(self, group: Group) -> str:
        """The digest of the tables from which the group's stored part was made.

        It is empty unless `--resume` may keep that part. For that, the part must have been made
        with the same options, have all the selected tables, and be undamaged.
        """
        part = self.store.part(group) if self.options.resume else None
        if (
            part is not None
            and part.settings == self.settings_digest
            and set(self.part_maker.selection.among(part.usual)) <= set(part.checksums)
            and self.store.is_intact(part)
        ):
            return part.inputs
        return ""

    def _store(self, group: Group, answer: PartWithFiles | MultidemoError | None) -> None:
        if answer is None:
            self.skipped += 1
            # Other groups' rows may have changed. This part is still valid for the new files.
            if (part := self.store.part(group)) and part.files != self.files_digest:
                self.store.put_record(replace(part, files=self.files_digest))
        elif isinstance(answer, MultidemoError):
            self.store.put_failure(group, answer, self.settings_digest + self.files_digest)
            self.messages.fail(group, answer)
        else:
            part, files = answer
            part = replace(part, settings=self.settings_digest, files=self.files_digest)
            self.store.put(part, files)

    def parts(self) -> Iterator[Part]:
        """The stored parts of this shard's groups, in order.

        A result in Python reads them when it is asked for a table, which may be after another run.
        """
        for group, inputs in self._made:
            part = self.store.part(group)
            if part is None or (part.settings, part.inputs) != (self.settings_digest, inputs):
                raise OutputError(
                    f"This result's tables were in {self.store.folder}, which has changed since.",
                    "Take the tables that you need before the next run, or give each run a folder "
                    "of its own.",
                )
            yield part

    def of_all_shards(self) -> tuple[GroupBatch, list[Group]]:
        """A batch that summarises every shard's parts, and the groups whose parts are stale."""
        all_shards, stale = GroupBatch(self.groups, self.store, self.part_maker.selection), []
        for group in self.groups.all:
            if (part := self.store.part(group)) is None:
                if failure := self.store.failure(group, self.settings_digest + self.files_digest):
                    all_shards.messages.fail(group, failure)
            elif part.belongs_to(self.settings_digest, self.files_digest):
                all_shards.summary.add(part)
            else:
                stale.append(group)
        return all_shards, stale

    def result(self, log: Log) -> Result:
        """The groups' tables and summaries as one result. Their messages are added to `log`."""
        summary = self.summary
        self.messages.add_to(log)
        if summary.uneven:
            log.note(
                f"The groups differ in the columns of {listing(sorted(summary.uneven))}. Cells "
                "that do not apply to a group are empty."
            )
        outputs = {
            name: Output(partial(self._chunks, name), on_request=on_request, gaps=None)
            for name, on_request in summary.tables.items()
        }
        if self.messages.failures and not self.options.shard:
            outputs["failures"] = Output(self._failures)
        title = f"{summary.title or 'No groups'}, by {listing(self.groups.by)}"
        facts = [*summary.facts.items(), *self._groups_facts()]
        variants = self.groups.variants.labels if self.groups.variants else ()
        return Result(
            title, outputs, summary.blocks, facts, variants=variants, _drafts=self.joined_files
        )

    def _groups_facts(self) -> list[tuple[str, str]]:
        """The lines that name any variants and count the groups, such as "24; 2 failed"."""
        groups, failed = self.groups, len(self.messages.failures)
        text = f"{len(groups.in_shard):,}"
        if self.options.shard:
            text += f" of {len(groups.all):,}, in shard {self.options.shard}"
        text += f"; {self.skipped:,} done before and unchanged" if self.skipped else ""
        ending = f"; {failed:,} failed" if failed else ""
        if (variants := groups.variants) is None:
            return [("Groups", text + ending)]
        named = listing(variants.labels, most=12)
        if variants.is_implied and text == f"{len(variants.labels):,}":
            return [("Variants", named + ending)]
        return [("Variants", named), ("Groups", text + ending)]

    def _failures(self) -> pd.DataFrame:
        """The table `failures`, with a row for each group that failed."""
        rows = [
            {**self.part_maker.labels(group), "error": " ".join(str(error).split())}
            for group, error in self.messages.failures
        ]
        return pd.DataFrame(rows).sort_values(list(rows[0]), ignore_index=True)

    def _chunks(self, name: str) -> Iterator[pd.DataFrame]:
        """One table of all the groups, read back from their parts a chunk at a time."""
        if name not in self.summary.columns:  # The table was not selected, so run again.
            again = GroupBatch(self.groups, PartStore(None), TableSelection([name]))
            with one_thread():
                deque(again.run(Pool()), maxlen=0)
            if not again.messages.done:
                raise again.messages.total_failure()
            yield from again._chunks(name)
            return
        chunks = self.store.chunks(name, self.parts())
        if name not in self.summary.uneven:
            yield from chunks
            return
        kinds = joined_columns(part.columns.get(name, {}) for part in self.parts())
        yield from (with_columns(chunk, kinds) for chunk in chunks)

    def even_out_parts(self) -> None:
        """Give every shard's parts the same columns, once all the groups have been run.

        Programs that read a Parquet data set take its columns from the first file, and would pass
        over any that only later files have.
        """
        if self.messages.done + len(self.messages.failures) < len(self.groups.all):
            return

        def parts() -> Iterator[Part]:
            return filter(None, map(self.store.part, self.groups.all))

        for name in sorted(self.summary.uneven):
            kinds = joined_columns(part.columns.get(name, {}) for part in parts())
            for part in parts():
                self.store.widen(part, name, kinds)


def _part_maker(groups: Groups, selection: TableSelection) -> PartMaker:
    """Decide how the columns of `--by` appear in the results, alike for all groups and shards."""
    options = groups.options
    has_horizon = any(getattr(options, name, None) for name in ("steps", "to"))
    # A projection has a column `year` of its own, so that of `--by year` is called `base_year`.
    projects = has_horizon and isinstance(options, ModelOptions)
    headers = {name: "base_year" if name == "year" and projects else name for name in groups.by}
    numeric = frozenset(
        name
        for name in groups.by
        if all(_WHOLE_NUMBER.fullmatch(group[name]) for group in groups.all)
    )
    if (variants := groups.variants) is None:
        return PartMaker(selection, headers, numeric, abridged=len(groups.all) > SHOWN_IN_FULL)
    others = {tuple(variants.others(group).values()) for group in groups.all}
    abridged = len(others) > SHOWN_IN_FULL or len(variants.labels) > MOST_COMPARED
    # A scenario that names only one variant gives the columns of a single run, in their places.
    is_alone = variants.is_implied and len(variants.labels) == 1
    return PartMaker(
        selection,
        headers,
        numeric,
        abridged=abridged,
        kept_rows=KEPT_ROWS if abridged else ROWS_TO_COMPARE,
        trailing=[variants.column] if is_alone else [],
    )
