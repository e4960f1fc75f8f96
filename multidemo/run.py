"""Run an analysis, and write its tables and its figure."""

from pathlib import Path
from typing import Any

from multidemo.batch.executors.resources import cpus
from multidemo.batch.single import Run
from multidemo.command import Analysis
from multidemo.errors import DataError, import_extra
from multidemo.options.draws import is_resampled
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.tables.core import threads


def run_and_write(
    command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
) -> tuple[Result, list[Path]]:
    with threads.at_most(options.jobs or cpus()):
        return _run_and_write(command, options, keep_all_tables=keep_all_tables)


def _run_and_write(
    command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
) -> tuple[Result, list[Path]]:
    """A figure that cannot be drawn is a problem of the run, and does not cost its tables."""
    if options.plot:
        import_extra("matplotlib", "plot", "--plot")
    run = start(command, options, keep_all_tables=keep_all_tables)
    result = run.result
    if not (options.quiet or keep_all_tables):
        _ = result.blocks
    if not (options.plot and result.usable):
        return result, [*run.deliver()]
    from multidemo.display.figures.render import figure_of, save_figure

    try:
        painters = [command.load_figures().panels] if command.load_figures else []
        figure = figure_of(result, options, painters)
    except DataError as error:
        result.log.problems.append(error)
        return result, [*run.deliver()]
    return result, [*run.deliver(), save_figure(figure, Path(options.plot), result)]


def start(command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool = False) -> Run:
    """A single run loads nothing that groups and draws need."""
    if options.splitting() or is_resampled(options):
        from multidemo.batch.multiple import ManyRuns

        return ManyRuns(command, options, keep_all_tables=keep_all_tables)
    return Run(command, options, keep_all_tables=keep_all_tables)
