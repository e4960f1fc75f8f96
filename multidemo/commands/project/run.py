"""`project`: the cohort-component projection. The loop over steps is in `shared/projection.py`."""

from dataclasses import replace

from multidemo.batch.job import TableSelection
from multidemo.commands.project import summary
from multidemo.commands.project.accounts import StepRecords
from multidemo.commands.project.annual import annual_series, projected_and_shown_years, step_series
from multidemo.commands.project.bands import check_bands
from multidemo.commands.project.options import ProjectOptions
from multidemo.commands.project.tables import outputs_of
from multidemo.commands.shared.accuracy.hindsight import warn_of_hindsight
from multidemo.commands.shared.accuracy.observed import OBSERVED, observed_years
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import projection_model, read_model
from multidemo.commands.shared.model_notes import note_rates
from multidemo.commands.shared.projection import base_population, projection_of
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.model.control_totals import control_totals
from multidemo.options.declare import if_given
from multidemo.results.result import Result
from multidemo.schema.meaning import Meaning
from multidemo.schema.other_tables import CONTROL, SPECIAL
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TABLES_WITH_QUANTILES = ("population", "summary", "by_region", "total", "bands", "accuracy")


def read(options: ProjectOptions, reader: Reader) -> Tables:
    """Read the model's tables, and those that the other options name."""
    tables = read_model(options, reader, EVERYTHING)
    if options.control is not None:
        tables["control"] = reader.read(options.control, CONTROL)
    if options.special is not None:
        meaning = Meaning(interpolate=if_given(options.interpolate))
        tables["special"] = reader.read(options.special, replace(SPECIAL, meaning=meaning))
    if options.observed is not None:
        tables["observed"] = reader.read(options.observed, OBSERVED)
    return tables


def run(options: ProjectOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    """Build the model, and project it as far as the options ask."""
    model = projection_model(tables, options, log, draws=draws)
    base_population(model)  # A missing population is reported before any fault in the years.
    assert model.population is not None
    years, shown_years = projected_and_shown_years(model, options)
    bands = options.age_bands()
    check_bands(bands, model)
    control, observed = None, []
    if "control" in tables:
        later = range(years[0], years[-1] + 1, shown_years.step)[1:]
        control = control_totals(tables["control"], model.population, later, log)
    if "observed" in tables:
        observed = observed_years(tables["observed"], model.population, shown_years, log)
    if observed:
        warn_of_hindsight(model, years[:-1])
    records = StepRecords()
    projection = projection_of(
        model,
        years,
        control,
        with_history=options.history,
        special=tables.get("special"),
        after_step=records.record if draws is None and _shows_events(options) else None,
    )
    note_rates(model, years[:-1])
    series = annual_series(projection, shown_years) if options.annual else step_series(projection)
    compared = [
        each.compared_with(series.people[shown_years.index(each.year)], projection.axes, log)
        for each in observed
    ]
    outputs = outputs_of(series, records, bands, compared)
    return Result(
        summary.title(series),
        outputs,
        lambda: summary.headline(series, records, bands, compared),
        summary.facts(projection),
        draw_plan=draw_plan_of(
            model,
            [name for name in _TABLES_WITH_QUANTILES if name in outputs],
            summary.quantile_columns(series),
            takes_batches=not (control or options.history),
            years=len(shown_years),
        ),
        group_summary=lambda: summary.group_summary(series),
    )


def _shows_events(options: ProjectOptions) -> bool:
    """Whether the summary or a table will need each step's events, which take time to count."""
    written = TableSelection.of(options, keep_all_tables=False).among(("population", "accounts"))
    needed = {"accounts", "indicators", "total_indicators"}.intersection(written)
    return not options.across and bool(needed or not options.quiet)
