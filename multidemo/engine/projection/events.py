"""Events in persons a year, by the age that their rates are given for, and factors on those rates.

The `accounts` of a step are by cohort. An assumption such as "2,000 more in-migrants aged 18 to 22"
is by the ages of its table, so it needs the same events by those ages.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION, CHILD_SEX, MATRIX_BIRTHPLACE
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.projection.accounts import accounts
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step

Events = dict[str, FloatArray]

# Each kind of event, and its arrays in `VitalRates`: one of rates, and perhaps one in persons.
ARRAYS = {
    "births": ("fertility",),
    "deaths": ("mortality",),
    "moves": ("migration",),
    "immigrants": ("immigration", "arrivals"),
    "emigrants": ("emigration", "departures"),
}


def events_in_step(step: Step, people: FloatArray, names: Collection[str]) -> Events:
    """The named events of one step from these `people`, divided by its years.

    Each array is (sex, 1, age, region), or for moves (sex, 1, age, origin, destination). Births are
    by the mother's age and region. Summed over ages, the events are those of the `accounts`.

    Events at period rates are shared among the ages as m(x) [K(x) + K′(x)], which is exact in the
    linear form (Rees 1989, §2–4).
    """
    stages, vital_rates = step.advance(people), step.vital_rates
    counts = accounts(step, stages) if set(names) - {"births"} else {}
    events = {}
    for name in names:
        if name == "births":
            events[name] = _births_by_mother(step, stages)
            continue
        found, moves = (
            counts["out_migrants" if name == "moves" else name],
            step.second.rates.migration,
        )
        if not is_by_cohort(vital_rates, name):
            rates = replace(vital_rates, rates=replace(vital_rates.rates, migration=moves))
            shape = _at_rates(rates, name, (stages.start + stages.end) / 2)
            found = shape * ratio(found.sum(AGE, keepdims=True), shape.sum(AGE, keepdims=True))
        events[name] = _by_pair(moves, found) if name == "moves" else found
    return {name: _of_all_birthplaces(name, each) / step.width for name, each in events.items()}


def events_in_year(
    step: Step, people: FloatArray, names: Collection[str], exposure: FloatArray | None = None
) -> Events:
    """The named events a year among these `people` as they stand: rate × people, plus any flows.

    Rates that were made from a year's counts and its population give those counts back. If the
    rates were divided by another `exposure`, that takes the place of the people. Events by cohort
    have no such meaning, so they are those of the step. The layout is as in `events_in_step`.
    """
    vital_rates = step.vital_rates
    by_cohort = [name for name in names if is_by_cohort(vital_rates, name)]
    events = events_in_step(step, people, by_cohort) if by_cohort else {}
    if "moves" in names and vital_rates.convention is RateConvention.PROBABILITIES:
        vital_rates = vital_rates.with_implied_rates()
    for name in (name for name in names if name not in by_cohort):
        found = _at_rates(vital_rates, name, people if exposure is None else exposure)
        found = _by_pair(vital_rates.rates.migration, found) if name == "moves" else found
        events[name] = _of_all_birthplaces(name, found)
    return events


def is_by_cohort(vital_rates: VitalRates, name: str) -> bool:
    """Whether a kind of event is by age at the end of the step, in all the arrays that give it."""
    used = [each for each in ARRAYS[name] if _array(vital_rates, each).any()] or ARRAYS[name]
    return all(map(vital_rates.is_by_cohort, used))


def with_factors(vital_rates: VitalRates, factors: Mapping[str, FloatArray]) -> VitalRates:
    """The rates and flows of some kinds of event, each multiplied by its factors.

    The factors are laid out as the events are. Under a negative factor, immigrants become emigrants
    and the reverse. Any other negative factor counts as zero.
    """
    rates, fertility = vital_rates.rates, vital_rates.fertility
    kept = {name: np.maximum(factor, 0) for name, factor in factors.items()}
    if "births" in kept:
        fertility = fertility * kept["births"][..., None]
    if "deaths" in kept:
        mortality = rates.mortality * kept["deaths"]
        if vital_rates.convention is RateConvention.COHORT_PROBABILITIES:
            mortality = np.minimum(mortality, 1)
        rates = replace(rates, mortality=mortality)
    if "moves" in kept:
        rates = replace(
            rates, migration=rates.migration.with_values(rates.migration.values * kept["moves"])
        )
    if not {"immigrants", "emigrants"} & set(factors):
        return replace(vital_rates, rates=rates, fertility=fertility)
    inward, outward = (factors.get(name, np.ones(1)) for name in ("immigrants", "emigrants"))

    def both_ways(coming: FloatArray, going: FloatArray) -> tuple[FloatArray, FloatArray]:
        coming, going = coming * inward, going * outward
        return np.maximum(coming, 0) - np.minimum(going, 0), np.maximum(going, 0) - np.minimum(
            coming, 0
        )

    immigration, emigration = both_ways(rates.immigration, rates.emigration)
    arrivals, departures = both_ways(vital_rates.arrivals, vital_rates.departures)
    rates = replace(rates, immigration=immigration, emigration=emigration)
    return replace(
        vital_rates, rates=rates, fertility=fertility, arrivals=arrivals, departures=departures
    )


def _array(vital_rates: VitalRates, name: str) -> FloatArray:
    """An array of rates or flows by its name, in the layout of the people at risk."""
    if name == "fertility":
        return _per_woman(vital_rates.fertility)
    if name == "migration":
        return vital_rates.rates.migration.out
    holder = vital_rates if name in ("arrivals", "departures") else vital_rates.rates
    return np.asarray(getattr(holder, name))


def _per_woman(fertility: FloatArray) -> FloatArray:
    return np.asarray(fertility.sum(CHILD_SEX, keepdims=True).sum(CHILD_REGION))


def _at_rates(vital_rates: VitalRates, name: str, people: FloatArray) -> FloatArray:
    rates, *flows = (_array(vital_rates, each) for each in ARRAYS[name])
    return np.asarray(
        sum(flows, rates * (people[..., :1, :, :, :] if name == "births" else people))
    )


def _births_by_mother(step: Step, stages: StepStages) -> FloatArray:
    early, late = (
        people[..., :1, :, :, :] * _per_woman(fertility)
        for people, fertility in zip((stages.start, stages.end), step.fertility, strict=True)
    )
    return np.asarray(late + (aged(early) if step.vital_rates.is_by_cohort("fertility") else early))


def _by_pair(moves: Moves, out_migrants: FloatArray) -> FloatArray:
    """Each region's out-migrants, shared among their destinations as its rates are."""
    return moves.scaled(ratio(out_migrants, moves.out)).values


def _of_all_birthplaces(name: str, events: FloatArray) -> FloatArray:
    axis = MATRIX_BIRTHPLACE if name == "moves" else BIRTHPLACE
    return events if events.shape[axis] == 1 else np.asarray(events.sum(axis, keepdims=True))
