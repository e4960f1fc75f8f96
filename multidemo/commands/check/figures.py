"""The figures of `check`."""

from multidemo.commands.shared.input_figures import input_panels
from multidemo.display.figures.primitives import Figures

FIGURES = Figures(input_panels)
