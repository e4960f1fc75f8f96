"""The figures of `lifetable`."""

from multidemo.commands.shared.life_table_figures import LIFE_EXPECTANCY, life_table_panels
from multidemo.display.figures.primitives import Figures

FIGURES = Figures(life_table_panels, LIFE_EXPECTANCY)
