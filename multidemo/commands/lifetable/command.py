"""The declaration of `multidemo lifetable`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.lifetable.options import LifetableOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[LifetableOptions]:
    from multidemo.commands.lifetable import run

    return run


def _figures() -> Figures:
    from multidemo.commands.lifetable.figures import FIGURES

    return FIGURES


LIFETABLE = Analysis(
    name="lifetable",
    options=LifetableOptions,
    help="""Where lives are spent: the multistate life table.

    DATA is a folder with deaths (or mortality), migration and, for counts, population. A region
    can be any state of life, such as married or employed.

    Tables: by_residence, by_birth, summary, by_age, lifetime, stays, moves, population_based and,
    with rates by birthplace, pooled. On request: moves_by_birth.
    """,
    example="""
    multidemo example us_1968 us
    multidemo lifetable us --ages 0,20,65 -o results
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
