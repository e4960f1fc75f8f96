"""The declaration of `multidemo project`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.project.options import ProjectOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[ProjectOptions]:
    from multidemo.commands.project import run

    return run


def _figures() -> Figures:
    from multidemo.commands.project.figures import FIGURES

    return FIGURES


PROJECT = Analysis(
    name="project",
    options=ProjectOptions,
    help="""Project a population by region and age.

    DATA is a folder with population, deaths (or mortality), births (or fertility), migration, and
    any of immigration, emigration and net_migration. With no ages, growth replaces the rates.

    Tables: population, accounts, summary, by_region, total, indicators, total_indicators. On
    request: accounts_by_age, flows. With --bands: bands. With --observed: accuracy,
    accuracy_by_region.
    """,
    example="""
    multidemo example us_1968 us
    multidemo project us --to 1998 -o results
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
