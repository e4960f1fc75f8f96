"""The axes that lead a result table, before those of the model: the year and the draw."""

from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.results.draw_plan import DRAW


def draw_axis(model: Model) -> Axes:
    """The axis of draws if the model runs several at once, and otherwise no axis at all."""
    draws = model.context.draws
    return Axes({DRAW: draws.numbers} if draws and draws.shape else {})


def leading_axes(model: Model) -> Axes:
    """The first axes of a table of one year's results: the reference year, and any draws."""
    return Axes({"year": [] if model.year is None else [model.year]}) | draw_axis(model)
