"""Run an analysis, and write its tables and its figure."""

from pathlib import Path
from typing import Any

from multidemo.batch.executors.resources import cpus
from multidemo.batch.single import FinishedRun, prepare_run, run_once
from multidemo.command import Analysis
from multidemo.errors import DataError, import_extra
from multidemo.options.draws import is_resampled
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.tables.core import threads


def run_and_write(
    command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
) -> tuple[Result, list[Path]]:
    """Run the analysis, and return its result and the files that were written.

    With `keep_all_tables`, the caller may ask the result for any table afterwards, as a user of
    the Python functions does. Without it, a batch makes only the tables that it is to write.
    """
    with threads.at_most(options.jobs or cpus()):
        if options.plot:
            import_extra("matplotlib", "plot", "--plot")
        run = _run(command, options, keep_all_tables=keep_all_tables)
        if not (options.quiet or keep_all_tables):
            _ = run.result.blocks  # If the summary fails, it does so before anything is written.
        if options.plot and run.result.usable:
            return run.result, _write_with_figure(run, command, options, Path(options.plot))
        return run.result, [*run.write()]


def _run(command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool) -> FinishedRun:
    prepared = prepare_run(command, options)
    if options.grouping_columns() or is_resampled(options):
        # This is imported late, so that a single run does not load the code for groups and draws.
        from multidemo.batch.multiple import run_many

        return run_many(prepared, keep_all_tables=keep_all_tables)
    return run_once(prepared)


def _write_with_figure(
    run: FinishedRun, command: Analysis[Any], options: RunOptions, path: Path
) -> list[Path]:
    """Write the tables and the figure.

    If the figure cannot be drawn, that is listed as a problem, and the tables are still written.
    """
    from multidemo.display.figures.render import figure_of, save_figure

    try:
        painters = [command.load_figures().panels] if command.load_figures else []
        figure = figure_of(run.result, options, painters)
    except DataError as error:
        run.result.log.problems.append(error)
        return [*run.write()]
    return [*run.write(), save_figure(figure, path, run.result)]
