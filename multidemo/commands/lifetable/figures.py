"""The figures of `lifetable`."""

from multidemo.commands.shared.life_table_figures import life_table_panels
from multidemo.display.figures.primitives import Figures, MappedColumn

FIGURES = Figures(
    life_table_panels, MappedColumn("summary", "life_expectancy", "Life expectancy, in years")
)
