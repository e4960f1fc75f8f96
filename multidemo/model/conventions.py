"""Bringing tables that measure events in different ways into one of the engine's conventions.

Each table keeps its own meaning of age. Only rates and probabilities may have to be converted.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, ratio
from multidemo.engine.core.axis import AGE
from multidemo.engine.core.rates import no_events, probability_of, rate_of
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.model.components.base import Component
from multidemo.schema.table_kinds import EXTERNAL, KINDS

Components = Mapping[str, Component]


def convention_of(components: Components) -> RateConvention:
    """How the engine is to take these tables.

    A step runs on probabilities alone if all of its rates and probabilities are by cohort.
    Otherwise only migration can stay a probability.
    """
    if "growth" in components:
        return RateConvention.GROWTH
    risks = [
        each for name, each in components.items() if name != "fertility" and each.kind != "flow"
    ]
    ages_at = {each.table.meaning.age_at for each in risks}
    if any(each.kind == "probability" for each in risks) and ages_at in (
        {"end"},
        {"end", "census"},
    ):
        return RateConvention.COHORT_PROBABILITIES
    migration = components.get("migration")
    if migration is None or migration.kind != "probability":
        return RateConvention.RATES
    return RateConvention.CENSUS if migration.is_by_cohort else RateConvention.PROBABILITIES


def arrays_of(component: Component) -> tuple[str, ...]:
    """The arrays of `VitalRates` that a table gives. Net migration has a part in two of them."""
    if component.name not in EXTERNAL:
        return (component.name,)
    names = (
        ("arrivals", "departures") if component.kind == "flow" else ("immigration", "emigration")
    )
    return tuple(names[0] if sign > 0 else names[1] for sign in KINDS[component.name].external)


def arrays_by_cohort(components: Components) -> frozenset[str]:
    return frozenset(
        name for each in components.values() if each.is_by_cohort for name in arrays_of(each)
    )


def as_cohorts(values: FloatArray, *, are_flows: bool) -> FloatArray:
    """Values by age at the event, as those of cohorts, for an array that is by cohort.

    A flow goes half to each cohort that passes through its age. A cohort's rate is the mean of the
    two age groups that it passes through, and the newborn pass through one.
    """
    if are_flows:
        return (values + aged(values)) / 2
    younger = np.concatenate([values[..., :1, :], values[..., :-1, :]], AGE)
    return (values + younger) / 2


def cohort_rates(probabilities: FloatArray, width: FloatArray, *, exponential: bool) -> FloatArray:
    """The cohort rates at which a step removes these shares of its cohorts.

    The newborn live through the second half of the step only, so their q is 1 − 1 / (1 + h/2 m) in
    the linear form.
    """
    rates = rate_of(probabilities, width, exponential=exponential) * np.ones_like(width)
    infants = np.minimum(probabilities[..., :1, :], 1 - 1e-12)
    hazard = -np.log1p(-infants) if exponential else infants / (1 - infants)
    rates[..., :1, :] = hazard / (width[:1] / 2)
    return rates


def with_cohort_probabilities(vital_rates: VitalRates, components: Components) -> VitalRates:
    """Turn the cohorts' rates of dying and moving into probabilities, like their other events."""
    rates, spans, exponential = vital_rates.rates, vital_rates.spans(), vital_rates.exponential
    kinds = {name: each.kind for name, each in components.items()}
    if kinds.get("mortality") == "rate":
        rates = replace(
            rates, mortality=probability_of(rates.mortality, spans, exponential=exponential)
        )
    moves = rates.migration
    if kinds.get("migration") == "rate":
        moves = moves.scaled(
            ratio(probability_of(moves.out, spans, exponential=exponential), moves.out)
        )
    is_census = "migration" in kinds and components["migration"].table.meaning.age_at == "census"
    if is_census or kinds.get("migration") == "rate":
        # These probabilities of moving apply only to those who do not emigrate.
        moves = moves.scaled(1 - np.minimum(rates.emigration, 1))
    return replace(vital_rates, rates=replace(rates, migration=moves))


def with_external(
    vital_rates: VitalRates, values: Mapping[str, FloatArray], components: Components
) -> VitalRates:
    """Add the `values` of external migration, as rates or as persons a year, as each table gives.

    Net migration counts as immigration where it is positive, and as emigration elsewhere.
    """
    parts: dict[str, FloatArray] = defaultdict(no_events)
    are_probabilities = vital_rates.convention is RateConvention.COHORT_PROBABILITIES
    for name in (name for name in EXTERNAL if name in values):
        component, signs = components[name], KINDS[name].external
        for sign, array in zip(signs, arrays_of(component), strict=True):
            part = np.maximum(values[name] * sign, 0) if len(signs) > 1 else values[name]
            if (
                array in vital_rates.by_cohort
                and not component.is_by_cohort
                and len(vital_rates.widths) > 1
            ):
                part = as_cohorts(part, are_flows=component.kind == "flow")
            if are_probabilities and component.kind == "rate":
                spans, exponential = vital_rates.spans(), vital_rates.exponential
                part = (
                    part * spans
                    if sign > 0
                    else probability_of(part, spans, exponential=exponential)
                )
            parts[array] = parts[array] + part
    rates = replace(
        vital_rates.rates, immigration=parts["immigration"], emigration=parts["emigration"]
    )
    return replace(
        vital_rates, rates=rates, arrivals=parts["arrivals"], departures=parts["departures"]
    )
