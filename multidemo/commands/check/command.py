"""The declaration of `multidemo check`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.check.options import CheckOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[CheckOptions]:
    from multidemo.commands.check import run

    return run


def _figures() -> Figures:
    from multidemo.commands.check.figures import FIGURES

    return FIGURES


CHECK = Analysis(
    name="check",
    options=CheckOptions,
    help="""Show how tables are read, and list every problem.

    DATA is a folder or workbook of tables, or one table. With -o, the tables are written tidied.
    """,
    example="""
    multidemo example us_1968 us
    multidemo check us --as-rates -o rates
    """,
    load_calculation=_calculation,
    load_figures=_figures,
    collects_problems=True,
)
