"""A scenario's targets and totals, which every sample path must keep to.

The central rates meet them already. So a path's deviations are taken back just so far that they do
not change what the scenario sets. Factors and additions set no level, and need nothing here.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, ratio, total_population
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.deviations import Deviations
from multidemo.engine.projection.events import Events, events_in_step, with_factors
from multidemo.engine.projection.step import Step
from multidemo.model.components.listed_years import When
from multidemo.model.model import Model
from multidemo.model.scenario.measures import COUNTED, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario
from multidemo.model.scenario.targets import NO_FACTOR, factors_for, level_under, scaled
from multidemo.model.scenario.totals.indicators import IndicatorTotals

StepOf = Callable[[VitalRates], Step]

# The indicators that a path's deviations change, by the component that each sums up.
_INDICATOR_OF = {"fertility": "tfr", "mortality": "life_expectancy"}
_FLOWS = ("net_migration", "immigration")
# A path's further migrants stand for immigrants, whether they come or go. So under a total for
# immigration, it is the balance of the flows in persons that is held.
_BALANCE = "balance"
_COUNTED = COUNTED | {"immigration": {_BALANCE: 1}}
_MOST_ROUNDS = 60
_MET = 1e-10  # as a share of the events that a total counts


@dataclass(frozen=True)
class _PersonsTotal:
    """A total in persons: the cells that it counts, and those of them that it is `free` to set."""

    path: ScenarioPath
    counted: BoolArray
    free: BoolArray

    def count(self, events: Mapping[str, FloatArray]) -> FloatArray:
        signed = sum(sign * events[name] for name, sign in _COUNTED[self.path.measure].items())
        return total_population(np.asarray(signed) * self.counted)


@dataclass(frozen=True)
class Overrides:
    """A `scenario`, with the years that each step takes its values from."""

    scenario: Scenario
    whens: Sequence[When]
    values: Sequence[Mapping[ScenarioPath, float]]
    """The value of each total for an indicator, by step."""

    @classmethod
    def of(cls, model: Model, years: range) -> Overrides:
        """The overrides of a model's scenario, in the steps that start in these years."""
        scenario, whens = model.scenario, [model.when(year) for year in years]
        totals = [p for x in _INDICATOR_OF.values() for p in scenario.having(x, PathKind.TOTAL)]
        values = [{path: model.scenario_value(path, when) for path in totals} for when in whens]
        return cls(scenario, whens, values)

    def names(self) -> list[str]:
        """The measures whose levels the paths keep to, as the user called them."""
        measures = (*_INDICATOR_OF, *_INDICATOR_OF.values(), *_FLOWS)
        levels = (PathKind.TARGET, PathKind.TOTAL)
        paths = (p for p in self.scenario.paths if p.measure in measures and p.kind in levels)
        return list(dict.fromkeys(path.name for path in paths))

    def rates_of_paths(
        self,
        at: int,
        central_rates: VitalRates,
        deviations: Deviations,
        people: FloatArray,
        central: FloatArray,
        step_of: StepOf,
    ) -> VitalRates:
        """The paths' rates in the step in position `at`.

        `people` are the paths' at its start, and `central` are those of the central path.
        """
        rates = deviations.applied_to(central_rates)
        for measure in _INDICATOR_OF.values():
            rates = self._at_targets(measure, rates, central_rates)
            totals = IndicatorTotals(self.scenario, measure)
            rates = totals.meet(rates, self.whens[at], people, self.values[at].__getitem__)
        if not self._in_persons:
            return rates
        names = {name for total in self._in_persons for name in _COUNTED[total.path.measure]}
        usual = _events(step_of(central_rates), central, names)
        return self._at_totals(
            rates, central_rates, deviations.net_migration, people, usual, step_of
        )

    def _at_targets(self, measure: str, rates: VitalRates, central: VitalRates) -> VitalRates:
        """The rates with the central level of an indicator, wherever that has a target."""
        if not (paths := self.scenario.having(measure, PathKind.TARGET)):
            return rates
        levels = level_under(measure, central, NO_FACTOR)
        targets = np.full((levels.shape[SEX], 1, 1, len(self.scenario.axes.regions)), np.nan)
        for cells in (path.selection.index() for path in paths):
            targets[cells] = np.broadcast_to(levels, targets.shape)[cells]
        factors, _ = factors_for(measure, targets, partial(level_under, measure, rates))
        return scaled(rates, measure, factors)

    @cached_property
    def _in_persons(self) -> list[_PersonsTotal]:
        """The totals in persons, narrowest first. A wider one is met in its other cells."""
        scenario, axes = self.scenario, self.scenario.axes
        totals = []
        for measures in (("fertility",), ("mortality",), _FLOWS):
            paths = [p for each in measures for p in scenario.having(each, PathKind.TOTAL)]
            shape = (1, *axes.shape[BIRTHPLACE:]) if "fertility" in measures else axes.shape
            taken = np.zeros(shape, bool)
            pooled = scenario.having(_INDICATOR_OF.get(measures[0], ""), PathKind.TOTAL)
            for path in sorted(paths, key=lambda each: each.selection.precedence, reverse=True):
                counted = np.zeros(shape, bool)
                counted[path.selection.index(axes.ages)] = True
                free = counted & ~taken
                for other in (*scenario.targets_within(path), *pooled):
                    free[other.selection.index()] = False
                totals += [_PersonsTotal(path, counted, free)] if free.any() else []
                taken |= counted
        return totals

    def _at_totals(
        self,
        rates: VitalRates,
        central_rates: VitalRates,
        further: FloatArray,
        people: FloatArray,
        usual: Mapping[str, FloatArray],
        step_of: StepOf,
    ) -> VitalRates:
        """The rates at which each path has the `usual` events in every total's cells.

        `further` are the paths' net migrants beyond the central ones. They are re-centred, so that
        they add up to nobody. Events depend on a path's people too, so what is still missed is then
        mended by taking the step again.
        """
        spread, totals = _spread_like(further, people), self._in_persons
        for total in totals:
            if total.path.measure in _FLOWS:
                excess = total_population(further * total.counted)
                further = further - _shared(excess, spread, total)
        size = sum(np.abs(each).sum() for each in usual.values())
        for _ in range(_MOST_ROUNDS):
            flows = Deviations(mortality=NO_FACTOR, fertility=NO_FACTOR, net_migration=further)
            moved = flows.applied_to(central_rates)
            rates = replace(rates, arrivals=moved.arrivals, departures=moved.departures)
            events = _events(step_of(rates), people, usual)
            misses = [total.count(usual) - total.count(events) for total in totals]
            if all(np.abs(miss).max() <= _MET * max(size, 1) for miss in misses):
                break
            for total in totals:
                name = next(iter(_COUNTED[total.path.measure]))
                miss = total.count(usual) - total.count(events)
                if total.path.measure in _FLOWS:
                    change = _shared(miss, spread, total)
                    further = further + change
                else:
                    change = _shared(miss, events[name], total)
                    rates = with_factors(rates, {name: 1 + ratio(change, events[name])})
                events[name] = events[name] + change
        return rates


def _events(step: Step, people: FloatArray, names: Collection[str]) -> Events:
    """The named events a year in a step from these people, by cell."""
    usual = [name for name in names if name != _BALANCE]
    events = events_in_step(step, people, usual) if usual else {}
    if _BALANCE in names:
        stages = step.advance(people)
        events[_BALANCE] = (stages.arrivals - stages.departed) / step.width
    return events


def _spread_like(net_migrants: FloatArray, people: FloatArray) -> FloatArray:
    """Weights that follow the regions' sizes, and the sexes and ages of some net migrants."""
    profile = np.abs(net_migrants).sum(REGION, keepdims=True)
    return np.asarray(profile * people.sum((SEX, AGE), keepdims=True) + 1e-9 * people)


def _shared(persons: FloatArray, weights: FloatArray, total: _PersonsTotal) -> FloatArray:
    """Each path's persons, shared among a total's free cells in proportion to some weights."""
    own = weights * total.free
    return persons * ratio(own, total_population(own))
