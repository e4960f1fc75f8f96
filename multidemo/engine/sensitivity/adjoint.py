"""The projection step backwards: what a person at its start, and each of its rates, is worth.

A change dM in a passage changes an outcome by −Σ exposure · dM · value, summed over a few pairs
of vectors (Willekens 1977). The pairs are kept, and multiplied out only once at the end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    aged,
    next_ages,
    one_age,
    ratio,
    sum_to_shape,
    transposed,
)
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.survival import ExplicitLinear, Survival
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.projection.step import Step, StepStages, children_value, of_women

Derivatives = dict[str, FloatArray]
EXITS = {"mortality": -1.0, "emigration": -1.0, "immigration": 1.0}


@dataclass(frozen=True)
class AdjointState:
    """The value of one more person, (..., sex, birthplace, age, region), at each stage of a step.

    `end` includes the children that the person has within the step. `resident`, `newcomer` and
    `birth` are before any departures, and `departure` is the loss from one more of those.
    """

    start: FloatArray
    halfway: FloatArray
    newcomer: FloatArray
    departure: FloatArray
    birth: FloatArray
    end: FloatArray


def adjoint_step(step: Step, values: FloatArray, stages: StepStages | None = None) -> AdjointState:
    """The transpose of `advance`. With fixed departures it depends on the `stages`."""
    youngest, (at_start, at_end) = one_age(0), step.fertility
    circular = at_end[..., 0, :, :].any()
    end = values
    for _ in range(1000):
        birth = step.infant_values(end[..., youngest, :])
        if stages is not None and stages.kept[..., 0, :].min() < 1:
            birth = _after_departures(step, stages, birth, end)
        before, end = end, values + of_women(children_value(birth, at_end), values)
        if not circular or np.allclose(before, end, 0, 1e-15 * np.abs(end).max()):
            break
    resident = step.second.apply_transpose(end)
    newcomer = resident if step.joining is step.second else step.joining.apply_transpose(end)
    departure = resident
    if stages is not None:
        departure = _mean_worth(
            step, stages, resident, newcomer, step.infant_values(end[..., youngest, :])
        )
        resident, newcomer = (
            stages.kept * each + (1 - stages.kept) * departure for each in (resident, newcomer)
        )
    halfway = resident[..., next_ages(step.ages), :]
    halfway[..., -1, :] *= step.keeps_open
    start = step.first.apply_transpose(halfway) + of_women(children_value(birth, at_start), values)
    return AdjointState(start, halfway, newcomer, departure, birth, end)


def pull_through(steps: list[Step], values: FloatArray) -> FloatArray:
    """Values at the end of some steps with no fixed flows, as values at their start."""
    for step in reversed(steps):
        values = adjoint_step(step, values).start
    return values


def _mean_worth(
    step: Step, stages: StepStages, resident: FloatArray, newcomer: FloatArray, birth: FloatArray
) -> FloatArray:
    """That of those who remain in each cell, from whom departures are taken; 0 if it is emptied."""
    people = stages.residents + stages.newcomers
    worth = stages.residents * resident + stages.newcomers * newcomer
    people[..., :1, :] += step.by_own_birthplace(stages.newborn)
    worth[..., :1, :] += step.by_own_birthplace(stages.newborn * birth)
    return ratio(worth, people)


def _after_departures(
    step: Step, stages: StepStages, birth: FloatArray, end: FloatArray
) -> FloatArray:
    resident, newcomer = step.second.apply_transpose(end), step.joining.apply_transpose(end)
    mean = step.of_natives(_mean_worth(step, stages, resident, newcomer, birth)[..., :1, :])
    kept = step.of_natives(stages.kept[..., :1, :])
    return kept * birth + (1 - kept) * mean


@dataclass
class Gradient:
    """Derivatives with respect to one schedule's arrays, added up over the steps that use it."""

    vital_rates: VitalRates
    sums: dict[str, FloatArray] = field(default_factory=lambda: defaultdict(no_events))
    _moves: list[tuple[FloatArray, FloatArray]] = field(default_factory=list)

    def add(self, name: str, derivative: FloatArray) -> None:
        self.sums[name] = self.sums[name] + derivative

    def add_pairs(
        self,
        pairs: Iterable[tuple[FloatArray, FloatArray]],
        names: Iterable[str] = (*EXITS, "migration"),
        slope: FloatArray | float = 1.0,
        *,
        older: bool = False,
    ) -> None:
        """Credit a passage's pairs to some rates. `slope` is that of its rates against theirs.

        With `older`, each age of the passage takes the rates of the next.
        """
        names = list(names)
        for exposure, value in pairs:
            exposure, value = np.broadcast_arrays(exposure, value)
            for name in (name for name in names if name in EXITS):
                worth = exposure * value
                self.add(name, EXITS[name] * slope * (aged(worth) if older else worth))
            if "migration" in names and not older:
                self._moves.append((exposure, value))
            elif "migration" in names:
                top = np.eye(exposure.shape[-2])[-1][:, None]
                self._moves += [
                    (aged(exposure, keep_open=False), aged(value, keep_open=False)),
                    (exposure * top, value),
                ]
            if len(self._moves) >= 256:
                self._multiply_out()

    def _multiply_out(self) -> None:
        moves = self.vital_rates.rates.migration
        if self._moves and not moves.is_empty:
            exposures, values = (
                np.stack(np.broadcast_arrays(*each), -2) for each in zip(*self._moves, strict=True)
            )
            self.add(
                "migration",
                sum_to_shape(
                    _gains(exposures, values, moves.pairs), (*moves.values.shape[:2], 2, 2, 2)
                ),
            )
        self._moves.clear()

    def derivatives(self) -> Derivatives:
        self._multiply_out()
        return dict(self.sums)

    def add_step(self, step: Step, stages: StepStages, worth: AdjointState) -> None:
        convention, half = self.vital_rates.convention, step.width / 2
        first = step.first.gradient_terms(stages.start, worth.halfway)
        residents = stages.residents.copy()
        if step.by_birthplace:
            self._add_newborn_by_birthplace(step, stages, worth)
        else:
            residents[..., :1, :] += stages.newborn
        if convention is RateConvention.COHORT_PROBABILITIES:
            self.add_pairs(
                first,
                ["mortality"],
                0.5 / (1 - self.vital_rates.rates.mortality / 2) ** 2,
                older=True,
            )
        else:
            self.add_pairs(
                first,
                EXITS if convention is RateConvention.CENSUS else (*EXITS, "migration"),
                older=convention is RateConvention.COHORT_RATES,
            )
        if convention is not RateConvention.GROWTH:
            self._add_second_half(step, residents, stages.newcomers, worth.end)

        women = stages.start[..., :1, :, :, :]
        mothers = (aged(women) if self.vital_rates.by_cohort else women) + stages.end[
            ..., :1, :, :, :
        ]
        born = (
            worth.birth[..., None]
            if self.vital_rates.fertility.shape[-1] == 1
            else worth.birth[..., None, :]
        )
        self.add("fertility", half * mothers[..., None] * born)
        for name, value in (("arrivals", worth.newcomer), ("departures", -worth.departure)):
            older = value if self.vital_rates.by_cohort else value[..., next_ages(step.ages), :]
            self.add(name, half * (value + older))

    def _add_second_half(
        self, step: Step, residents: FloatArray, newcomers: FloatArray, values: FloatArray
    ) -> None:
        vital_rates = self.vital_rates
        if step.joining is step.second:
            self.add_pairs(step.second.gradient_terms(residents + newcomers, values))
            return
        # The residents' second half is survival, and then moves by the given probabilities.
        rates = replace(vital_rates.rates, mortality=no_events())
        if vital_rates.convention is RateConvention.CENSUS:
            moving: Survival = ExplicitLinear(rates.closed(), np.ones_like(vital_rates.widths))
            self.add_pairs(
                moving.gradient_terms(step.joining.apply(residents), values), ["migration"]
            )
            for people, value in ((residents, moving.apply_transpose(values)), (newcomers, values)):
                self.add_pairs(step.joining.gradient_terms(people, value), EXITS)
            return
        moving, share = (
            ExplicitLinear(rates, np.ones_like(vital_rates.widths)),
            vital_rates.widths / vital_rates.spans() / 2,
        )
        survivors = residents * (1 - share * vital_rates.rates.mortality)
        self.add_pairs(
            moving.gradient_terms(survivors, values), ["migration", "emigration", "immigration"]
        )
        self.add_pairs(
            [(residents * share, moving.apply_transpose(values)), (newcomers / 2, values)],
            ["mortality"],
        )

    def _add_newborn_by_birthplace(
        self, step: Step, stages: StepStages, worth: AdjointState
    ) -> None:
        """The children of each region move at their mothers' rates, and are worth their own."""
        nobody = np.zeros_like(stages.residents)
        for region, own in enumerate(np.eye(nobody.shape[-1])):
            newborn = nobody.copy()
            newborn[..., :1, :] = stages.newborn * own
            self._add_second_half(
                step, newborn, nobody, np.broadcast_to(worth.end[:, region, None], nobody.shape)
            )


def _gains(exposures: FloatArray, values: FloatArray, pairs: Pairs) -> FloatArray:
    """Σ exposure[i] (value[j] − value[i]) over the axis before the last: a rate enters M twice."""
    own = pairs.at_origin((exposures * values).sum(-2))
    if pairs.listed is None:
        gains = transposed(exposures) @ values
        gains -= own
        return gains
    origins, destinations = pairs.ends
    each = (
        exposures[..., k, None, origins] * values[..., k, None, destinations]
        for k in range(values.shape[-2])
    )
    return sum(each, -own)
