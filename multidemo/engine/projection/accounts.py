"""The events of a projection step: its demographic accounts, and its flows between regions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, by_region
from multidemo.engine.core.axis import AGE, BIRTHPLACE, MATRIX_AGE, MATRIX_BIRTHPLACE, REGION
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.survival import Survival
from multidemo.engine.projection.immigration_rates import with_rest_born_abroad
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step

EVENTS = ("deaths", "in_migrants", "out_migrants", "immigrants", "emigrants")


@dataclass(frozen=True)
class _HalfStepExposure:
    """The person-years that one part of the population lives in one half of a step.

    `by_cohort` rearranges this part's events by age at the end of the step and own birthplace.
    """

    rates: Rates
    person_years: FloatArray
    by_cohort: Callable[[FloatArray], FloatArray]


def _exposures(step: Step, stages: StepStages, *, retake: bool) -> Iterator[_HalfStepExposure]:
    """The first half step, and then the second for residents, immigrants and the newborn.

    `retake` is for a `step` other than the one that gave the `stages`.
    """

    def second_half(
        survival: Survival, people: FloatArray, by_cohort: Callable[[FloatArray], FloatArray]
    ) -> _HalfStepExposure:
        person_years = survival.exposure(people, survival.apply(people))
        return _HalfStepExposure(survival.rates, person_years, by_cohort)

    def as_infants(events: FloatArray) -> FloatArray:
        by_cohort = np.zeros_like(stages.end)
        if step.by_birthplace:
            by_cohort[..., : events.shape[AGE], 0, :] = events.sum(BIRTHPLACE)
        else:
            by_cohort[..., :1, :] = events
        return by_cohort

    first = step.first
    halfway = first.apply(stages.start) if retake else stages.halfway
    yield _HalfStepExposure(first.rates, first.exposure(stages.start, halfway), aged)
    if step.immigrants_second is step.second and step.ages > 1 and not retake:
        # The step has found their survivors already, except in the age group of the newborn.
        entering, leaving = stages.residents + stages.newcomers, stages.end.copy()
        leaving[..., :1, :] = step.second.at(0).apply(entering[..., :1, :])
        person_years = step.second.exposure(entering, leaving)
        yield _HalfStepExposure(step.second.rates, person_years, np.asarray)
    else:
        yield second_half(step.second, stages.residents, np.asarray)
        if stages.newcomers.any():
            yield second_half(step.immigrants_second, stages.newcomers, np.asarray)
    newborn = stages.newborn
    if step.by_birthplace:
        # The birthplace axis is the mother's, so the age axis takes a row for each of the child's.
        newborn = newborn * np.eye(newborn.shape[REGION])
    yield second_half(step.second.at(0), newborn, as_infants)


def _events_at_rates(step: Step, stages: StepStages, *, retake: bool) -> dict[str, FloatArray]:
    """Each of the `EVENTS` as its rate times the person-years lived."""
    counts = {name: np.zeros_like(stages.end) for name in EVENTS}
    for part in _exposures(step, stages, retake=retake):
        rates, exposure = part.rates, part.person_years
        counts["deaths"] += part.by_cohort(exposure * rates.mortality)
        counts["in_migrants"] += part.by_cohort(rates.migration.apply(exposure))
        counts["out_migrants"] += part.by_cohort(exposure * rates.migration.out)
        counts["immigrants"] += part.by_cohort(exposure * rates.immigration)
        counts["emigrants"] += part.by_cohort(exposure * rates.emigration)
    return counts


def accounts(step: Step, stages: StepStages) -> dict[str, FloatArray]:
    """The demographic accounts of a step: the components of change of every cohort and region.

        end = start + births − deaths + in_migrants − out_migrants + immigrants − emigrants

    Each event is its rate times the person-years lived in the two half steps. In the linear form
    deaths are h/2 [K(x) m(x) + K′(x+h) m(x+h)], where m is the death rate. External migration that
    was given as numbers is added to that from rates. The deaths of a stationary open group are the
    residual of the equation.

    Every array counts persons or events in the step, (..., sex, birthplace, age at the end,
    region). These are the usual movement accounts, for the model of Rees (1989), §2–4.
    """
    apart = step.adds_foreign_born(stages.end)
    events = _events_at_rates(step.immigrants_as_residents, stages, retake=apart)
    if apart:
        own = _events_at_rates(step.without_immigration, stages, retake=True)
        events = {name: with_rest_born_abroad(events[name], own[name]) for name in EVENTS}
    counts = {"start": aged(stages.start), "births": np.zeros_like(stages.end), **events}
    counts["births"][..., :1, :] = step.by_own_birthplace(stages.births)
    counts["immigrants"] += stages.arrivals
    counts["emigrants"] += stages.departed
    if apart or not step.keeps_open:
        gains = counts["start"] + counts["births"] + counts["in_migrants"] + counts["immigrants"]
        residual = gains - (counts["out_migrants"] + counts["emigrants"] + stages.end)
        if apart:  # The two differ only where `at_most` limited the residents' survivors.
            differs = np.abs(residual - counts["deaths"]) > 1e-9 * gains.sum(
                BIRTHPLACE, keepdims=True
            )
            counts["deaths"][differs] = residual[differs]
        if not step.keeps_open:
            counts["deaths"][..., -1, :] = residual[..., -1, :]
    return {**counts, "end": stages.end}


def net_components(step: Step, stages: StepStages) -> dict[str, FloatArray]:
    """Each region's births, deaths, and net internal and external migrants, (..., region).

    They are the `accounts` of a model without birthplaces, summed over sex and age. Deaths are what
    is left of the equation, so this is several times quicker.
    """
    births = by_region(stages.births)
    internal, external = np.zeros_like(births), by_region(stages.arrivals - stages.departed)
    rates = step.vital_rates.rates
    has_rates = rates.emigration.any() or rates.immigration.any() or not rates.migration.is_empty
    for part in _exposures(step, stages, retake=False) if has_rates else ():
        rates, exposure = part.rates, part.person_years
        internal += by_region(rates.migration.apply(exposure)) - _events(
            exposure, rates.migration.out
        )
        external += _events(exposure, rates.immigration - rates.emigration)
    change = by_region(stages.end) - by_region(stages.start)
    deaths = births + internal + external - change
    return {"births": births, "deaths": deaths, "net_internal": internal, "net_external": external}


def _events(exposure: FloatArray, rates: FloatArray) -> FloatArray:
    """Person-years times rates, summed by region without forming their product."""
    if not rates.any():
        return np.zeros(1)
    return np.asarray(np.einsum("...sbar,...sbar->...r", *np.broadcast_arrays(exposure, rates)))


def migration_flows(step: Step, stages: StepStages) -> FloatArray:
    """The number of moves between each pair of regions in a step, at all ages and birthplaces.

    flow[i, j] = Σ person-years[i] × migration[i, j]. The result is (..., sex, origin,
    destination), or (..., sex, 1, pair) if only listed `Pairs` are stored.
    """
    total = np.zeros(1)
    retake = step.adds_foreign_born(stages.end)
    for part in _exposures(step.immigrants_as_residents, stages, retake=retake):
        moves = part.rates.migration
        if moves.is_empty:
            continue
        exposure = part.person_years
        # Where the rates do not differ by age or by birthplace, it is cheaper to add up first.
        for axis, matrix_axis in ((AGE, MATRIX_AGE), (BIRTHPLACE, MATRIX_BIRTHPLACE)):
            if moves.values.ndim < -matrix_axis or moves.values.shape[matrix_axis] == 1:
                exposure = exposure.sum(axis, keepdims=True)
        values = np.broadcast_to(moves.values, (*exposure.shape[:REGION], *moves.pairs.shape))
        at_risk = np.broadcast_to(moves.pairs.at_origin(exposure), values.shape)
        total = total + np.einsum("...baij,...baij->...ij", at_risk, values)
    return total
