"""One year's rates, however they were measured, and the passages that they make.

Moves, census transitions and probabilities differ only here.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, at_ages, next_ages, one_age, ratio
from multidemo.engine.core.half_steps import half_steps, with_stationary_open_group
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import (
    Rates,
    implied_rates,
    no_events,
    probability_of,
    rate_of,
    transition_matrices,
)
from multidemo.engine.core.survival import ExplicitLinear, Survival


class RateConvention(Enum):
    """What a schedule's `rates` hold."""

    RATES = auto()
    """Rates by age at the event."""
    PROBABILITIES = auto()
    """Rates, but for migration: probabilities across each age group, given survival."""
    COHORT_RATES = auto()
    """Rates by age at the end of the step."""
    CENSUS = auto()
    """Rates by age at the event, but for migration: survivors' probabilities by age at the end."""
    COHORT_PROBABILITIES = auto()
    """Probabilities by age at the end of the step; all but death are given survival."""
    GROWTH = auto()
    """Multipliers over a step, with no ages: `mortality` is the share lost, less the share born."""


@dataclass(frozen=True)
class VitalRates:
    """Everything that drives a population through one step.

    `widths` is (age, 1), the open group taking the width of the one below. `fertility` is
    (child's sex, birthplace, age, mother's region, child's region), the last axis of length 1 if
    children are born where their mothers live. `arrivals` and `departures` are persons a year.
    With `by_cohort`, these three are by age at the end of the step.
    """

    widths: FloatArray
    rates: Rates
    fertility: FloatArray = field(default_factory=lambda: np.zeros((1, 1, 1, 1, 1)))
    arrivals: FloatArray = field(default_factory=no_events)
    departures: FloatArray = field(default_factory=no_events)
    convention: RateConvention = RateConvention.RATES
    by_cohort: bool = False
    exponential: bool = False
    stationary_open_age: bool = False

    def closed(self) -> VitalRates:
        """Without external migration."""
        return replace(
            self, rates=self.rates.closed(), arrivals=no_events(), departures=no_events()
        )

    def half_step_survival(self, *, iterative: bool) -> tuple[Survival, Survival, Survival | None]:
        """The first half step, by age at the start, and the second, by age at the end.

        The third is the second half for immigrants, where it differs from the residents'.
        """
        rates, half = self.rates, self.widths / 2
        iterative = iterative or rates.migration.is_sparse
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            return self._survival_by_probabilities()
        if self.convention is RateConvention.GROWTH:
            whole, nothing = np.ones_like(half), rates.without_migration().scaled(no_events())
            return ExplicitLinear(rates, whole), ExplicitLinear(nothing, whole), None
        if self.convention is RateConvention.PROBABILITIES:
            moves = self.period()[0]
            rates = replace(rates, mortality=moves.mortality, migration=moves.migration)
        if self.convention is RateConvention.CENSUS:
            rates = rates.without_migration()
        first, second = half_steps(rates, half, exponential=self.exponential, iterative=iterative)
        if self.convention is RateConvention.COHORT_RATES:
            older = rates.at(next_ages(len(half)))
            first = half_steps(older, half, exponential=self.exponential, iterative=iterative)[0]
        if self.stationary_open_age:
            second = with_stationary_open_group(second)
        if self.convention is not RateConvention.CENSUS:
            return first, second, None
        # Rees's T2: survival is the origin's, and the survivors then move as the census found.
        ones = np.ones_like(rates.exits)
        surviving = second.apply(ones)
        exposed = rates.scaled(second.exposure(ones, surviving))
        lost = 1 - surviving - exposed.emigration + exposed.immigration
        moving = replace(exposed, mortality=lost, migration=self.rates.migration.scaled(surviving))
        return first, ExplicitLinear(moving, np.ones_like(half)), second

    def _survival_by_probabilities(self) -> tuple[Survival, Survival, Survival]:
        """Survive, then move or emigrate. Whoever joins midway bears half the risk of death."""
        rates, whole = self.rates, np.ones_like(self.widths)
        none = Moves.none(rates.migration.pairs.size)
        late = rates.mortality / 2
        early = at_ages(late / (1 - late), next_ages(len(whole)))
        residents = late.copy()
        residents[..., 0, :] *= 2  # the newborn's probability is theirs from birth
        second = replace(rates.scaled(1 - residents), mortality=residents)
        return (
            ExplicitLinear(Rates(early, none), whole),
            ExplicitLinear(second, whole),
            ExplicitLinear(Rates(late, none), whole),
        )

    def period_mortality(self) -> FloatArray:
        """Death rates by age at death."""
        mortality = self.rates.mortality
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            mortality = rate_of(mortality, self.spans(), exponential=self.exponential)
        if self.convention in (RateConvention.COHORT_RATES, RateConvention.COHORT_PROBABILITIES):
            return spanning_mean(mortality)
        return mortality

    @cached_property
    def period_moves(self) -> Moves:
        """Migration across each age group: rates, or probabilities given survival."""
        moves = self.rates.migration
        if self.convention in (RateConvention.RATES, RateConvention.PROBABILITIES):
            return moves
        if self.convention is not RateConvention.COHORT_RATES:
            # The newborn had half the time to move; doubled, their moves must not pass 1.
            doubling = self.widths / self.spans()
            moves = moves.scaled(np.minimum(doubling, ratio(1, moves.out, 1)))
        return moves.with_values(spanning_mean(moves.values, -3))

    def period(self, age: int | None = None) -> tuple[Rates, FloatArray | None, float]:
        """Closed rates by age at the event, for every age or for one.

        Also P, where the data give it, and the largest negative rate that P implied.
        """
        ages = slice(None) if age is None else one_age(age)
        mortality, moves = at_ages(self.period_mortality(), ages), self.period_moves.at(ages)
        if self.convention in (RateConvention.RATES, RateConvention.COHORT_RATES) or moves.is_empty:
            return Rates(mortality, moves), None, 0.0
        widths = self.widths[ages]
        dying = probability_of(mortality, widths, exponential=self.exponential)
        probabilities = transition_matrices(dying, moves)
        rates, negative = implied_rates(probabilities, widths, exponential=self.exponential)
        if age in (None, len(self.widths) - 1):
            # An open group has no width for P to span: it keeps its death rates, and takes the
            # migration rates that its moves alone imply.
            last = one_age(-1)
            alone = transition_matrices(no_events(), moves.at(last))
            rates.mortality[..., last, :] = mortality[..., last, :]
            implied = implied_rates(alone, widths[last], exponential=self.exponential)[0]
            rates.migration.values[..., last, :, :] = implied.migration.values
        return rates, probabilities, negative

    def spans(self) -> FloatArray:
        """The years for which each cohort is at risk in a step: the newborn have half."""
        return np.concatenate([self.widths[:1] / 2, self.widths[1:]])


def spanning_mean(by_cohort: FloatArray, axis: int = -2) -> FloatArray:
    """For each age group, the mean of the two cohorts that pass through it in a step."""
    return (by_cohort + at_ages(by_cohort, next_ages(by_cohort.shape[axis]), axis)) / 2
