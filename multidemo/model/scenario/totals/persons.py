"""Rows in persons a year: additions to a flow, and totals for it.

Each row has one unknown, which multiplies the table's own rates or flows in the cells that the row
selects. So the persons are spread as the table's own are. A step's events depend on all its rates,
so the unknowns are found together, by Broyden's method, which takes the step several times.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.events import Events, with_factors
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.components.listed_years import When
from multidemo.model.scenario.measures import COUNTED, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.totals.counted_cells import CountedCells
from multidemo.model.scenario.totals.new_flows import with_new_flows
from multidemo.phrases import number

# Counts the named events a year under some rates.
Counter = Callable[[VitalRates, Collection[str]], Events]

_MOST_ITERATIONS = 80
# As shares of the events that a row counts: what is sought, what passes, and what is refused.
_SOUGHT, _MET, _MISSED = 1e-13, 1e-9, 1e-3


@dataclass
class PersonsInYear:
    """One year's rates, on their way to meeting a scenario's rows in persons."""

    cells: CountedCells
    vital_rates: VitalRates
    count: Counter
    year: When
    log: Log

    def meet(self, people: FloatArray, value: Callable[[ScenarioPath], float]) -> VitalRates:
        """The rates under all the rows. `value` gives a row's value in the year.

        An addition raises the events above what they would have been. The totals come last.
        """
        cells, scenario = self.cells, self.cells.scenario
        events = self._events(self.vital_rates)
        wanted = [
            at for at, path in enumerate(cells.paths) if value(path) or path.kind is PathKind.TOTAL
        ]
        sizes = cells.effects(events).diagonal()
        if empty := [cells.paths[at] for at in wanted if sizes[at] == 0]:
            self.vital_rates = with_new_flows(self.vital_rates, empty, cells, people, self.log)
            events = self._events(self.vital_rates)
        self._start(events)
        totals = [at for at in wanted if cells.paths[at].kind is PathKind.TOTAL]
        for at in wanted:
            if self._sizes[at] == 0 and value(cells.paths[at]) != self._counted[at]:
                raise _no_events_error(cells.paths[at])
        amounts = np.array([value(path) * (path.kind is PathKind.ADD) for path in cells.paths])
        for measure in COUNTED:
            rows = [at for at in wanted if amounts[at] and cells.paths[at].measure == measure]
            if rows:
                self._solve(
                    rows, self._counted[rows] + self._slopes[np.ix_(rows, rows)] @ amounts[rows]
                )
        goals = []
        for at in totals:
            total = cells.paths[at]
            times = scenario.on_top_of(total, total.measure, PathKind.FACTOR)
            added = sum(
                self._slopes[at, other] * amounts[other] for other in cells.additions_to(at)
            )
            goals.append(value(total) * (times.at(self.year) if times else 1) + added)
        if totals:
            self._solve(totals, np.array(goals))
        self._warn_if_reversed(wanted)
        return self._under(self._unknowns)

    def _warn_if_reversed(self, rows: list[int]) -> None:
        """Warn if net migration is to be lower than a table of immigration can give."""
        net = [
            self.cells.paths[at] for at in rows if self.cells.paths[at].measure == "net_migration"
        ]
        if not net or "immigration" not in self.cells.tables:
            return
        factors = self.cells.factors(ratio(self._unknowns, self._sizes))
        for path in net:
            name = self.cells.changed[path][0]
            if (factors[name][path.selection.index(self.cells.scenario.axes.ages)] < -_MET).any():
                self.log.warn(
                    f"{path.place}: even with no {name}, net migration would miss this value. So "
                    f"the rest move the other way, with the ages of the {name}. To choose their "
                    "number, give a total for the other flow too."
                )

    def _start(self, events: Events) -> None:
        """Find how each row's count depends on each unknown, with the unknowns in persons too."""
        effects = self.cells.effects(events)
        self._sizes = effects.diagonal().copy()
        self._slopes = ratio(effects, self._sizes)
        self._unknowns = np.zeros(len(self._sizes))
        self._counted, self._gross = (
            self.cells.counted(events),
            self.cells.counted(events, gross=True),
        )

    def _events(self, vital_rates: VitalRates) -> Events:
        with np.errstate(all="ignore"):
            events = self.count(vital_rates, self.cells.shapes)
        return {
            name: sum_to_shape(events[name], shape) for name, shape in self.cells.shapes.items()
        }

    def _under(self, unknowns: FloatArray) -> VitalRates:
        return with_factors(self.vital_rates, self.cells.factors(ratio(unknowns, self._sizes)))

    def _solve(self, rows: Sequence[int], goals: FloatArray) -> None:
        """Change the unknowns of these rows until their counts are the `goals`."""
        rows = list(rows)
        scale = np.maximum(np.maximum(self._gross[rows], np.abs(goals)), 1e-300)
        inverse = np.linalg.pinv(self._slopes[np.ix_(rows, rows)], 1e-10)
        unknowns, miss = self._unknowns, goals - self._counted[rows]
        least = np.abs(miss / scale).max()
        for _ in range(_MOST_ITERATIONS):
            if least < _SOUGHT:
                break
            unknowns, change = unknowns.copy(), inverse @ miss
            unknowns[rows] += change
            counted = self.cells.counted(self._events(self._under(unknowns)))
            before, miss = miss, goals - counted[rows]
            if (largest := np.abs(miss / scale).max()) < least:
                least, self._unknowns, self._counted = largest, unknowns, counted
            elif least < _MET / 100:  # What is left is rounding error.
                break
            expected = inverse @ (before - miss)
            if not abs(alignment := change @ expected) > 1e-9 * (change @ change):
                break  # The counts no longer respond.
            inverse += np.outer(change - expected, change @ inverse) / alignment
        if least > _MET:
            worst = int(np.abs((goals - self._counted[rows]) / scale).argmax())
            self._report(rows[worst], goals[worst], is_far=least > _MISSED)

    def _report(self, row: int, goal: float, *, is_far: bool) -> None:
        path, year = (
            self.cells.paths[row],
            self.year[0] if isinstance(self.year, range) else self.year,
        )
        text = (
            f"{'' if year is None else f' in {year}'}: it asks for {number(goal)} a year in all, "
            f"and the nearest is {number(self._counted[row])}."
        )
        if is_far:
            raise DataError(
                f"{path.place}: {path.name} cannot be met{text}",
                "No flow can fall below zero, or take more people than there are. Change the row, "
                "or any narrower rows that leave it no room.",
            )
        self.log.warn(f"{path.place}: {path.name} is not met exactly", text)


def _no_events_error(path: ScenarioPath) -> DataError:
    way_out = "Give the table some events there, or widen the row's selection."
    if path.measure == "migration":
        way_out = "List those pairs in the migration table, if need be with a count of 0."
    return DataError(
        f"{path.place}: the model has no {path.name} there, or nobody at risk of it, so the "
        "persons cannot be spread.",
        way_out,
    )
