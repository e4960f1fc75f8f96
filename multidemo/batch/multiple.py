"""A run over many groups or draws: where it is done, and where its parts wait."""

import contextlib
import copy
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from multidemo.batch.by_group import Batch, Groups
from multidemo.batch.executors.local import Pool, Processes, one_thread
from multidemo.batch.job import TableSelection, portable
from multidemo.batch.over_draws import resampled
from multidemo.batch.single import Run
from multidemo.batch.store.parts import Part, Store, part_name
from multidemo.batch.store.resume_hashes import of_texts
from multidemo.batch.write_part import load_code
from multidemo.errors import OutputError, UsageError
from multidemo.options.running import RunOptions
from multidemo.phrases import listing
from multidemo.results.result import Result, table_names
from multidemo.tables.files.sources import EXTENSIONS
from multidemo.tables.partition.group_index import describe_group
from multidemo.tables.partition.scan import GroupScanner
from multidemo.tables.read.reader import Reader
from multidemo.tables.write.atomic import staged
from multidemo.tables.write.destination import (
    PARTS,
    RECORD,
    Target,
    protect,
    vet_folder,
    write_json,
)

_WAITING = ".parts"


class ManyRuns(Run):
    """Sharded parts are the output. Others wait, hidden, until they are joined into it."""

    batch: Batch | None = None

    def _run(self) -> tuple[Result, Reader]:
        options, wanted = (
            self.options,
            TableSelection.of(self.options, keep_all_tables=self.keep_all_tables),
        )
        folder, self.sharded = _place_of_parts(options)
        if options.resume and not options.by:
            self.log.warn("--resume changes nothing: it skips groups, and there is no --by.")
        with _pool(options) as pool:
            if not options.splitting():
                job = self._read(reader := Reader(options, self.log))
                return resampled(replace(job, options=portable(options)), pool, wanted), reader
            pool.get_ready(partial(load_code, self.command))
            self._read(scanner := GroupScanner(options, self.log))
            if self.log.problems:
                return Result("Check of the input", {}, list, usable=False), scanner
            groups = Groups(self.command, options, scanner)
            if not options.by:
                result, _ = groups.across({}, pool, wanted)
                self.log.absorb(result.log)
                return result, scanner
            inputs = [each.source.path for each in scanner.readings if each.source.path]
            files = ""
            if self.sharded and folder:
                protect(inputs, [folder / RECORD])
                _require_own_folder(folder)
                files = of_texts(each.checksum for each in scanner.readings)
            self.batch = batch = Batch(groups, Store(folder), wanted, files)
            parts = batch.run(pool)
            if options.output is not None and not self.sharded:
                self._start_writing(batch, parts, Target.of(options.output, options.format), inputs)
            deque(parts, 0)
        if groups.own and not batch.tally.done and not self.sharded:
            batch.store.withdraw(keep=False)
            raise batch.tally.total_failure()
        self._surveyed = copy.deepcopy(self.log)
        return batch.result(self.log), scanner

    def _start_writing(
        self, batch: Batch, parts: Iterator[Part], target: Target, inputs: Sequence[Path]
    ) -> None:
        """The first part tells which tables there will be. The main one need not await the last."""
        if target.kind != "folder" or (first := next(parts, None)) is None:
            return
        tables = table_names(self.options.table) or first.usual
        try:
            vet_folder(target, tables, inputs)
        except OutputError:
            batch.store.withdraw_if_new()
            raise
        batch.drafts = batch.store.draft(next(iter(tables), ""), first, parts, target.form)

    def deliver(self) -> Sequence[Path]:
        batch = self.batch
        if batch is not None and self.sharded:
            return self._record_shards(batch)
        written = super().deliver()
        if batch is not None and not (self.options.resume or batch.tally.failures):
            batch.store.withdraw(keep=self.keep_all_tables)
        return written

    def _record_shards(self, batch: Batch) -> list[Path]:
        """Each shard records all the parts that there are, so the last one leaves the whole."""
        (whole, stale), folder = batch.of_all_shards(), batch.store.folder
        tables, log = list(whole.overview.columns), self._surveyed
        if stale:
            self.log.warn(
                f"{folder} still has parts from other options or other input, for "
                f"{listing(map(describe_group, stale), most=3)}. Its tables are a mixture until "
                "every shard has run with these."
            )
        if not tables and stale and (folder / RECORD).exists():
            return []
        data_sets = [batch.store.data_set(name) for name in tables]
        summary = whole.result(log)
        done = f"{whole.tally.done:,} of {len(batch.groups.all):,}, in shards"
        result = replace(
            self.result,
            title=summary.title,
            headline=summary.headline,
            facts=[*summary.facts, ("Groups", done)],
            log=log,
        )
        record = result.record() | {
            "outputs": [
                {"table": name, "file": path.name, "sha256": None}
                for name, path in zip(tables, data_sets, strict=True)
            ],
            "settings": batch.settings,
            "files": batch.files,
            "parts": [part_name(group) for group in batch.groups.all],
            "parts_summarised": whole.tally.done,
        }
        with staged(folder) as stage:
            write_json(stage, RECORD, record)
        return [*data_sets, folder / RECORD]


@contextlib.contextmanager
def _pool(options: RunOptions) -> Iterator[Pool]:
    pool: Pool = Processes(options.jobs)
    if options.scheduler:
        from multidemo.batch.executors.dask import Cluster

        pool = Cluster(options.scheduler, options.jobs)
    with contextlib.closing(pool), one_thread():
        yield pool


def _place_of_parts(options: RunOptions) -> tuple[Path | None, bool]:
    """The folder for parts that outlive the run, if any, and whether they are the output."""
    if options.output is None:
        return None, False
    target = Target.of(options.output, options.format)
    path = target.path
    if options.shard or (options.resume and options.by and (path / PARTS).is_dir()):
        if target.kind != "folder" or options.side_outputs() or options.plot:
            raise UsageError(
                "Shards write their parts in one folder.",
                "Give only -o FOLDER. `multidemo report FOLDER` then draws the whole.",
            )
        return path, True
    if target.kind == "folder":
        return path / _WAITING, False
    lasting = options.resume and target.kind != "stream"
    return path.with_name(f".{path.name}{_WAITING}") if lasting else None, False


def _require_own_folder(folder: Path) -> None:
    for entry in folder.iterdir() if folder.is_dir() else ():
        if entry.is_file() and entry.name.lower().endswith(EXTENSIONS):
            raise OutputError(
                f"{folder} holds {entry.name}, which could be mistaken for a result of the shards.",
                "Give the shards a folder of their own.",
            )
