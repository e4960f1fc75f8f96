"""The migration of a forecast: whichever flows the tables give, and the rest as a residual."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from multidemo.commands.forecast.methods.gross_flows import GrossFlows, fading, gross_flows_of
from multidemo.commands.forecast.methods.residuals import Residuals, residuals_of
from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, by_region, cohorts_at_start, ratio
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.level_filter import Level
from multidemo.engine.forecasting.net_migration import (
    NetMigrationTrend,
    NetRates,
    cohort_schedule,
    mean_of_years,
    net_migrants,
    shape_of,
    with_feedback,
)
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EXTERNAL

_WEIGHT = 0.1  # of a new year, in the mean of what the flows do not explain


@dataclass(frozen=True, kw_only=True)
class Migration:
    """The migrants of each step, given its people."""

    method: str
    base: FloatArray
    schedule: FloatArray
    flows: GrossFlows | None
    """The migration that the tables give, if they give any."""
    net: Sequence[tuple[FloatArray | None, NetRates]]
    """For each step, the nation's net migrants per head if they are forecast, and the regions'
    rates. Beside `flows`, those rates are only of the change that the flows do not explain."""
    trend: NetMigrationTrend | None = None
    intervals: int = 0
    """The number of pairs of successive stocks that the `trend` comes from."""

    def added_to(self, closed: VitalRates, at: int, people: FloatArray) -> VitalRates:
        national, rates = self.net[at]
        if self.flows is None:
            net = cohorts_at_start(people) * rates.shape
            if national is not None:
                net = net_migrants(
                    with_feedback(rates, national, people, self.base), people, self.schedule
                )
            return replace(closed, arrivals=np.maximum(net, 0), departures=np.maximum(-net, 0))
        flows, further = self.flows, net_migrants(rates, people, self.schedule)
        if national is not None:
            given = (flows.arrivals + further - flows.emigration * people).sum()
            pattern = np.abs(flows.arrivals)
            if not pattern.any():
                pattern = net_migrants(NetRates(np.ones(1), np.zeros(1)), people, self.schedule)
            further = further + ratio(pattern, pattern.sum()) * (national * people.sum() - given)
        return flows.added_to(closed, further)


def uses_flows(series: Series, totals: Series | None) -> bool:
    """Whether the tables' flows are used, and not the residual of the stocks alone.

    External flows without any moves between regions would leave out most of the migration.
    """
    model = series.model
    if totals is not None or "migration" in model.components:
        return True
    is_enough = len(model.axes.regions) == 1 or len(series.stocks) == 1
    return is_enough and bool(set(EXTERNAL) & set(model.components))


def migration_of(
    series: Series, totals: Series | None, breaks: FloatArray, years: range
) -> Migration:
    """Choose the method that the tables allow, and fit it."""
    model, steps = series.model, len(years) - 1
    schedule = cohort_schedule(model.axes.ages.starts, years.step)
    flows = gross_flows_of(series, totals, fading) if uses_flows(series, totals) else None
    rest, residuals = NetRates(np.zeros(1), np.zeros(1)), residuals_of(series, breaks)
    _note_migration(series, flows, residuals)
    migration = Migration(
        method=f"components, with {_kind_of_migration(series, totals, flows)}",
        base=series.stocks[years[0]],
        schedule=schedule,
        flows=flows,
        net=[(None, rest)] * steps,
    )
    if residuals is None:
        return migration
    shapes = {year: shape_of(*each, schedule) for year, each in sorted(residuals.cohorts.items())}
    shapes = shapes or {years[0] - 1: np.zeros((1, 1, 1, 1))}
    trend = NetMigrationTrend.of(
        residuals.years,
        residuals.totals,
        residuals.sizes,
        list(shapes),
        np.array(list(shapes.values())),
    )
    yearly = trend.central(steps * years.step)
    net = [mean_of_years(list(islice(yearly, years.step))) for _ in range(steps)]
    migration = replace(migration, trend=trend, intervals=residuals.intervals)
    if flows is None:
        return replace(migration, net=net)
    beyond = None if _has_external_flows(series) else residuals_of(series, breaks, flows)
    if beyond and beyond.cohorts:
        dates, each = zip(*sorted(beyond.cohorts.items()), strict=True)
        per_head = np.array(
            [ratio(by_region(migrants), by_region(people)) for migrants, people in each]
        )
        by_age = np.array([shape_of(migrants, people, schedule) for migrants, people in each])
        rest = NetRates(
            *(Level.of(dates, values, _WEIGHT, 0).mean for values in (per_head, by_age))
        )
    return replace(migration, net=[(national, rest) for national, _ in net])


def _has_external_flows(series: Series) -> bool:
    """Whether the tables give all external migration, by age."""
    tables = {name for name, each in series.model.components.items() if "age" in each.table}
    return "net_migration" in tables or {"immigration", "emigration"} <= tables


def _kind_of_migration(series: Series, totals: Series | None, flows: GrossFlows | None) -> str:
    if flows is None:
        return (
            "net migration as the cohorts' residual" if len(series.stocks) > 1 else "no migration"
        )
    if flows.moves.is_empty:
        return "external flows"
    internal = (
        "flows by origin and destination" if totals is None else "each region's totals in and out"
    )
    return f"{internal}, and external flows" if _has_external_flows(series) else internal


def _note_migration(series: Series, flows: GrossFlows | None, residuals: Residuals | None) -> None:
    model, log = series.model, series.model.context.log
    external = [each.table.source for name, each in model.components.items() if name in EXTERNAL]
    if residuals is None:
        lacking = "nobody moves" if flows is None else "migration stays at the mean of its tables"
        say = log.warn if flows is None else log.note
        say(f"The population has one year alone, which shows no net migration, so {lacking}.")
        return
    since = f"its mean per head since {residuals.years[0]}, with the recent years weighted most"
    if flows is None:
        log.note(
            f"Net migration returns to {since}. But a region whose share of the people falls gains "
            "migrants from those whose shares rise. The tables show all of it as external."
        )
        if external:
            log.note(
                "With no moves between regions given, the residual takes the place of "
                f"{listing(external)}."
            )
        if not residuals.cohorts:
            log.note(
                "No two stocks are a whole number of steps apart, so net migrants get a model "
                "schedule's ages."
            )
        return
    log.note(
        "The flows keep their past means, with the recent years weighted most. But immigration "
        "is adjusted so that the nation's net migration, as its stocks show it, returns to "
        f"{since}."
    )
    if not _has_external_flows(series):
        log.note("Each region's external migration is what its stocks show beyond the flows given.")
