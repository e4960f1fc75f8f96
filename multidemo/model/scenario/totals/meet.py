"""One year's rates under all the rows that depend on its people."""

from collections.abc import Callable, Collection

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.events import Events, events_in_step, events_in_year
from multidemo.engine.projection.step import Step
from multidemo.model.components.base import ModelContext
from multidemo.model.components.listed_years import When
from multidemo.model.purpose import Purpose
from multidemo.model.scenario.measures import INDICATORS
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario
from multidemo.model.scenario.totals.counted_cells import CountedCells
from multidemo.model.scenario.totals.indicators import IndicatorTotals
from multidemo.model.scenario.totals.persons import PersonsInYear


class ScenarioTotals:
    """A scenario's totals and its rows in persons, for a model that has these `tables`."""

    def __init__(self, scenario: Scenario, context: ModelContext, tables: Collection[str]) -> None:
        self.context = context
        self._indicators = [IndicatorTotals(scenario, measure) for measure in INDICATORS]
        has_persons = any(path.is_in_persons for path in scenario.paths)
        self._cells = CountedCells(scenario, context.pairs, tables) if has_persons else None

    def meet(
        self,
        vital_rates: VitalRates,
        when: When,
        people: FloatArray,
        value: Callable[[ScenarioPath], float],
        step_of: Callable[[VitalRates], Step],
    ) -> VitalRates:
        """The rates at which these `people` meet every row. `value` gives a row's own value.

        In a projection, persons a year are those of the step from these people. Elsewhere they are
        those of the people as they stand.
        """
        for totals in self._indicators:
            vital_rates = totals.meet(vital_rates, when, people, value)
        if self._cells is None:
            return vital_rates
        events = events_in_step if self.context.purpose is Purpose.PROJECTION else events_in_year

        def count(trial: VitalRates, names: Collection[str]) -> Events:
            return events(step_of(trial), people, names)

        return PersonsInYear(self._cells, vital_rates, count, when, self.context.log).meet(
            people, value
        )
