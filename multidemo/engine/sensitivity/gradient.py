"""The derivatives of an outcome with respect to every rate, from the values of the adjoint method.

M holds minus the migration rates off its diagonal, and all exit rates on it. A change dM in the
rates of a half step changes the outcome by

    dy = −Σ exposure · dM · value.

The sum is over a few *gradient terms*, each an exposure vector and a value vector. For example,
W = (I + h/2 M)⁻¹ has dW = −h/2 W dM W, so its one term is the exposure h/2 K W and the value W v
(Willekens 1977, §1.2 and §2.2). It follows that

    ∂y/∂(death rate in i)            = −Σ exposure[i] value[i],
    ∂y/∂(migration rate from i to j) =  Σ exposure[i] (value[j] − value[i]).

Exposures are in person-years and values in units of the outcome per person. Both are
(sex, birthplace, age, region).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    aged,
    next_ages,
    sum_to_shape,
    transposed,
    with_first_age,
)
from multidemo.engine.core.axis import AGE, CHILD_REGION, REGION
from multidemo.engine.core.migration_rates import Moves, Pairs
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.survival import ExplicitLinear
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import AdjointState

# Derivatives by the name of an array of `VitalRates`, such as "mortality" or "arrivals". One may be
# by sex or birthplace though its array is not, and must then be summed over that axis.
Derivatives = dict[str, FloatArray]

# The first two axes of any array here, as none has batch axes.
SEX_AND_BIRTHPLACE = slice(2)

# The rates that are only on the diagonal of M, and whether each adds people or removes them.
_SIGNS = {"mortality": -1.0, "emigration": -1.0, "immigration": 1.0}
_ALL_RATES = (*_SIGNS, "migration")

# Gradient terms are stacked as (sex, birthplace, age, term, region).
_TERM = -2
_MOST_PENDING_TERMS = 256


@dataclass
class Gradient:
    """The derivatives with respect to one year's rates, added up over the steps that use them.

    The terms for migration are collected and multiplied out together. One matrix product is much
    quicker than an outer product for each term.
    """

    vital_rates: VitalRates
    _sums: Derivatives = field(default_factory=lambda: defaultdict(no_events))
    _migration_terms: list[tuple[FloatArray, FloatArray]] = field(default_factory=list)

    def derivatives(self) -> Derivatives:
        """The sums of all that has been added."""
        self._multiply_out()
        return dict(self._sums)

    def add_step(self, step: Step, stages: StepStages, adjoint: AdjointState) -> None:
        """Add K dG v for one step, given its populations K and their values v at each stage."""
        residents = stages.residents.copy()
        if step.by_birthplace:
            self._add_newborn_by_birthplace(step, stages, adjoint)
        else:
            residents[..., :1, :] += stages.newborn
        self._add_first_half(step, stages.start, adjoint.halfway)
        if self.vital_rates.convention is not RateConvention.GROWTH:
            self._add_second_half(step, residents, stages.newcomers, adjoint.end)
        self._add_fertility(step, stages, adjoint.birth)
        self._add_fixed_flows(step, adjoint)

    def add_terms(
        self,
        terms: Iterable[tuple[FloatArray, FloatArray]],
        names: Iterable[str] = _ALL_RATES,
        slope: FloatArray | float = 1.0,
        *,
        at_next_age: bool = False,
    ) -> None:
        """Add gradient terms, each an exposure and a value, to the derivatives that `names` lists.

        Where the death rates in M are a function of the given ones, `slope` is its derivative. With
        `at_next_age`, each age is exposed to the rates of the next.
        """
        names = list(names)
        for exposure, value in terms:
            exposure, value = np.broadcast_arrays(exposure, value)
            for name in (name for name in names if name in _SIGNS):
                effect = exposure * value
                factor = _SIGNS[name] * (slope if name == "mortality" else 1.0)
                self._add(name, factor * (aged(effect) if at_next_age else effect))
            if "migration" in names and not at_next_age:
                self._migration_terms.append((exposure, value))
            elif "migration" in names:
                # The last two age groups both use the open group's rates, so it takes two terms.
                open_group = np.eye(exposure.shape[AGE])[-1][:, None]
                self._migration_terms += [
                    (aged(exposure, keep_open=False), aged(value, keep_open=False)),
                    (exposure * open_group, value),
                ]
            if len(self._migration_terms) >= _MOST_PENDING_TERMS:
                self._multiply_out()

    @cached_property
    def _slopes(self) -> tuple[FloatArray | float, FloatArray | float]:
        """The derivatives of each half step's death rates, which are 1 unless there is an a0."""
        vital_rates = self.vital_rates
        if (a0 := vital_rates.step_a0) is None:
            return 1.0, 1.0
        widths, m0 = vital_rates.widths, vital_rates.rates.mortality[..., :1, :]
        first, second = (
            with_first_age(np.ones_like(widths), slope, len(widths))
            for slope in a0.half_step_slopes(m0, widths[0, 0])
        )
        return first, second

    def _add(self, name: str, derivative: FloatArray) -> None:
        self._sums[name] = self._sums[name] + derivative

    def _multiply_out(self) -> None:
        moves = self.vital_rates.rates.migration
        if self._migration_terms and not moves.is_empty:
            exposures, values = (
                np.stack(np.broadcast_arrays(*each), _TERM)
                for each in zip(*self._migration_terms, strict=True)
            )
            self._add(
                "migration",
                sum_like_moves(_migration_derivatives(exposures, values, moves.pairs), moves),
            )
        self._migration_terms.clear()

    def _add_first_half(self, step: Step, people: FloatArray, values: FloatArray) -> None:
        convention = self.vital_rates.convention
        terms = step.first.gradient_terms(people, values)
        if convention is RateConvention.COHORT_PROBABILITIES:
            # Of a cohort with the probability of dying q, the share q / (2 − q) dies in this half.
            slope = 0.5 / (1 - self.vital_rates.rates.mortality / 2) ** 2
            self.add_terms(terms, ["mortality"], slope, at_next_age=True)
            return
        names = _SIGNS if convention is RateConvention.CENSUS else _ALL_RATES
        for by_cohort in (False, True):
            if own := [name for name in names if self.vital_rates.is_by_cohort(name) == by_cohort]:
                self.add_terms(terms, own, self._slopes[0], at_next_age=by_cohort)

    def _add_second_half(
        self, step: Step, residents: FloatArray, newcomers: FloatArray, values: FloatArray
    ) -> None:
        vital_rates, slope = self.vital_rates, self._slopes[1]
        if step.immigrants_second is step.second:
            self.add_terms(step.second.gradient_terms(residents + newcomers, values), slope=slope)
            return
        # With probabilities, the residents first survive and then move. Newcomers only survive.
        rates, ones = vital_rates.rates, np.ones_like(vital_rates.widths)
        without_deaths = replace(rates, mortality=no_events())
        if vital_rates.convention is RateConvention.CENSUS:
            moving = ExplicitLinear(without_deaths.closed(), ones)
            survivors = step.immigrants_second.apply(residents)
            self.add_terms(moving.gradient_terms(survivors, values), ["migration"])
            for people, value in ((residents, moving.apply_transpose(values)), (newcomers, values)):
                self.add_terms(step.immigrants_second.gradient_terms(people, value), _SIGNS, slope)
            return
        moving = ExplicitLinear(without_deaths, ones)
        # The newborn bear all of their probability of dying in this half, and others half of it.
        share = vital_rates.widths / vital_rates.spans() / 2
        survivors = residents * (1 - share * rates.mortality)
        self.add_terms(
            moving.gradient_terms(survivors, values), ["migration", "emigration", "immigration"]
        )
        self.add_terms(
            [(residents * share, moving.apply_transpose(values)), (newcomers / 2, values)],
            ["mortality"],
        )

    def _add_newborn_by_birthplace(
        self, step: Step, stages: StepStages, adjoint: AdjointState
    ) -> None:
        """The newborn move at the rates of their mothers' birthplace, but take the value of theirs.

        So the children born in each region need a term of their own.
        """
        nobody = np.zeros_like(stages.residents)
        for region, born_here in enumerate(np.eye(nobody.shape[REGION])):
            newborn = nobody.copy()
            newborn[..., :1, :] = stages.newborn * born_here
            values = np.broadcast_to(adjoint.end[:, region, None], nobody.shape)
            self._add_second_half(step, newborn, nobody, values)

    def _add_fertility(self, step: Step, stages: StepStages, birth: FloatArray) -> None:
        """Births are h/2 Σ F(x) [K(x) + K'(x)], with the women K at the start and K' at the end."""
        at_start, at_end = stages.start[..., :1, :, :, :], stages.end[..., :1, :, :, :]
        by_cohort = self.vital_rates.is_by_cohort("fertility")
        women = (aged(at_start) if by_cohort else at_start) + at_end
        in_mothers_region = self.vital_rates.fertility.shape[CHILD_REGION] == 1
        child = birth[..., None] if in_mothers_region else birth[..., None, :]
        self._add("fertility", step.width / 2 * women[..., None] * child)

    def _add_fixed_flows(self, step: Step, adjoint: AdjointState) -> None:
        """Migrants by age at the move go half to each of the two cohorts that pass through it."""
        for name, value in (("arrivals", adjoint.newcomer), ("departures", -adjoint.departure)):
            by_cohort = self.vital_rates.is_by_cohort(name)
            older = value if by_cohort else value[..., next_ages(step.ages), :]
            self._add(name, step.width / 2 * (value + older))


def sum_like_moves(derivatives: FloatArray, moves: Moves) -> FloatArray:
    """Sum derivatives over sex and birthplace, where the migration rates do not differ by them."""
    not_summed = (2, 2, 2)  # Any length but 1 keeps the age, the origin and the destination.
    return sum_to_shape(derivatives, (*moves.values.shape[SEX_AND_BIRTHPLACE], *not_summed))


def _migration_derivatives(exposures: FloatArray, values: FloatArray, pairs: Pairs) -> FloatArray:
    """Σ exposure[i] (value[j] − value[i]) over the terms, for each pair of regions i and j."""
    lost_at_origin = pairs.at_origin((exposures * values).sum(_TERM))
    if pairs.listed is None:
        derivatives = transposed(exposures) @ values
        derivatives -= lost_at_origin
        return derivatives
    gained_at_destination = (
        pairs.at_origin(exposures[..., term, :]) * pairs.at_destination(values[..., term, :])
        for term in range(values.shape[_TERM])
    )
    return sum(gained_at_destination, -lost_at_origin)
