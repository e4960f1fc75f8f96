"""The smaller model's input tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.merge_plan import Plan
from multidemo.commands.shared.rate_tables import array_table
from multidemo.commands.shared.solve_stable import solve_stable, without_flows
from multidemo.engine.aggregation.merge_states import Blocks
from multidemo.engine.aggregation.shrinking import at_risk
from multidemo.engine.core.arrays import FloatArray, sum_to_shape
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.core.vital_rates import RateConvention, spanning_mean
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import pull_through
from multidemo.model.axes.axes import Axes
from multidemo.model.build import require
from multidemo.model.components.base import Component
from multidemo.model.components.from_census import CensusTransitions
from multidemo.model.model import Model
from multidemo.results.result import Builder
from multidemo.schema.spec import REGION_KEYS
from multidemo.schema.table_kinds import OTHER_NAMES
from multidemo.tables.core.table import Table
from multidemo.tables.read.duplicates import merge_rows


class Weights:
    """The populations that weight rates, (sex, birthplace, age, region)."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def of(self, kind: str, year: int | None = None) -> FloatArray:
        if kind == "equal":
            return np.ones(self.model.axes.shape)
        if kind == "stable":
            return self._stable
        require(
            self.model,
            "population",
            "--weights base needs to weight the rates; --weights equal does not",
        )
        assert self.model.population is not None
        return self.model.population.counts(
            self.model.population.nearest(self.model.year if year is None else year)
        )

    @cached_property
    def _stable(self) -> FloatArray:
        return solve_stable(
            self.model, self.model.vital_rates(), len(self.model.axes.birthplaces)
        ).stable.people


class MergedInputs:
    """Counts stay counts wherever their sums mean the same; the rest become weighted means."""

    def __init__(self, model: Model, plan: Plan, weights: Weights, kind: str) -> None:
        self.model, self.plan, self.log = model, plan, model.context.log
        self.kind, self.weights = kind, partial(weights.of, kind)
        self.widens = plan.axes.has_ages and plan.axes.ages != plan.original.ages
        self.converts = self.widens and (
            model.convention is not RateConvention.RATES or model.context.options.cohort
        )
        self.drops_age = plan.original.has_ages and not plan.axes.has_ages
        options = model.context.options
        self.flags = {"census": options.census, "cohort": options.cohort}
        if self.converts or self.drops_age:
            self.flags = dict.fromkeys(self.flags, False)
        if self.converts:
            self.log.note(
                "Transitions and cohorts belong to their step, so they are written as the rates "
                "that they imply."
            )
        if self.drops_age and (plan.original.sexes or plan.original.birthplaces):
            self.log.note(
                "Without ages, births cannot be told from survivors: sexes and birthplaces are "
                "merged too."
            )
        for flag in (flag for flag, needed in self.flags.items() if needed):
            self.log.note(f"Read the smaller model with --{flag} too.")

    def tables(self) -> dict[str, Builder]:
        model, tables = self.model, dict[str, Builder]()
        if model.population is not None:
            tables["population"] = partial(self._summed, model.population.table)
        if self.drops_age:
            flows = any(each.kind == "flow" for each in model.components.values())
            return (
                tables
                | {"growth": self._growth}
                | ({"net_migration": self._net_flows} if flows else {})
            )
        for name, component in model.components.items():
            if component.paired and name != "growth" and len(self.plan.axes.regions) == 1:
                continue
            if self._stays_counts(component):
                tables[OTHER_NAMES.get(name, name)] = partial(self._summed_events, component)
            else:
                tables[name] = partial(self._weighted, component)
                self.log.note(f"Rates are means with {self.kind} weights (--weights).")
        return tables

    def _stays_counts(self, component: Component) -> bool:
        table, model = component.table, self.model
        # Where one sex was picked, counts with no sex would be read back as that sex's alone.
        picked = len(model.axes.sexes) == 1 and "sex" not in table
        if component.name == "fertility":
            picked = (
                model.sex_of_births is not None
                and model.sex_of_births.sexes == 1
                and model.sex_of_births.shares != (1.0,)
            )
        return (
            table.value == "count" and "exposure" not in table and not picked and not self.converts
        )

    def _summed(self, table: Table) -> pd.DataFrame:
        plan = self.plan
        group = plan.mapping().set_index("region")["group"].to_dict()
        gone = [
            key
            for key in ("history", *("age", "sex", "birthplace") * self.drops_age)
            if key in table
        ]
        table = table.without(*gone)
        for key in table.keys:
            if key in (*REGION_KEYS, "birthplace"):
                table = table.relabel(key, [group.get(label, label) for label in table.labels(key)])
        if "age" in table:
            ages = plan.axes.ages
            table = table.relabel(
                "age", [ages.groups[ages.index(each.start)] for each in table.labels("age")]
            )
        return merge_rows(table).plain()

    def _summed_events(self, component: Component) -> pd.DataFrame:
        """A census counts those who move inside a group as stayers. Such moves otherwise vanish."""
        frame = self._summed(component.table)
        if isinstance(component, CensusTransitions) and len(component.stayers):
            both = pd.concat([frame, self._summed(component.stayers)])
            keys = [name for name in both.columns if name != "count"]
            return both.groupby(keys, observed=True, sort=False, as_index=False)[["count"]].sum()[
                frame.columns
            ]
        if component.paired:
            return frame[frame["origin"].astype(str) != frame["destination"].astype(str)]
        return frame

    def _weighted(self, component: Component) -> Iterator[pd.DataFrame]:
        model, axes = self.model, self.plan.axes
        for year in self._years(
            [component] if not self.converts else list(model.components.values())
        ):
            values, kind = self._values(component, year)
            by_cohort = not self.converts and (
                self.flags["cohort"] or (self.flags["census"] and component.paired)
            )
            people = at_risk(self.weights(year), by_cohort=by_cohort)[
                : 1 if component.name == "fertility" else None
            ]
            merged = self._merged(component, values, None if kind == "flow" else people)
            frame = array_table(component, merged, axes, Pairs(len(axes.regions)), year, kind)
            if component.name == "growth" or kind == "probability":
                frame["interval"] = int(model.step)
            yield frame

    def _years(self, components: list[Component]) -> list[int | None]:
        years = {year for each in components for year in each.years if year is not None}
        return [None] if self.model.context.options.pool or len(years) < 2 else [*sorted(years)]

    def _values(self, component: Component, year: int | None) -> tuple[FloatArray, str]:
        """A component's values in the form in which they are written."""
        model, name = self.model, component.name
        values, kind = component.at(year), component.kind
        if (
            name == "fertility"
            and model.sex_of_births is not None
            and model.sex_of_births.sexes == 1
        ):
            values = model.sex_of_births(values)
        if not self.converts:
            return values, kind
        vital_rates = model.vital_rates(year)
        if name in ("mortality", "migration"):
            rates = vital_rates.period()[0]
            return (rates.mortality if name == "mortality" else rates.migration.values), "rate"
        if kind == "probability":
            values = 2 * values / (2 - values) / vital_rates.spans()
        if vital_rates.by_cohort:
            values = spanning_mean(values, -3 if name == "fertility" else -2)
        return values, "flow" if kind == "flow" else "rate"

    def _merged(
        self, component: Component, values: FloatArray, people: FloatArray | None
    ) -> FloatArray:
        """A mean over the merged origins, weighted by `people`, or with none a sum."""
        _, *axes = self.plan.merger.axes
        listed = component.paired and values.shape[-2] != values.shape[-1]
        shape = [*values.shape[:3], len(self.plan.groups) if component.paired else values.shape[3]]
        maps = [
            np.arange(shape[0]),
            *(
                axis if n > 1 else np.zeros(1, np.int64)
                for axis, n in zip(axes, shape[1:], strict=True)
            ),
        ]
        merger = replace(self.plan.merger, axes=(maps[0], maps[1], maps[2], maps[3]))
        if people is not None:
            values = values * component.in_event_layout(
                merger.shares(np.broadcast_to(sum_to_shape(people, tuple(shape)), shape))
            )
        if values.ndim == 4:
            return merger.sum(values).reshape(merger.shape)
        ends = self.plan.groups if listed or values.shape[-1] > 1 else np.zeros(1, np.int64)
        origins, destinations = (
            self.model.context.pairs.ends
            if listed
            else np.divmod(np.arange(shape[3] * len(ends)), len(ends))
        )
        count = int(ends.max()) + 1
        cells = merger.cells[..., origins] * count + ends[destinations]
        return (
            np.bincount(cells.ravel(), values.ravel(), int(np.prod(merger.shape)) * count)
            .reshape(*merger.shape, count)
            .astype(np.float64)
        )

    def _steps(self) -> Iterator[tuple[int | None, Step]]:
        for year in self._years(list(self.model.components.values())):
            yield (
                year,
                Step(
                    self.model.vital_rates(year), by_birthplace=bool(self.plan.original.birthplaces)
                ),
            )

    def _growth(self) -> Iterator[pd.DataFrame]:
        regions = self.plan.axes.regions
        for year, step in self._steps():
            linear = replace(step, vital_rates=without_flows(step.vital_rates))
            matrix = Blocks(self.plan.merger, partial(pull_through, [linear])).mean(
                self.weights(year)
            )
            axes = {
                "year": [] if year is None else [year],
                "origin": regions,
                "destination": regions,
            }
            yield Axes(axes).to_table(multiplier=matrix, interval=int(self.model.step))

    def _net_flows(self) -> Iterator[pd.DataFrame]:
        """What the fixed flows leave in each region at the end of a step, their
        children included.
        """
        for year, step in self._steps():
            people = (
                self.weights(year)
                if self.model.population is None
                else Weights(self.model).of("base", year)
            )
            linear = replace(step, vital_rates=without_flows(step.vital_rates))
            added = self.plan.merger.sum(step.advance(people).end - linear.advance(people).end)
            axes = {"year": [] if year is None else [year], "region": self.plan.axes.regions}
            yield Axes(axes).to_table(count=added, interval=int(self.model.step))
