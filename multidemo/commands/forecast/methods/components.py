"""A forecast by components: trends in deaths and births, and migration by direction or net."""

from collections.abc import Callable

import numpy as np

from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.methods.migration import Migration, migration_of
from multidemo.commands.forecast.methods.residuals import closed_rates
from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.component_paths import ComponentUncertainty
from multidemo.engine.forecasting.fertility import FertilityTrend
from multidemo.engine.forecasting.mortality import TREND_YEARS
from multidemo.engine.forecasting.trends import SHORTEST_TREND, PastEvents

FEWEST_INTERVALS = 3  # between stocks, for any paths


def forecast_by_components(
    series: Series, totals: Series | None, breaks: FloatArray, years: range
) -> Forecast:
    """Fit each component's trend, and take the central path through the `years`."""
    ages, width = series.model.axes.ages.starts, years.step
    deaths, births = series.deaths, series.births
    mortality = series.mortality
    fertility = None if births is None else FertilityTrend.of(births, ages, width)
    migration = migration_of(series, totals, breaks, years)
    _note_trends(series)
    dying = _by_step(mortality.central, deaths, series, years)
    bearing = [no_events()] * len(dying)
    if fertility is not None and births is not None:
        bearing = _by_step(fertility.central, births, series, years)
    uncertainty = None
    if migration.trend is not None and migration.intervals >= FEWEST_INTERVALS:
        uncertainty = ComponentUncertainty(
            mortality=mortality,
            fertility=fertility,
            migration=migration.trend,
            schedule=migration.schedule,
            base=series.stocks[years[0]],
            width=width,
            steps=len(dying),
            is_net=migration.flows is None,
        )
    closed = [closed_rates(series, *each) for each in zip(dying, bearing, strict=True)]
    return with_migration(series, years, closed, migration, uncertainty)


def with_migration(
    series: Series,
    years: range,
    closed: list[VitalRates],
    migration: Migration,
    uncertainty: ComponentUncertainty | None,
) -> Forecast:
    """The forecast at these rates of death and birth. Each step's migrants depend on its people."""
    rates: list[VitalRates] = []
    forecast = Forecast(
        method=migration.method,
        axes=series.model.axes,
        years=years,
        past=series.stocks,
        rates=rates,
        sex_of_births=series.sex_of_births,
        has_gross_flows=migration.flows is not None and "immigration" in series.model.components,
        uncertainty=uncertainty,
    )
    people = forecast.base
    for at, each in enumerate(closed):
        rates.append(migration.added_to(each, at, people))
        people = forecast.step(rates[-1]).advance(people).end
    return forecast


def _by_step(
    central: Callable[[int], FloatArray], past: PastEvents, series: Series, years: range
) -> list[FloatArray]:
    """Each step's rates, from the yearly ones that follow the last year of a table.

    Twelve months from the middle of a year have the mean of its rates and the next year's.
    """
    first, count = max(years[0] - int(past.years[-1]), 0), years[-1] - years[0]
    ahead = central(first + count + 1)
    # The rates of the table's own last year are those of the forecast, taken one year back.
    yearly = np.concatenate([ratio(ahead[:1] ** 2, ahead[1:2]), ahead])[first:]
    yearly = (yearly[:count] + yearly[1 : count + 1]) / 2 if series.is_mid_year else yearly[:count]
    by_step = yearly.reshape(-1, years.step, *yearly.shape[1:])
    is_mean = series.model.context.options.step_rates == "mean"
    return list(by_step.mean(axis=1) if is_mean else by_step[:, 0])


def _note_trends(series: Series) -> None:
    log = series.model.context.log
    if series.is_mid_year:
        log.note(
            "The population is that of mid-year. If it is of 1 January, add --population-at start."
        )
    for name, past, span in (
        ("mortality", series.deaths, TREND_YEARS),
        ("fertility", series.births, 10),
    ):
        if past is None:
            continue
        source, recent = series.model.components[name].table.source, past.latest(span)
        first, last = recent.years[[0, -1]]
        if "year" not in series.model.components[name].table:
            log.warn(
                f"{source} has no years, so {name} has no trend. It holds at every origin of a "
                "back-test, even if it was made from later years. Give it by year."
            )
        elif not recent.shows_trend:
            log.note(
                f"{source} has too few recent years for a trend, which takes {SHORTEST_TREND}. So "
                f"{name} keeps about the level and the ages of {last}."
            )
        elif name == "mortality":
            log.note(
                f"Death rates fall as they did from {first} to {last}, and the sexes and regions "
                "slowly draw together."
            )
        else:
            log.note(
                f"Fertility returns slowly to its mean since {past.years[0]}. That is no more "
                "accurate than holding it constant, and misses a lasting fall. To assume a path, "
                "give a total for tfr in --scenario."
            )
        if (lag := series.origin - last) > 1:
            log.note(
                f"{source} ends in {last}, so it is forecast for the {lag} years to the base year "
                "too."
            )
