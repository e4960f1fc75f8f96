"""The rates that one would see without knowing where people were born."""

from dataclasses import replace

from multidemo.engine.core.vital_rates import VitalRates
from multidemo.model.model import Model


def pooled_over_birthplaces(model: Model, year: int | None = None) -> VitalRates:
    """Each birthplace's rates weighted by its people: for counts, their sum over everyone."""
    population, vital_rates = model.population, model.vital_rates(year)
    assert population is not None
    people = population.counts(population.nearest(model.year)) + 1e-12
    weights = people / people.sum(1, keepdims=True)
    rates = vital_rates.rates.scaled(weights).map(
        lambda rates: rates.sum(1, keepdims=True),
        lambda moves: moves.with_values(moves.values.sum(1, keepdims=True)),
    )
    arrivals, departures = (
        flow.sum(-3, keepdims=True) for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    fertility = (vital_rates.fertility * weights[:1, ..., None]).sum(1, keepdims=True)
    return replace(
        vital_rates, rates=rates, fertility=fertility, arrivals=arrivals, departures=departures
    )
