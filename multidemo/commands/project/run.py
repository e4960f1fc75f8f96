"""`project`: the cohort-component projection."""

from multidemo.commands.project.options import ProjectOptions
from multidemo.commands.shared.age_structure import persons
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import growing_model, read_model
from multidemo.commands.shared.model_notes import describe, note_rates
from multidemo.commands.shared.projection import base_population, projection_of, step_years
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.model.control_totals import control_totals
from multidemo.phrases import plural
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.result import Output, Result
from multidemo.schema.other_tables import CONTROL
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: ProjectOptions, reader: Reader) -> Tables:
    tables = read_model(options, reader, EVERYTHING)
    if options.control is not None:
        tables["control"] = reader.read(options.control, CONTROL)
    return tables


def run(options: ProjectOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    model = growing_model(tables, options, log, draws=draws)
    base_population(model)
    years = step_years(model, options)
    control = (
        control_totals(tables["control"], model.axes, years[1:], log)
        if "control" in tables
        else None
    )
    projection = projection_of(model, years, control, with_history=options.history)
    note_rates(model, years[:-1])
    outputs = {
        "population": Output(projection.population),
        "accounts": Output(lambda: projection.accounts(by_age=False)),
        "summary": Output(lambda: projection.summary("sex", "birthplace", "region")),
        "by_region": Output(lambda: projection.summary("region")),
        "total": Output(lambda: projection.summary().drop(columns="share")),
        "accounts_by_age": Output(lambda: projection.accounts(by_age=True), on_request=True),
        "flows": Output(projection.flows, on_request=True),
    }
    title = f"Projection from {years[0]} to {years[-1]}"
    if model.year is None:
        title = f"Projection over {plural(years[-1], 'year')}"
    steps = ("Steps", f"{len(years) - 1:,}, of {plural(years.step, 'year')} each")
    counts = persons(projection.people[-1].sum())
    shown = [QuantileColumn(f"Population in {years[-1]}", "by_region", "population", counts)]
    if len(model.axes.regions) > 1:
        shown.append(QuantileColumn("All regions together", "total", "population", counts))
    varying = ("population", "summary", "by_region", "total")
    draw_plan = draw_plan_of(
        model, varying, shown, batches=not (control or options.history), years=len(years)
    )
    return Result(
        title,
        outputs,
        projection.headline,
        [*describe(model), steps],
        draw_plan=draw_plan,
        group_summary=projection.group_summary,
    )
