"""Rates, probabilities and multipliers that a table gives as such."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, one_age, ratio
from multidemo.engine.core.axis import AGE, MATRIX_AGE
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import (
    implied_rates,
    no_events,
    probability_of,
    rate_of,
    transition_matrices,
)
from multidemo.engine.lifetable.open_age import extrapolated_open_rate
from multidemo.errors import DataError
from multidemo.model.axes.age_groups import own_ages
from multidemo.model.components.base import CauseFactors, Component, EventsAndExposure, ModelContext
from multidemo.model.components.from_counts import top_run
from multidemo.phrases import number
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table


def doubt_of_scale(table: Table, component: str) -> tuple[DataError | None, bool]:
    """An error for rates that look as if they were per 1,000, and whether they surely are.

    The error is None where the rates look right. A caller may raise it, or only warn with it.
    """
    median, largest = KINDS[component].per_thousand
    rates = table.numbers()
    if table.per is not None or not len(rates) or max(rates.max(), -rates.min()) <= 1:
        return None, False
    rates = np.abs(rates)
    sure = bool(rates.max() > largest or np.median(rates[rates > 0]) > median)
    doubt = DataError(
        f"{table.place(rates == rates.max())}: rate {number(rates.max())} looks like a rate per "
        "1,000, and rates are per person-year.",
        f"Add --per {table.name}=1000, or =100 for percentages; or --per {table.name}=1, if they "
        "really are so high.",
    )
    return doubt if sure or component != "mortality" else None, sure


class GivenRates(Component):
    """A table that gives rates, probabilities or multipliers, and so needs no exposure.

    Probabilities are kept as such where a projection step can use them directly. Otherwise they are
    turned into the rates that would give them.
    """

    def __init__(self, name: str, table: Table, context: ModelContext) -> None:
        super().__init__(name, table, context)
        ages = context.axes.ages
        self.ages = own_ages(table, ages)
        if table.value == "rate":
            self._check_scale()
        elif table.value == "probability":
            same_groups = self.ages.starts[: len(ages)] == ages.starts
            if same_groups and self._span_their_groups() and (self.is_by_cohort or self.paired):
                self.kind = "probability"
            elif table.meaning.age_at == "census":
                raise step_error(table, float(ages.widths[0, 0]))

    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        return self.with_cause_factors(rows, year, {})

    def with_cause_factors(
        self, rows: Table, year: int | None, causes: CauseFactors
    ) -> EventsAndExposure:
        """One listed year's values. A factor on a cause acts on its rate, not on its probability.

        Causes compete, so the others take more lives when one is deleted, though at the same rates.
        """
        cell_index = self.cell_index(rows).with_ages(self.ages)
        if self.name == "mortality" and (absent := ~cell_index.listed()).any():
            way_out = "Add it: unlike an event that never happens, a death rate cannot be left out."
            self.log.problem(cell_index.absent_error(absent, year, way_out))
        values = given = cell_index.sum(rows.numbers())
        if rows.value == "probability":
            self._check_total(rows, values)
            if self.kind == "rate":
                values = self._as_rates(rows, values)
        if causes:
            change = sum(
                cell_index.sum(rows.numbers() * rows.has_label("cause", [cause]))
                * self.in_event_layout(factor - 1)
                for cause, factor in causes.items()
            )
            values = self._changed(values, given, np.asarray(change))
        if len(self.ages) > len(self.context.axes.ages) and "age" in rows:
            values = self._regrouped(values, year)
        return EventsAndExposure(values)

    def _changed(self, values: FloatArray, given: FloatArray, change: FloatArray) -> FloatArray:
        """The values, after a `change` in the numbers that are `given` for some of their causes."""
        if self.table.value != "probability":
            changed = values + change
            return changed if KINDS[self.name].spec.signed else np.maximum(changed, 0)
        factor = np.maximum(1 + ratio(change, given), 0)
        if self.kind == "rate" or self.paired:
            return values * factor
        exponential = self.context.exponential
        return probability_of(
            factor * rate_of(values, 1, exponential=exponential), 1, exponential=exponential
        )

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        """The values, with a death rate for the oldest ages if they have none and need one."""
        values = measured.events
        needs_deaths = self.name == "mortality" and self.context.needs_open_age_deaths
        if not needs_deaths or (top := top_run(values == 0)) is None:
            return values
        self.log.note(
            f"{self.table.source}: where the top ages have no deaths, they take the rate below "
            "them",
            f", as from {self.origin_index(self.table).describe(top)}.",
        )
        return np.where(top, (values * top).sum(AGE, keepdims=True), values)

    def _span_their_groups(self) -> bool:
        """Whether each probability is over as many years as its age group is wide."""
        table, widths = self.table, self.ages.widths[:, 0]
        if "interval" not in table:
            return True
        if "age" not in table:
            return bool(np.ptp(widths) == 0 and (table.numbers("interval") == widths[0]).all())
        own = table.per_row("age", [widths[self.ages.index(g.start)] for g in table.labels("age")])
        return bool((table.numbers("interval") == own).all())

    def _check_scale(self) -> None:
        doubt, sure = doubt_of_scale(self.table, self.name)
        if doubt and sure:
            self.log.problem(doubt)
        elif doubt:
            self.log.warn(f"{doubt.cause} {doubt.way_out}")

    def _check_total(self, rows: Table, values: FloatArray) -> None:
        """Refuse probabilities of leaving that add up to more than 1."""
        totals = Moves(values, self.context.pairs).out if self.paired else values
        if (over := totals > 1 + 1e-9).any():
            cell_index = self.origin_index(rows).with_ages(self.ages)
            raise DataError(
                f"{rows.place(cell_index.at_rows(over))}: the probabilities for "
                f"{cell_index.describe(over)} add up to {number(totals[over][0])}: more leavers "
                "than people.",
                "Correct them. If they are rates, call the column rate.",
            )

    def _as_rates(self, rows: Table, probabilities: FloatArray) -> FloatArray:
        """The rates that give these probabilities over their interval."""
        cell_index = self.origin_index(rows).with_ages(self.ages)
        years = self.ages.widths
        if "interval" in rows:
            years = np.maximum(cell_index.sum(rows.numbers("interval"), np.maximum), 1e-3)
        exponential = self.context.exponential
        if self.paired:
            matrices = transition_matrices(no_events(), Moves.dense(probabilities))
            return implied_rates(matrices, years, exponential=exponential)[0].migration.values
        rates = rate_of(probabilities, years, exponential=exponential)
        if self.name != "mortality" or "age" not in rows or len(self.ages) < 2:
            return rates
        a0, first = self.context.a0, one_age(0)
        if a0 and not self.is_by_cohort and self.ages.groups[0] == self.context.axes.ages.groups[0]:
            infants = a0.rate_of(probabilities[..., first, :], float(years[..., first, :].max()))
            rates = rates * np.ones_like(infants)
            rates[..., first, :] = infants
        return self._with_open_rate(rates, probabilities)

    def _with_open_rate(self, rates: FloatArray, probabilities: FloatArray) -> FloatArray:
        """The death rates, with that of the open group extrapolated where its probability is 1.

        Everyone dies in the open group, so a probability of 1 says nothing of how soon.
        """
        last, source, group = one_age(-1), self.table.source, self.ages.groups[-1]
        is_certain = probabilities[..., last, :] >= 1 - 1e-9
        if not is_certain.any():
            return rates
        extrapolated = extrapolated_open_rate(rates[..., :-1, :], self.ages.widths[:-1])
        if (unknown := is_certain & (extrapolated == 0)).any():
            self.log.warn(
                f"{source}: a probability of 1 does not say how long people live in the open "
                f"group, {group}, and nobody dies at the ages below it. They get "
                f"{number(1 / rates[..., last, :][unknown].max())} years there; give rates to do "
                "better."
            )
        if (known := is_certain & ~unknown).any():
            self.log.note(
                f"{source}: a probability of 1 says nothing of the death rate in the open group, "
                f"{group}, so that is extrapolated from the ages below, along a logistic curve",
                f". People then live {np.median(1 / extrapolated[known]):.1f} years there.",
            )
        rates[..., last, :] = np.where(known, extrapolated, rates[..., last, :])
        return rates

    def _regrouped(self, values: FloatArray, year: int | None) -> FloatArray:
        """The values in the model's wider age groups, as weighted means.

        The weights are the population, if it is known by the finer ages. Otherwise they are the
        life table's person-years for mortality, and the groups' widths for other events.
        """
        ages, population = self.context.axes.ages, self.context.population
        weights = self.ages.widths
        if self.name == "mortality":
            rates = values if self.kind == "rate" else rate_of(values, weights, exponential=False)
            surviving = np.exp(rates * weights - (rates * weights).cumsum(AGE))
            lived = np.where(rates > 0, ratio(-np.expm1(-rates * weights), rates), weights)
            lived[..., -1, :] = ratio(1, rates[..., -1, :], 1)
            weights = np.maximum(surviving * lived, 1e-200)
        if population is not None and set(self.ages.starts) <= set(population.own_ages.starts):
            women = self.name == "fertility"
            weights = (
                population.at_risk(self.table, year, women=women, ages=self.ages) + 1e-12 * weights
            )
        starts = np.searchsorted(self.ages.starts, ages.starts)
        is_matrix = self.paired or self.name == "fertility"
        weights, axis = self.in_event_layout(weights), MATRIX_AGE if is_matrix else AGE
        weighted = np.add.reduceat(values * weights, starts, axis)
        return weighted / np.add.reduceat(weights, starts, axis)


def step_error(table: Table, width: float) -> DataError:
    """The error for census transitions that do not fit a step of `width` years."""
    intervals = table.numbers("interval") if "interval" in table else np.full(len(table), width)
    other = intervals != width
    if not other.any():
        return DataError(
            f"{table.source}: census probabilities cannot be regrouped into {width:g}-year groups.",
            "Give counts, or probabilities in the model's age groups.",
        )
    return DataError(
        f"{table.place(other)}: the census interval is {intervals[other][0]:g}, "
        f"but a step is {width:g} years. Transitions over one span do not scale to another.",
        f"Convert them with `multidemo reconcile-1y5y --to {width:g}`.",
    )
