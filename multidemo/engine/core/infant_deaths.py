"""The mean age at death in the first age group, a0, which is far below half of its width.

Below, m is the group's death rate per person-year, q its probability of dying, and h its width in
years. Rates and probabilities are (..., sex, birthplace, 1, region).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.rates import Rates, implied_rates

# Each round of `rate_of` shrinks the error by m² da0/dm, which is below 0.03.
_ROUNDS = 12


@dataclass(frozen=True)
class _Rule:
    """a0 = intercept + slope × m, in three pieces that meet at the two `bounds` of m."""

    bounds: tuple[float, float]
    intercepts: tuple[float, float, float]
    slopes: tuple[float, float, float]

    def at(self, m0: FloatArray) -> tuple[FloatArray, FloatArray]:
        """a0, and its derivative with respect to m."""
        piece = np.searchsorted(self.bounds, m0, side="right")
        slope = np.take(self.slopes, piece)
        return np.take(self.intercepts, piece) + slope * m0, slope


_WOMEN = _Rule((0.01724, 0.06891), (0.14903, 0.04667, 0.31411), (-2.05527, 3.88089, 0.0))
_MEN = _Rule((0.02300, 0.08307), (0.14929, 0.02832, 0.29915), (-1.99545, 3.26021, 0.0))


@dataclass(frozen=True)
class AgeAtInfantDeath:
    """The mean years a0 that those who die in the first age group have lived in it.

        q = h m / (1 + (h − a0) m)        L(0) = h l(h) + a0 d(0)

    Attributes:
        years: a0 itself, between 0 and h. None stands for Andreev and Kingkade's (2015) rule, which
            finds a0 from m for a first group of one year. For example, girls with m = 0.004 have
            a0 = 0.14903 − 2.05527 × 0.004 = 0.141 years.
        female_share: The weight of the women's rule at each position of the sex axis. The men's
            rule has the rest. It is (1.0, 0.0) for two sexes, and (0.5,) for both together.
    """

    years: float | None
    female_share: tuple[float, ...] = (0.5,)

    def of(self, m0: FloatArray) -> FloatArray:
        """a0 in years. Under the rule it has every sex, even if the rates `m0` are not by sex."""
        return self.with_slope(m0)[0]

    def with_slope(self, m0: FloatArray) -> tuple[FloatArray, FloatArray]:
        """a0, and its derivative with respect to the death rate."""
        if self.years is not None:
            return np.full(np.shape(m0), float(self.years)), np.zeros(np.shape(m0))
        share = np.reshape(self.female_share, (-1, 1, 1, 1))
        years, slope = (
            share * women + (1 - share) * men
            for women, men in zip(_WOMEN.at(m0), _MEN.at(m0), strict=True)
        )
        return years, slope

    def probability_of(self, m0: FloatArray, width: float) -> FloatArray:
        """The probability of dying, q = h m / (1 + (h − a0) m).

        Where a0 m exceeds 1 this would exceed 1 too, so it is 1 − exp(−hm) there.
        """
        return self.probability_with_slope(m0, width)[0]

    def probability_with_slope(self, m0: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
        """`probability_of`, and its derivative h (1 + m² da0/dm) / (1 + (h − a0) m)²."""
        years, slope = self.with_slope(m0)
        entrants, too_high = 1 + (width - years) * m0, years * m0 > 1 + 1e-12
        dying = np.where(too_high, -np.expm1(-width * m0), np.minimum(width * m0 / entrants, 1))
        return dying, width * np.where(too_high, 1 - dying, (1 + m0**2 * slope) / entrants**2)

    def rate_of(self, q0: FloatArray, width: float) -> FloatArray:
        """The death rate whose probability of dying is `q0`: m = q / (h − (h − a0) q).

        Under the rule a0 depends on m, so the two are found by fixed-point iteration.
        """
        m0 = q0 / width
        for _ in range(_ROUNDS if self.years is None else 1):
            m0 = ratio(q0, width - (width - self.of(m0)) * q0, 2 / width)
        return m0

    def half_step_rates(self, m0: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
        """The group's death rate in the first half of a step, and that of the newborn.

        They are m × 2 a0/h and m × 2 (1 − a0/h). With these, the survivorship of the linear step is
        the life table's: L(0) / h l(0) for the newborn, and L(h) / L(0) for the first group.
        """
        first = 2 * m0 * self.of(m0) / width
        return first, 2 * m0 - first

    def half_step_slopes(self, m0: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
        """The derivatives of the `half_step_rates` with respect to m."""
        years, slope = self.with_slope(m0)
        first = 2 * (years + m0 * slope) / width
        return first, 2 - first

    def implied_rates(self, probabilities: FloatArray, width: float) -> tuple[Rates, float]:
        """The rates at which the life table's first group has the transition `probabilities`.

        They are the linear `implied_rates`, with each origin's multiplied by 1 + (h/2 − a0) m. The
        probabilities are (..., 1, origin, destination). The second result is as in that function.
        """
        widths = np.full((1, 1), width)
        linear, negative = implied_rates(probabilities, widths, exponential=False)
        hazard = width * linear.mortality
        m0 = self.rate_of(np.minimum(hazard / (1 + hazard / 2), 1), width)
        return Rates(m0, linear.migration.scaled(ratio(m0, linear.mortality, 1))), negative
