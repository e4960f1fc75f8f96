"""Flows and rates from the population at two dates (Schoen and Jonsson 2003).

Standard rates times person-years give each cohort's standard events. These are then adjusted, a
cohort at a time, until they account for the cohort's change in every region.
"""

import numpy as np

from multidemo.commands.infer_flows.estimate import (
    Estimate,
    fit_measures,
    require_origin_and_destination,
)
from multidemo.commands.infer_flows.inputs.intervals import Interval
from multidemo.commands.infer_flows.inputs.same_people import (
    require_all_regions,
    require_same_people,
)
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.stocks.adjustment import CohortEvents, adjust_cohort
from multidemo.commands.infer_flows.stocks.cohorts import (
    STOCK_AGE,
    STOCK_REGION,
    StockCohorts,
    follow_cohorts,
)
from multidemo.commands.infer_flows.stocks.standard_events import (
    standard_births,
    standard_deaths,
    standard_moves,
)
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import DESTINATION
from multidemo.engine.flows.controlled_rounding import round_keeping_net_migration
from multidemo.engine.flows.relative_attraction import net_migration
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.sex_of_births import states_ratio
from multidemo.schema.meaning import Meaning
from multidemo.tables.core.meaning_columns import with_meaning
from multidemo.tables.core.table import Tables


def from_stocks(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    """The flows that, with births and deaths, turn the first stock into the second."""
    assert options.interval is not None
    require_origin_and_destination(tables["prior"], "to give standard rates")
    start, end = tables["start"], tables["end"]
    for stock, other in ((start, end), (end, start)):
        require_all_regions(stock, tables["prior"], log)
        require_same_people([stock], [other], log)
    cohorts = follow_cohorts(start, end, options.interval, log)
    events = _standard_events(options, tables, cohorts, log)
    first_age = _adjust_all_cohorts(options, events, log)
    if cohorts.born_in_interval > 1:
        step = cohorts.axes.ages.widths[0, 0]
        log.warn(
            f"The flows are by age at the end of {options.interval:g} years, but a step of the "
            f"other commands is {step:g}. They would apply these rates to people who are "
            f"{(options.interval - step) / 2:g} years too old."
        )
    elif cohorts.has_ages:
        log.note("The flows are by the cohort's age at the end, as their column age_at says.")
    return _as_estimate(options, tables, events, first_age)


def _standard_events(
    options: InferFlowsOptions, tables: Tables, cohorts: StockCohorts, log: Log
) -> CohortEvents:
    """The events that the given rates imply, before any adjustment."""
    flows = standard_moves(tables["prior"], cohorts, log)
    treatment: dict[str, str] = {
        name: options.vital or ("known" if tables[name].value == "count" else "adjusted")
        for name in ("mortality", "fertility")
        if name in tables
    }
    for name, kind in treatment.items():
        how = "taken as known" if kind == "known" else "adjusted with the moves"
        log.note(f"{tables[name].source}: {how}.")
    deaths, births = np.zeros((2, *cohorts.end.shape))
    births_by_mother = None
    if "mortality" in tables:
        deaths = standard_deaths(tables["mortality"], cohorts, log)
    if "fertility" in tables:
        births_by_mother = standard_births(tables["fertility"], cohorts, log)
    factors = np.ones(cohorts.end.shape)
    return CohortEvents(cohorts, treatment, flows, deaths, births, births_by_mother, factors)


def _adjust_all_cohorts(options: InferFlowsOptions, events: CohortEvents, log: Log) -> int:
    """Adjust every cohort that can be, and return the position of the youngest.

    Those who were alive at the start come first, because the births of the younger cohorts depend
    on their mothers' attraction factors. Without births, the younger cohorts are left out.
    """
    axes, newborn = events.cohorts.axes, events.cohorts.born_in_interval
    sex_count = len(events.flows)
    by_mother = events.births_by_mother
    if by_mother is not None and not newborn:  # With no ages, children join their mothers' group.
        events.births = _by_region_of_child(by_mother)
    for sex, age in np.ndindex(sex_count, len(axes.ages) - newborn):
        adjust_cohort(options, events, (sex, age + newborn), log)
    if by_mother is None or not newborn:
        if newborn:
            log.note(
                f"Those under {axes.ages.starts[newborn]} at the end are left out: they have no "
                "start, and no births."
            )
        return newborn
    if events.treatment["fertility"] == "adjusted":
        by_mother = by_mother * events.factors[0, ..., None]
    events.births[:, :newborn] = _by_region_of_child(by_mother) / newborn
    for sex, age in np.ndindex(sex_count, newborn):
        adjust_cohort(options, events, (sex, age), log)
    return 0


def _by_region_of_child(by_mother: FloatArray) -> FloatArray:
    """The births to mothers of all ages, as (sex, 1, region)."""
    births = by_mother.sum(STOCK_AGE, keepdims=True)
    return np.asarray(births.sum(STOCK_REGION if births.shape[DESTINATION] > 1 else DESTINATION))


def _as_estimate(
    options: InferFlowsOptions, inputs: Tables, events: CohortEvents, first_age: int
) -> Estimate:
    """The adjusted events of the cohorts from `first_age` on, with their labels."""
    cohorts, solved = events.cohorts, np.s_[:, first_age:]
    regions = cohorts.axes.regions
    ages = cohorts.age_groups[first_age:]
    labels = {"sex": cohorts.axes.sexes, "age": ages}
    groups = Axes({key: each for key, each in labels.items() if each})
    axes = groups | {"origin": regions, "destination": regions}
    by_region = groups | {"region": regions}

    counts, person_years = events.flows[solved], cohorts.person_years[solved]
    if options.integer:
        counts = round_keeping_net_migration(counts, counts.shape[:STOCK_REGION])
    births, deaths = events.births[solved], events.deaths[solved]
    errors = (cohorts.start - cohorts.end)[solved] + net_migration(counts) + births - deaths
    interval, meaning = Interval(options.interval), Meaning(age_at="end" if ages else None)
    tables = {}
    if options.method != "entropy":
        factors = events.factors[solved].reshape(by_region.shape)
        tables["attraction"] = by_region.to_table(attraction=factors)
    if events.treatment:
        vital = by_region.to_table(
            births=births.reshape(by_region.shape),
            deaths=deaths.reshape(by_region.shape),
            **interval.column(),
        )
        tables["vital"] = with_meaning(vital, meaning, ages, ends_open=True)
    return Estimate(
        f"Flows from two stocks, by {options.method or 'attraction'}",
        axes,
        counts.reshape(axes.shape),
        ~axes.diagonal(),
        fit_measures(events.iterations, errors, person_years / cohorts.interval),
        [inputs["start"], inputs["end"]],
        interval,
        meaning,
        leading_columns={"rate": ratio(counts, person_years[..., None]).reshape(axes.shape)},
        tables=tables,
        unused=_unused(options, inputs, events),
    )


def _unused(options: InferFlowsOptions, tables: Tables, events: CohortEvents) -> dict[str, str]:
    """Why each option that can be in vain was so."""
    cohorts, unused = events.cohorts, {}
    if not events.is_rescaled:
        unused["rescale"] = "the births and deaths, if any, account for each cohort's total"
    if not events.treatment:
        unused["vital"] = "there are no births or deaths"
    elif options.method == "entropy" and "mortality" not in tables:
        unused["vital"] = "--method entropy adjusts deaths alone, and there are none"
    of_events = [tables[name] for name in ("prior", *events.treatment)]
    if not (cohorts.has_ages and any("age" in table for table in of_events)):
        unused["cohort"] = "the stocks or the events are not by age"
    if events.births_by_mother is None:
        no_mothers = "the stocks do not have both the newborn and all their mothers"
        unused |= {"births": no_mothers, "fertility": no_mothers, "sex_ratio": "no births are used"}
    elif "child_sex" in tables["fertility"] and cohorts.axes.sexes:
        unused["sex_ratio"] = f"{tables['fertility'].source} gives the sex of the children"
    elif not cohorts.axes.sexes or not (
        len(cohorts.stocks.table.unfiltered["sex"]) > 1 or states_ratio(tables["fertility"])
    ):
        unused["sex_ratio"] = "the stocks do not have two sexes, so all births enter them"
    return unused
