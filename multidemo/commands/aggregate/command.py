"""The declaration of `multidemo aggregate`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.aggregate.options import AggregateOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[AggregateOptions]:
    from multidemo.commands.aggregate import run

    return run


def _figures() -> Figures:
    from multidemo.commands.aggregate.figures import FIGURES

    return FIGURES


AGGREGATE = Analysis(
    name="aggregate",
    options=AggregateOptions,
    help="""Make a smaller model, and see what that costs.

    DATA is as for project. The folder that -o names is a model that every other command reads.

    Tables: the smaller model's, and groups. With --compare or --shrink: comparison, ranking, and
    for a merged model matrices, long_run, aggregation and memory.
    """,
    example="""
    multidemo example australia_1966 au
    multidemo aggregate au --regions au/groups.csv --compare --steps 7 -o small
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
