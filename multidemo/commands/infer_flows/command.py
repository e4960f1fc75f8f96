"""The declaration of `multidemo infer-flows`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.infer_flows.options import InferFlowsOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[InferFlowsOptions]:
    from multidemo.commands.infer_flows import run

    return run


def _figures() -> Figures:
    from multidemo.commands.infer_flows.figures import FIGURES

    return FIGURES


INFER_FLOWS = Analysis(
    name="infer-flows",
    options=InferFlowsOptions,
    help="""Estimate detailed migration from totals.

    From margins over any keys, matched by label; from the population at two dates, with standard
    rates as the prior; or from net migration, with counts as the prior. The flows are valid
    migration input for the other commands.

    Tables: flows, fit; from stocks or net migration, attraction and vital; with --observed,
    errors, by_size, by_error and by_size_and_error.
    """,
    example="""
    multidemo example austria_1971 at
    multidemo infer-flows --margin at/origin_destination.csv \\
      --margin at/departures.csv --margin at/arrivals.csv -o flows.csv
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
