"""A scenario on top of a forecast's trends."""

from dataclasses import dataclass

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.model.components.listed_years import When
from multidemo.model.scenario.measures import PathKind
from multidemo.model.scenario.scenario import BaseLevels, Scenario
from multidemo.model.scenario.targets import NO_FACTOR, level_under


@dataclass(frozen=True)
class ScenarioOnTrends(Scenario):
    """An addition to an indicator starts from each step's own level, where it has no target.

    In `project` it starts from the base year's. Here that would stop the trend, so that one more
    year of life expectancy would soon mean several fewer.
    """

    def apply(self, vital_rates: VitalRates, year: When, base: BaseLevels) -> VitalRates:
        def start(measure: str) -> FloatArray:
            levels = level_under(measure, vital_rates, NO_FACTOR).copy()
            for path in self.having(measure, PathKind.TARGET):
                levels[path.selection.index()] = base(measure)[path.selection.index()]
            return levels

        return super().apply(vital_rates, year, start)
