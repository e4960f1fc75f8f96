"""Which events each row in persons counts, and which rates it may change to meet its value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from math import prod
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, Shape
from multidemo.engine.core.axis import REGION, SEX
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.projection.events import Events
from multidemo.model.axes.age_shares import shares_of_groups
from multidemo.model.scenario.measures import COUNTED, INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario
from multidemo.model.scenario.totals.indicators import nothing_left_error

_AGE = 2  # in every array of events, counted from the first axis


class CountedCells:
    """The scenario's `paths` in persons, as sparse matrices over the cells of each kind of event.

    One matrix adds the events up into each path's count. The other turns the paths' unknowns into
    factors: 1 + Σ unknown × weight. An addition has a weight in all its cells. A total has one only
    in those that no narrower total or target has taken. `shapes` has each kind's cells, with an
    age axis of length 1 if no path needs the ages.
    """

    def __init__(self, scenario: Scenario, pairs: Pairs, tables: Collection[str]) -> None:
        self.scenario, self.pairs, self.tables = scenario, pairs, tables
        # The narrowest come first, and a gross flow before the net one.
        paths = (path for path in scenario.paths if path.is_in_persons)
        self.paths = sorted(
            paths,
            key=lambda p: (p.selection.precedence, len(COUNTED[p.measure]) == 1),
            reverse=True,
        )
        self._has_net_alone = "net_migration" in tables and "immigration" not in tables
        self.shapes = {
            name: self._shape(name) for path in self.paths for name in COUNTED[path.measure]
        }
        self._taken = {name: np.zeros(shape, bool) for name, shape in self.shapes.items()}
        counts, weights = defaultdict(list), defaultdict(list)
        self.changed: dict[ScenarioPath, list[str]] = {}
        """The kinds of event whose rates each path changes."""
        for at, path in enumerate(self.paths):
            for name, sign in COUNTED[path.measure].items():
                counts[name].append(_entries(at, sign * (self.selected(path, name) > 0)))
            own = self._weights(path, self.paths[:at])
            self.changed[path] = list(own)
            for name, values in own.items():
                weights[name].append(_entries(at, values))
        self._counts = {name: self._matrix(name, each) for name, each in counts.items()}
        self._changes = {name: self._matrix(name, each).T for name, each in weights.items()}
        self._may_reverse = {
            name: sum(
                (
                    self.selected(p, name)
                    for p in self.paths
                    if p.measure == "net_migration" and name in self.changed[p]
                ),
                np.zeros(1),
            )
            > 0
            for name in self._changes
        }

    def selected(self, path: ScenarioPath, name: str) -> FloatArray:
        """The share of each cell of a kind of event that a path selects."""
        shape, ages = self.shapes[name], self.scenario.axes.ages
        shares = np.zeros(shape)
        shares[path.selection.index(ages, self.pairs if name == "moves" else None)] = 1
        if path.selection.ages is not None:
            shares *= shares_of_groups(ages, path.selection.ages).reshape(
                -1, *[1] * (len(shape) - _AGE - 1)
            )
        return shares

    def counted(self, events: Events, *, gross: bool = False) -> FloatArray:
        """Each path's count of the events. With `gross`, emigrants are added and not subtracted."""
        parts = (
            (abs(matrix) if gross else matrix) @ events[name].ravel()
            for name, matrix in self._counts.items()
        )
        return np.asarray(sum(parts))

    def effects(self, events: Events) -> FloatArray:
        """The change in each path's count per unit of each unknown, if the exposure stayed."""
        parts = (
            self._counts[name].multiply(events[name].reshape(1, -1)).tocsr() @ matrix
            for name, matrix in self._changes.items()
        )
        return np.asarray(sum(part.toarray() for part in parts))

    def factors(self, unknowns: FloatArray) -> Events:
        """The factors on each kind of event. Only net migration may turn a flow around."""
        factors = {}
        for name, matrix in self._changes.items():
            factor = 1 + (matrix @ unknowns).reshape(self.shapes[name])
            factors[name] = np.where(self._may_reverse[name], factor, np.maximum(factor, 0))
        return factors

    def additions_to(self, at: int) -> Iterator[int]:
        """The additions that hold for all that a total selects, and so come on top of it."""
        total = self.paths[at]
        for other, path in enumerate(self.paths):
            if path.kind is PathKind.ADD and path.selection.covers(total.selection):
                yield other

    def _shape(self, name: str) -> Shape:
        axes = self.scenario.axes
        by_age = any(p.selection.ages and name in COUNTED[p.measure] for p in self.paths)
        places = self.pairs.shape if name == "moves" else (axes.shape[REGION],)
        return (
            1 if name == "births" else axes.shape[SEX],
            1,
            len(axes.ages) if by_age else 1,
            *places,
        )

    def _weights(self, path: ScenarioPath, narrower: list[ScenarioPath]) -> Events:
        """A path's weights, by kind of event.

        Net migration changes immigration, or emigration if other rows fix that. A table of net
        migration has both signs, so its inflows rise as its outflows fall: this is the plus-minus
        adjustment.
        """
        signs = COUNTED[path.measure]
        weights = {name: sign * self.selected(path, name) for name, sign in signs.items()}
        if path.kind is PathKind.TOTAL:
            fixed = [*self.scenario.targets_within(path), *self._indicator_totals(path)]
            free = {name: values * self._free(name, fixed) for name, values in weights.items()}
            if not (weights := {name: values for name, values in free.items() if values.any()}):
                rivals = [
                    p
                    for p in narrower
                    if p.kind is PathKind.TOTAL and COUNTED[p.measure].keys() & signs
                ]
                raise nothing_left_error(path, [*fixed, *rivals])
        if len(weights) > 1 and not self._has_net_alone:
            del weights["emigrants"]
        for name in weights if path.kind is PathKind.TOTAL else ():
            self._taken[name] |= weights[name] != 0
        return weights

    def _indicator_totals(self, path: ScenarioPath) -> list[ScenarioPath]:
        measures = (name for name, each in INDICATORS.items() if each.component == path.measure)
        return [each for name in measures for each in self.scenario.having(name, PathKind.TOTAL)]

    def _free(self, name: str, fixed: list[ScenarioPath]) -> BoolArray:
        free = ~self._taken[name]
        for path in fixed:
            free[path.selection.index(pairs=self.pairs if name == "moves" else None)] = False
        return free

    def _matrix(self, name: str, entries: list[tuple[Any, Any, Any]]) -> Any:
        from scipy.sparse import csr_array

        rows, cells, values = map(np.concatenate, zip(*entries, strict=True))
        return csr_array((values, (rows, cells)), shape=(len(self.paths), prod(self.shapes[name])))


def _entries(row: int, values: Any) -> tuple[Any, Any, Any]:
    cells = np.flatnonzero(values)
    return np.full(len(cells), row), cells, values.ravel()[cells].astype(np.float64)
