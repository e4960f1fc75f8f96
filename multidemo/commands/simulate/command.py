"""The declaration of `multidemo simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.simulate.options import SimulateOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[SimulateOptions]:
    from multidemo.commands.simulate import run

    return run


def _figures() -> Figures:
    from multidemo.commands.simulate.figures import FIGURES

    return FIGURES


SIMULATE = Analysis(
    name="simulate",
    options=SimulateOptions,
    help="""Draw individual life histories from the rates.

    DATA is as for lifetable. Rates are constant within an age group, so the means are those of
    the life table with --method exponential.

    Tables: lives (a row for each stay), summary, moves, years.
    """,
    example="""
    multidemo example us_1968 us
    multidemo simulate us --people 100000 --seed 1 -o lives.parquet
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
