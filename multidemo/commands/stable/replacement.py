"""Replacement-level fertility, and population momentum (Rogers and Willekens 1976).

There are two paths to zero growth. With R the net reproduction matrix, the uniform path divides all
fertility by R's dominant eigenvalue. The cohort path multiplies the regions' births by R⁻¹ 1, which
leaves every woman one daughter wherever she was born.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from multidemo.commands.stable.analysis import StableAnalysis
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, BIRTHPLACE, CHILD_REGION
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.births import children
from multidemo.engine.stable.net_reproduction import (
    Reproduction,
    cohort_factors,
    keyfitz_stationary_population,
    reproduction,
)
from multidemo.engine.stable.renewal_equation import RenewalEquation
from multidemo.errors import NoSolutionError
from multidemo.phrases import quoted


@dataclass(frozen=True)
class Replacement:
    """A sudden change of fertility to the level at which the population stops growing."""

    before: StableAnalysis
    """The long run of the rates as they were given."""
    reproduction: Reproduction
    """The net reproduction of those rates."""
    factors: FloatArray
    """The factor on each region's births."""
    vital_rates: VitalRates
    """The rates with those factors applied."""

    def approximate_women(self) -> FloatArray:
        """The women of each region's stationary population, by Keyfitz's momentum formula."""
        model, solution = self.before.model, self.before.solution
        at_start, at_end = solution.step.fertility
        yearly_births = children(self.before.people, (at_start + at_end) / model.step)
        girls = yearly_births[0].sum((BIRTHPLACE, AGE))
        growth_rate = float(np.log(solution.stable.multiplier)) / model.step
        return keyfitz_stationary_population(
            self.reproduction, model.axes.ages.middles, growth_rate, girls
        )


def replacement_of(before: StableAnalysis, path: Literal["uniform", "cohort"]) -> Replacement:
    """Bring the fertility of a model with ages to replacement level, by one of the two paths."""
    renewal = before.solution.renewal
    assert renewal is not None
    reproduction_before = reproduction(renewal.step, renewal.shape[0])
    if path == "uniform":
        factors = np.full(len(before.axes.regions), 1 / renewal.net_reproduction)
        how = "one factor"
    else:
        factors = _factors_by_cohort(before, renewal, reproduction_before.net)
        how = "factors that leave every woman one daughter"
    before.model.context.log.note(
        f"Fertility drops to replacement at once, by {how}; the tables are of what follows."
    )
    vital_rates = with_scaled_births(before.solution.step.vital_rates, factors)
    return Replacement(before, reproduction_before, factors, vital_rates)


def with_scaled_births(vital_rates: VitalRates, factors: FloatArray) -> VitalRates:
    """The rates with births multiplied by the factor of the region where the child is born."""
    if vital_rates.fertility.shape[CHILD_REGION] == 1:  # The child's region is its mother's.
        factors = factors[:, None]
    return replace(vital_rates, fertility=vital_rates.fertility * factors)


def _factors_by_cohort(
    before: StableAnalysis, renewal: RenewalEquation, net: FloatArray
) -> FloatArray:
    """The factors of the cohort path, from the `net` reproduction matrix, if that path exists."""
    if np.linalg.cond(net) > 1e12:
        raise NoSolutionError(
            "No factors give every woman one daughter: some regions have no births, or the same "
            "prospects as others.",
            "Use --replacement uniform.",
        )
    factors = cohort_factors(net)
    if (factors < 0).any():
        regions = quoted(np.array(before.axes.regions)[factors < 0])
        raise NoSolutionError(
            f"Cohort replacement would need negative fertility in {regions}: women born there have "
            "more than one daughter after moving away.",
            "Use --replacement uniform.",
        )
    # With rates by birthplace, infants move at the rates of their mothers. The matrix leaves that
    # out, so one further factor on all regions makes the growth exactly zero.
    vital_rates = with_scaled_births(before.solution.step.vital_rates, factors)
    scaled = RenewalEquation(
        replace(renewal.step_of_both_sexes, vital_rates=vital_rates), renewal.shape[0]
    )
    return factors / float(scaled.net_reproduction)
