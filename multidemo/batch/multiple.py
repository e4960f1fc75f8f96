"""A run over many groups or draws, from reading the input to writing the output.

Each group's result is stored on disk as a "part". Usually the parts wait in a hidden folder, and
are joined into one file for each table. Under `--shard`, several runs each take some of the groups.
Their parts are then never joined: they are the output, as Parquet data sets.
"""

import contextlib
import copy
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from multidemo.batch.by_group import GroupBatch
from multidemo.batch.executors.children import may_have_children
from multidemo.batch.executors.local import Pool, Processes, one_thread
from multidemo.batch.groups import Groups, find_groups
from multidemo.batch.job import TableSelection, portable
from multidemo.batch.output_folder import place_of_parts, require_own_folder
from multidemo.batch.over_draws import run_repeated
from multidemo.batch.shard_record import ShardRecord
from multidemo.batch.single import FinishedRun, PreparedRun
from multidemo.batch.store.part import Part
from multidemo.batch.store.parts import PartStore
from multidemo.batch.store.resume_hashes import of_texts
from multidemo.batch.write_part import load_code
from multidemo.errors import OutputError
from multidemo.log import Log
from multidemo.options.running import RunOptions
from multidemo.results.result import Result, table_names
from multidemo.tables.partition.scan import GroupScanner
from multidemo.tables.read.reader import Reader
from multidemo.tables.write.atomic import RECORD
from multidemo.tables.write.destination import Target, protect, vet_folder


def run_many(run: PreparedRun, *, keep_all_tables: bool) -> FinishedRun:
    """Run an analysis for each group of `--by`, each of its draws or sample paths, or both."""
    options, log = run.options, run.log
    selection = TableSelection.of(options, keep_all_tables=keep_all_tables)
    folder, sharded = place_of_parts(options)
    if options.resume and not options.by:
        log.warn("--resume changes nothing: it skips groups, and there is no --by.")
    with _pool(options, log) as pool:
        if not options.grouping_columns():
            reader = Reader(options, log, run.ahead)
            job = replace(run.read(reader), options=portable(options))
            return run.finish(run_repeated(job, pool, selection), reader)

        pool.get_ready(partial(load_code, run.command))
        scanner = GroupScanner(options, log, run.ahead)
        run.read(scanner)
        if log.problems:
            return run.finish(Result("Check of the input", {}, list, usable=False), scanner)
        groups = find_groups(run, scanner)
        groups.sort_input()
        if not options.by:
            result, _ = groups.run_draws({}, pool, selection)
            log.absorb(result.log)
            return run.finish(result, scanner)

        if sharded and folder:
            batch = _run_shard(groups, pool, selection, folder)
        else:
            batch = _run_all_groups(groups, pool, selection, folder)

    log_of_reading = copy.deepcopy(log)  # It does not yet have the messages of the groups.
    finished = run.finish(batch.result(log), scanner)
    if sharded:
        record = ShardRecord(batch, finished.result, log_of_reading)
        return FinishedRun(finished.result, record.write, record.bring_up_to_date)
    if options.resume or batch.messages.failures:  # A later `--resume` could use the parts.
        return finished
    return replace(finished, after_writing=partial(batch.store.clear_away, keep=keep_all_tables))


def _run_shard(groups: Groups, pool: Pool, selection: TableSelection, folder: Path) -> GroupBatch:
    """Run this shard's groups, and store their parts in the folder that all the shards share."""
    protect(_input_paths(groups), [folder / RECORD])
    require_own_folder(folder)
    files_digest = of_texts(each.checksum for each in groups.scanner.readings)
    batch = GroupBatch(groups, PartStore(folder), selection, files_digest)
    deque(batch.run(pool), maxlen=0)
    return batch


def _run_all_groups(
    groups: Groups, pool: Pool, selection: TableSelection, folder: Path | None
) -> GroupBatch:
    """Run every group, and store their parts until they are joined. One at least must succeed."""
    options = groups.options
    batch = GroupBatch(groups, PartStore(folder), selection)
    parts = batch.run(pool)
    if options.output is not None:
        _join_main_table(batch, parts, Target.of(options.output, options.format))
    deque(parts, maxlen=0)  # Taking the remaining parts runs their groups.
    if groups.in_shard and not batch.messages.done:
        batch.store.clear_away(keep=False)
        raise batch.messages.total_failure()
    return batch


def _input_paths(groups: Groups) -> list[Path]:
    return [path for each in groups.scanner.readings for path in each.source.places()]


def _join_main_table(batch: GroupBatch, parts: Iterator[Part], target: Target) -> None:
    """Write the main table's file while the groups are still running, if `-o` is a folder.

    The first part shows which tables there will be. So an unsuitable folder is refused then,
    and not after all the groups have run.
    """
    if target.kind != "folder" or (first := next(parts, None)) is None:
        return
    tables = table_names(batch.options.table) or first.usual
    try:
        vet_folder(target, tables, _input_paths(batch.groups))
    except OutputError:
        batch.store.clear_away_if_new()
        raise
    batch.joined_files = batch.store.join_early(next(iter(tables), ""), first, parts, target.form)


@contextlib.contextmanager
def _pool(options: RunOptions, log: Log) -> Iterator[Pool]:
    """The workers that `--jobs` and `--scheduler` ask for. They are stopped when the block ends."""
    pool: Pool
    if options.scheduler in (None, "local") and not may_have_children():
        pool = Pool()
        if options.scheduler or (options.jobs or 1) > 1:
            log.note("The work runs in this process, as a daemonic worker may not start others.")
    elif options.scheduler:
        from multidemo.batch.executors.dask import Cluster

        pool = Cluster(options.scheduler, options.jobs)
    else:
        pool = Processes(options.jobs)
        if pool.size() < (options.jobs or 1):
            log.note(f"The work runs in {pool.size()} processes, the most that Windows allows.")
    with contextlib.closing(pool), one_thread():
        yield pool
