"""`--draws`, `--across` and `--paths`: an analysis repeated, and the quantiles of its tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

import pandas as pd

from multidemo.batch.executors.local import Pool, attempt, one_thread
from multidemo.batch.group_messages import GroupMessages
from multidemo.batch.job import Job, TableSelection
from multidemo.batch.pending_job import PendingJob
from multidemo.batch.quantiles import (
    DrawnTable,
    DrawSample,
    quantile_outputs,
    quantile_summaries,
    tables_to_sample,
)
from multidemo.errors import DataError, MultidemoError, UsageError
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.options.draws import DrawOptions
from multidemo.options.model import HorizonOptions
from multidemo.phrases import listing, plural
from multidemo.progress import silence, track
from multidemo.results.draw_plan import DrawPlan
from multidemo.results.result import Result
from multidemo.tables.partition.group_index import column_name, describe_group

DrawnTables = dict[str, DrawnTable]
_Answer = TypeVar("_Answer")
_PLACES = ("region", "origin", "destination", "birthplace")


def run_repeated(job: Job, pool: Pool, selection: TableSelection) -> Result:
    """`--draws` or `--paths`: the usual result, with tables of its quantiles in front.

    The analysis is run once on the tables as they were given. Then come its sample paths, or else
    its runs on resampled counts. They are run in blocks, of as many as it can take at once. The
    blocks do not depend on the workers, so nor does the result.
    """
    options = job.options
    result, count = job.run(), options.repeats()
    draw_plan = result.draw_plan
    assert draw_plan is not None
    run_paths = draw_plan.run_paths
    if run_paths is None:
        _require_counts(draw_plan)
        job.log.note(_sampling_note(draw_plan, census=options.census))
    blocks = [
        range(count)[at : at + draw_plan.together] for at in range(0, count, draw_plan.together)
    ]

    def resampled(names: Sequence[str], pool: Pool) -> Iterator[DrawnTables]:
        for block in _answers(pool, partial(_run_block, job, names), blocks):
            yield from block

    def of_paths(names: Sequence[str], pool: Pool) -> Iterator[DrawnTables]:
        assert run_paths is not None
        central = {x: DrawnTable.of(result, x).pooled_over(draw_plan.pooled_keys) for x in names}
        for block in _answers(pool, partial(run_paths, names), blocks):
            yield {name: central[name].with_columns(block[name]) for name in names}

    def make(names: Sequence[str], pool: Pool) -> dict[str, pd.DataFrame]:
        with closing(DrawSample(count)) as sample:
            for drawn in (resampled if run_paths is None else of_paths)(names, pool):
                sample.add(drawn)
            return sample.quantiles(options.levels())

    made = make(tables_to_sample(draw_plan, selection), pool)
    summaries = partial(quantile_summaries, draw_plan, made, result)
    runs = "Draws" if run_paths is None else "Paths"
    return replace(
        result,
        outputs={**quantile_outputs(draw_plan, made, _in_this_process(make)), **result.outputs},
        headline=lambda: [*result.blocks, *summaries()],
        facts=[*result.facts, (runs, f"{count:,}, with --seed {options.seed}")],
        group_summary=lambda: summaries()[0],
    )


def _answers(
    pool: Pool, task: Callable[[range], _Answer], blocks: Sequence[range]
) -> Iterator[_Answer]:
    """The task's answer for each block, in order. The first error ends the run."""
    for _, answer in track(pool.map(task, blocks, len(blocks)), "Drawing", len(blocks)):
        if isinstance(answer, MultidemoError):
            raise answer
        yield answer


def _require_counts(draw_plan: DrawPlan) -> None:
    if not draw_plan.sampled:
        raise DataError(
            "--draws resamples counts of events, and there are none in "
            f"{listing(draw_plan.fixed, 'or')}.",
            "Give counts, or supply draws of the rates yourself and name their column in --across.",
        )


def _sampling_note(draw_plan: DrawPlan, *, census: bool) -> str:
    multinomial = ", and census transitions as multinomial" if census else ""
    fixed = "".join(f", {name}" for name in draw_plan.fixed)
    return (
        f"The quantiles show sampling error only: the counts in {listing(draw_plan.sampled)} are "
        f"drawn again as Poisson{multinomial}. The population{fixed} and the model are taken as "
        "exact, and rates change only as given."
    )


def _run_block(job: Job, names: Sequence[str], numbers: range) -> list[DrawnTables]:
    """Run the draws with these numbers, and return their values of the named tables."""
    try:
        with silence():
            result = replace(job, log=Log()).run(Draws(job.options.seed, numbers))
            return [{name: DrawnTable.of(result, name) for name in names}]
    except DataError as error:
        if len(numbers) == 1:
            raise type(error)(
                f"Draw {numbers[0] + 1:,} has no result, and quantiles without it would mislead. "
                f"{error.cause}",
                "The counts are too few to resample: pool years with --pool, or merge regions.",
            ) from None
    # Draws that run together must all take the same branches in the engine. So a block can fail
    # although each of its draws has a result. Try them one by one.
    return [
        each for number in numbers for each in _run_block(job, names, range(number, number + 1))
    ]


def run_across(
    jobs: Callable[[], Iterable[PendingJob]],
    count: int,
    options: DrawOptions,
    pool: Pool,
    selection: TableSelection,
) -> tuple[Result, list[str]]:
    """`--across`: quantiles over draws that the user supplied, and the digests of those used.

    `jobs` gives a job for each of the `count` draws. A draw that fails is listed and left out.
    """
    _require_one_base_year(options, count)
    first = _first_result(jobs())
    digests: list[str] = []
    draw_plan = first.draw_plan
    assert draw_plan is not None

    def make(
        names: Sequence[str], pool: Pool, messages: GroupMessages | None = None
    ) -> dict[str, pd.DataFrame]:
        messages = messages or GroupMessages()
        answers = pool.map(partial(_run_draw, names, count), jobs(), count)
        with closing(DrawSample(count)) as sample:
            for job, answer in track(answers, "Drawing", count):
                try:
                    if isinstance(answer, MultidemoError):
                        raise answer
                    drawn, log, digest = answer
                    sample.add(drawn)
                    messages.add(job.group, log)
                    digests.append(digest)
                except MultidemoError as error:
                    messages.fail(job.group, error)
            if not sample.size:
                raise messages.total_failure()
            if sample.size == 1 < count:
                raise _too_few_draws(options, count, messages)
            return sample.quantiles(options.levels())

    messages = GroupMessages()
    made = make(tables_to_sample(draw_plan, selection), pool, messages)
    summaries, log = partial(quantile_summaries, draw_plan, made, None), Log()
    messages.add_to(log)
    log.note("The draws count equally, and the quantiles show only what differs between them.")
    used = f"{plural(messages.done, 'value')} of {options.across}"
    used += f", without {len(messages.failures):,} that failed" if messages.failures else ""
    result = Result(
        first.title,
        quantile_outputs(draw_plan, made, _in_this_process(make)),
        lambda: [*summaries()],
        [*first.facts, ("Draws", used)],
        log=log,
    )
    return result, [*digests]  # A copy, as a later call of `make` adds to the list.


def _require_one_base_year(options: DrawOptions, count: int) -> None:
    """Refuse quantiles over projections that start in different years."""
    projects = isinstance(options, HorizonOptions) and options.year is None
    if projects and count > 1 and column_name(str(options.across)) == "year":
        raise UsageError(
            "--across year starts a projection in each year, and projections from different base "
            "years are not draws of the same population.",
            "Use --by year to get each of them. For quantiles over the years' rates, give a "
            "population of one year, and name that year with --year.",
        )


def _too_few_draws(options: DrawOptions, count: int, messages: GroupMessages) -> DataError:
    group, error = messages.failures[0]
    return DataError(
        f"Only one of the {count:,} values of {options.across} can be used, which gives no "
        f"quantiles. For {describe_group(group)}: {error.cause}",
        f"{error.way_out} Or use --by {options.across} to get each result on its own.".strip(),
    )


def _first_result(jobs: Iterable[PendingJob]) -> Result:
    """The result of the first draw that succeeds, which shows what tables there are."""
    messages = GroupMessages()
    for job in jobs:
        answer = attempt(lambda each: each.read().run(), job)
        if not isinstance(answer, MultidemoError):
            return answer
        messages.fail(job.group, answer)
    raise messages.total_failure()


def _run_draw(
    names: Sequence[str], count: int, pending: PendingJob
) -> tuple[DrawnTables, Log, str]:
    """Run one of the user's draws, and return the named tables, its log and its digest."""
    with silence():
        result = (job := pending.read()).run()
        labels = _own_labels(pending) if count > 1 else {}
        drawn = {name: DrawnTable.of(result, name).without_own_labels(labels) for name in names}
        return drawn, job.log, job.digest


def _own_labels(pending: PendingJob) -> dict[str, str]:
    """The draw's label, for each key of the results that the column of `--across` may fill."""
    [(column, label)] = pending.group.items()
    if column in _PLACES:
        return dict.fromkeys(_PLACES, label)
    if column == "year" and getattr(pending.options, "year", None) is not None:
        return {}  # Every draw's results are those of --year.
    return {column: label}


def _in_this_process(
    make: Callable[[Sequence[str], Pool], dict[str, pd.DataFrame]],
) -> Callable[[Sequence[str]], dict[str, pd.DataFrame]]:
    """A version of `make` for tables that are asked for after the workers have stopped."""

    def later(names: Sequence[str]) -> dict[str, pd.DataFrame]:
        with one_thread():
            return make(names, Pool())

    return later
