"""The migration of a forecast: whichever flows the tables give, and the rest as a residual."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from multidemo.commands.forecast.methods.gross_flows import (
    GrossFlows,
    fading,
    gross_flows_of,
    known_net,
)
from multidemo.commands.forecast.methods.residuals import Residuals
from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, cohorts_at_start, ratio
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
from multidemo.schema.table_kinds import EXTERNAL

X = os.environ.get("X", "")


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


def has_flows(series: Series, totals: Series | None) -> bool:
    return totals is not None or bool({"migration", *EXTERNAL} & set(series.model.components))


def migration_of(
    series: Series, totals: Series | None, residuals: Residuals | None, years: range
) -> Migration:
    """Choose the method that the tables allow, and fit it."""
    model, steps = series.model, len(years) - 1
    schedule, log = cohort_schedule(model.axes.ages.starts, years.step), model.context.log
    flows = gross_flows_of(series, totals, fading) if has_flows(series, totals) else None
    none = NetRates(np.zeros(1), np.zeros(1))
    migration = Migration(
        method=_method(series, totals),
        base=series.stocks[years[0]],
        schedule=schedule,
        flows=flows,
        net=[(None, none)] * steps,
    )
    if residuals is None:
        if flows is None:
            log.warn(
                "The population has one year alone, and there is no table of migration, so nobody "
                "moves. Add an earlier year, from which net migration can be found."
            )
        return migration
    shapes = {year: shape_of(*each, schedule) for year, each in sorted(residuals.cohorts.items())}
    if not shapes and flows is None:
        log.note(
            "No two stocks are a whole number of steps apart, so net migrants get a model "
            "schedule's ages."
        )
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
    if flows is None:
        return replace(migration, net=net, trend=trend)
    known = np.array([known_net(series, totals, year) for year in residuals.years])
    unexplained = Level.of(
        residuals.years, residuals.totals - ratio(known, residuals.sizes), 0.1, 0
    ).mean
    rest = NetRates(unexplained * ("r" in X), np.zeros(1))
    return replace(
        migration, net=[(national if "n" in X else None, rest) for national, _ in net], trend=trend
    )


def _method(series: Series, totals: Series | None) -> str:
    tables = series.model.components
    external = (
        "external flows" if set(EXTERNAL) & set(tables) else "external migration as a residual"
    )
    if "migration" in tables:
        return f"components, with flows by origin and destination, and {external}"
    if totals is not None:
        return f"components, with each region's totals in and out, and {external}"
    if set(EXTERNAL) & set(tables):
        return "components, with external flows, and any other net migration as a residual"
    return "components, with net migration as the cohorts' residual"
