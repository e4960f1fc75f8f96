"""`--draws` and `--across`: an analysis repeated, and the quantiles of its tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from multidemo.batch.executors.local import Pool, attempt, one_thread
from multidemo.batch.group_messages import Tally
from multidemo.batch.job import Job, TableSelection
from multidemo.batch.pending_job import PendingJob
from multidemo.batch.quantiles import (
    DrawnTable,
    DrawSample,
    needed,
    quantile_outputs,
    quantile_views,
)
from multidemo.errors import DataError, MultidemoError
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.options.draws import DrawOptions
from multidemo.phrases import listing, plural
from multidemo.progress import silence, track
from multidemo.results.result import Result

Drawn = dict[str, DrawnTable]


def resampled(job: Job, pool: Pool, wanted: TableSelection) -> Result:
    """The usual tables, led by their quantiles under sampling error."""
    options = job.options
    result, count = job.run(), options.draws or 0
    draw_plan = result.draw_plan
    assert draw_plan is not None
    if not draw_plan.sampled:
        raise DataError(
            "--draws resamples counts of events, and there are none in "
            f"{listing(draw_plan.fixed, 'or')}.",
            "Give counts, or supply draws of the rates yourself and name their column in --across.",
        )
    job.log.note(
        f"The quantiles show sampling error only: the counts in {listing(draw_plan.sampled)} are "
        f"drawn again as Poisson{', and census transitions as multinomial' * options.census}. The "
        f"population{''.join(f', {name}' for name in draw_plan.fixed)} and the model are taken as "
        "exact, and rates change only as given."
    )
    blocks = [
        range(count)[at : at + draw_plan.together] for at in range(0, count, draw_plan.together)
    ]

    def make(names: Sequence[str], pool: Pool) -> dict[str, pd.DataFrame]:
        sample, task = DrawSample(count), partial(_block, job, names)
        for _, answer in track(pool.map(task, blocks, len(blocks)), "Drawing", len(blocks)):
            if isinstance(answer, MultidemoError):
                raise answer
            for drawn in answer:
                sample.add(drawn)
        return sample.quantiles(options.levels())

    made = make(needed(draw_plan, wanted), pool)
    views = partial(quantile_views, draw_plan, made, result)
    return replace(
        result,
        outputs={**quantile_outputs(draw_plan, made, _alone(make)), **result.outputs},
        headline=lambda: [*result.blocks, *views()],
        facts=[*result.facts, ("Draws", f"{count:,}, with --seed {options.seed}")],
        group_summary=lambda: views()[0],
    )


def _block(job: Job, names: Sequence[str], numbers: range) -> list[Drawn]:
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
    # Together, draws must all take the same path through the engine. Alone, they need not.
    return [each for number in numbers for each in _block(job, names, range(number, number + 1))]


def across(
    jobs: Callable[[], Iterable[PendingJob]],
    count: int,
    options: DrawOptions,
    pool: Pool,
    wanted: TableSelection,
) -> tuple[Result, list[str]]:
    """Quantiles over the user's own draws, and the digests of those used.

    One that fails is listed and left out.
    """
    tally = Tally()
    for job in jobs():
        if not isinstance(first := attempt(lambda each: each.read().run(), job), MultidemoError):
            break
        tally.fail(job.group, first)
    else:
        raise tally.total_failure()
    inputs: list[str] = []
    draw_plan = first.draw_plan
    assert draw_plan is not None

    def make(
        names: Sequence[str], pool: Pool, tally: Tally | None = None
    ) -> dict[str, pd.DataFrame]:
        sample, tally = DrawSample(count), tally or Tally()
        answers = pool.map(partial(_one, names), jobs(), count)
        for job, answer in track(answers, "Drawing", count):
            try:
                if isinstance(answer, MultidemoError):
                    raise answer
                sample.add(answer[0])
                tally.add(job.group, answer[1])
                inputs.append(answer[2])
            except MultidemoError as error:
                tally.fail(job.group, error)
        if not sample.size:
            raise tally.total_failure()
        return sample.quantiles(options.levels())

    made = make(needed(draw_plan, wanted), pool, tally := Tally())
    views, log = partial(quantile_views, draw_plan, made, None), Log()
    tally.tell(log)
    log.note("The draws count equally, and the quantiles show only what differs between them.")
    used = f"{plural(tally.done, 'value')} of {options.across}"
    used += f", without {len(tally.failures):,} that failed" if tally.failures else ""
    result = Result(
        first.title,
        quantile_outputs(draw_plan, made, _alone(make)),
        lambda: [*views()],
        [*first.facts, ("Draws", used)],
        log=log,
    )
    return result, [*inputs]


def _one(names: Sequence[str], pending: PendingJob) -> tuple[Drawn, Log, str]:
    with silence():
        result = (job := pending.read()).run()
        return {name: DrawnTable.of(result, name) for name in names}, job.log, job.inputs


def _alone(
    make: Callable[[Sequence[str], Pool], dict[str, pd.DataFrame]],
) -> Callable[[Sequence[str]], dict[str, pd.DataFrame]]:
    """`make` for later on, when the workers have gone."""

    def later(names: Sequence[str]) -> dict[str, pd.DataFrame]:
        with one_thread():
            return make(names, Pool())

    return later
