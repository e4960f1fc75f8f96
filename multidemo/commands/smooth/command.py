"""The declaration of `multidemo smooth`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.smooth.options import SmoothOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[SmoothOptions]:
    from multidemo.commands.smooth import run

    return run


def _figures() -> Figures:
    from multidemo.commands.smooth.figures import FIGURES

    return FIGURES


SMOOTH = Analysis(
    name="smooth",
    options=SmoothOptions,
    help="""Make stable rates for small areas from noisy counts.

    DATA is as for project, or one table of counts with a column exposure. Each region's rates are
    shrunk towards those of all regions, as far as the data call for. Each listed year is smoothed
    on its own, unless --pool joins them. The folder that -o names is a model that every other
    command reads.

    Tables: the model's, with rates in place of counts; shrinkage and comparison.
    """,
    example="""
    multidemo example synthetic_series series
    multidemo smooth series --pool 2020:2024 -o smoothed
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
