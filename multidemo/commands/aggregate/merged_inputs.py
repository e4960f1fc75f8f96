"""The smaller model's input tables, which every other command can read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import pandas as pd

from multidemo.commands.aggregate.merge_plan import MergePlan
from multidemo.commands.aggregate.merge_values import merged_array, summed_counts, summed_events
from multidemo.commands.aggregate.weights import WeightingPopulations
from multidemo.commands.shared.rate_tables import (
    array_table,
    as_input,
    groups_of_array,
    meaning_of_rates,
    meaning_to_write,
)
from multidemo.engine.aggregation.merge_states import block_row_sums
from multidemo.engine.aggregation.shrinking import at_risk
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, MATRIX_AGE
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.core.vital_rates import RateConvention, spanning_mean
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import values_at_start
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component
from multidemo.model.components.from_census import with_infants
from multidemo.model.filters import is_divided_by_population
from multidemo.model.model import Model
from multidemo.results.result import Builder
from multidemo.schema.meaning import Meaning
from multidemo.schema.table_kinds import OTHER_NAMES
from multidemo.tables.core.meaning_columns import with_meaning
from multidemo.tables.core.table import Table


@dataclass(frozen=True)
class MergedInputs:
    """Makes the smaller model's tables, each when it is asked for.

    Counts stay counts wherever their sums mean the same. Other values become means, with the kind
    of weights that `weighting` names. With `as_period_rates`, probabilities and rates by cohort are
    first turned into rates by age. Each table says in its columns what it means.
    """

    model: Model
    plan: MergePlan
    weights: WeightingPopulations
    weighting: str
    _: KW_ONLY
    as_period_rates: bool

    def tables(self) -> dict[str, Builder]:
        """The function that makes each table, by the table's name."""
        model, plan, tables = self.model, self.plan, dict[str, Builder]()
        if model.population is not None:
            tables["population"] = partial(self._population_table, model.population.table)
        if plan.drops_age:
            tables["growth"] = self._growth_table
            if any(component.kind == "flow" for component in model.components.values()):
                tables["net_migration"] = self._net_migration_table
            return tables
        for name, component in model.components.items():
            if component.paired and name != "growth" and len(plan.axes.regions) == 1:
                continue
            if self._stays_counts(component):
                tables[OTHER_NAMES.get(name, name)] = partial(self._count_table, component)
            else:
                tables[name] = partial(self._rate_table, component)
                model.context.log.note(
                    f"Rates are means with {self.weighting} weights (--weights)."
                )
        return tables

    def takes_means(self) -> bool:
        """Whether any value is a mean over several regions or ages, so that its weights matter."""
        plan, components = self.plan, self.model.components.values()
        has_rates = any(each.kind != "flow" and not self._stays_counts(each) for each in components)
        return plan.drops_age or (has_rates and plan.axes.shape != plan.original.shape)

    def _stays_counts(self, component: Component) -> bool:
        table, births = component.table, self.model.sex_of_births
        # In a model of one sex, the rates are the same but the counts would be only a part.
        if component.name == "fertility":
            has_other_sex = births is not None and births.sexes == 1 and births.shares != (1.0,)
        else:
            has_other_sex = len(self.model.axes.sexes) == 1 and "sex" not in table
        return is_divided_by_population(table) and not has_other_sex and not self.as_period_rates

    def _population_table(self, table: Table) -> pd.DataFrame:
        groups = self.plan.axes["age"]
        return as_input(summed_counts(self.plan, table), "population", table.meaning, groups)

    def _count_table(self, component: Component) -> pd.DataFrame:
        frame, axes = summed_events(self.plan, component), self.plan.axes
        listed = set(frame["age"]) if "age" in frame else ()
        groups = [group for group in groups_of_array(component.name, axes) if group.start in listed]
        meaning = replace(meaning_to_write(component, self.model), drop_diagonal=None)
        return as_input(frame, component.name, meaning, groups)

    def _rate_table(self, component: Component) -> Iterator[pd.DataFrame]:
        """A component's weighted means, or for numbers of migrants its sums, a year at a time."""
        model, axes = self.model, self.plan.axes
        meaning = meaning_of_rates(component, model)
        if model.sex_of_births is not None and model.sex_of_births.sexes == 1:
            meaning = replace(meaning, sex_ratio=None)  # Only the daughters are written.
        # The rates that probabilities imply change whenever any component does.
        years = self._years(model.components.values() if self.as_period_rates else [component])
        if self.as_period_rates:
            meaning = replace(meaning, age_at=None)
        for year in years:
            values, kind = self._values(component, year)
            people = at_risk(self.weights.of(self.weighting, year), by_cohort=meaning.is_by_cohort)
            if component.name == "fertility":
                people = people[:1]  # Only women are at risk.
            merged = merged_array(self.plan, component, values, None if kind == "flow" else people)
            frame = array_table(component, merged, axes, Pairs(len(axes.regions)), year, kind)
            if component.name == "growth" or kind == "probability":
                frame["interval"] = int(model.step)
            yield as_input(frame, component.name, meaning, groups_of_array(component.name, axes))

    def _years(self, components: Iterable[Component]) -> list[int | None]:
        """The years for which these components have values, or only None if they never change."""
        return [*sorted({year for each in components for year in each.listed_years.changing})] or [
            None
        ]

    def _values(self, component: Component, year: int | None) -> tuple[FloatArray, str]:
        """A component's values before merging, and their kind: "rate", "probability" or "flow"."""
        name, sex_of_births = component.name, self.model.sex_of_births
        values, kind = with_infants(component.at(year), component), component.kind
        if name == "fertility" and sex_of_births is not None and sex_of_births.sexes == 1:
            values = sex_of_births(values)
        if not self.as_period_rates:
            return values, kind
        vital_rates = self.model.by_year().vital_rates(year)
        if name in ("mortality", "migration"):
            rates = vital_rates.period()[0]
            return (rates.mortality if name == "mortality" else rates.migration.values), "rate"
        if kind == "probability":
            values = 2 * values / (2 - values) / vital_rates.spans()
        if component.is_by_cohort:
            values = spanning_mean(values, MATRIX_AGE if name == "fertility" else AGE)
        return values, "flow" if kind == "flow" else "rate"

    def _steps(self) -> Iterator[tuple[int | None, Step]]:
        by_birthplace = bool(self.plan.original.birthplaces)
        for year in self._years(self.model.components.values()):
            yield year, Step(self.model.by_year().vital_rates(year), by_birthplace=by_birthplace)

    def _growth_table(self) -> Iterator[pd.DataFrame]:
        """The growth matrix of a model with no ages, a year at a time."""
        regions = self.plan.axes.regions
        for year, step in self._steps():
            growth = partial(values_at_start, [linear_step(step)])
            matrix = block_row_sums(self.plan.consolidation, growth).mean(
                self.weights.of(self.weighting, year)
            )
            axes = _year_axis(year) | {"origin": regions, "destination": regions}
            frame = axes.to_table(multiplier=matrix, interval=int(self.model.step))
            yield with_meaning(frame, self._meaning_without_ages())

    def _net_migration_table(self) -> Iterator[pd.DataFrame]:
        """The people whom fixed flows add to each region in a step, their children included."""
        weighting = self.weighting if self.model.population is None else "base"
        for year, step in self._steps():
            people = self.weights.of(weighting, year)
            added = step.advance(people).end - linear_step(step).advance(people).end
            axes = _year_axis(year) | {"region": self.plan.axes.regions}
            frame = axes.to_table(
                count=self.plan.consolidation.sum(added), interval=int(self.model.step)
            )
            yield with_meaning(frame, self._meaning_without_ages())

    def _meaning_without_ages(self) -> Meaning:
        listed = [each.listed_years for each in self.model.components.values()]
        return Meaning(
            interpolate=any(each.changing and each.interpolated for each in listed) or None
        )


def merged_inputs(
    model: Model, plan: MergePlan, weights: WeightingPopulations, weighting: str
) -> MergedInputs:
    """Settle the form of the smaller model's tables, and tell the user what it means for them."""
    log = model.context.log
    by_cohort = any(each.is_by_cohort for each in model.components.values())
    as_period_rates = plan.widens_ages and (
        model.convention is not RateConvention.RATES or by_cohort
    )
    if as_period_rates:
        log.note(
            "Transitions and cohorts belong to their step, "
            "so they are written as the rates that they imply."
        )
    if plan.drops_age and (plan.original.sexes or plan.original.birthplaces):
        log.note(
            "Without ages, births cannot be told from survivors: "
            "sexes and birthplaces are merged too."
        )
    return MergedInputs(model, plan, weights, weighting, as_period_rates=as_period_rates)


def linear_step(step: Step) -> Step:
    """A step without its fixed numbers of external migrants, which a growth matrix cannot hold."""
    return replace(step, vital_rates=step.vital_rates.without_fixed_flows())


def _year_axis(year: int | None) -> Axes:
    return Axes({"year": [] if year is None else [year]})
