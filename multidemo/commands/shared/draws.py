"""How a command that runs a model is repeated over draws."""

from collections.abc import Sequence
from math import prod

from multidemo.model.model import Model
from multidemo.results.draw_plan import DrawPlan, QuantileColumn

# A batch of draws is limited both in the cells of its arrays and in the number of its draws.
_CELLS_TOGETHER = 1 << 20
_MOST_TOGETHER = 1000


def draw_plan_of(
    model: Model,
    tables: Sequence[str],
    shown: Sequence[QuantileColumn],
    *,
    takes_batches: bool,
    years: int = 0,
) -> DrawPlan:
    """A plan that gives quantiles of these `tables`, and puts the `shown` columns in the summary.

    `takes_batches` says whether the calculation can run several draws at once, on a leading axis.
    `years` is the number of populations that it keeps for each draw.
    """
    cells = prod(model.axes.shape) * (len(model.axes.regions) + years)
    takes_batches = takes_batches and model.scenario.takes_batches
    together = min(_CELLS_TOGETHER // cells, _MOST_TOGETHER) if takes_batches else 1
    components = model.components.values()
    sampled = [each.table.source for each in components if each.is_sampled]
    fixed = [each.table.source for each in components if not each.is_sampled]
    return DrawPlan(tables, shown, max(together, 1), sampled, fixed)
