"""The declaration of `multidemo forecast`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.forecast.options import ForecastOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[ForecastOptions]:
    from multidemo.commands.forecast import run

    return run


def _figures() -> Figures:
    from multidemo.commands.forecast.figures import FIGURES

    return FIGURES


FORECAST = Analysis(
    name="forecast",
    options=ForecastOptions,
    help="""Forecast a population from its past, with intervals.

    DATA is a folder with population by year, and any of deaths, births, migration, immigration,
    emigration, net_migration, arrivals and departures. The tables decide the method, and the
    summary names it.

    Tables: those of project, the forecast rates, and observed. With --paths: quantiles and the
    other tables of quantiles. With --backtest: accuracy.
    """,
    example="""
    multidemo example synthetic_series series
    multidemo forecast series --population-at start --steps 20 --paths 200 --seed 1 -o results
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
