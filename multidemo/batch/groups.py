"""`--by`: a separate run for each group of rows, and their tables one after another."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from multidemo.analyses.result import Output, Result
from multidemo.batch import fingerprints
from multidemo.batch.draws import across
from multidemo.batch.job import Job, Wanted, analysis_of, new_log, portable
from multidemo.batch.listing import list_groups
from multidemo.batch.overview import SHOWN_IN_FULL, Overview
from multidemo.batch.packing import Packed, Packer
from multidemo.batch.parts import Part, Store
from multidemo.batch.pools import Pool, attempt, one_thread
from multidemo.batch.tally import Tally
from multidemo.errors import MultidemoError
from multidemo.options.common import ModelOptions, RunOptions
from multidemo.options.declare import texts
from multidemo.options.draws import DrawOptions
from multidemo.progress import track
from multidemo.tables.grouped import GroupReader, Survey
from multidemo.tables.split import Group, column_name
from multidemo.words import listing

Report = Callable[[Group, MultidemoError], None]
_WITH_GAPS = {"i": "Int64", "f": "float64", "b": "boolean"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Groups:
    """`members` has each group of `--by`, and in it the draws of `--across` or the group alone."""

    def __init__(self, command: str, options: RunOptions, survey: Survey) -> None:
        self.command, self.options, self.survey = command, options, survey
        self.by = list(dict.fromkeys(map(column_name, texts(options.by))))
        columns = list(dict.fromkeys(map(column_name, options.splitting())))
        self.members: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        for member in list_groups(survey.splits, columns, survey.log):
            self.members[tuple(member[name] for name in self.by)].append(member)
        self.all: list[Group] = [dict(zip(self.by, each, strict=True)) for each in self.members]
        self.own = self.all[options.share()]
        self.has_draws = len(columns) > len(self.by)
        self._portable = portable(options)
        self._digests = {
            id(entry.shared): "" for entry in survey.entries if entry.shared is not None
        }
        survey.prepare([member for group in self.own for member in self._members(group)])

    def _members(self, group: Group) -> list[Group]:
        return self.members[tuple(group.values())]

    def jobs(self, group: Group, report: Report) -> Iterator[Job]:
        """Each is read only when it is asked for."""
        for member in self._members(group):
            job = attempt(self._read, member)
            own = {name: label for name, label in member.items() if name not in group} or group
            if isinstance(job, MultidemoError):
                report(own, job)
            else:
                yield replace(job, group=own)

    def _read(self, member: Group) -> Job:
        log, options = new_log(self.command), self._portable
        reader = GroupReader(self.survey, self.options, member, log)
        tables = analysis_of(self.command).read(self.options, reader)
        year = member.get("year", "")
        if isinstance(options, ModelOptions) and options.year is None and year.isdecimal():
            options = replace(options, year=int(year))
        return Job(self.command, options, tables, log)

    def across(self, group: Group, pool: Pool, wanted: Wanted) -> Result:
        assert isinstance(self.options, DrawOptions)
        count = len(self._members(group))
        return across(partial(self.jobs, group), count, self.options, pool, wanted)

    def digest(self, job: Job) -> str:
        """Of the job's tables. A shared table is gone through only once."""
        digests = []
        for name, table in job.tables.items():
            digests += [name, self._digests.get(id(table)) or fingerprints.of_table(table)]
            if id(table) in self._digests:
                self._digests[id(table)] = digests[-1]
        return fingerprints.of_texts(digests)


class Batch:
    """Runs a share of the groups into a store, and gives what is there as one result."""

    def __init__(self, groups: Groups, store: Store, wanted: Wanted) -> None:
        self.groups, self.store, self.options = groups, store, groups.options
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
        self.settings = fingerprints.of_texts(
            [fingerprints.of_settings(groups.command, self.options), *sorted(self.packer.numeric)]
        )
        self.tally, self.skipped = Tally(), 0
        self.overview = Overview(self.packer.brief, self.tally)
        self._inputs: dict[tuple[str, ...], str] = {}

    def run(self, pool: Pool) -> None:
        groups = self.groups
        self.store.keep_only(groups.all)
        due = track(groups.own, "Groups")
        if groups.has_draws:
            for group in due:
                if not self._is_done(group, groups.jobs(group, lambda *_: None)):
                    self._store(group, attempt(partial(self._across, pool), group))
        else:
            jobs = (job for group in due for job in groups.jobs(group, self._store))
            jobs = (job for job in jobs if not self._is_done(job.group, iter([job])))
            for job, answer in pool.map(self.packer, jobs, len(groups.own)):
                self._store(job.group, answer)
        for part in self.parts():
            self.overview.add(part)

    def _across(self, pool: Pool, group: Group) -> Packed:
        return self.packer.pack(group, self.groups.across(group, pool, self.packer.wanted))

    def _is_done(self, group: Group, jobs: Iterator[Job]) -> bool:
        if not self.store.lasting:
            return False
        inputs = fingerprints.of_texts(map(self.groups.digest, jobs))
        part = self.store.part(group) if self.options.resume else None
        if (
            part is not None
            and (part.settings, part.inputs) == (self.settings, inputs)
            and set(self.packer.wanted.among(part.usual)) <= set(part.checksums)
            and self.store.is_whole(part)
        ):
            self.skipped += 1
            return True
        self._inputs[tuple(group.values())] = inputs
        return False

    def _store(self, group: Group, answer: Packed | MultidemoError) -> None:
        inputs = self._inputs.pop(tuple(group.values()), "")
        if isinstance(answer, MultidemoError):
            self.store.remove(group)  # an earlier result would pass for this run's
            self.tally.fail(group, answer)
        else:
            self.store.put(replace(answer[0], settings=self.settings, inputs=inputs), answer[1])

    def parts(self) -> Iterator[Part]:
        return filter(None, map(self.store.part, self.groups.own))

    def result(self) -> Result:
        overview, log = self.overview, self.groups.survey.log
        self.tally.tell(log)
        if overview.uneven:
            log.note(
                f"The groups differ in the columns of {listing(sorted(overview.uneven))}. Cells "
                "that do not apply to a group are empty."
            )
        outputs = {
            name: Output(partial(self._chunks, name), on_request, gaps=None)
            for name, on_request in overview.tables.items()
        }
        if self.tally.failures and not self.options.shard:
            outputs["failures"] = Output(self._failures)
        title = f"{overview.title or 'No groups'}, by {listing(self.groups.by)}"
        return Result(title, outputs, overview.blocks, [*overview.facts.items(), self._fact()])

    def _fact(self) -> tuple[str, str]:
        groups, failed = self.groups, len(self.tally.failures)
        text = f"{len(groups.own):,}"
        if self.options.shard:
            text += f" of {len(groups.all):,}, in shard {self.options.shard}"
        text += f"; {self.skipped:,} done before and unchanged" * bool(self.skipped)
        return "Groups", text + f"; {failed:,} failed" * bool(failed)

    def _failures(self) -> pd.DataFrame:
        rows = [
            {**self.packer.labels(group), "error": " ".join(str(error).split())}
            for group, error in self.tally.failures
        ]
        return pd.DataFrame(rows).sort_values(list(rows[0]), ignore_index=True)

    def _chunks(self, name: str) -> Iterator[pd.DataFrame]:
        if name not in self.overview.columns:  # nobody had asked for it
            again = Batch(self.groups, Store(None), Wanted([name]))
            with one_thread():
                again.run(Pool())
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
