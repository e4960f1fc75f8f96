"""The declaration of `multidemo stable`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.stable.options import StableOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[StableOptions]:
    from multidemo.commands.stable import run

    return run


def _figures() -> Figures:
    from multidemo.commands.stable.figures import FIGURES

    return FIGURES


STABLE = Analysis(
    name="stable",
    options=StableOptions,
    help="""Where today's rates lead: the stable population.

    DATA is a folder with deaths (or mortality), births (or fertility) and migration, or with a
    growth table. With a population, the result is its stable equivalent; without, shares.

    Tables: summary, system, population, by_region, reproduction, and replacement or forgetting
    with their options.
    """,
    example="""
    multidemo example us_1968 us
    multidemo stable us --replacement uniform
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
