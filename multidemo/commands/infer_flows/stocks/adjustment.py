"""Adjusting the events of one cohort, until they account for its change in every region."""

from dataclasses import dataclass

import numpy as np

from multidemo.commands.infer_flows.estimate import precise
from multidemo.commands.infer_flows.from_net import check_solved
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.stocks.cohorts import StockCohorts
from multidemo.engine.core.arrays import FloatArray, ratio, sum_to_shape
from multidemo.engine.core.axis import DESTINATION
from multidemo.engine.flows.ipf import fit_to_margins
from multidemo.engine.flows.margins import relative_errors
from multidemo.engine.flows.relative_attraction import relative_state_attraction
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log
from multidemo.phrases import quote
from multidemo.tables.core.table import describe_cell

Cohort = tuple[int, int]  # the positions of a sex and of an age at the end


@dataclass
class CohortEvents:
    """The cohorts' events over the interval. They start as standard and are adjusted in place.

    Arrays are (sex, age at the end, region), and `flows` has the destination too. `births` are
    those that enter a cohort, and `births_by_mother` those of `standard_births`. `factors` are the
    attraction factors. `treatment` says of "mortality" and "fertility", if they were given,
    whether they are "known" or "adjusted".
    """

    cohorts: StockCohorts
    treatment: dict[str, str]
    flows: FloatArray
    deaths: FloatArray
    births: FloatArray
    births_by_mother: FloatArray | None
    factors: FloatArray
    iterations: int = 0
    is_rescaled: bool = False


def adjust_cohort(
    options: InferFlowsOptions, events: CohortEvents, cohort: Cohort, log: Log
) -> None:
    """Adjust a cohort's events in place, by the method of the options."""
    by_entropy = options.method == "entropy"
    adjusts_deaths = events.treatment.get("mortality") == "adjusted" and events.deaths[cohort].any()
    adjusts_births = (
        events.treatment.get("fertility") == "adjusted"
        and not events.cohorts.born_in_interval
        and not by_entropy
        and events.births[cohort].any()
    )
    # No adjustment of deaths can make up for fewer births than there are children at the end.
    entering = (events.cohorts.start[cohort] + events.births[cohort]).sum()
    lacks_births = events.births[cohort].any() and entering <= events.cohorts.end[cohort].sum()
    if not adjusts_births and (lacks_births or not adjusts_deaths):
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
    if not born and not change:
        events.deaths[cohort] = 0
        log.warn("Known deaths are left out where a cohort's total does not change", f": {place}.")
    elif factor > 0:
        events.births[cohort] *= factor
        events.deaths[cohort] /= factor
        say = log.warn if abs(np.log(factor)) > 0.1 else log.note
        say(
            "Known births and deaths are scaled to fit the stocks' totals (a count covers one "
            "year, unless it has an interval)",
            f": by {factor if born else 1 / factor:.4g} for {place}.",
        )
    elif rescale:
        events.is_rescaled = True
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
