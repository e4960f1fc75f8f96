"""The rates that one would see without knowing where people were born."""

from dataclasses import replace

from multidemo.engine.core.axis import BIRTHPLACE, MATRIX_BIRTHPLACE
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.model.model import Model


def pooled_over_birthplaces(model: Model, year: int | None = None) -> VitalRates:
    """The rates of each region's residents, whatever their birthplace.

    They are the means of the birthplaces' rates, weighted by their people. For tables of counts,
    that is all the events divided by all the residents.
    """
    population, vital_rates = model.population, model.vital_rates(year)
    assert population is not None
    people = population.counts(population.nearest(model.year)) + 1e-12
    weights = people / people.sum(BIRTHPLACE, keepdims=True)
    rates = vital_rates.rates.scaled(weights).map(
        lambda rates: rates.sum(BIRTHPLACE, keepdims=True),
        lambda moves: moves.with_values(moves.values.sum(MATRIX_BIRTHPLACE, keepdims=True)),
    )
    arrivals, departures = (
        flow.sum(BIRTHPLACE, keepdims=True)
        for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    fertility = (vital_rates.fertility * weights[:1, ..., None]).sum(
        MATRIX_BIRTHPLACE, keepdims=True
    )
    return replace(
        vital_rates, rates=rates, fertility=fertility, arrivals=arrivals, departures=departures
    )
