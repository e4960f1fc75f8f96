"""Warnings for factors and additions that have no effect, because a total is met regardless."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from multidemo.engine.core.arrays import BoolArray
from multidemo.engine.core.axis import REGION, SEX
from multidemo.model.components.base import ModelContext
from multidemo.model.scenario.measures import PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.scenario import Scenario


def warn_of_undone_rows(scenario: Scenario, context: ModelContext, tables: Collection[str]) -> None:
    """Name the rows that make one change to all that a total covers, and yet are not on top of it.

    An example is a factor on immigration under a total for net migration. Rows that differ between
    regions or ages are not named, because they still move people within the total.
    """
    totals = [path for path in scenario.paths if path.kind is PathKind.TOTAL]
    for alike in _same_changes(scenario) if totals else ():
        changed = np.any([_cells(path, scenario) for path in alike], axis=0)
        undoing = [
            total
            for total in totals
            if _sets(total, alike[0], scenario, tables)
            and total.selection.ages is None
            and total.selection.destination is None
            and changed[total.selection.index()].all()
            and not any(_is_on_top(path, total) for path in alike)
            and not (alike[0].is_in_persons and not total.is_in_persons)
        ]
        undone = np.any([_cells(total, scenario) for total in undoing], axis=0)
        for path in (path for path in alike if undoing and undone[path.selection.index()].all()):
            total = undoing[0]
            cells = {key: total.cells[key] for key in ("measure", "region", "sex")}
            has_same_unit = path.measure == total.measure or path.kind is PathKind.FACTOR
            value = path.at(None) * (len(alike) if path.is_in_persons else 1)
            example = path.row(path.years[-1], value if has_same_unit else "VALUE", **cells)
            context.log.warn(
                f"{path.place} does not change the total of {total.place}, which is met "
                f"regardless. To change that total, write {example} instead."
            )


def _same_changes(scenario: Scenario) -> Iterator[list[ScenarioPath]]:
    """The factors and additions for all ages, in groups that differ only in region and sex."""
    groups = defaultdict(list)
    for path in scenario.paths:
        is_by_arrival = (
            path.measure in ("in_migration", "attraction") and path.selection.region is not None
        )
        is_whole = not (
            path.cause
            or path.selection.ages
            or path.selection.destination is not None
            or is_by_arrival
        )
        if is_whole and path.kind in (PathKind.FACTOR, PathKind.ADD):
            groups[path.measure, path.kind, path.years, path.values].append(path)
    return iter(groups.values())


def _cells(path: ScenarioPath, scenario: Scenario) -> BoolArray:
    cells = np.zeros((scenario.axes.shape[SEX], 1, 1, scenario.axes.shape[REGION]), bool)
    cells[path.selection.index()] = True
    return cells


def _sets(
    total: ScenarioPath, change: ScenarioPath, scenario: Scenario, tables: Collection[str]
) -> bool:
    """Whether a total sets the level of the rates that a change acts on."""
    if total.measure == "net_migration" and "immigration" in tables:
        is_gross_set = bool(scenario.having("immigration", PathKind.TOTAL))
        return change.measure in ("emigration" if is_gross_set else "immigration", total.measure)
    return total.component == change.component


def _is_on_top(change: ScenarioPath, total: ScenarioPath) -> bool:
    is_of_same = change.is_in_persons or change.measure in (total.measure, total.component)
    return is_of_same and change.selection.covers(total.selection)
