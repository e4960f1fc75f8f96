"""`forecast`: fit a method to the past, and project its central rates as `project` would."""

from dataclasses import replace

import numpy as np
import pandas as pd

from multidemo.commands.forecast import summary
from multidemo.commands.forecast.central_model import central_model
from multidemo.commands.forecast.methods.choose import fit_forecast
from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.commands.forecast.paths.plan import plan_of_paths, require_uncertainty
from multidemo.commands.forecast.rate_tables import RateTables
from multidemo.commands.forecast.step_rates import StepRates
from multidemo.commands.forecast.unused_options import (
    usable_tables,
    warn_of_options_for_steps,
    warn_of_options_for_tables,
)
from multidemo.commands.shared.projected.accounts import StepRecords
from multidemo.commands.shared.projected.annual import projected_and_shown_years
from multidemo.commands.shared.projected.result import project_model, read_inputs, shows_events
from multidemo.commands.shared.projection import Projection
from multidemo.engine.core.arrays import by_region
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.inputs import TOTALS_IN_DATA
from multidemo.results.result import Output, Result
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: ForecastOptions, reader: Reader) -> Tables:
    """Read the model's tables, any arrivals and departures, and those that other options name."""
    return read_inputs(options, reader, (*EVERYTHING, *TOTALS_IN_DATA))


def run(options: ForecastOptions, tables: Tables, log: Log) -> Result:
    """Forecast from the origin, or else test the method on the past."""
    tables = usable_tables(options, tables, log)
    warn_of_options_for_tables(options, tables, log)
    if options.backtest is not None:
        from multidemo.commands.forecast.backtest.run import backtest_result

        return backtest_result(options, tables, log)

    def span(base_year: int, width: int) -> range:
        return projected_and_shown_years(base_year, width, replace(options, annual=True))[0]

    forecast = fit_forecast(tables, options, log, origin=options.year, span=span)
    if options.paths:
        require_uncertainty(forecast, tables["population"].source)
    if options.to not in (None, forecast.years[-1]):
        options = replace(options, annual=True)
    return _result(forecast, options, tables, log)


def _result(forecast: Forecast, options: ForecastOptions, tables: Tables, log: Log) -> Result:
    model = central_model(forecast, options, tables, log)
    warn_of_options_for_steps(options, tables, forecast, model)
    records, rates = StepRecords(), StepRates(model, forecast.years[:-1])
    counts_events = shows_events(options, log)

    def record(projection: Projection, at: int, step: Step, stages: StepStages) -> None:
        rates.record(projection, at, step)
        if counts_events:
            records.record(projection, at, step, stages)

    projected = project_model(
        model, options, tables, records=records, after_step=record, note_rates=summary.note_steps
    )
    summary.note_written_rates(projected.series)
    central = projected.result()
    written = RateTables(forecast, tables["population"].meaning, rates.without_moves, rates.moves)
    return replace(
        central,
        title=summary.title(projected.series),
        outputs={
            **central.outputs,
            **written.outputs(),
            "observed": Output(lambda: _observed_table(forecast)),
        },
        facts=[("Method", forecast.method), *central.facts],
        draw_plan=plan_of_paths(forecast, projected, rates, options) if options.paths else None,
    )


def _observed_table(forecast: Forecast) -> pd.DataFrame:
    """Each region's population in the past years, up to the base year."""
    years = sorted(forecast.past)
    people = np.array([by_region(forecast.past[year]) for year in years])
    return Axes({"year": years, "region": forecast.axes.regions}).to_table(population=people)
