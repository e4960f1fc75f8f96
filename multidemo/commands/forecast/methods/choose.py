"""The method that a user's tables allow, fitted to what was known at the origin."""

from collections.abc import Callable
from dataclasses import replace

from multidemo.commands.forecast.methods.breaks import (
    breaks_in,
    require_same_regions,
    warn_of_breaks,
    warn_of_new_regions,
)
from multidemo.commands.forecast.methods.components import forecast_by_components
from multidemo.commands.forecast.methods.constant import constant_rates
from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.methods.known_at import tables_known_at
from multidemo.commands.forecast.methods.residuals import unexplained_breaks
from multidemo.commands.forecast.methods.series import Series
from multidemo.commands.forecast.methods.stocks_only import forecast_from_stocks
from multidemo.commands.shared.load_model import projection_model
from multidemo.engine.core.arrays import by_region
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.build import build_model
from multidemo.model.inputs import TOTALS_READ_AS, missing_table
from multidemo.model.plausibility import check_plausibility_of_tables
from multidemo.model.purpose import Purpose
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables

# Gives the years of the steps, from the base year and the length of a step.
Span = Callable[[int, int], range]


def fit_forecast(
    tables: Tables, options: ModelOptions, log: Log, *, origin: int | None, span: Span
) -> Forecast:
    """A forecast from the `origin`, which by default is the population's last year."""
    known, options = _known(tables, options, origin)
    if later := [
        each.source
        for name, each in tables.items()
        if name in (*EVERYTHING, *TOTALS_READ_AS) and len(each) > len(known.get(name, ()))
    ]:
        at_start = known["population"].meaning.population_at == "start"
        log.note(
            "The forecast knows nothing after "
            f"{'the start of ' if at_start else ''}{options.year}, so it leaves out the later "
            f"rows of {listing(later)}."
        )
    if is_of_components(known):
        series, totals = _series(known, options, log)
        if series.births:
            log.note(series.sex_of_births.note)
        check_plausibility_of_tables(series.model)
        breaks = unexplained_breaks(series, totals)
        forecast = forecast_by_components(
            series, totals, breaks, span(series.origin, int(series.model.step))
        )
        remedy = "It is not counted as migration, but the base population is taken as it is."
    else:
        if unused := [table.source for name, table in known.items() if name != "population"]:
            log.warn(
                "Not used, as a forecast by components needs deaths and births by age: "
                f"{listing(unused)}."
            )
        model = build_model({"population": known["population"]}, options, log, Purpose.TABLES)
        assert model.population is not None
        forecast = forecast_from_stocks(model.population, options, log, span)
        breaks = breaks_in({year: by_region(each) for year, each in forecast.past.items()})
        remedy = (
            "It counts as growth or decline. To leave it out, keep the later years with --where."
        )
    warn_of_breaks(
        breaks, list(forecast.past), forecast.axes.regions, known["population"].source, log, remedy
    )
    warn_of_new_regions(forecast.past, forecast.axes.regions, known["population"].source, log)
    return forecast


def constant_forecast(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    *,
    origin: int | None,
    span: Span,
    pooled_years: int,
) -> Forecast:
    """A projection from the origin at the rates of its last so many years. It needs components."""
    known, options = _known(tables, options, origin)
    series, totals = _series(known, options, log)
    return constant_rates(series, totals, span(series.origin, int(series.model.step)), pooled_years)


def is_of_components(tables: Tables) -> bool:
    """Whether there are deaths and births by age. A model of adults alone needs no births."""
    ages = tables["population"].labels("age")
    has_births = (
        "age" in tables.get("fertility", ()) or min((group.start for group in ages), default=0) > 0
    )
    return len(ages) > 1 and "age" in tables.get("mortality", ()) and has_births


def _known(
    tables: Tables, options: ModelOptions, origin: int | None
) -> tuple[Tables, ModelOptions]:
    if "population" not in tables:
        raise missing_table(options, "population", "a forecast starts from")
    if "birthplace" in tables["population"]:
        raise DataError(
            f"{tables['population'].source} is by birthplace, which a forecast does not follow.",
            "Add --sum-over birthplace.",
        )
    known = tables_known_at(tables, origin)
    require_same_regions(known["population"])
    # Each year's rates must be its own. So none are pooled, and no error advises --pool.
    known = {
        name: table.described(
            meaning=replace(table.meaning, pool=None, interpolate=None),
            unfiltered={key: each for key, each in table.unfiltered.items() if key != "year"},
        )
        for name, table in known.items()
    }
    return known, replace(options, year=max(known["population"].labels("year")))


def _series(known: Tables, options: ModelOptions, log: Log) -> tuple[Series, Series | None]:
    """The model's years, and those of any totals in and out, as immigration and emigration."""
    model = projection_model(known, options, log)
    given = [known[name].source for name in TOTALS_READ_AS if name in known]
    if given and len(model.axes.regions) == 1:
        log.note(
            f"In a single region, the residual of its stocks takes the place of {listing(given)}."
        )
        return Series(model), None
    if len(given) < len(TOTALS_READ_AS) or "migration" in known:
        if given:
            reason = (
                "the migration table has more"
                if "migration" in known
                else "it takes both --arrivals and --departures"
            )
            log.warn(f"Not used, as {reason}: {listing(given)}.")
        return Series(model), None
    tables = {name: known[name] for name in ("population", "mortality")}
    tables |= {"immigration": known["arrivals"], "emigration": known["departures"]}
    return Series(model), Series(build_model(tables, options, log, Purpose.PROJECTION))
