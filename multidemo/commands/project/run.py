"""`project`: the cohort-component projection. The loop over steps is in `shared/projection.py`."""

from multidemo.commands.project import summary
from multidemo.commands.project.options import ProjectOptions
from multidemo.commands.project.tables import outputs_of
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import projection_model, read_model
from multidemo.commands.shared.model_notes import note_rates
from multidemo.commands.shared.projection import base_population, projection_of, step_years
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.model.control_totals import control_totals
from multidemo.results.result import Result
from multidemo.schema.other_tables import CONTROL
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TABLES_WITH_QUANTILES = ("population", "summary", "by_region", "total")


def read(options: ProjectOptions, reader: Reader) -> Tables:
    """Read the model's tables, and any control totals."""
    tables = read_model(options, reader, EVERYTHING)
    if options.control is not None:
        tables["control"] = reader.read(options.control, CONTROL)
    return tables


def run(options: ProjectOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    """Build the model, and project it as far as the options ask."""
    model = projection_model(tables, options, log, draws=draws)
    base_population(model)  # A missing population is reported before any fault in the years.
    years = step_years(model, options)
    control = None
    if "control" in tables:
        assert model.population is not None
        control = control_totals(tables["control"], model.population, years[1:], log)
    projection = projection_of(model, years, control, with_history=options.history)
    note_rates(model, years[:-1])
    return Result(
        summary.title(projection),
        outputs_of(projection),
        lambda: summary.headline(projection),
        summary.facts(projection),
        draw_plan=draw_plan_of(
            model,
            _TABLES_WITH_QUANTILES,
            summary.quantile_columns(projection),
            takes_batches=not (control or options.history),
            years=len(years),
        ),
        group_summary=lambda: summary.group_summary(projection),
    )
