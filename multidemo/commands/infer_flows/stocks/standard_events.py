"""The moves, deaths and births of each cohort at the standard rates.

The tables become rates through a model's components, with the two stocks as the people at risk.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.commands.infer_flows.stocks.cohorts import STOCK_AGE, StockCohorts, on_axes_of_stocks
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import CHILD_SEX
from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import childbearing_ages
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.cohort_exposure import CohortExposure
from multidemo.model.components.from_counts import CountedRates
from multidemo.model.components.from_rates import GivenRates
from multidemo.model.components.migration_table import is_census_count, movers_and_stayers
from multidemo.model.components.missing_series import check_coverage
from multidemo.model.components.population import Population, summed_like
from multidemo.model.components.sex_of_births import mothers_only, sex_of_births, states_ratio
from multidemo.model.components.ungroup_ages import split_ages
from multidemo.model.conventions import cohort_rates
from multidemo.model.filters import is_divided_by_population, matched_to_population
from multidemo.model.purpose import Purpose
from multidemo.options.model import SEX_RATIO, ModelOptions
from multidemo.schema.meaning import AgeAt
from multidemo.tables.core.label_text import MALE
from multidemo.tables.core.table import Table

_GROUP_PASSED = 1  # in (cohort, age group that it passes through)


@dataclass
class _ExposureBetweenStocks(CohortExposure):
    """The exposure of cohorts whose ends are both counted, and may be several steps apart."""

    cohorts: StockCohorts = field(kw_only=True)

    def of(
        self, population: Population, table: Table, year: int | None, *, women: bool = False
    ) -> FloatArray:
        stocks, interval = self.cohorts.stocks, self.cohorts.interval
        everyone = StockCohorts.of(stocks.denominator_of(table, women=women), interval)
        return summed_like(everyone.person_years[:, None] / interval, table, women=women)


def standard_moves(prior: Table, cohorts: StockCohorts, log: Log) -> FloatArray:
    """The moves over the interval, as (sex, age at the end, origin, destination)."""
    if prior.value == "probability" and prior.meaning.is_by_cohort:
        raise DataError(
            f"{prior.source} has probabilities by cohort, which cannot serve as standard rates.",
            "Give rates or counts.",
        )
    if is_census_count(prior):
        log.warn(
            f"{prior.source} counts the movers of a census. Each is taken to have moved once, so "
            "the standard rates are too low by those who moved again."
        )
        if "interval" not in prior:
            step = cohorts.axes.ages.widths[0, 0] if cohorts.has_ages else cohorts.interval
            prior = prior.assign("interval", np.full(len(prior), step))
    age_at: AgeAt = "end" if prior.meaning.is_by_cohort else "event"
    prior = replace(prior, meaning=replace(prior.meaning, age_at=age_at, drop_diagonal=True))
    moves, _ = movers_and_stayers(_matched("migration", prior, cohorts, log), log)
    person_years = cohorts.person_years[..., None]
    if not len(moves):
        return person_years * np.zeros(len(cohorts.axes.regions))
    component = _component("migration", moves, cohorts, log)
    component.kind = "rate"  # Probabilities become the rates that give them.
    return _of_cohorts(component, component.at(None), cohorts) * person_years


def standard_deaths(table: Table, cohorts: StockCohorts, log: Log) -> FloatArray:
    """The deaths over the interval, as (sex, age at the end, region).

    Counts by cohort stay as they are, even in a region that has nobody of the cohort at either end.
    """
    component = _component("mortality", _matched("mortality", table, cohorts, log), cohorts, log)
    table, person_years = component.table, cohorts.person_years
    if table.value != "count":
        rates = component.at(None)
        if component.kind == "probability":
            rates = cohort_rates(rates, cohorts.axes.ages.widths, exponential=False)
        return _of_cohorts(component, rates, cohorts) * person_years
    # A small region may have had no deaths, and the stocks show whether that is so.
    coverage = Log(collects=True)
    check_coverage("mortality", [table], cohorts.axes, coverage)
    for text in (*coverage.warnings, *(f"{x.cause} Nobody dies there." for x in coverage.problems)):
        log.warn(text)
    measured = replace(component.measure(table, None), tables=[table])
    if component.is_by_cohort and is_divided_by_population(table):
        assert measured.exposure is not None
        exposure = measured.exposure[:, 0] * cohorts.interval
        shares = ratio(person_years, exposure, exposure.size / person_years.size)
        return measured.events[:, 0] * cohorts.interval * shares
    return _of_cohorts(component, component.finish(measured), cohorts) * person_years


def standard_births(table: Table, cohorts: StockCohorts, log: Log) -> FloatArray | None:
    """The births over the interval, or None if the stocks do not have all their mothers.

    They are (child's sex, mother's age at the end, mother's region, child's region). The last axis
    has length 1 if children are born in their mother's region.
    """
    axes, newborn = cohorts.axes, cohorts.born_in_interval
    if axes.ages.starts[0] > 0 or (newborn and axes.sexes == (MALE,)):
        return None
    if cohorts.oldest_are_cut and ("age" not in table or "age" in table.narrowed):
        return None
    table = _matched("fertility", mothers_only(table), cohorts, log)
    if cohorts.oldest_are_cut:
        leaving = [g for g in table.labels("age") if g.start >= axes.ages.starts[-newborn]]
        if table.numbers()[table.has_label("age", leaving)].any():
            return None
    component = _component("fertility", table, cohorts, log)
    births = _by_sex_of_child(component.at(None), table, cohorts, log)
    return _of_cohorts(component, births, cohorts) * cohorts.person_years[:1, ..., None]


def _by_sex_of_child(
    rates: FloatArray, table: Table, cohorts: StockCohorts, log: Log
) -> FloatArray:
    """Birth rates for each sex of the stocks. Stocks of men alone, with no ages, get the boys."""
    stock = cohorts.stocks.table
    if cohorts.axes.sexes != (MALE,):
        split = sex_of_births({"population": stock, "fertility": table}, cohorts.axes, log)
        log.note(split.note)
        return split(rates)
    had_women = "sex" in stock.narrowed
    if had_women and not is_divided_by_population(table):
        raise DataError(
            f"{table.source} has births per woman, but the run leaves the women out of "
            f"{stock.source}.",
            "Keep both sexes and pick the men from the result, or give counts of births.",
        )
    if "child_sex" in table:
        return rates[1:]
    if not (had_women or states_ratio(table)):
        return np.asarray(rates.sum(CHILD_SEX, keepdims=True))
    boys = SEX_RATIO if table.meaning.sex_ratio is None else table.meaning.sex_ratio
    log.note(f"Men of a two-sex input: only sons enter, at {boys:g} boys per girl (--sex-ratio).")
    return rates * boys / (1 + boys)


def _matched(name: str, table: Table, cohorts: StockCohorts, log: Log) -> Table:
    """A table of events for the people of the stocks, in age groups no wider than theirs."""
    stocks, ages = cohorts.stocks, cohorts.axes.ages
    table = matched_to_population({name: table}, stocks.table, log)[name]
    table = on_axes_of_stocks(table, cohorts.axes, stocks.source, log)
    if "age" not in table:
        return table
    table = with_stated_ends(table, ages, open_top=name == "mortality", log=log)
    if name == "fertility":
        table = childbearing_ages(table, ages, log)
    old_enough = [group for group in table.labels("age") if group.least_end > ages.starts[0]]
    return split_ages(table.select(table.has_label("age", old_enough)), cohorts.axes, stocks, log)


def _component(name: str, table: Table, cohorts: StockCohorts, log: Log) -> Component:
    context = ModelContext(
        cohorts.axes,
        Pairs(len(cohorts.axes.regions)),
        cohorts.stocks,
        ModelOptions(),
        log,
        Purpose.PROJECTION,
        needs_open_age_deaths=False,
        cohort_exposure=_ExposureBetweenStocks(cohorts=cohorts),
    )
    return (CountedRates if table.value == "count" else GivenRates)(name, table, context)


def _of_cohorts(component: Component, rates: FloatArray, cohorts: StockCohorts) -> FloatArray:
    """A component's rates as those of the cohorts, without their axis of birthplaces.

    If the rates are by age at the event, a cohort has the mean over the ages it passes through.
    """
    rates = rates[:, 0]
    if component.is_by_cohort or rates.shape[STOCK_AGE] == 1:
        return rates
    time_spent = _time_spent(len(cohorts.axes.ages), cohorts.born_in_interval)
    return np.asarray(np.einsum("ca,sa...->sc...", time_spent, rates))


def _time_spent(age_count: int, steps: int) -> FloatArray:
    """The share of its time that each cohort spends in each age group, (cohort, age group).

    A cohort that moves up `steps` groups spends half as long in its first and last as in each of
    those between. For two steps, the shares are ¼, ½ and ¼.
    """
    behind = np.arange(age_count)[:, None] - np.arange(age_count)
    passed_through = (behind >= 0) & (behind <= steps)
    shares = passed_through - ((behind == 0) + (behind == steps) * 1.0) / 2
    return np.asarray(shares / shares.sum(_GROUP_PASSED, keepdims=True))
