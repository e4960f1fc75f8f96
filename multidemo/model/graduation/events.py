"""Counts, rates and one-year transitions by single age.

Each series has one shape by age, ρ, which `engine/graduation/relative_rates.py` describes. A rate
is multiplied by ρ, and a count by its age's share of the people too. So counts and rates of the
same events give the same model.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.graduation.pclm import group_totals
from multidemo.engine.graduation.relative_rates import (
    relative_rates,
    shares_of_people,
    stationary_relative_rates,
    within_certainty,
)
from multidemo.engine.graduation.standards import (
    childhood_pattern,
    fertility_standard,
    migration_standard,
    mortality_standard,
)
from multidemo.log import Log
from multidemo.model.components.left_out_moves import CORRECTION
from multidemo.model.components.migration_table import is_census_count
from multidemo.model.components.population import Population
from multidemo.model.graduation.grouped_rows import GroupedRows
from multidemo.model.graduation.oldest_deaths import with_oldest_deaths_together
from multidemo.model.graduation.people import people_at_risk, people_of_rows
from multidemo.schema.table_kinds import KINDS, component_of
from multidemo.tables.core.table import Mask, Table


@dataclass(frozen=True)
class PeopleAtRisk:
    """The graduated `population`, if the model has one, and the year that undated tables are of.

    `top` is the lower bound of the model's open group.
    """

    population: Population | None
    base_year: int | None
    top: int

    def of(self, rows: GroupedRows) -> FloatArray | None:
        """Those at risk of each series, as (series, age), or None if they are not known.

        Immigrants who are counted come from a population of which we know nothing.
        """
        table = rows.table
        is_count, is_census = table.value == "count", is_census_count(table)
        if "exposure" in table and (is_count or self.population is None):
            return people_of_rows(rows, rows.sums(table.numbers("exposure"), np.maximum))
        if self.population is None:
            return people_of_rows(rows, rows.sums(table.numbers()).clip(0)) if is_census else None
        if is_count and KINDS[table.name].counts_become == "flows":
            return _over_the_year(np.ones((len(rows.first_rows), len(rows.ages))), rows)
        return _over_the_year(people_at_risk(rows, self.population, self.base_year), rows)

    def in_population(
        self, rows: GroupedRows, events: FloatArray, people: FloatArray
    ) -> FloatArray:
        """The `events` of a table's own `people`, scaled to as many people as the model has.

        The number of events sets how smooth a curve is, and must be the same as for their rates.
        """
        if self.population is None or "exposure" not in rows.table or rows.table.value != "count":
            return events
        in_model = _over_the_year(people_at_risk(rows, self.population, self.base_year), rows)
        scale = ratio((in_model * (people > 0)).sum(-1), people.sum(-1))
        return np.asarray(events * scale[:, None])


def _over_the_year(people: FloatArray, rows: GroupedRows) -> FloatArray:
    """The people of each age, or for a table by age at the end of the year, of each cohort.

    A probability is that of the cohort at the start. Other values are of its mean over the year.
    """
    if rows.table.meaning.age_at != "end":
        return people
    at_start = np.concatenate([people[:, :1], people[:, :-1]], -1)
    if rows.table.value == "probability":
        return at_start
    return np.asarray((people + at_start * (rows.ages > 0)) / 2)


def graduated_events(
    rows: GroupedRows, at_risk: PeopleAtRisk, log: Log, *, as_hazards: bool = False
) -> Table:
    """A table of counts, rates or one-year probabilities in single ages.

    If nobody is known to be at risk, each group keeps the mean of its rates. Death rates are the
    exception: their mean is that over the life table's people, unless they are taken `as_hazards`.
    """
    table, widths, people = rows.table, rows.widths, at_risk.of(rows)
    is_count, is_paired = table.value == "count", KINDS[table.name].is_by_pair
    stays = table.on_diagonal() if is_paired else np.zeros(len(table), bool)
    values = rows.sums(np.where(stays, 0, np.abs(table.yearly() if is_count else table.numbers())))
    standard, pattern = _shapes(rows)
    is_period_death_rate = (
        component_of(table.name) == "mortality"
        and table.value == "rate"
        and not (as_hazards or table.meaning.is_by_cohort)
    )
    if people is None and is_period_death_rate:
        shares = np.ones(1)
        relative = stationary_relative_rates(values, widths, standard=standard, pattern=pattern)
    else:
        are_people_known = people is not None
        people = np.ones((len(values), len(rows.ages))) if people is None else people
        events = values if is_count else values * group_totals(people, widths)
        shares = shares_of_people(people, widths)
        relative = relative_rates(
            at_risk.in_population(rows, events, people),
            people,
            widths,
            standard=standard,
            pattern=pattern,
            are_events=is_count or are_people_known,
        )
        if is_count and are_people_known and component_of(table.name) == "mortality":
            relative = with_oldest_deaths_together(rows, relative, shares, at_risk.top, log)

    single = rows.split()
    if table.value == "probability" or is_census_count(table):
        factors = _factors_of_transitions(rows, single, stays, relative, shares)
    else:
        factors = rows.at_single_ages(relative * shares if is_count else relative)
    factors *= single.numbers()
    if "exposure" in single:
        exposure = single.numbers("exposure") * rows.at_single_ages(shares)
        single = single.assign("exposure", exposure)
    return single.assign(single.value, factors)


def _shapes(rows: GroupedRows) -> tuple[FloatArray, FloatArray | None]:
    """The standard that a table's rates follow, and any pattern that they may have some of."""
    table, ages, pattern = rows.table, rows.ages, None
    name, by_cohort = component_of(table.name), table.meaning.is_by_cohort
    if name == "mortality":
        standard = mortality_standard(ages, by_cohort=by_cohort)
        if rows.groups[0].least_end == 1:
            # Infants die of other causes than children, so they have no say in the shape at 1-4.
            standard, pattern = standard * (ages > 0), childhood_pattern(ages, by_cohort=by_cohort)
    elif name == "fertility":
        standard = fertility_standard(ages, by_cohort=by_cohort)
    else:
        standard, pattern = np.ones(len(ages)), migration_standard(ages, by_cohort=by_cohort)
    if table.meaning.age_at == "census" or (by_cohort and table.value == "probability"):
        standard = standard * np.where(ages == 0, 0.5, 1)  # The newborn have half a year.
    if table.meaning.age_at == "census":
        # A census does not ask the youngest where they lived, so no rows do not mean no moves.
        standard = standard * (ages >= min(group.start for group in table.labels("age")))
    return standard, pattern


def _factors_of_transitions(
    rows: GroupedRows, single: Table, stays: Mask, relative: FloatArray, shares: FloatArray
) -> FloatArray:
    """The factor of each row of `single`, where those who do not leave are the stayers.

    If the share p of a group leaves, p ρ of each age do. So its stayers take (1 − p ρ) / (1 − p).
    """
    table, values = rows.table, rows.table.numbers()
    corrects = table.numbers(CORRECTION) != 0 if CORRECTION in table else np.zeros(len(table), bool)
    is_stayers = stays & ~corrects
    leavers, is_listed = rows.sums(values * ~stays), rows.sums(is_stayers) > 0
    unlisted = leavers if table.value == "probability" else np.zeros(1)
    leaving = np.where(
        is_listed, ratio(leavers, leavers + rows.sums(values * is_stayers)), unlisted
    )
    relative = within_certainty(relative, leaving, rows.widths)
    leaving = leaving.repeat(rows.widths, -1)
    staying = ratio((1 - leaving * relative).clip(0), 1 - leaving, 1)
    if table.value == "count":
        relative, staying = relative * shares, staying * shares
    factors = rows.at_single_ages(relative)
    if is_stayers.any():
        are_stayers = single.on_diagonal()
        if CORRECTION in single:
            are_stayers &= single.numbers(CORRECTION) == 0
        np.copyto(factors, rows.at_single_ages(staying), where=are_stayers)
    return factors
