"""Migration by direction, as the mean of its past rates, with the recent years weighted most."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, aged, by_region, ratio
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.vital_rates import RateConvention, VitalRates, spanning_mean
from multidemo.engine.forecasting.pool_model import pool_rates
from multidemo.engine.projection.events import events_in_year, is_by_cohort
from multidemo.engine.projection.step import Step
from multidemo.model.conventions import as_cohorts
from multidemo.phrases import quote
from multidemo.schema.table_kinds import EXTERNAL

_MANY = 25  # migrants a year, of whom a region never has none by chance

# Gives the weight of a year that lies so many years before the last.
Weighting = Callable[[int], float]


def fading(years_back: int) -> float:
    return float(0.7 ** (years_back / 5))


@dataclass(frozen=True)
class GrossFlows:
    """The migration that the tables give. The `convention` says what the `moves` are."""

    moves: Moves
    convention: RateConvention
    are_moves_by_cohort: bool
    emigration: FloatArray
    """Rates per person-year."""
    arrivals: FloatArray
    """Immigrants a year, by cohort. With a table of net migration, they may be negative."""

    def added_to(self, closed: VitalRates, further: FloatArray) -> VitalRates:
        """Rates of death and birth with this migration, and `further` net migrants by cohort."""
        net = self.arrivals + further
        return replace(
            closed,
            rates=replace(closed.rates, migration=self.moves, emigration=self.emigration),
            arrivals=np.maximum(net, 0),
            departures=np.maximum(-net, 0),
            convention=self.convention,
            by_cohort=closed.by_cohort | ({"migration"} if self.are_moves_by_cohort else set()),
        )


def gross_flows_of(series: Series, totals: Series | None, weighting: Weighting) -> GrossFlows:
    """The flows of a model. `totals` has the moves in and out, as immigration and emigration."""
    components = series.model.components
    moves, convention, by_cohort = (
        Moves.none(len(series.model.axes.regions)),
        RateConvention.RATES,
        False,
    )
    if "migration" in components:
        moves, convention, by_cohort = _mean_moves(series, weighting)
    elif totals is not None:
        arrivals, (leavers, people) = (
            _mean(totals, "immigration", weighting)[0],
            _mean(totals, "emigration", weighting),
        )
        moves = Moves.dense(pool_rates(_rates(leavers, people), people, arrivals))
    means = {name: _mean(series, name, weighting) for name in EXTERNAL if name in components}
    emigration = _rates(*means.pop("emigration")) if "emigration" in means else no_events()
    arrivals = sum((events for events, _ in means.values()), np.zeros(series.model.axes.shape))
    return GrossFlows(
        moves, convention, by_cohort, emigration, as_cohorts(arrivals, are_flows=True)
    )


def known_net(series: Series, totals: Series | None, year: int) -> FloatArray:
    """Each region's net migrants in the twelve months from a stock, by the nearest flows listed."""
    net = np.zeros(len(series.model.axes.regions))
    for source in filter(None, (series, totals)):
        for name in (name for name in (*EXTERNAL, "migration") if name in source.model.components):
            listed = source.years_of(name)
            # A census is of the years before it.
            lag = (
                source.model.step / 2
                if source.model.components[name].table.meaning.age_at == "census"
                else 0
            )
            nearest = min(listed, key=lambda each: abs(each - lag - year))
            if name == "migration":
                net += _net_of_moves(series, nearest, year)
            else:
                net += by_region(_events(source, name, nearest)) * (
                    -1 if name == "emigration" else 1
                )
    return net


def _net_of_moves(series: Series, listed: int, year: int) -> FloatArray:
    rates = series.rates_of(listed, "migration")
    moves, people = rates.rates.migration, series.exposure(year)
    if rates.is_by_cohort("migration") and not rates.convention.has_rates:
        people = aged(people) / series.model.step
    elif not rates.convention.has_rates:
        moves = rates.with_implied_rates().rates.migration
    return by_region(moves.apply(people) - moves.out * people)


def _weights(years: Sequence[int], weighting: Weighting) -> list[tuple[int, float]]:
    weights = np.array([weighting(years[-1] - year) for year in years])
    return [(year, w / weights.sum()) for year, w in zip(years, weights, strict=True) if w]


def _events(series: Series, name: str, year: int) -> FloatArray:
    """A table's migrants in a year, by age at the move. Net migrants have their sign."""
    rates, people = series.rates_of(year, name), series.exposure(year)
    found = events_in_year(Step(rates, iterative=True), people, ("immigrants", "emigrants"))
    coming, going = (
        spanning_mean(each) if is_by_cohort(rates, kind) else each
        for kind, each in sorted(found.items(), reverse=True)
    )
    return np.asarray(going if name == "emigration" else coming - going)


def _mean(series: Series, name: str, weighting: Weighting) -> tuple[FloatArray, FloatArray]:
    """The weighted means of a table's migrants a year, and of the people in those years."""
    years, weights = zip(*_weights(series.years_of(name), weighting), strict=True)
    events = np.array([_events(series, name, year) for year in years])
    shares = _without_gaps(series, name, years, np.array(weights), by_region(np.abs(events)))
    people = np.array([series.exposure(year) for year in years])
    return (events * shares).sum(axis=0), (people * shares).sum(axis=0)


def _without_gaps(
    series: Series, name: str, years: Sequence[int], weights: FloatArray, migrants: FloatArray
) -> FloatArray:
    """Each year's weight by region. It is 0 where a region that has many `migrants` has none."""
    is_gap = (migrants == 0) & (ratio(migrants.sum(axis=0), (migrants > 0).sum(axis=0)) > _MANY)
    for at, region in zip(*np.nonzero(is_gap), strict=True):
        series.model.context.log.warn(
            f"{series.model.components[name].table.source} has no migrants for some regions and "
            "years, which are left out of its means",
            f". See {quote(series.model.axes.regions[region])} in {years[at]}.",
        )
    shares = weights[:, None] * ~is_gap
    return ratio(shares, shares.sum(axis=0))[:, None, None, None]


def _rates(events: FloatArray, people: FloatArray) -> FloatArray:
    """Rates in which one person at the rate of all regions steadies each tiny cell."""
    national = ratio(events.sum(-1, keepdims=True), people.sum(-1, keepdims=True).clip(1))
    return np.asarray((events + national) / (people + 1))


def _mean_moves(series: Series, weighting: Weighting) -> tuple[Moves, RateConvention, bool]:
    """The mean rates or census probabilities of moving. Each year counts by its people too."""
    events, exposure, with_gaps, movers = np.zeros(1), np.zeros(1), np.zeros(1), []
    years, weights = zip(*_weights(series.years_of("migration"), weighting), strict=True)
    for year, weight in zip(years, weights, strict=True):
        rates = series.rates_of(year, "migration")
        if rates.convention is RateConvention.PROBABILITIES:
            rates = rates.with_implied_rates()
        moves, people = rates.rates.migration, series.exposure(year) + 1e-9
        movers.append(by_region(moves.out * people))
        events, with_gaps = (
            events + moves.scaled(weight * people).values,
            with_gaps + weight * people,
        )
        exposure = exposure + weight * people * (movers[-1] > 0)
    shares = _without_gaps(series, "migration", years, np.array(weights), np.array(movers))
    exposure = np.where((shares == 0).any(axis=0), exposure, with_gaps)
    convention = RateConvention.RATES if rates.convention.has_rates else RateConvention.CENSUS
    return (
        moves.with_values(events).scaled(1 / exposure),
        convention,
        rates.is_by_cohort("migration"),
    )
