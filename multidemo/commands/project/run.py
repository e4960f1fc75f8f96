"""`project`: the cohort-component projection. The loop over steps is in `shared/projection.py`."""

from dataclasses import replace

from multidemo.commands.project.options import ProjectOptions
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import projection_model
from multidemo.commands.shared.model_notes import note_rates
from multidemo.commands.shared.projected.accounts import StepRecords
from multidemo.commands.shared.projected.result import project_model, read_inputs, shows_events
from multidemo.commands.shared.projected.summary import quantile_columns
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.results.result import Result
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TABLES_WITH_QUANTILES = ("population", "summary", "by_region", "total", "bands", "accuracy")


def read(options: ProjectOptions, reader: Reader) -> Tables:
    """Read the model's tables, and those that the other options name."""
    return read_inputs(options, reader, EVERYTHING)


def run(options: ProjectOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    """Build the model, and project it as far as the options ask."""
    model, records = projection_model(tables, options, log, draws=draws), StepRecords()
    counts_events = draws is None and not options.across and shows_events(options, log)
    projected = project_model(
        model,
        options,
        tables,
        records=records,
        after_step=records.record if counts_events else None,
        note_rates=note_rates,
    )
    result, series = projected.result(), projected.series
    draw_plan = draw_plan_of(
        model,
        [name for name in _TABLES_WITH_QUANTILES if name in result],
        quantile_columns(series),
        takes_batches=not ("control" in tables or options.history),
        years=len(series.years),
    )
    return replace(result, draw_plan=draw_plan)
