"""Events that follow known rates exactly, in two sexes and three regions."""

import numpy as np

from multidemo.engine.forecasting.trends import PastEvents

AGES = np.arange(0, 90, 5)
YEARS = np.arange(2000, 2020)
ELAPSED = (YEARS - 2019.0).reshape(-1, 1, 1, 1, 1)
DYING = 1e-4 * np.exp(0.085 * AGES)[:, None]
BEARING = np.exp(-(((AGES - 27) / 8) ** 2))[:, None] * (np.abs(AGES - 30) <= 15)[:, None]
BEARING /= 5 * BEARING.sum()


def past(rates, sexes=2):
    people = np.full((len(YEARS), sexes, 1, len(AGES), 3), 1e8)
    return PastEvents(YEARS, rates * people, people)
