"""Totals for an indicator: several regions meet one level together, and keep their differences.

All the regions' rates get the same factor. The indicator is that of their rates pooled with the
year's people, so the factor depends on the projection so far.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray
from multidemo.engine.core.axis import BIRTHPLACE, REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.indicators import Pooling
from multidemo.errors import DataError
from multidemo.model.components.listed_years import When
from multidemo.model.scenario.measures import INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario
from multidemo.model.scenario.selection import Selection
from multidemo.model.scenario.targets import NO_FACTOR, factors_for, level_under, scaled

# Under probabilities of moving, each region's gross migraproduction depends a little on the
# others'.
_PASSES = 30


def pooled_axes(selection: Selection) -> tuple[int, ...]:
    """The axes over which a total pools the rates."""
    free = {SEX: selection.sex is None, BIRTHPLACE: True, REGION: selection.region is None}
    return tuple(axis for axis, is_pooled in free.items() if is_pooled)


def nothing_left_error(total: ScenarioPath, rivals: list[ScenarioPath]) -> DataError:
    """The error for a total all of whose cells are already set by some of the `rivals`."""
    rival = next((x for x in rivals if total.selection.covers(x.selection)), rivals[0])
    return DataError(
        f"{total.place}: the total for {total.name} cannot be met, because other rows already set "
        f"all that it could change, such as {rival.place}.",
        "Leave out one of them. If they are rows of one path, give them the same kind.",
    )


@dataclass(frozen=True)
class IndicatorTotals:
    """The totals of one indicator. A narrower one is met first, and a wider one by the rest."""

    scenario: Scenario
    measure: str

    @cached_property
    def _groups(self) -> list[tuple[list[ScenarioPath], BoolArray]]:
        """Groups of totals that cannot overlap, each with the cells that its totals scale."""
        sexes, _, _, regions = self.scenario.axes.shape
        taken = np.zeros((1 if self.measure == "tfr" else sexes, 1, 1, regions), bool)
        totals = self.scenario.having(self.measure, PathKind.TOTAL)
        totals = sorted(totals, key=lambda path: path.selection.precedence, reverse=True)
        groups: dict[tuple[int, ...], tuple[list[ScenarioPath], BoolArray]] = {}
        for at, total in enumerate(totals):
            targets, free = self.scenario.targets_within(total), np.zeros_like(taken)
            free[total.selection.index()] = True
            for target in targets:
                free[target.selection.index()] = False
            if not (free := free & ~taken).any():
                raise nothing_left_error(total, [*targets, *totals[:at]])
            taken[total.selection.index()] = True
            paths, cells = groups.setdefault(pooled_axes(total.selection), ([], free.copy()))
            paths.append(total)
            cells |= free
        return list(groups.values())

    def meet(
        self,
        vital_rates: VitalRates,
        year: When,
        people: FloatArray,
        value: Callable[[ScenarioPath], float],
    ) -> VitalRates:
        """The rates at which these `people` meet every total. `value` gives a total's own value."""
        interact = self.measure == "gmr" and len(self._groups) > 1
        for _ in range(_PASSES if interact else 1):
            largest = 0.0
            for totals, free in self._groups:
                factors = self._factors(totals, free, vital_rates, year, people, value)
                vital_rates = scaled(vital_rates, self.measure, factors)
                largest = max(largest, np.abs(factors - 1).max())
            if largest < 1e-11:
                break
        return vital_rates

    def _factors(
        self,
        totals: list[ScenarioPath],
        free: BoolArray,
        vital_rates: VitalRates,
        year: When,
        people: FloatArray,
        value: Callable[[ScenarioPath], float],
    ) -> FloatArray:
        """The factors on the `free` cells that meet one group of totals."""
        measure, on_top_of = self.measure, self.scenario.on_top_of
        pooling = Pooling(people, pooled_axes(totals[0].selection))
        goals = np.full(free.sum(pooling.axes, keepdims=True).shape, np.nan)
        undone = np.ones(goals.shape)  # A factor on the whole table acts after the total.
        for total in totals:
            times = on_top_of(total, measure, PathKind.FACTOR)
            plus = on_top_of(total, measure, PathKind.ADD)
            on_table = on_top_of(total, INDICATORS[measure].component, PathKind.FACTOR)
            if (after := on_table.at(year) if on_table else 1) > 0:
                goal = value(total) * (times.at(year) if times else 1) + (
                    plus.at(year) if plus else 0
                )
                goals[total.selection.index()], undone[total.selection.index()] = goal, 1 / after

        def level(factors: FloatArray) -> FloatArray:
            return level_under(measure, vital_rates, np.where(free, factors, 1) * undone, pooling)

        factors, failed = factors_for(measure, goals, level)
        failed |= (goals == 0) & (level(factors) > 0) if (goals == 0).any() else False
        for total in totals:
            cell = total.selection.index()
            if failed[(..., *cell)].any():
                raise DataError(
                    f"{total.place}: no factor on the schedules gives {measure} a total of "
                    f"{goals[cell].item():.4g}; without the row, it is "
                    f"{level(NO_FACTOR)[(..., *cell)].mean():.4g}.",
                    "Change the total, or any rows for single regions that leave it no room.",
                )
        return np.where(free, factors, 1)
