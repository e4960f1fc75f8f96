"""Sample paths of a forecast by components: the past surprises of its trends, taken again.

The filters are linear, so a path is the central forecast plus their response to the surprises. A
step of several years takes the mean of its years' deviations. `surprises.py` has the bootstrap.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.forecasting.deviations import Deviations
from multidemo.engine.forecasting.fertility import FertilityTrend
from multidemo.engine.forecasting.mortality import MortalityTrend
from multidemo.engine.forecasting.net_migration import (
    NetMigrationTrend,
    mean_of_years,
    net_migrants,
    with_feedback,
)
from multidemo.engine.forecasting.surprises import MOST_YEARS, DrawnYears


@dataclass(frozen=True, kw_only=True)
class ComponentUncertainty:
    """The trends of a forecast of some `steps`, each of `width` years, from a `base` population."""

    mortality: MortalityTrend
    fertility: FertilityTrend | None
    migration: NetMigrationTrend
    schedule: FloatArray
    base: FloatArray
    width: int
    steps: int
    is_net: bool
    """Whether the central migration is that of `migration`. If it is that of gross flows, those
    respond to a path's people by themselves, and only the surprises are added."""

    def paths(self, seed: int, numbers: range) -> ComponentPaths:
        past = {*self.migration.national.surprises.years, *self.mortality.changes.years} - {0}
        drawn = DrawnYears.of(sorted(past)[-MOST_YEARS:], self.steps * self.width, seed, numbers)
        return ComponentPaths(self, drawn)


class ComponentPaths:
    """A block of paths, whose deviations must be asked for step by step."""

    def __init__(self, source: ComponentUncertainty, drawn: DrawnYears) -> None:
        self.source, fertility = source, source.fertility
        self._mortality = source.mortality.deviations(drawn)
        self._fertility = fertility.deviations(drawn) if fertility else repeat(np.zeros((1, 1)))
        self._migration = source.migration.deviations(drawn)
        self._central = source.migration.central(source.steps * source.width)

    def deviations(self, at: int, people: FloatArray, central: FloatArray) -> Deviations:
        source, width, schedule = self.source, self.source.width, self.source.schedule
        mortality, fertility = (
            np.exp(list(islice(each, width))).mean(axis=0)[:, None, None, None, :]
            for each in (self._mortality, self._fertility)
        )
        national, rates = mean_of_years(list(islice(self._migration, width)))
        if source.is_net:
            usual_national, usual = mean_of_years(list(islice(self._central, width)))
            own = with_feedback(rates + usual, national + usual_national, people, source.base)
            usual = with_feedback(usual, usual_national, central, source.base)
            net = net_migrants(own, people, schedule) - net_migrants(usual, central, schedule)
        else:
            net = net_migrants(with_feedback(rates, national, people, people), people, schedule)
        return Deviations(mortality=mortality, fertility=fertility, net_migration=net)
