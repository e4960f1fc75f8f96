"""The exposure of counts by cohort: the mean of each cohort's size at the two ends of a step.

A cohort rate is applied to h/2 [K(x−h) + K′(x)], so its count is divided by the same. The newborn
start from nobody, and the open group from two groups. K is the population of the counts' year. K′
is the population one step later, if the table lists it. Otherwise it is what the model's events
leave of K, so that a projection from K gives the counts again.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, cohorts_at_start, ratio, sum_to_shape
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION, ORIGIN, REGION, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.model.components.population import Population, summed_like
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table, in_year

if TYPE_CHECKING:
    from multidemo.model.components.base import Component
    from multidemo.model.model import Model

_MOST_ITERATIONS = 50


@dataclass
class CohortExposure:
    """Follows a model's cohorts through one step. It is given the `model` once that exists."""

    model: Model | None = None
    _ends: dict[int | None, FloatArray] = field(default_factory=dict)

    def of(
        self, population: Population, table: Table, year: int | None, *, women: bool = False
    ) -> FloatArray:
        """The person-years at risk of a table's events per year, by age at the end of the step."""
        at_risk = population.at_risk(table, year, women=women)
        if "age" not in table:
            return at_risk
        everyone = population.denominator_of(table, women=women)
        first, step = population.nearest(year), int(population.axes.ages.widths[0, 0])
        start = everyone.counts(first)
        if first is not None and first + step in everyone.years:
            end, how = everyone.counts(first + step), f"is the population {step} years later"
        else:
            end, how = self._end_of(population, year), "is what the events leave of it"
            if everyone is not population:
                # Those whom the run leaves out are taken to fare as those who are kept.
                kept = sum_to_shape(population.counts(first), start.shape)
                all_per_kept = ratio(cohorts_at_start(start), cohorts_at_start(kept))
                end = sum_to_shape(end, start.shape) * all_per_kept
        population.log.note(
            "Counts by cohort are divided by the mean of the cohort at both ends of a step. It "
            f"starts as the population of their year, and its end {how}."
        )
        return summed_like((aged(start) + end) / 2, table, women=women)

    def _end_of(self, population: Population, year: int | None) -> FloatArray:
        """The population one step after a year, which the tables do not list.

        If every event is counted by cohort, the balancing equation gives it. Otherwise it depends
        on rates that depend on it, and is found by iteration, which at least halves the error each
        time. A model without births keeps its first age group as large as it is.
        """
        if year in self._ends:
            return self._ends[year]
        model, start = self.model, population.counts(population.nearest(year))
        assert model is not None
        self._ends[year] = end = _left_by_counts(model, start, year)
        if "fertility" not in model.components and model.axes.ages.starts[0] == 0:
            population.log.note(
                "With no births to go by, the cohort that is born in a step is taken to end as "
                f"large as the first age group of {population.source}."
            )
        if all(
            each.table.value == "count" and each.table.meaning.age_at == "end"
            for each in model.components.values()
        ):
            return end
        for _ in range(_MOST_ITERATIONS):
            before, end = end, model.after_one_step(year, start)
            if "fertility" not in model.components:
                end[..., :1, :] = start[..., :1, :]
            self._ends[year] = end
            if np.allclose(end, before, rtol=1e-11, atol=1e-9):
                break
        return end


def _left_by_counts(model: Model, start: FloatArray, year: int | None) -> FloatArray:
    """What the counts by cohort leave of a population after one step, by the balancing equation."""
    step, end, entering = model.step, aged(start), cohorts_at_start(start) + 1e-9
    for name, component in model.components.items():
        if name == "fertility" or not _has_cohort_counts(component):
            continue
        events = step * _yearly_counts(component, year)
        if component.paired:
            moves = Moves(events, component.context.pairs)
            net = moves.apply(np.ones((1, moves.pairs.size))) - moves.out
        else:
            net = events * next(iter(KINDS[name].external), -1)
        end = end + net * entering / sum_to_shape(entering, net.shape)
    births = _births(model, start, year)
    end[..., :1, :] = start[..., :1, :] if births is None else end[..., :1, :] + step * births
    return np.maximum(end, 0)


def _births(model: Model, start: FloatArray, year: int | None) -> FloatArray | None:
    """The yearly births by sex, birthplace and region, if they are counted."""
    fertility = model.components.get("fertility")
    if fertility is None or model.sex_of_births is None or fertility.table.value != "count":
        return None
    by_mother = model.sex_of_births(_yearly_counts(fertility, year))
    if by_mother.shape[CHILD_REGION] > 1:
        by_mother = by_mother.sum(ORIGIN)[..., None]
    births = by_mother[..., 0].sum((BIRTHPLACE, AGE), keepdims=True)
    infants = start[..., :1, :].sum((SEX, BIRTHPLACE), keepdims=True) + 1e-9
    births = births * infants / sum_to_shape(infants, births.shape)
    birthplaces, regions = start.shape[BIRTHPLACE], start.shape[REGION]
    return np.asarray(births * native_cells(birthplaces, regions) if birthplaces > 1 else births)


def _has_cohort_counts(component: Component) -> bool:
    table = component.table
    return table.value == "count" and table.meaning.is_by_cohort


def _yearly_counts(component: Component, year: int | None) -> FloatArray:
    """A component's observed counts per year, for the people whom the run keeps."""
    listed = year if year in component.years else component.listed_years.weights(year)[0][0]
    rows = in_year(component.table, listed)
    # A census counts the movers of a whole step, and needs no interval to say so.
    is_census = rows.meaning.age_at == "census" and "interval" not in rows
    counts = (
        rows.numbers() / component.context.axes.ages.widths[0, 0] if is_census else rows.yearly()
    )
    share = component.in_event_layout(component.kept_share(listed))
    return component.cell_index(rows).sum(counts) * share
