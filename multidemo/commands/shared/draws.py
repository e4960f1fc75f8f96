"""How a command that runs a model is repeated over draws."""

from collections.abc import Sequence
from math import prod

from multidemo.model.model import Model
from multidemo.results.draw_plan import DrawPlan, QuantileColumn

_CELLS_TOGETHER = 1 << 20
_MOST_TOGETHER = 1000


def draw_plan_of(
    model: Model,
    tables: Sequence[str],
    shown: Sequence[QuantileColumn],
    *,
    batches: bool,
    years: int = 0,
) -> DrawPlan:
    """`batches` says whether this run of the analysis takes a leading axis of draws."""
    cells = prod(model.axes.shape) * (len(model.axes.regions) + years)
    together = min(_CELLS_TOGETHER // cells, _MOST_TOGETHER) if batches else 1
    sampled, fixed = (
        [each.table.source for each in model.components.values() if each.is_sampled == wanted]
        for wanted in (True, False)
    )
    return DrawPlan(tables, shown, max(together, 1), sampled, fixed)
