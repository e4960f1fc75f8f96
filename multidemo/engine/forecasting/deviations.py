"""How a block of sample paths departs from the central forecast in one step."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates


@dataclass(frozen=True, kw_only=True)
class Deviations:
    """Each array broadcasts against (path, sex, 1, age, region)."""

    mortality: FloatArray
    """Factors on the death rates."""
    fertility: FloatArray
    """Factors on the birth rates."""
    net_migration: FloatArray
    """Further net migrants in persons a year, by age at the end of the step."""

    def applied_to(self, central: VitalRates) -> VitalRates:
        """The paths' rates, given the central ones, whose flows in persons are by cohort."""
        return replace(
            central,
            rates=replace(central.rates, mortality=central.rates.mortality * self.mortality),
            fertility=central.fertility * self.fertility[..., None],
            arrivals=central.arrivals + np.maximum(self.net_migration, 0),
            departures=central.departures - np.minimum(self.net_migration, 0),
        )


class PathBlock(Protocol):
    """Some sample paths, which are taken through the steps in order."""

    def deviations(self, at: int, people: FloatArray, central: FloatArray) -> Deviations:
        """Those of the step in position `at`.

        `people` are the paths' at its start, (path, sex, 1, age, region), and `central` are those
        of the central path.
        """


class Uncertainty(Protocol):
    """A source of sample paths. It holds only arrays, so that it can be sent to a worker."""

    def paths(self, seed: int, numbers: range) -> PathBlock:
        """The paths with these numbers. Each is the same, whichever others it is run with."""
