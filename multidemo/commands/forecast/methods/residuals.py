"""Past net migration, as the change in the stocks that births and deaths do not explain."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from multidemo.commands.forecast.methods.breaks import breaks_in
from multidemo.commands.forecast.methods.fitted import single_step
from multidemo.commands.forecast.methods.gross_flows import GrossFlows, known_net
from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, at_ages, by_region, next_ages, ratio
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates, no_events
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.trends import PastEvents
from multidemo.engine.projection.step import Step

_MOST_STEPS_BETWEEN_STOCKS = 10
_MOST_DEATHS = 1.0  # per person-year; a tiny cell's own rate can be anything


@dataclass(frozen=True)
class Residuals:
    """Net migrants a year. Each is under the year in which its twelve months begin."""

    years: list[int]
    totals: FloatArray
    """Per head, (year, region). The years between two stocks all have the same."""
    sizes: FloatArray
    """The people of the same years and regions."""
    intervals: int
    """The number of pairs of successive stocks that they come from."""
    cohorts: dict[int, tuple[FloatArray, FloatArray]]
    """By year, the net migrants by age at the end of a step, and the people at its start."""


def closed_rates(series: Series, mortality: FloatArray, fertility: FloatArray) -> VitalRates:
    """Rates of death and birth as a step takes them, with no migration yet."""
    model, context = series.model, series.model.context
    return VitalRates(
        model.axes.ages.widths,
        Rates(mortality, Moves.none(len(model.axes.regions))),
        fertility[..., None],
        by_cohort=frozenset(("arrivals", "departures")),
        a0=context.a0,
        exponential=context.exponential,
        stationary_open_age=context.options.open_age == "stationary",
    )


def observed_rates(series: Series, first: int, last: int) -> VitalRates:
    """The rates of death and birth between the stocks of two years, pooled."""

    def pooled(past: PastEvents | None, *, has_trend: bool = False) -> FloatArray:
        if past is None:
            return no_events()
        inside = (first <= past.years) & (past.years < last + series.is_mid_year)
        trend = np.ones(1)
        if not inside.any():  # The nearest years stand in, moved along any trend.
            later = (first + last - 1 + series.is_mid_year) / 2 - past.years
            inside = np.abs(later) == np.abs(later).min()
            trend = np.exp(series.mortality.slopes * later[inside].mean()) if has_trend else trend
        events, exposure = past.events[inside].sum(axis=0), past.exposure[inside].sum(axis=0)
        national = ratio(events.sum(-1, keepdims=True), exposure.sum(-1, keepdims=True))
        return trend * np.where(exposure > 0, ratio(events, exposure), national)

    return closed_rates(
        series, pooled(series.deaths, has_trend=True).clip(max=_MOST_DEATHS), pooled(series.births)
    )


def unexplained_breaks(series: Series, totals: Series | None) -> FloatArray:
    """The `breaks_in` the stocks that remain when the flows of the tables are taken away."""
    sizes = {year: by_region(each) for year, each in series.stocks.items()}
    breaks, first = breaks_in(sizes), min(sizes)
    if not breaks.any():
        return breaks
    moved = np.cumsum(
        [known_net(series, totals, year) for year in range(first, series.origin)], axis=0
    )
    left = {
        year: size - (moved[year - first - 1] if year > first else 0)
        for year, size in sizes.items()
    }
    return np.where(breaks_in(left, sizes) != 0, breaks, 0)


def residuals_of(
    series: Series, all_breaks: FloatArray, flows: GrossFlows | None = None
) -> Residuals | None:
    """The net migrants of the past, without the breaks. The `cohorts` are beyond any `flows`.

    With one stock alone there are none."""
    stocks = {
        year: each
        for year, each in series.stocks.items()
        if year >= series.origin - series.most_years
    }
    if len(stocks) < 2:
        return None
    sizes = {year: by_region(each) for year, each in stocks.items()}
    breaks = dict(zip(series.stocks, all_breaks, strict=False))
    years, totals, people = list[int](), [], []
    for first, last in pairwise(stocks):
        rates, mean = observed_rates(series, first, last), (stocks[first] + stocks[last]) / 2
        births = series.sex_of_births(rates.fertility)[..., 0] * mean[:1]
        natural = by_region(births) - by_region(rates.rates.mortality * mean)
        change = sizes[last] - sizes[first] * (1 + breaks[first])
        # Over several years, the rate is per head at the start of the middle one.
        size = sizes[first] + (sizes[last] - sizes[first]) * (1 - 1 / (last - first)) / 2
        years += range(first, last)
        exists = sizes[first] * sizes[last] > 0  # A region that is made or abolished has no rate.
        totals += [ratio(change / (last - first) - natural, size) * exists] * (last - first)
        people += [size] * (last - first)
    cohorts, width = {}, int(series.model.step)
    for first, start in stocks.items():
        later = range(first + width, first + width * _MOST_STEPS_BETWEEN_STOCKS + 1, width)
        if (end := next((year for year in later if year in stocks), None)) is not None:
            moved = np.prod([1 + breaks[year] for year in breaks if first <= year < end], axis=0)
            migrants = _of_cohorts(
                series, start, stocks[end] / moved.clip(1e-3), range(first, end), flows
            )
            cohorts[end - 1] = migrants * (sizes[first] * sizes[end] > 0), start
    return Residuals(years, np.array(totals), np.array(people), len(stocks) - 1, cohorts)


def _of_cohorts(
    series: Series, start: FloatArray, end: FloatArray, years: range, flows: GrossFlows | None
) -> FloatArray:
    """N = (K′ − K S) / W, per year, where S and W are the projection's own survival.

    If the stocks are several steps apart, each cohort's residual is shared among the ages that it
    passed through.
    """
    first, last = years.start, years.stop
    rates = observed_rates(series, first, last)
    rates = flows.added_to(rates, np.zeros(1)) if flows else rates
    step = single_step(rates, series.sex_of_births)
    steps, closed = (last - first) // int(step.width), start
    for _ in range(steps):
        closed = step.advance(closed).end
    surviving = Step(closed_rates(series, rates.rates.mortality, no_events()), iterative=True)
    residual = ratio(end - closed, surviving.second.apply(np.ones(end.shape)))
    shared = np.zeros(end.shape)
    for _ in range(steps):
        shared, residual = shared + residual, at_ages(residual, next_ages(step.ages))
    return shared / (steps * (last - first))
