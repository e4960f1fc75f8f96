"""The axes that lead a result table, before those of the model: the year and the draw."""

from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.results.draw_plan import DRAW


def draw_axis(model: Model) -> Axes:
    """That of a model with several draws. Other models' arrays have no place for it."""
    draws = model.context.draws
    return Axes({DRAW: draws.numbers} if draws and draws.shape else {})


def leading_axes(model: Model) -> Axes:
    """What leads a table of one year's results: the reference year, if any, and the draws."""
    return Axes({"year": [] if model.year is None else [model.year]}) | draw_axis(model)
