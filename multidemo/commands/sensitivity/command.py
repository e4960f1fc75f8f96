"""The declaration of `multidemo sensitivity`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.sensitivity.options import SensitivityOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[SensitivityOptions]:
    from multidemo.commands.sensitivity import run

    return run


def _figures() -> Figures:
    from multidemo.commands.sensitivity.figures import FIGURES

    return FIGURES


SENSITIVITY = Analysis(
    name="sensitivity",
    options=SensitivityOptions,
    help="""Which rates matter to an outcome, and by how much.

    One run gives the exact derivative and elasticity for every death, birth and migration rate.
    DATA is as for project.

    Tables: sensitivity, totals, outcome; for a population, base; with their options,
    contributions, target, change_life_table and change_population.
    """,
    example="""
    multidemo example us_1968 us
    multidemo sensitivity us --of population --to 1998 --region South \\
      --target 50000000 --adjust migration --adjust-region South
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
