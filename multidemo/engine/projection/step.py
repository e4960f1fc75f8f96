"""One step of the multiregional cohort-component projection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, at_ages, next_ages, one_age
from multidemo.engine.core.axis import BIRTHPLACE, MATRIX_AGE, REGION
from multidemo.engine.core.rates import no_events
from multidemo.engine.core.survival import Survival
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.birthplaces import (
    as_foreign_born,
    birth_values_by_birthplace,
    has_foreign_born,
    infants_by_birthplace,
    native_cells,
    natives_of,
    share_kept,
)
from multidemo.engine.projection.births import total_births
from multidemo.engine.projection.immigration_rates import (
    ImmigrantsBornAbroad,
    at_most,
    of_foreign_born,
    with_rest_born_abroad,
)
from multidemo.engine.projection.stages import StepStages
from multidemo.errors import NoSolutionError

# A function that takes a population through one step.
Advance = Callable[[FloatArray], FloatArray]

_YOUNGEST = one_age(0)
_NOT_YET_BORN = np.zeros(0)


@dataclass(frozen=True)
class Step:
    """The cohort-component projection K′ = K G, where G is the generalised Leslie matrix.

        K′(x+h) = K(x) S(x) + immigrants W(x+h)
        K′(0)   = (h/2 Σ [K(x) + K′(x)] F(x) + immigrants) W(0)

    S is the matrix of `survivorship`, and W = (I + h/2 M)⁻¹ is its second half. Immigrants are net
    of emigrants, and only women give birth. So G has the blocks S(x) above its diagonal, and
    B(x) = h/2 [F(x) + S(x) F(x+h)] W(0) in its first column, but it is never assembled.
    Willekens (1977), §2.1, gives the generalized Leslie matrix, and Rees (1989), §2–4, reviews the
    projection and its external migration.

    With `by_birthplace`, the population is by place of birth, and each child is a native of the
    region where it is born. Immigrants who are not given by birthplace are born abroad. Those given
    as rates can be left with the residents whom they join, by turning off `separates_immigrants`.
    `iterative` avoids inverting matrices, which is faster if the step is taken only a few times.

    Populations are in persons, (..., sex, birthplace, age, region). Rates are per person-year, and
    the step is h years long.
    """

    vital_rates: VitalRates
    _: KW_ONLY
    by_birthplace: bool = False
    separates_immigrants: bool = True
    iterative: bool = False

    @cached_property
    def _survival(self) -> tuple[Survival, Survival, Survival | None]:
        if self.immigrants_as_residents is self:
            return self.vital_rates.half_step_survival(iterative=self.iterative)
        everyone, own = self.immigrants_as_residents, self.without_immigration
        apart = ImmigrantsBornAbroad.of
        newcomers = None
        if everyone.immigrants_second is not everyone.second:
            newcomers = apart(everyone.immigrants_second, own.immigrants_second)
        return apart(everyone.first, own.first), apart(everyone.second, own.second), newcomers

    @property
    def immigrants_as_residents(self) -> Step:
        """The step in which a rate of immigration multiplies each birthplace's own people."""
        return self._unseparated or self

    @cached_property
    def _unseparated(self) -> Step | None:
        """That step, or None. A step that cached itself would be slow to free its memory."""
        immigration = self.vital_rates.rates.immigration
        separates = self.by_birthplace and self.separates_immigrants and immigration.any()
        is_for_all = immigration.shape[BIRTHPLACE] == 1
        return replace(self, separates_immigrants=False) if separates and is_for_all else None

    @cached_property
    def without_immigration(self) -> Step:
        """The step without its rates of immigration, which follows the residents alone."""
        rates = replace(self.vital_rates.rates, immigration=no_events())
        return replace(self, vital_rates=replace(self.vital_rates, rates=rates))

    def adds_foreign_born(self, people: FloatArray) -> bool:
        """Whether a rate of immigration adds to the last birthplace of these people."""
        return self.immigrants_as_residents is not self and has_foreign_born(people)

    @property
    def first(self) -> Survival:
        """The first half step, by age at the start."""
        return self._survival[0]

    @property
    def second(self) -> Survival:
        """The second half step, by age at the end."""
        return self._survival[1]

    @property
    def immigrants_second(self) -> Survival:
        """The second half step of immigrants."""
        return self._survival[2] or self.second

    @property
    def width(self) -> float:
        return float(self.vital_rates.widths[0, 0])

    @property
    def ages(self) -> int:
        return len(self.vital_rates.widths)

    @property
    def keeps_open(self) -> bool:
        """Whether the survivors of the open age group are carried forward."""
        return not self.vital_rates.stationary_open_age

    @cached_property
    def fertility(self) -> tuple[FloatArray, FloatArray]:
        """Births in a step per woman at its start, and per woman at its end: h/2 F for each."""
        vital_rates = self.vital_rates
        rates = vital_rates.fertility * (self.width / 2)
        if not vital_rates.is_by_cohort("fertility"):
            return rates, rates
        return at_ages(rates, next_ages(self.ages), MATRIX_AGE), rates

    @cached_property
    def external_migrants(self) -> tuple[FloatArray, FloatArray]:
        """The numbers of immigrants and of emigrants in a step, by age at its end.

        Those counted by age at the move go half to each cohort that passes through that age.
        """

        def in_a_step(name: str, yearly: FloatArray) -> FloatArray:
            if self.vital_rates.is_by_cohort(name) or not yearly.any():
                return yearly if self.width == 1 else self.width * yearly
            return self.width * ((yearly + aged(yearly)) / 2)

        arrivals, departures = self.vital_rates.arrivals, self.vital_rates.departures
        return in_a_step("arrivals", arrivals), in_a_step("departures", departures)

    def advance(self, start: FloatArray) -> StepStages:
        """Project a population, (..., sex, birthplace, age, region), through one step."""
        stages, youngest_midway = self._age_and_migrate(start)
        self._solve_first_age_group(stages, youngest_midway)
        return stages

    def _age_and_migrate(self, start: FloatArray) -> tuple[StepStages, FloatArray]:
        """Take everyone but the newborn through the step.

        The second result is the first age group at midstep, before births and departures.
        """
        halfway = self.first.apply(start)
        residents = aged(halfway, keep_open=self.keeps_open)
        arrivals, departures = self.external_migrants
        arrivals = as_foreign_born(arrivals, residents.shape[BIRTHPLACE])
        arrivals = np.broadcast_to(arrivals, residents.shape)
        midway = residents + arrivals
        kept = share_kept(departures, midway)
        departed = midway * (1 - kept)
        residents *= kept
        newcomers = arrivals * kept
        if self.immigrants_second is self.second:
            end = self.second.apply(residents + newcomers)
        else:
            end = self.second.apply(residents) + self.immigrants_second.apply(newcomers)
        births = newborn = _NOT_YET_BORN
        stages = StepStages(
            start, halfway, residents, births, newborn, newcomers, arrivals, departed, kept, end
        )
        return stages, midway[..., _YOUNGEST, :]

    def _solve_first_age_group(self, stages: StepStages, youngest_midway: FloatArray) -> None:
        """Add the births, and fill in the first age group at the end of the step.

        One pass is enough unless the first age group itself bears children. Its size and the
        births then depend on each other, and are found by fixed-point iteration.
        """
        at_start, at_end = self.fertility
        early_births = total_births(stages.start, at_start)
        circular = at_end[..., 0, :, :].any()
        for _ in range(1000):
            stages.births = early_births + total_births(stages.end, at_end)
            infants = self._survive_births(stages, youngest_midway)
            converged = not circular or np.allclose(
                infants, stages.end[..., _YOUNGEST, :], rtol=0, atol=1e-14 * np.abs(infants).max()
            )
            stages.end[..., _YOUNGEST, :] = infants
            if converged:
                return
            if np.abs(infants).max() > 1e100:
                break
        raise NoSolutionError(
            "Fertility in the first age group is so high that the children born in a step have "
            "more children within it without end.",
            "Use narrower age groups.",
        )

    def _survive_births(self, stages: StepStages, youngest_midway: FloatArray) -> FloatArray:
        """The first age group at the end of the step: births and immigrants, less departures.

        The departures are recorded in `stages`.
        """
        _, departures = self.external_migrants
        present = self.by_own_birthplace(stages.births) + youngest_midway
        kept = share_kept(at_ages(departures, _YOUNGEST), present)
        stages.kept[..., _YOUNGEST, :] = kept
        stages.departed[..., _YOUNGEST, :] = present * (1 - kept)
        stages.newcomers[..., _YOUNGEST, :] = stages.arrivals[..., _YOUNGEST, :] * kept
        stages.newborn = stages.births * self.of_natives(kept)
        infants = self.infants(stages.newborn)
        if self.ages == 1:  # The only age group also holds those who were alive at the start.
            stages.residents = stages.halfway * kept
            infants = infants + self.second.apply(stages.residents)
        if stages.arrivals[..., 0, :].any():
            infants = infants + self.immigrants_second.at(0).apply(
                stages.newcomers[..., _YOUNGEST, :]
            )
        return infants

    def infants(self, births: FloatArray) -> FloatArray:
        """The survivors at the end of a step, `births` W(0), of births by mother's birthplace.

        In its first step a child moves at the rates of its mother's birthplace, whatever its own
        (Philipov and Rogers 1981). The result is by the child's own birthplace.

        Both are in persons, (..., sex, birthplace, 1, region).
        """
        if not self.by_birthplace:
            return self.second.at(0).apply(births)
        everyone = infants_by_birthplace(births, self._infant_survivorship)
        if not self.adds_foreign_born(births):
            return everyone
        own = at_most(self.without_immigration.infants(births), everyone, births)
        return with_rest_born_abroad(everyone, own)

    def infant_values(self, values: FloatArray) -> FloatArray:
        """The transpose of `infants`: the value of a birth, given that of an infant."""
        if not self.by_birthplace:
            return self.second.at(0).apply_transpose(values)
        if not self.adds_foreign_born(values):
            return birth_values_by_birthplace(values, self._infant_survivorship)
        abroad = of_foreign_born(values)
        own = self.without_immigration.infant_values(values - abroad)
        return self.immigrants_as_residents.infant_values(abroad) + own

    def by_own_birthplace(self, births: FloatArray) -> FloatArray:
        """Regroup births from the mother's birthplace to the child's, which is their region."""
        if not self.by_birthplace:
            return births
        total = births.sum(BIRTHPLACE, keepdims=True)
        return np.asarray(total * native_cells(births.shape[BIRTHPLACE], births.shape[REGION]))

    def of_natives(self, by_birthplace: FloatArray) -> FloatArray:
        """Each region's number for those born in it, with a birthplace axis of length 1."""
        if not self.by_birthplace:
            return by_birthplace
        return natives_of(by_birthplace)[..., None, :, :]

    @cached_property
    def _infant_survivorship(self) -> FloatArray:
        matrix = self.second.at(0).survivorship()
        return matrix if matrix.ndim > 2 else matrix[None]

    def survive(self, age: int, people: FloatArray) -> FloatArray:
        """The survivors K(x) S(x) of rows of `people` in the age group whose index is `age`."""
        if age == self.ages - 1 and not self.keeps_open:
            return self.first.at(age).apply(people) * 0
        return self.second.at(min(age + 1, self.ages - 1)).apply(self.first.at(age).apply(people))

    def survive_value(self, age: int, values: FloatArray) -> FloatArray:
        """The transpose of `survive`: S(x) times the `values` of people a step later."""
        halfway = self.second.at(min(age + 1, self.ages - 1)).apply_transpose(values)
        return self.first.at(age).apply_transpose(halfway) * (
            self.keeps_open or age < self.ages - 1
        )

    def survivorship(self, age: int) -> FloatArray:
        """The survivorship matrix: the shares of an age group alive in each region a step later.

        S(x) = (I − h/2 M(x)) (I + h/2 M(x+h))⁻¹, with rates per person-year and h in years
        (Willekens 1977, eq. 19). In the exponential form it is exp(−h/2 M(x)) exp(−h/2 M(x+h)).
        The result is (..., origin, destination).
        """
        one_in_each_region = np.eye(self.vital_rates.rates.migration.pairs.size)
        return self.immigrants_as_residents.survive(age, one_in_each_region)
