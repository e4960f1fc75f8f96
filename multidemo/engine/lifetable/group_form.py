"""Which formula a closed age group of a life table takes, and how a0 enters the first."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import BoolArray, FloatArray, one_age, ratio
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates

# Below this value of hm, the factors of the two forms are the same but for rounding.
_SMALL_HAZARD = 1e-6


@dataclass(frozen=True)
class GroupForm:
    """The `rates` to put into the linear or the exponential formula for P and U.

    `exponential` is true where the exponential formula is used, (..., 1).

    A first group with a mean age at death a0 has, for the death rates m and the width h in years,

        U = h (I + h/2 M + (h/2 − a0) diag m)⁻¹        P = I − U M.

    That is the linear formula, with the rates out of each region and the years lived in it both
    multiplied by the `factor` f = 1 / (1 + (h/2 − a0) m). Where the rates are too steep for it, the
    exponential formula takes f = −ln(1 − q) / hm. Either way, a single region has the usual
    q = hm / (1 + (h − a0) m) and L = h l(h) + a0 d.

    `rates` are already multiplied by f, and `slope` is df/dm. Both f and its slope are
    (..., 1, region). In a group without a0, the factor is None.
    """

    rates: Rates
    exponential: BoolArray
    factor: FloatArray | None = None
    slope: FloatArray | float = 0.0


def group_form(vital_rates: VitalRates, age: int, rates: Rates, *, falls_back: bool) -> GroupForm:
    """The form of the group whose index is `age`, and whose period rates are `rates`.

    With `falls_back`, the exponential form replaces the linear one where the rates are too steep.
    """
    widths, a0 = vital_rates.widths[one_age(age)], vital_rates.life_table_a0
    if age > 0 or a0 is None:
        steep = too_steep(rates, widths / 2) & falls_back
        return GroupForm(rates, steep | vital_rates.exponential)
    m0, width = rates.mortality, widths.item()
    in_first_half = replace(rates, mortality=a0.half_step_rates(m0, width)[0])
    steep = too_steep(in_first_half, widths / 2) & falls_back
    years, slope_of_years = a0.with_slope(m0)
    factor = ratio(1, 1 + (width / 2 - years) * m0, 1)
    slope = factor**2 * (m0 * slope_of_years + years - width / 2)
    if steep.any():
        exponential = steep[..., None] & (width * m0 > _SMALL_HAZARD)
        factor, slope = np.where(exponential, _exponential_factor(a0, m0, width), (factor, slope))
    return GroupForm(rates.scaled(factor), steep, factor, slope)


def _exponential_factor(
    a0: AgeAtInfantDeath, m0: FloatArray, width: float
) -> tuple[FloatArray, FloatArray]:
    """f = −ln(1 − q) / hm, and df/dm. Where a0 m reaches 1 no such q exists, and f is 1."""
    dying, slope = a0.probability_with_slope(m0, width)
    possible = (a0.of(m0) * m0 < 1) & (dying < 1)
    dying = np.where(possible, dying, 0)
    factor = np.where(possible, ratio(-np.log1p(-dying), width * m0, 1), 1)
    return factor, possible * ratio(slope / (width * (1 - dying)) - factor, m0)
