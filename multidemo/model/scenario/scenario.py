"""A scenario: its paths, and the targets and factors that do not depend on the population.

A target, such as a total fertility rate, is met by one factor on all ages. So the age schedule
keeps its shape. Totals come after these, in `totals/`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.events import with_factors
from multidemo.errors import DataError
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.listed_years import When
from multidemo.model.scenario.measures import INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.read_paths import paths_of
from multidemo.model.scenario.scenario_notes import level_as_factor, note_paths
from multidemo.model.scenario.selection import Selection, holders, in_model_ages
from multidemo.model.scenario.targets import NO_FACTOR, factors_for, level_under
from multidemo.phrases import quote
from multidemo.tables.core.table import Table

# Gives an indicator's level in the base year, in each sex and region.
BaseLevels = Callable[[str], FloatArray]


@dataclass(frozen=True)
class Scenario:
    """All the paths of a scenario file, for a model with these `axes`.

    Factors on single causes act first. Then the targets are met, and then the other factors act.
    """

    paths: tuple[ScenarioPath, ...] = ()
    axes: Axes = field(default_factory=lambda: Axes.of_population((), None))
    source: str = ""

    @classmethod
    def of(
        cls, table: Table | None, context: ModelContext, components: Mapping[str, Component]
    ) -> Scenario:
        """The scenario of a table, checked against a model. With no table it changes nothing."""
        if table is None or not (paths := paths_of(table, context, components)):
            return cls(axes=context.axes)
        note_paths(paths, table.source, context)
        return cls(tuple(paths), context.axes, table.source)

    def without_causes(self, causes: list[str]) -> Scenario:
        """The scenario with a factor of zero on these causes of death."""
        kept = [
            path for path in self.paths if path.measure != "mortality" or path.cause not in causes
        ]
        gone = [
            ScenarioPath("mortality", PathKind.FACTOR, Selection(), (0,), (0.0,), cause)
            for cause in causes
        ]
        return replace(self, paths=(*kept, *gone))

    @cached_property
    def depends_on_population(self) -> bool:
        """Whether a year's rates depend on that year's people, as they do under a total."""
        return any(path.depends_on_population for path in self.paths)

    @property
    def takes_batches(self) -> bool:
        """Whether several draws can run at once. Each has its own totals and its own base."""
        return not any(
            path.depends_on_population or path.has_base or path.kind is PathKind.ADD
            for path in self.paths
        )

    @property
    def in_messages(self) -> str:
        """The words that name the scenario in a message, such as ", under scenario.csv"."""
        return f", under {self.source}" if self.source else ""

    def advice_on(self, component: str) -> str:
        """What to check in the scenario, if it may be why a component's rates are implausible."""
        paths = [path for path in self.paths if path.component == component and path.place]
        if any(path.kind is PathKind.FACTOR and not path.cells["kind"] for path in paths):
            return f"In {self.source}, a value for a table's name is a factor, not a level."
        return f"Check the {paths[0].kind} in {paths[0].place}." if paths else ""

    @property
    def likely_slip(self) -> str:
        """The first factor that looks like a level, as a sentence to follow an error's advice."""
        return next((f" {slip}" for slip in map(level_as_factor, self.paths) if slip), "")

    def sets_level_of(self, component: str) -> bool:
        levels = (PathKind.TARGET, PathKind.TOTAL)
        return any(path.component == component and path.kind in levels for path in self.paths)

    def values(self, year: When) -> list[float]:
        """Numbers that are equal for two years exactly when the scenario asks the same of both."""
        shares = (path.base_share(year) for path in self.paths if path.has_base)
        return [*(path.at(year) for path in self.paths), *shares]

    def having(self, measure: str, kind: PathKind, cause: str = "") -> list[ScenarioPath]:
        return self._by_key.get((measure, kind, cause), [])

    @cached_property
    def _by_key(self) -> dict[tuple[str, PathKind, str], list[ScenarioPath]]:
        paths = defaultdict(list)
        for path in self.paths:
            paths[path.measure, path.kind, path.cause].append(path)
        return paths

    def on_top_of(self, total: ScenarioPath, measure: str, kind: PathKind) -> ScenarioPath | None:
        """The factor or addition that holds for all that a total selects, and so changes it."""
        covering = (x for x in self.having(measure, kind) if x.selection.covers(total.selection))
        return max(covering, key=lambda path: path.selection.precedence, default=None)

    def targets_within(self, total: ScenarioPath) -> list[ScenarioPath]:
        """The targets that a total must leave as they are: all but those that are wider than it."""
        return [
            path
            for measure, indicator in INDICATORS.items()
            if indicator.component == total.component
            for path in self.having(measure, PathKind.TARGET)
            if path.selection == total.selection or not path.selection.covers(total.selection)
        ]

    def factor(
        self, measure: str, year: When, cause: str = "", pairs: Pairs | None = None
    ) -> FloatArray:
        """The factors on a table in a year, as (sex, 1, age, region) or for some `pairs`."""
        paths = self.having(measure, PathKind.FACTOR, cause)
        return self._by_cell(paths, [path.at(year) for path in paths], 1.0, pairs)

    def cause_factors(self, component: str, year: When) -> dict[str, FloatArray]:
        """The factor on each cause of a component that the scenario names."""
        causes = {path.cause for path in self.paths if path.measure == component and path.cause}
        return {cause: self.factor(component, year, cause) for cause in sorted(causes)}

    def _by_cell(
        self,
        paths: Sequence[ScenarioPath],
        values: Sequence[float],
        otherwise: float,
        pairs: Pairs | None = None,
    ) -> FloatArray:
        """Each cell's value, from the path that holds in it. It is `otherwise` where none does."""
        found, ages = holders([path.selection for path in paths], self.axes, pairs)
        by_cell = np.array([*values, otherwise])[found]
        return in_model_ages(by_cell, ages, self.axes, by_pair=pairs is not None)

    def apply(self, vital_rates: VitalRates, year: When, base: BaseLevels) -> VitalRates:
        """The vital rates of a year under the scenario's targets and factors.

        External migration is not scaled here. The model does that before it splits net migration
        into immigration and emigration.
        """
        touched = {p.component for p in self.paths if not (p.cause or p.depends_on_population)}
        for measure, indicator in INDICATORS.items():
            if indicator.component not in touched:
                continue
            factor = self._meet(measure, year, vital_rates, base)
            if measure == "gmr":
                factor = self._on_moves(factor, year, vital_rates.rates.migration.pairs)
            else:
                factor = factor * self.factor(indicator.component, year)
            vital_rates = with_factors(vital_rates, {indicator.events: factor})
        return vital_rates

    def _on_moves(self, leaving: FloatArray, year: When, pairs: Pairs) -> FloatArray:
        """The factors on the moves between each pair, given those that meet any targets."""
        attraction = self.factor("attraction", year)
        arriving = pairs.at_destination(attraction * self.factor("in_migration", year))
        factors = self.having("migration", PathKind.FACTOR)
        if any(path.selection.destination is not None for path in factors):
            own = self.factor("migration", year, pairs=pairs)
        else:
            own = pairs.at_origin(self.factor("migration", year))
        return pairs.at_origin(leaving / attraction) * own * arriving

    def _meet(
        self, measure: str, year: When, vital_rates: VitalRates, base: BaseLevels
    ) -> FloatArray:
        """The factors on the rates that bring an indicator to its targets, by sex and region."""
        level = partial(level_under, measure, vital_rates)
        targets = self._targets(measure, year, level, base)
        if np.isnan(targets).all():
            return NO_FACTOR
        factors, failed = factors_for(measure, targets, level)
        if failed.any():
            targets, now = np.broadcast_arrays(targets, level(NO_FACTOR))
            *_, sex, _, _, region = np.unravel_index(int(failed.argmax()), failed.shape)
            cell = Selection(int(sex), int(region))
            where = f" in {quote(self.axes.regions[region])}" if failed.shape[-1] > 1 else ""
            paths = [p for p in self.paths if p.measure == measure and p.selection.covers(cell)]
            path = max(paths, key=lambda p: (p.kind is not PathKind.TOTAL, p.selection.precedence))
            raise DataError(
                f"{path.place}: no factor on the schedule gives {measure} "
                f"{targets[failed][0]:.4g}{where}; as given, it has {now[failed][0]:.4g}.",
                "Change the target, or set it only for regions that have such events.",
            )
        return factors

    def _targets(
        self, measure: str, year: When, level: Callable[[FloatArray], FloatArray], base: BaseLevels
    ) -> FloatArray:
        """An indicator's target in each sex and region, or NaN where it has none.

        It is target × factor + addition. Without a target, an addition starts from the base level,
        and a factor alone from the year's own.
        """
        paths = self.having(measure, PathKind.TARGET)
        targets = self._by_cell(paths, [path.at(year) for path in paths], np.nan)
        if any(path.has_base for path in paths):
            shares = self._by_cell(paths, [path.base_share(year) for path in paths], 0.0)
            targets = targets + shares * np.where(shares > 0, base(measure), 0)
        added, factors = (
            self._change(measure, kind, year) for kind in (PathKind.ADD, PathKind.FACTOR)
        )
        if not np.isnan(added).all():
            targets = np.where(np.isnan(targets) & ~np.isnan(added), base(measure), targets)
        if not np.isnan(factors).all():
            targets = np.where(np.isnan(targets) & ~np.isnan(factors), level(NO_FACTOR), targets)
        return targets * np.nan_to_num(factors, nan=1) + np.nan_to_num(added)

    def _change(self, measure: str, kind: PathKind, year: When) -> FloatArray:
        """The additions to an indicator, or its factors, by cell. NaN stands for none.

        One that changes a total is left to that total, so that the regions keep their differences.
        """
        paths = self.having(measure, kind)
        changes = self._by_cell(paths, [path.at(year) for path in paths], np.nan)
        for total in self.having(measure, PathKind.TOTAL) if paths else ():
            if on_top := self.on_top_of(total, measure, kind):
                is_own = self._by_cell(paths, [path is on_top for path in paths], 0)
                is_left = is_own * self._by_cell([total], [1], 0) > 0
                for target in self.targets_within(total):
                    is_left = is_left & (self._by_cell([target], [1], 0) == 0)
                changes = np.where(is_left, np.nan, changes)
        return changes
