"""One filter for every series of yearly levels: a moving mean, and a departure that fades.

    m(t) = m(t−1) + max(α, 1/n) (x(t) − m(t−1)),    z(t) = x(t) − m(t),
    e(t) = x(t) − m(t−1) − φ z(t−1).

m is an exponentially weighted mean, which is the plain mean while few years n have been seen. A
forecast sets x = m + φ z + e, and makes the same update. The central path has no surprises e. The
series may have any unit and any further axes, and its years come first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.forecasting.surprises import Surprises


@dataclass(frozen=True)
class Level:
    """A series after its `last_year`, with the weight α of a new year and the persistence φ."""

    weight: float
    persistence: float
    mean: FloatArray
    departure: FloatArray
    seen: int
    last_year: int
    surprises: Surprises

    @classmethod
    def of(
        cls, years: Sequence[int], series: FloatArray, weight: float, persistence: float
    ) -> Level:
        """Filter a series. Across a gap in its `years`, the departure fades for the whole gap."""
        mean, departure, surprises = series[0], np.zeros(series.shape[1:]), []
        for seen, (gap, level) in enumerate(zip(np.diff(years), series[1:], strict=True), 2):
            surprises.append(level - mean - persistence**gap * departure)
            mean = mean + max(weight, 1 / seen) * (level - mean)
            departure = level - mean
        past = Surprises.centred(years[1:], np.reshape(surprises, (-1, *series.shape[1:])))
        return cls(weight, persistence, mean, departure, len(years), years[-1], past)

    def central(self, horizon: int) -> FloatArray:
        """The levels from 1 to `horizon` years after the last, as (year, ...)."""
        none = repeat(np.zeros(self.mean.shape), horizon)
        return np.array(list(self._continued(self.mean, self.departure, none)))

    def deviations(
        self, surprises: Iterator[FloatArray], start: FloatArray | float = 0.0
    ) -> Iterator[FloatArray]:
        """How far these `surprises` move the level in each year, if the mean is off by `start`."""
        return self._continued(np.asarray(start), np.zeros(()), surprises)

    @property
    def error_of_mean(self) -> float:
        """The standard error of m, per unit of surprise: 1 / ((1 − φ) √min(n, 2/α))."""
        return float(1 / ((1 - self.persistence) * np.sqrt(min(self.seen, 2 / self.weight))))

    def _continued(
        self, mean: FloatArray, departure: FloatArray, surprises: Iterator[FloatArray]
    ) -> Iterator[FloatArray]:
        for seen, surprise in enumerate(surprises, self.seen + 1):
            change = self.persistence * departure + surprise if self.persistence else surprise
            gain = max(self.weight, 1 / seen)
            yield mean + change
            mean = mean + gain * change
            if self.persistence:
                departure = (1 - gain) * change
