"""The simple rivals of a forecast by components: recent rates, held constant."""

from dataclasses import replace

import numpy as np

from multidemo.commands.forecast.methods.components import with_migration
from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.methods.gross_flows import gross_flows_of
from multidemo.commands.forecast.methods.migration import Migration, uses_flows
from multidemo.commands.forecast.methods.residuals import closed_rates, residuals_of
from multidemo.commands.forecast.methods.series import Series
from multidemo.engine.core.arrays import FloatArray, cohorts_at_start, ratio
from multidemo.engine.core.rates import no_events
from multidemo.engine.forecasting.net_migration import NetRates, cohort_schedule
from multidemo.engine.forecasting.trends import PastEvents


def constant_rates(
    series: Series, totals: Series | None, years: range, pooled_years: int
) -> Forecast:
    """Every table's last so many years pooled. With no flows, the cohorts' net rates are too."""

    def pooled(past: PastEvents | None) -> FloatArray:
        if past is None:
            return no_events()
        recent = past.latest(pooled_years)
        return ratio(recent.events.sum(axis=0), recent.exposure.sum(axis=0))

    flows, rates = None, NetRates(np.zeros(1), np.zeros(1))
    # Only the last stocks are needed, but they must be a whole step apart.
    last = [year for year in series.stocks if year <= years[0] - pooled_years - years.step + 1]
    series = replace(
        series, most_years=years[0] - max(last, default=min(series.stocks)) + pooled_years
    )
    no_breaks = np.zeros((len(series.stocks), len(series.model.axes.regions)))
    if uses_flows(series, totals):
        flows = gross_flows_of(series, totals, lambda back: float(back < pooled_years))
    elif (residuals := residuals_of(series, no_breaks)) and residuals.cohorts:
        recent = [
            each
            for year, each in residuals.cohorts.items()
            if year > max(residuals.cohorts) - pooled_years
        ]
        migrants, people = np.sum(recent, axis=0)
        rates = NetRates(
            np.zeros(1), ratio(migrants, cohorts_at_start(people)).clip(-1 / years.step, 1)
        )
    steps = len(years) - 1
    migration = Migration(
        method="constant rates",
        base=series.stocks[years[0]],
        schedule=cohort_schedule(series.model.axes.ages.starts, years.step),
        flows=flows,
        net=[(None, rates)] * steps,
    )
    closed = closed_rates(series, pooled(series.deaths), pooled(series.births))
    return with_migration(series, years, [closed] * steps, migration, None)
