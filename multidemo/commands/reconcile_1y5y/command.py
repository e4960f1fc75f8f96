"""The declaration of `multidemo reconcile-1y5y`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multidemo.command import Analysis, Calculation
from multidemo.commands.reconcile_1y5y.options import ReconcileOptions

if TYPE_CHECKING:
    from multidemo.display.figures.primitives import Figures


def _calculation() -> Calculation[ReconcileOptions]:
    from multidemo.commands.reconcile_1y5y import run

    return run


def _figures() -> Figures:
    from multidemo.commands.reconcile_1y5y.figures import FIGURES

    return FIGURES


RECONCILE_1Y5Y = Analysis(
    name="reconcile-1y5y",
    options=ReconcileOptions,
    help="""Convert migration between one year and five.

    Five times the one-year flows overstates five-year migration, because some people move again
    and again. Given both tables, this fits their share; the tables may differ in ages and sexes.
    Given one table, --alpha and --k, it converts that table to any span.

    Tables: transitions, parameters, summary; with both tables, comparison, eigenvectors and
    observed. On request: groups.
    """,
    example="""
    multidemo example britain_1971 gb
    multidemo reconcile-1y5y --one-year gb/one_year.csv \\
      --five-year gb/five_year_all_ages.csv -o transitions.csv
    """,
    load_calculation=_calculation,
    load_figures=_figures,
)
