"""What the code for `--draws` and `--across` needs to know about an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

DRAW = "draw"  # the column that numbers the draws, where a table holds several


@dataclass(frozen=True)
class QuantileColumn:
    """A column whose quantiles the summary shows, for the last year of its table.

    The `form` is the format of its numbers, such as "{:.1f}".
    """

    title: str
    table: str
    column: str
    form: str


@dataclass(frozen=True)
class DrawPlan:
    """How to repeat an analysis over draws, and which of its results to take quantiles of."""

    tables: Sequence[str]
    """The result tables that get quantiles, the main one first."""
    shown: Sequence[QuantileColumn]
    """The columns whose quantiles the summary shows."""
    together: int
    """How many draws one run of the analysis can take at once, as a leading axis of its arrays."""
    sampled: Sequence[str]
    """The input files whose counts `--draws` resamples."""
    fixed: Sequence[str]
    """The input files whose values are the same in every draw."""
