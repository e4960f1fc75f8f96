"""A shrinking system of two sexes and two regions with external migration, in each convention."""

import numpy as np

from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention, VitalRates
from multidemo.engine.projection.step import Step

CONVENTIONS = {
    "linear": {},
    "exponential": {"exponential": True},
    "stationary": {"stationary_open_age": True},
    "cohort": {"by_cohort": ALL_ARRAYS},
    "census": {"convention": RateConvention.CENSUS},
    "probabilities": {"convention": RateConvention.PROBABILITIES},
    "cohort probabilities": {"convention": RateConvention.COHORT_PROBABILITIES},
}


def open_step(convention, birthplaces, *, immigration=0.0, departures=0.0, rates_differ=True):
    """If there are `departures` from each cell in a year, there are also 10 to 14 arrivals."""
    random = np.random.default_rng(0)
    cells = (2, birthplaces if rates_differ else 1, 6, 2)
    mortality = random.uniform(0.01, 0.03, cells)
    mortality[..., -1, :] += 0.2
    moves = random.uniform(0.02, 0.08, (*cells, 2)) * (1 - np.eye(2))
    fertility = np.zeros((2, 1, 6, 2, 1))
    fertility[:, :, 1:4] = 0.03
    rates = Rates(
        mortality, Moves.dense(moves), immigration=immigration * random.uniform(1, 2, (1, 1, 6, 2))
    )
    arrivals = random.uniform(10, 14, (2, 1, 6, 2)) * bool(departures)
    vital_rates = VitalRates(
        np.full((6, 1), 5.0),
        rates,
        fertility,
        arrivals,
        np.full((2, 1, 6, 2), float(departures)),
        **CONVENTIONS[convention],
    )
    return Step(vital_rates, by_birthplace=birthplaces > 1)
