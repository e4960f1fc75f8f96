"""What an analysis says of itself, so that it can be repeated over draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from multidemo.model.model import Model

_CELLS_TOGETHER = 1 << 20
_MOST_TOGETHER = 1000


@dataclass(frozen=True)
class Shown:
    """A column whose quantiles the summary shows, in the table's last year."""

    title: str
    table: str
    column: str
    form: str


@dataclass(frozen=True)
class Spread:
    """`tables` get quantiles, the main one first. So many draws can be run `together`.

    `sampled` and `fixed` are the files whose values are drawn again, and those whose are not.
    """

    tables: Sequence[str]
    shown: Sequence[Shown]
    together: int
    sampled: Sequence[str]
    fixed: Sequence[str]


def spread_of(
    model: Model, tables: Sequence[str], shown: Sequence[Shown], batches: bool, years: int = 0
) -> Spread:
    """`batches` says whether this run of the analysis takes a leading axis of draws."""
    cells = prod(model.labels.shape) * (len(model.labels.regions) + years)
    together = min(_CELLS_TOGETHER // cells, _MOST_TOGETHER) if batches else 1
    sampled, fixed = (
        [each.table.source for each in model.components.values() if each.is_sampled == wanted]
        for wanted in (True, False)
    )
    return Spread(tables, shown, max(together, 1), sampled, fixed)
