"""One year's rates of birth, death and migration, however they were measured.

This is the only place where a projection or life table treats registered moves, census
transitions and probabilities differently. `VitalRates` converts each to a common form.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    at_ages,
    next_ages,
    one_age,
    ratio,
    with_first_age,
)
from multidemo.engine.core.axis import AGE, MATRIX_AGE, SEX
from multidemo.engine.core.half_steps import half_steps, with_stationary_open_group
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.period_death_rates import period_death_rates
from multidemo.engine.core.rates import (
    Rates,
    implied_rates,
    no_events,
    probability_of,
    rate_of,
    transition_matrices,
)
from multidemo.engine.core.survival import ExplicitLinear, Survival

# The names of all the arrays of `VitalRates`. Each has its own meaning of age.
ALL_ARRAYS = frozenset(
    ("mortality", "migration", "emigration", "immigration", "fertility", "arrivals", "departures")
)


class RateConvention(Enum):
    """How the numbers in `VitalRates.rates` were measured."""

    RATES = auto()
    """Occurrence-exposure rates. This is the movement approach."""
    PROBABILITIES = auto()
    """As RATES, but migration is a survivor's probability from one exact age to the next."""
    CENSUS = auto()
    """As RATES, but migration is a survivor's probability over a step, by age at its end.

    This is the transition approach, for a census question on an earlier place of residence.
    """
    COHORT_PROBABILITIES = auto()
    """Probabilities over a step, by age at its end. All but death are conditional on survival."""
    GROWTH = auto()
    """Shares over a step, in a model without ages. `mortality` is deaths less births."""

    @property
    def has_rates(self) -> bool:
        """Whether every event, migration included, is a rate per person-year."""
        return self is RateConvention.RATES


@dataclass(frozen=True)
class VitalRates:
    """Everything that drives a population through one step.

    Attributes:
        widths: The widths of the age groups in years, (age, 1). The open group has the width of
            the group below it.
        rates: Mortality, migration, and any external migration that is given as rates.
        fertility: Births per woman-year, (child's sex, birthplace, age, mother's region, child's
            region). The last axis has length 1 if children are born where their mothers live.
        arrivals: Immigrants in persons a year, (sex, birthplace, age, region).
        departures: Emigrants, likewise.
        convention: How `rates` were measured.
        by_cohort: The names of the arrays that are by age at the end of the step, such as
            {"migration"}. Their rates are period-cohort rates. The others are by age at the event.
            Probabilities over a step are by cohort whether they are named or not.
        exponential: Whether to use the exponential method, and not the linear one.
        stationary_open_age: Whether the open group is a `StationaryOpenGroup`. Otherwise its
            survivors are carried forward from step to step.
        a0: The mean age at death in the first age group. None leaves it to the method. If a rule
            finds it for two sexes, mortality must have both, because women come first on the sex
            axis and rates of one sex are taken as theirs.
    """

    widths: FloatArray
    rates: Rates
    fertility: FloatArray = field(default_factory=lambda: np.zeros((1, 1, 1, 1, 1)))
    arrivals: FloatArray = field(default_factory=no_events)
    departures: FloatArray = field(default_factory=no_events)
    convention: RateConvention = RateConvention.RATES
    _: KW_ONLY
    by_cohort: frozenset[str] = frozenset()
    exponential: bool = False
    stationary_open_age: bool = False
    a0: AgeAtInfantDeath | None = None

    @property
    def life_table_a0(self) -> AgeAtInfantDeath | None:
        """`a0` for the sexes that mortality has. A model with one age group has none."""
        if self.a0 is None or len(self.widths) == 1:
            return None
        return replace(
            self.a0, female_share=self.a0.female_share[: self.rates.mortality.shape[SEX]]
        )

    @property
    def step_a0(self) -> AgeAtInfantDeath | None:
        """`a0` in a projection step. By cohort there is none: the newborn have their own rate."""
        ignored = self.is_by_cohort("mortality") or self.convention is RateConvention.GROWTH
        return None if ignored else self.life_table_a0

    def is_by_cohort(self, name: str) -> bool:
        """Whether the array of this name, such as "mortality", is by age at the end of the step."""
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            return name in self.by_cohort or name not in ("fertility", "arrivals", "departures")
        is_census = self.convention is RateConvention.CENSUS and name == "migration"
        return is_census or name in self.by_cohort

    def with_implied_rates(self) -> VitalRates:
        """The same system, with `PROBABILITIES` of moving replaced by the rates that give them."""
        implied = replace(self, a0=self.step_a0).period()[0]
        mortality = self.rates.mortality if self.is_by_cohort("mortality") else implied.mortality
        rates = replace(self.rates, mortality=mortality, migration=implied.migration)
        return replace(self, rates=rates, convention=RateConvention.RATES)

    def with_period_rates(self) -> VitalRates:
        """The same system, with deaths and moves as the rates by age that a life table takes."""
        period = self.period()[0]
        return replace(
            self,
            rates=replace(self.rates, mortality=period.mortality, migration=period.migration),
            convention=RateConvention.RATES,
            by_cohort=self.by_cohort - {"mortality", "migration"},
        )

    def closed(self) -> VitalRates:
        """The same system without external migration, whether given as rates or as numbers."""
        return replace(self.without_fixed_flows(), rates=self.rates.closed())

    def without_fixed_flows(self) -> VitalRates:
        """The same system without the external migrants that were given as numbers."""
        return replace(self, arrivals=no_events(), departures=no_events())

    def half_step_survival(self, *, iterative: bool) -> tuple[Survival, Survival, Survival | None]:
        """Survival through the halves of a step: the first, the second, and that of immigrants.

        The first half is by age at the start of the step, and the others by age at its end. The
        immigrants' second half is None if it is the same as the residents'.
        """
        rates, half = self.rates, self.widths / 2
        iterative = iterative or rates.migration.is_sparse
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            return self._survival_by_probabilities()
        if self.convention is RateConvention.GROWTH:
            unit_span, no_rates = np.ones_like(half), rates.without_migration().scaled(no_events())
            return ExplicitLinear(rates, unit_span), ExplicitLinear(no_rates, unit_span), None
        if self.convention is RateConvention.PROBABILITIES:
            rates = self.with_implied_rates().rates
        if self.convention is RateConvention.CENSUS:
            rates = rates.without_migration()
        halves = partial(half_steps, half=half, exponential=self.exponential, iterative=iterative)
        early, late, gentler = self._with_infant_deaths(rates)
        first, second = halves(late, judged_by=gentler)
        if (early := self._in_first_half(early)) is not late:
            first = halves(early)[0]
        if self.stationary_open_age:
            second = with_stationary_open_group(second)
        if self.convention is RateConvention.CENSUS:
            return first, self._with_census_moves(late, second), second
        return first, second, None

    def _with_infant_deaths(self, rates: Rates) -> tuple[Rates, Rates, Rates]:
        """The rates of the first half step and of the second under `a0`, and the lower of the two.

        The lower ones say whether the second half is too steep. The newborn's high death rate alone
        cannot make anything negative there, and the life table does not fall back for it either.
        """
        if (a0 := self.step_a0) is None:
            return rates, rates, rates
        first, second = a0.half_step_rates(rates.mortality[..., :1, :], self.widths[0, 0])
        early, late, gentler = (
            replace(rates, mortality=with_first_age(rates.mortality, m0, len(self.widths)))
            for m0 in (first, second, np.minimum(first, second))
        )
        return early, late, gentler

    def _in_first_half(self, rates: Rates) -> Rates:
        """The rates of the first half step, by age at the start.

        A cohort's rate holds for both halves, so it is taken from the age group above.
        """
        names = self.by_cohort & {"mortality", "migration", "emigration", "immigration"}
        if not names or len(self.widths) == 1:
            return rates
        older = rates.at(next_ages(len(self.widths)))
        return replace(rates, **{name: getattr(older, name) for name in names})

    def _with_census_moves(self, rates: Rates, second: Survival) -> Survival:
        """Add census migration to a `second` half step whose `rates` have none.

        People survive at the rates of their origin, and the survivors then move as the census
        found: S[i, j] = survival[i] × moving[i, j]. This is Rees's (1989) method T2.

        Both factors are shares over the step, without units. The survival is (..., age, origin),
        and the moves are (..., age, origin, destination).
        """
        ones = np.ones_like(rates.exits)
        surviving = second.apply(ones)
        per_entrant = rates.scaled(second.exposure(ones, surviving))
        dying = 1 - surviving - per_entrant.emigration + per_entrant.immigration
        moving = self.rates.migration.scaled(surviving)
        probabilities = replace(per_entrant, mortality=dying, migration=moving)
        return ExplicitLinear(probabilities, np.ones_like(self.widths))

    def _survival_by_probabilities(self) -> tuple[Survival, Survival, Survival]:
        """The half steps for cohort probabilities: people survive, and then move or emigrate.

        Immigrants join midway, and die with probability q/2. Residents face the same in the second
        half, and q/2 / (1 − q/2) in the first, which makes q over the two.
        """
        rates, unit_span = self.rates, np.ones_like(self.widths)
        no_moves = Moves.none(rates.migration.pairs.size)
        dying_late = rates.mortality / 2
        dying_early = at_ages(dying_late / (1 - dying_late), next_ages(len(unit_span)))
        residents_dying = dying_late.copy()
        # The newborn have no first half, so all their probability of dying falls in the second.
        residents_dying[..., 0, :] *= 2
        second = replace(rates.scaled(1 - residents_dying), mortality=residents_dying)
        return (
            ExplicitLinear(Rates(dying_early, no_moves), unit_span),
            ExplicitLinear(second, unit_span),
            ExplicitLinear(Rates(dying_late, no_moves), unit_span),
        )

    def period_mortality(self) -> FloatArray:
        """Death rates per person-year by age at death, (..., age, region)."""
        if not self.is_by_cohort("mortality") or len(self.widths) == 1:
            return self.death_rates()
        return period_death_rates(self.death_rates(), self.widths)

    def death_rates(self) -> FloatArray:
        """Death rates per person-year, by the age that they were given for."""
        if self.convention is RateConvention.COHORT_PROBABILITIES:
            return rate_of(self.rates.mortality, self.spans(), exponential=self.exponential)
        return self.rates.mortality

    @cached_property
    def period_moves(self) -> Moves:
        """Migration from one exact age to the next, as rates or as survivors' probabilities."""
        moves = self.rates.migration
        if not self.is_by_cohort("migration"):
            return moves
        if not self.convention.has_rates:
            # The newborn had half the time to move, so their probabilities are doubled, up to a
            # total of 1.
            doubling = self.widths / self.spans()
            moves = moves.scaled(np.minimum(doubling, ratio(1, moves.out, 1)))
        return moves.with_values(spanning_mean(moves.values, MATRIX_AGE))

    def period(self, age: int | None = None) -> tuple[Rates, FloatArray | None, float]:
        """The inputs of a life table, for every age group or for one.

        The first result is the rates by age at the event, without external migration. If migration
        was given as probabilities, the second is P, and the third is the size of the most negative
        rate that P implied; see `implied_rates`. Otherwise they are None and 0.
        """
        ages = slice(None) if age is None else one_age(age)
        mortality, moves = at_ages(self.period_mortality(), ages), self.period_moves.at(ages)
        if self.convention.has_rates or moves.is_empty:
            return Rates(mortality, moves), None, 0.0
        widths = self.widths[ages]
        dying = probability_of(mortality, widths, exponential=self.exponential)
        if a0 := self.life_table_a0 if age in (None, 0) else None:
            dying[..., :1, :] = a0.probability_of(mortality[..., :1, :], widths[0, 0])
        probabilities = transition_matrices(dying, moves)
        rates, negative = implied_rates(probabilities, widths, exponential=self.exponential)
        if a0:
            infants, least = a0.implied_rates(probabilities[..., :1, :, :], widths[0, 0])
            rates.mortality[..., :1, :] = infants.mortality
            rates.migration.values[..., :1, :, :] = infants.migration.values
            negative = max(negative, least)
        if age in (None, len(self.widths) - 1):
            # The open group has no width for P to span. It keeps its own death rates, and takes
            # the migration rates that its probabilities of moving would imply if nobody died.
            last = one_age(-1)
            without_deaths = transition_matrices(no_events(), moves.at(last))
            rates.mortality[..., last, :] = mortality[..., last, :]
            implied = implied_rates(without_deaths, widths[last], exponential=self.exponential)[0]
            rates.migration.values[..., last, :, :] = implied.migration.values
        return rates, probabilities, negative

    def spans(self) -> FloatArray:
        """The years that each cohort is at risk in a step, (age, 1): h, or h/2 for the newborn."""
        return np.concatenate([self.widths[:1] / 2, self.widths[1:]])


def spanning_mean(by_cohort: FloatArray, axis: int = AGE) -> FloatArray:
    """Convert numbers by cohort to numbers by age group, along the age `axis`.

    Two cohorts pass through each age group in a step, and the group takes their mean. For example,
    ages 20–24 take the mean of the cohorts aged 20–24 and 25–29 at the end of the step. The open
    group keeps its own number. Ledent (1981), eq. A2.
    """
    return (by_cohort + at_ages(by_cohort, next_ages(by_cohort.shape[axis]), axis)) / 2
