"""Flows and rates from the population at two dates (Schoen and Jonsson 2003).

Standard rates times person-years give each cohort's standard events. These are then adjusted, a
cohort at a time, until they account for the cohort's change in every region.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.commands.infer_flows.estimate import (
    Estimate,
    fit_measures,
    interval_column,
    precise,
    require_origin_and_destination,
)
from multidemo.commands.infer_flows.from_net import check_solved
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.stock_cohorts import (
    STOCK_REGION,
    StockCohorts,
    cohort_rates,
    follow_cohorts,
)
from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.engine.core.axis import AGE, DESTINATION
from multidemo.engine.flows.controlled_rounding import round_keeping_net_migration
from multidemo.engine.flows.ipf import fit_to_margins
from multidemo.engine.flows.margins import relative_errors
from multidemo.engine.flows.relative_attraction import net_migration, relative_state_attraction
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.sex_of_births import mothers_only
from multidemo.phrases import quote
from multidemo.tables.core.label_text import MALE
from multidemo.tables.core.table import Tables, describe_cell

Cohort = tuple[int, int]  # the positions of a sex and of an age at the end


@dataclass
class CohortEvents:
    """The cohorts' events over the interval. They start as standard and are adjusted in place.

    Arrays are (sex, age at the end, region), and `flows` has the destination too. `births` are
    those that enter a cohort, and `births_by_mother` those that its women have. `factors` are the
    attraction factors. `treatment` says of "mortality" and "fertility", if they were given,
    whether they are "known" or "adjusted".
    """

    cohorts: StockCohorts
    treatment: dict[str, str]
    flows: FloatArray
    deaths: FloatArray
    births: FloatArray
    births_by_mother: FloatArray
    factors: FloatArray
    iterations: int = 0


def from_stocks(options: InferFlowsOptions, tables: Tables, log: Log) -> Estimate:
    """The flows that, with births and deaths, turn the first stock into the second."""
    assert options.interval is not None
    require_origin_and_destination(tables["prior"], "to give standard rates")
    cohorts = follow_cohorts(tables["start"], tables["end"], options.interval, log)
    events = _standard_events(options, tables, cohorts, log)
    first_age = _adjust_all_cohorts(options, events, log)
    if cohorts.has_ages:
        log.note("Age is the cohort's at the end: other commands read these flows with --cohort.")
    return _as_estimate(options, events, first_age)


def _standard_events(
    options: InferFlowsOptions, tables: Tables, cohorts: StockCohorts, log: Log
) -> CohortEvents:
    """The events that the given rates imply, before any adjustment."""
    person_years, by_cohort = cohorts.person_years, options.cohort
    flows = (
        cohort_rates(tables["prior"], cohorts, log, by_cohort=by_cohort)
        * person_years[..., None]
        * (1 - np.eye(len(cohorts.axes.regions)))
    )
    treatment: dict[str, str] = {
        name: options.vital or ("known" if tables[name].value == "count" else "adjusted")
        for name in ("mortality", "fertility")
        if name in tables
    }
    for name, kind in treatment.items():
        how = "taken as known" if kind == "known" else "adjusted with the moves"
        log.note(f"{tables[name].source}: {how}.")
    deaths, births, births_by_mother = np.zeros((3, *person_years.shape))
    if "mortality" in tables:
        deaths = cohort_rates(tables["mortality"], cohorts, log, by_cohort=by_cohort) * person_years
    if "fertility" in tables:
        table = mothers_only(tables["fertility"])
        fertility = cohort_rates(table, cohorts, log, by_cohort=by_cohort, women=True)
        births_by_mother = fertility * person_years[:1]
    factors = np.ones(person_years.shape)
    return CohortEvents(cohorts, treatment, flows, deaths, births, births_by_mother, factors)


def _adjust_all_cohorts(options: InferFlowsOptions, events: CohortEvents, log: Log) -> int:
    """Adjust every cohort that can be, and return the position of the youngest.

    Those who were alive at the start come first, because the births of the younger cohorts depend
    on their mothers' attraction factors. Without births, the younger cohorts are left out.
    """
    axes, newborn = events.cohorts.axes, events.cohorts.born_in_interval
    sex_count = len(events.flows)
    sex_ratio = np.array([1, options.sex_ratio][:sex_count])
    sex_shares = (sex_ratio / sex_ratio.sum())[:, None, None]
    if not newborn:  # With no ages, children join the same group as their mothers.
        events.births = events.births_by_mother[:1] * sex_shares
    for sex, age in np.ndindex(sex_count, len(axes.ages) - newborn):
        _adjust_cohort(options, events, (sex, age + newborn), log)
    if "fertility" not in events.treatment or axes.ages.starts[0] > 0 or axes.sexes == (MALE,):
        if newborn:
            log.note(
                f"Those under {axes.ages.starts[newborn]} at the end are left out: they have no "
                "start, and no births."
            )
        return newborn
    factors = events.factors[0] if events.treatment["fertility"] == "adjusted" else 1
    births = (events.births_by_mother[0] * factors).sum(AGE)
    events.births[:, :newborn] = births * sex_shares / max(newborn, 1)
    for sex, age in np.ndindex(sex_count, newborn):
        _adjust_cohort(options, events, (sex, age), log)
    return 0


def _adjust_cohort(
    options: InferFlowsOptions, events: CohortEvents, cohort: Cohort, log: Log
) -> None:
    by_entropy = options.method == "entropy"
    adjusts_deaths = events.treatment.get("mortality") == "adjusted" and events.deaths[cohort].any()
    adjusts_births = (
        events.treatment.get("fertility") == "adjusted"
        and not events.cohorts.born_in_interval
        and not by_entropy
        and events.births[cohort].any()
    )
    if not (adjusts_births or adjusts_deaths):
        _balance_total(events, cohort, log, rescale=options.rescale)
    # Only these events are adjusted. The cohort's other births and deaths are known.
    deaths, births = events.deaths[cohort] * adjusts_deaths, events.births[cohort] * adjusts_births
    if by_entropy:
        _adjust_by_entropy(events, cohort, deaths, adjusts_deaths=bool(adjusts_deaths))
    else:
        _adjust_by_attraction(events, cohort, deaths, births)


def _balance_total(events: CohortEvents, cohort: Cohort, log: Log, *, rescale: bool) -> None:
    """Scale known births and deaths so that they give the change in the cohort's total.

    Moves cannot change that total. The factor f solves births × f − deaths / f = change.
    Schoen and Jonsson (2003), note 3, call for such a proportional adjustment.
    """
    cohorts = events.cohorts
    start, end = cohorts.start[cohort].sum(), cohorts.end[cohort].sum()
    born, died, change = events.births[cohort].sum(), events.deaths[cohort].sum(), end - start
    root = np.sqrt(change**2 + 4 * born * died)
    factor = ratio(change + root, 2 * born) if born else ratio(died, -change)
    if abs(born - died - change) <= 1e-12 * max(start, end):
        return
    place = _describe(cohorts, cohort)
    if factor > 0:
        events.births[cohort] *= factor
        events.deaths[cohort] /= factor
        say = log.warn if abs(np.log(factor)) > 0.1 else log.note
        say(
            "Known births and deaths are scaled to fit the stocks' totals (a count covers one "
            "year, unless it has an interval)",
            f": by {factor if born else 1 / factor:.4g} for {place}.",
        )
    elif rescale:
        person_years = cohorts.person_years[cohort]
        events.deaths[cohort] += (born - died - change) * person_years / person_years.sum()
        log.warn(
            "The change in the totals is spread over the regions by their size",
            f": {change - born + died:+,.6g} for {place}.",
        )
    else:
        raise DataError(
            f"{place}: the totals are {precise(start)} and {precise(end)}, and "
            f"{'its births and deaths' if born or died else 'moves alone'} cannot bridge that.",
            "Give --deaths and --births, or add --rescale to spread the difference over the "
            "regions.",
        )


def _adjust_by_attraction(
    events: CohortEvents, cohort: Cohort, deaths: FloatArray, births: FloatArray
) -> None:
    """Adjust a cohort's moves, and these of its deaths and births, by relative state attraction."""
    cohorts = events.cohorts
    change = cohorts.end[cohort] - cohorts.start[cohort]
    unexplained = change + (events.deaths[cohort] - deaths) - (events.births[cohort] - births)
    solution = relative_state_attraction(events.flows[cohort], unexplained, deaths, births)
    check_solved(solution, cohorts.axes.regions, change, _describe(cohorts, cohort))
    events.flows[cohort], events.factors[cohort] = solution.flows, solution.factors
    events.deaths[cohort] += deaths / solution.factors - deaths
    events.births[cohort] += births * solution.factors - births
    events.iterations = max(events.iterations, solution.iterations)


def _adjust_by_entropy(
    events: CohortEvents, cohort: Cohort, deaths: FloatArray, *, adjusts_deaths: bool
) -> None:
    """Adjust a cohort's moves, and these of its deaths, by iterative proportional fitting.

    The table has a row for each region at the start. It has a column for each region at the end,
    and one for the dead. Stayers are on its diagonal, and its margins are the two stocks.
    """
    cohorts = events.cohorts
    start, end = cohorts.start[cohort] + events.births[cohort], cohorts.end[cohort]
    start = start - (events.deaths[cohort] - deaths)
    flows, regions = events.flows[cohort], len(start)
    stayers = np.maximum(start - deaths - flows.sum(DESTINATION), 0.01 * start)
    prior = np.column_stack([flows + np.diag(stayers), deaths])
    margins = [start[:, None], np.append(end, (start.sum() - end.sum()) * adjusts_deaths)[None]]
    fitted = fit_to_margins([prior], [np.maximum(each, 0) for each in margins], tolerance=1e-12)
    if fitted.error > 1e-9 or min(each.min() for each in margins) < 0:
        at_start, at_end = (
            relative_errors(sum_to_shape(fitted.table, each.shape), each).ravel()[:regions]
            for each in margins
        )
        worst = cohorts.axes.regions[int(np.maximum(at_start, at_end).argmax())]
        raise NoSolutionError(
            f"{_describe(cohorts, cohort)}: no table of movers has both stocks as its totals. "
            f"The worst miss is in {quote(worst)}.",
            "Give the prior a positive rate for the moves that are possible, or use --method "
            "attraction.",
        )
    events.flows[cohort] = fitted.table[:, :regions] * (1 - np.eye(regions))
    events.deaths[cohort] += fitted.table[:, regions] - deaths
    events.iterations = max(events.iterations, fitted.iterations)


def _describe(cohorts: StockCohorts, cohort: Cohort) -> str:
    """The stocks' files and a cohort's labels, for a message."""
    axes, (sex, age) = cohorts.axes, cohort
    labels: dict[str, object] = {"sex": axes.sexes[sex]} if axes.sexes else {}
    if cohorts.has_ages:
        labels["age"] = axes.ages.groups[age]
    return " and ".join(cohorts.sources) + (f", {describe_cell(labels)}" if labels else "")


def _as_estimate(options: InferFlowsOptions, events: CohortEvents, first_age: int) -> Estimate:
    """The adjusted events of the cohorts from `first_age` on, with their labels."""
    cohorts, solved = events.cohorts, np.s_[:, first_age:]
    regions = cohorts.axes.regions
    ages = cohorts.axes.ages.groups[first_age:] if cohorts.has_ages else ()
    labels = {"sex": cohorts.axes.sexes, "age": ages}
    groups = Axes({key: each for key, each in labels.items() if each})
    axes = groups | {"origin": regions, "destination": regions}
    by_region = groups | {"region": regions}

    counts, person_years = events.flows[solved], cohorts.person_years[solved]
    if options.integer:
        counts = round_keeping_net_migration(counts, counts.shape[:STOCK_REGION])
    births, deaths = events.births[solved], events.deaths[solved]
    errors = (cohorts.start - cohorts.end)[solved] + net_migration(counts) + births - deaths
    tables = {}
    if options.method != "entropy":
        factors = events.factors[solved].reshape(by_region.shape)
        tables["attraction"] = by_region.to_table(attraction=factors)
    if events.treatment:
        tables["vital"] = by_region.to_table(
            births=births.reshape(by_region.shape), deaths=deaths.reshape(by_region.shape)
        )
    return Estimate(
        f"Flows from two stocks, by {options.method or 'attraction'}",
        axes,
        counts.reshape(axes.shape),
        ~axes.diagonal(),
        fit_measures(events.iterations, errors, person_years / cohorts.interval),
        leading_columns={"rate": ratio(counts, person_years[..., None]).reshape(axes.shape)},
        trailing_columns=interval_column([], options.interval),
        tables=tables,
    )
