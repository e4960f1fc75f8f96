"""The declaration of `multidemo schedule`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation, CommandGroup
from multidemo.commands.schedule.options import CausesOptions, FitOptions, GenerateOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _fit() -> Calculation[FitOptions]:
    from multidemo.commands.schedule.fit import run

    return run


def _generate() -> Calculation[GenerateOptions]:
    from multidemo.commands.schedule.generate import run

    return run


def _causes() -> Calculation[CausesOptions]:
    from multidemo.commands.schedule.causes import run

    return run


def _figures() -> Figures:
    from multidemo.commands.schedule.figures import FIGURES

    return FIGURES


_FIT = Analysis(
    name="schedule fit",
    options=FitOptions,
    help="""Fit a model profile to each schedule.

    FILE has rates by age, or counts with an exposure column or --population. Every combination
    of its other columns is one schedule. No starting values are needed.

    Tables: parameters, fitted, rates.
    """,
    example="""
    multidemo example synthetic_country land
    multidemo schedule fit land/migration.csv --population land/population.csv \\
      --rates-out smooth.csv
    """,
    load_calculation=_fit,
    load_figures=_figures,
)

_GENERATE = Analysis(
    name="schedule generate",
    options=GenerateOptions,
    help="""Make rates from parameters or a level.

    FILE has a row for each schedule: its parameters, as fit writes them, or just a level. With no
    parameters, the profile is the standard one of Rogers and Castro.

    Tables: rates, measures.
    """,
    example="""
    multidemo schedule generate --level 1.5 --ages 0:85 --age-width 5 -o -
    """,
    load_calculation=_generate,
    load_figures=_figures,
)

_CAUSES = Analysis(
    name="schedule causes",
    options=CausesOptions,
    help="""Split a schedule by cause, or explain it by profiles.

    FILE is as for fit, with a cause column; or, with --profiles, it is a total.

    Tables: causes, profiles, total, rates.
    """,
    example="""
    multidemo example synthetic_marital women
    multidemo schedule causes women/mortality.csv --kind mortality \\
      --delete-cause cancer
    """,
    load_calculation=_causes,
    load_figures=_figures,
)

SCHEDULE = CommandGroup(
    name="schedule",
    help="""Model age profiles: fit them, generate them, split them by cause.""",
    example="""
    multidemo schedule generate --level 1.5 -o standard.csv
    multidemo schedule fit standard.csv --model 7
    """,
    commands=(_FIT, _GENERATE, _CAUSES),
)
