"""Blocks of sample paths, each projected as one batch of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multidemo.commands.forecast.methods.fitted import single_step
from multidemo.commands.forecast.paths.overrides import Overrides
from multidemo.commands.shared.projected.annual import every_year
from multidemo.commands.shared.projected.bands import Bands, people_in_bands
from multidemo.commands.shared.projected.levels import levels_at
from multidemo.commands.shared.projected.tables import KEYS_OF_MEASURES, measures
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, REGION
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.deviations import Uncertainty
from multidemo.engine.projection.accounts import net_components
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes
from multidemo.model.components.sex_of_births import SexOfBirths
from multidemo.model.control_totals import ControlTotals

Columns = dict[str, FloatArray]
_YEAR, _PATH = 0, 1
_INDICATORS = ("indicators", "total_indicators")


@dataclass(frozen=True, kw_only=True)
class SamplePaths:
    """All that a worker needs to run some paths. It is the `RunPaths` of a forecast."""

    uncertainty: Uncertainty
    seed: int
    axes: Axes
    steps: range
    """The years that the steps pass through."""
    shown_years: range
    rates: Sequence[VitalRates]
    """Those of the central path's steps, after any scenario."""
    sex_of_births: SexOfBirths
    central: FloatArray
    """The central path without its `special` population. Both are (year, sex, 1, age, region)."""
    special: FloatArray | None
    shown: FloatArray
    """The central path in the years that are shown, with the sexes added up."""
    control: ControlTotals | None
    overrides: Overrides
    bands: Bands

    def __call__(self, names: Sequence[str], numbers: range) -> dict[str, Columns]:
        """The columns of the named tables in the paths with these numbers, each as (path, row)."""
        at_steps, indicators = self._project(numbers, [x for x in names if x in _INDICATORS])
        people = at_steps
        if self.shown_years != self.steps:
            people, _ = every_year(
                at_steps,
                self.steps,
                self.shown_years,
                self.control,
                self.special,
                like=self.central[:, None],
            )

        def columns_of(name: str) -> Columns:
            if name == "population":
                return {"count": people.swapaxes(AGE, REGION)}
            if name == "bands":
                return {
                    "count": people_in_bands(people, self.axes, self.bands, self.shown[:, None])
                }
            if name in indicators:
                steps = indicators[name]
                return {column: np.array([each[column] for each in steps]) for column in steps[0]}
            keys = KEYS_OF_MEASURES[name]
            return measures(people, self.shown_years, at_steps, self.steps, self.axes, keys)

        return {
            name: {
                column: values.swapaxes(_YEAR, _PATH).reshape(len(numbers), -1)
                for column, values in columns_of(name).items()
            }
            for name in names
        }

    def _project(
        self, numbers: range, tables: Sequence[str]
    ) -> tuple[FloatArray, dict[str, list[Columns]]]:
        """The people, (year, path, sex, 1, age, region), and each step's part of some `tables`."""
        block, special = self.uncertainty.paths(self.seed, numbers), self.special
        # In memory the people lie as the rows of their table do, which suits sums over ages too.
        rows = self.central.swapaxes(AGE, REGION).shape
        people = np.empty((len(numbers), *rows)).swapaxes(_YEAR, _PATH).swapaxes(AGE, REGION)
        people[0] = end = np.repeat(self.central[:1], len(numbers), axis=0)
        indicators: dict[str, list[Columns]] = {name: [] for name in tables}
        for at, central_rates in enumerate(self.rates):
            start, central = end, self.central[at]
            deviations = block.deviations(at, start, central)
            rates = self.overrides.rates_of_paths(
                at, central_rates, deviations, start, central, self._step
            )
            step = self._step(rates)
            stages = step.advance(start)
            end = stages.end
            if self.control:
                fixed = None if special is None else special[at + 1]
                end = self.control.hold(self.steps[at + 1], end, fixed)
            people[at + 1] = end
            if tables:
                found = _indicators(rates, step, stages, self.axes)
                for name in tables:
                    indicators[name].append(found[name])
        if special is not None:
            people += special[:, None]
        return people, indicators

    def _step(self, rates: VitalRates) -> Step:
        """A step that is taken once. Its paths share their moves, and so one matrix product."""
        return single_step(rates, self.sex_of_births)


def _indicators(
    rates: VitalRates, step: Step, stages: StepStages, axes: Axes
) -> dict[str, Columns]:
    """One step's part of both tables of indicators, as (path, region).

    A path departs from the central one in net migration, and so has no gross flows of its own.
    """
    levels = levels_at(rates, stages.start, axes.sexes)
    yearly = {name: each / step.width for name, each in net_components(step, stages).items()}
    together = {name: each.sum(REGION, keepdims=True) for name, each in yearly.items()}
    together["net_internal"] = np.zeros_like(together["births"])
    return {
        "indicators": levels.by_region | yearly,
        "total_indicators": levels.together | together,
    }
