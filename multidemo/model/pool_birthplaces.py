"""The rates that one would see without knowing where people were born."""

from dataclasses import replace

from multidemo.engine.core.vital_rates import Schedule
from multidemo.model.model import Model


def pooled_over_birthplaces(model: Model, year: int | None = None) -> Schedule:
    """Each birthplace's rates weighted by its people: for counts, their sum over everyone."""
    population, schedule = model.population, model.schedule(year)
    assert population is not None
    people = population.counts(population.nearest(model.year)) + 1e-12
    weights = people / people.sum(1, keepdims=True)
    rates = schedule.rates.scaled(weights).map(
        lambda rates: rates.sum(1, keepdims=True),
        lambda moves: moves.with_values(moves.values.sum(1, keepdims=True)),
    )
    arrivals, departures = (
        flow.sum(-3, keepdims=True) for flow in (schedule.arrivals, schedule.departures)
    )
    fertility = (schedule.fertility * weights[:1, ..., None]).sum(1, keepdims=True)
    return replace(
        schedule, rates=rates, fertility=fertility, arrivals=arrivals, departures=departures
    )
