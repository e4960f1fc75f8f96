"""Run an analysis, and write its tables and its figure."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from multidemo.batch.advice import complete_advice
from multidemo.batch.output_folder import output_locked
from multidemo.batch.single import FinishedRun, PreparedRun, prepare_run, run_once
from multidemo.command import Analysis
from multidemo.errors import (
    ALREADY_WRITTEN,
    PARTS_KEPT,
    DataError,
    MultidemoError,
    if_interrupted,
    import_extra,
)
from multidemo.machine import cpus
from multidemo.options.draws import is_repeated
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core import threads
from multidemo.tables.files.sources import find_tables
from multidemo.tables.write.atomic import together
from multidemo.tables.write.destination import write_file


def options_with_settings(command: Analysis[Any], typed: Mapping[str, Any]) -> RunOptions:
    """The options that were typed, with those of `--settings` and `DATA/multidemo.toml`."""
    from multidemo.commands.registry import all_commands
    from multidemo.options.settings.merge import merged_options

    analyses = [each for each in (*all_commands(), command) if isinstance(each, Analysis)]
    options = {each.name: each.options for each in analyses}
    return merged_options(command.name, typed, options, _tables_in)


def _tables_in(data: object) -> list[str]:
    """The names of the tables in DATA. There are none if it is not a collection of tables."""
    if isinstance(data, Mapping):
        return list(data)
    try:
        return list(find_tables(data, KINDS)) if isinstance(data, str | os.PathLike) else []
    except DataError:
        return []


def run_and_write(
    command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
) -> tuple[Result, list[Path]]:
    """Run the analysis, and return its result and the files that were written.

    With `keep_all_tables`, the caller may ask the result for any table afterwards, as a user of
    the Python functions does. Without it, a batch makes only the tables that it is to write.
    """
    try:
        with threads.at_most(options.jobs or cpus()):
            result, written = _run_and_write(command, options, keep_all_tables=keep_all_tables)
    except MultidemoError as error:
        complete_advice(command, options, [error])
        options.provenance.explain(error)
        raise
    complete_advice(command, options, result.log.problems)
    return result, written


def _run_and_write(
    command: Analysis[Any], options: RunOptions, *, keep_all_tables: bool
) -> tuple[Result, list[Path]]:
    if options.plot:
        import_extra("matplotlib", "plot", "--plot")
    prepared = prepare_run(command, options)
    prepared.log.ends_in_summary = not (options.quiet or keep_all_tables)
    settings = b""
    if options.save_settings is not None:
        from multidemo.options.settings.save import settings_text

        settings = settings_text(command.name, options, Path(options.save_settings), prepared.log)
    with (
        output_locked(prepared.options, prepared.log),
        if_interrupted(PARTS_KEPT if options.shard else ""),
    ):
        run = _run(prepared, keep_all_tables=keep_all_tables)
        if prepared.log.ends_in_summary:
            _ = run.result.blocks  # If the summary fails, it does so before anything is written.
        with together():
            if options.plot and run.result.usable:
                written = _write_with_figure(run, command, options, Path(options.plot))
            else:
                written = [*run.write()]
            if options.save_settings is not None:
                written += _save_settings(settings, Path(options.save_settings), run.result)
        with if_interrupted(ALREADY_WRITTEN if written else ""):
            run.after_writing()
    return run.result, written


def _save_settings(settings: bytes, path: Path, result: Result) -> list[Path]:
    """Write the settings file, unless the run had a problem."""
    if result.log.problems:
        result.log.warn(f"{path} is not written, as the run had problems.")
        return []
    write_file(path, result.input_paths(), lambda stream: stream.write(settings))
    return [path]


def _run(prepared: PreparedRun, *, keep_all_tables: bool) -> FinishedRun:
    options = prepared.options
    if options.grouping_columns() or is_repeated(options):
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
    from multidemo.display.figures.primitives import NO_FIGURES
    from multidemo.display.figures.render import figure_of, save_figure

    try:
        figures = command.load_figures() if command.load_figures else NO_FIGURES
        figure = figure_of(run.result, options, figures)
    except DataError as error:
        run.result.log.problems.append(error)
        return [*run.write()]
    return [*run.write(), save_figure(figure, path, run.result)]
