"""What an analysis says of itself, so that it can be repeated over draws."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class QuantileColumn:
    """A column whose quantiles the summary shows, in the table's last year."""

    title: str
    table: str
    column: str
    form: str


@dataclass(frozen=True)
class DrawPlan:
    """`tables` get quantiles, the main one first. So many draws can be run `together`.

    `sampled` and `fixed` are the files whose values are drawn again, and those whose are not.
    """

    tables: Sequence[str]
    shown: Sequence[QuantileColumn]
    together: int
    sampled: Sequence[str]
    fixed: Sequence[str]


DRAW = "draw"
