"""A forecast's central rates as a model, read from their tables as `project` would read them."""

from dataclasses import replace

import pandas as pd

from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.commands.forecast.rate_tables import RateTables
from multidemo.commands.forecast.scenario import ScenarioOnTrends
from multidemo.commands.shared.age_structure import population_table
from multidemo.commands.shared.rate_tables import as_input
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.build import build_model
from multidemo.model.inputs import read_tables
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.options.model import ModelOptions
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.read.reader import Reader

# These say how the past is read. The forecast's own tables state what they mean.
_OF_THE_PAST = (
    "pool",
    "interpolate",
    "population_at",
    "census",
    "cohort",
    "drop_diagonal",
    "age_width",
    "emigration_as",
)


def central_model(forecast: Forecast, options: ForecastOptions, tables: Tables, log: Log) -> Model:
    """The model of the central path, under any scenario among the user's `tables`."""
    given, fitted = tables["population"], forecast.rates[0]
    unset = dict.fromkeys(_OF_THE_PAST)
    unset |= {} if fitted.a0 else {"a0": None}
    unset |= {} if fitted.stationary_open_age else {"open_age": None}
    options = replace(options, year=forecast.years[0], **unset)  # type: ignore[arg-type]
    model = build_model(_read_back(forecast, given), options, log, Purpose.PROJECTION)
    if "fertility" in model.components:
        log.note(forecast.sex_of_births.note)
    # The rates are of just the people who are kept. Totals that users give may not be, so from here
    # on the population must know whom the filters took from it.
    assert model.population is not None
    population = model.population.table.described(
        narrowed=given.narrowed, unfiltered=given.unfiltered
    )
    model.population.table = population
    model.scenario = ScenarioOnTrends.of(tables.get("scenario"), model.context, model.components)
    return model


def _read_back(forecast: Forecast, population: Table) -> Tables:
    """The base population and the rates, under names that suit messages."""
    axes, moves = forecast.axes, [each.rates.migration for each in forecast.rates]
    moves = moves[:1] if all(each is moves[0] for each in moves) else moves
    outputs = RateTables(forecast, population.meaning, forecast.rates, lambda: moves).outputs()
    frames = {name: pd.concat(each.chunks(), ignore_index=True) for name, each in outputs.items()}
    people = population_table(Axes({"year": forecast.years[:1]}), axes, forecast.base, None)
    frames["population"] = as_input(people, "population", population.meaning, axes["age"])
    options = ModelOptions(frames)
    tables = read_tables(options, Reader(options, Log()), EVERYTHING)
    sources = {name: f"the forecast's {name.replace('_', ' ')}" for name in tables}
    sources["population"] = population.source
    return {
        name: table.described(places=replace(table.places, source=sources[name]))
        for name, table in tables.items()
    }
