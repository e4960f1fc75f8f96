"""The sensitivity of a life expectancy to every death and migration rate."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    aged,
    at_ages,
    diagonal,
    inverted,
    one_age,
    ratio,
    rows_times_matrices,
    transposed,
)
from multidemo.engine.core.axis import DESTINATION, ORIGIN
from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.period_death_rates import derivatives_by_cohort
from multidemo.engine.core.rates import Rates, no_events, probability_of, transition_matrices
from multidemo.engine.core.survival_exponential import ExponentialSurvival
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.group_form import GroupForm, group_form
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.sensitivity.gradient import (
    SEX_AND_BIRTHPLACE,
    Derivatives,
    Gradient,
    sum_like_moves,
)


@dataclass(frozen=True)
class Expectancy:
    """One life expectancy: the years that a cohort will live in some regions, from the age x on.

        e = Σ l(a) U(a) c / n,    summed over the ages a ≥ x,    with l(a+h) = l(a) P(a).

    P are the life table's probabilities, U its years lived per entrant, and n the sum of l(x).
    `age` is the position of the group that starts at x. `chosen` is c, (1, region), which is 1 for
    the regions that count. `radix`, (sex, birthplace, 1, region), is the cohort at age x, or with
    `by_birth` at the first age. The result is in years.

    `derivatives` gives its change with every rate, after Willekens (1977), §1.2.
    """

    radix: FloatArray
    chosen: FloatArray
    age: int
    _: KW_ONLY
    by_birth: bool

    def value(self, table: LifeTable) -> float:
        return self._follow_cohort(table)[0]

    def derivatives(self, table: LifeTable) -> tuple[float, Derivatives]:
        """The expectancy, and its derivatives for "mortality" and "migration".

        The value v of a survivor is found from the oldest age down, by the adjoint method:

            v(a) = U(a) c / n + P(a) v(a+h),    de = Σ l(a) [dU(a) c / n + dP(a) v(a+h)].

        Years lived before x count for nothing. One more survivor to x also enlarges n, which takes
        e / n from v(x). The changes dP and dU are those of Willekens (1977), §1.2.
        """
        expectancy, survivors, reaching = self._follow_cohort(table)
        moves = table.vital_rates.rates.migration
        mortality = np.zeros((*self.radix.shape[SEX_AND_BIRTHPLACE], table.ages, table.size))
        migration = np.zeros(
            (*moves.values.shape[SEX_AND_BIRTHPLACE], table.ages, *moves.pairs.shape)
        )
        of_survivor = np.zeros_like(self.radix)
        for age in sorted(survivors, reverse=True):
            of_year = ratio(self.chosen * (age >= self.age), reaching) * np.ones_like(of_survivor)
            found = _in_age_group(table, age, survivors[age], of_year, of_survivor)
            mortality[..., age, None, :] = found["mortality"]
            if "migration" in found:
                migration[..., age, None, :, :] = sum_like_moves(found["migration"], moves)
            row = table.row(age)
            within_group = of_year @ transposed(row.person_years)
            of_survivor = within_group + of_survivor @ transposed(row.probabilities)
            of_survivor = of_survivor - ratio(expectancy, reaching) * (age == self.age)
        return expectancy, _for_given_rates(table.vital_rates, mortality, migration)

    def _follow_cohort(self, table: LifeTable) -> tuple[float, dict[int, FloatArray], float]:
        """The expectancy, the survivors l(a) by age, and the number n who reach the age x."""
        alive, survivors, years = self.radix, {}, 0.0
        for age in range(0 if self.by_birth else self.age, table.ages):
            row, survivors[age] = table.row(age), alive
            if age >= self.age:
                years += float((alive @ row.person_years * self.chosen).sum())
            alive = alive @ row.probabilities
        reaching = float(survivors[self.age].sum())
        return float(ratio(years, reaching)), survivors, reaching


def _in_age_group(
    table: LifeTable, age: int, alive: FloatArray, of_year: FloatArray, of_survivor: FloatArray
) -> Derivatives:
    """The derivatives for the period rates of one age group, which those `alive` enter.

    `of_year` is the value of a year lived in each region, and `of_survivor` that of a person who is
    there at the end of the group.
    """
    vital_rates, row = table.vital_rates, table.row(age)
    width, rates = vital_rates.widths[one_age(age)], row.rates
    has_probabilities = not vital_rates.convention.has_rates and not rates.migration.is_empty
    moves = vital_rates.period_moves.at(one_age(age))
    is_open = age == table.ages - 1
    # The rates that the open group's probabilities imply link all pairs, whichever are listed.
    varied = Moves.dense(moves.matrices()) if is_open and has_probabilities else moves
    gradient = Gradient(VitalRates(width, Rates(rates.mortality, varied)))
    person_years = row.person_years[..., None, :, :]

    if is_open:
        # U = M⁻¹, so dU = −U dM U.
        value = rows_times_matrices(of_year, transposed(person_years))
        gradient.add_terms([(rows_times_matrices(alive, person_years), value)])
        found = gradient.derivatives()
        if has_probabilities:
            found["migration"] = _for_open_probabilities(
                found["migration"], rates.migration, moves, width.item()
            )
        return found

    # With a0, the formulas below hold for the rates f M, and a year in them counts as f years.
    form = group_form(vital_rates, age, rates, falls_back=not has_probabilities)
    of_factor = no_events()
    if form.factor is not None:
        person_years = person_years / form.factor[..., None, :]
        of_factor = rows_times_matrices(alive, person_years) * of_year
        of_year = of_year * form.factor

    if has_probabilities:
        # U = h/2 (I + P), so a survivor adds half of the group's years as well.
        terms = [(alive, width / 2 * of_year + of_survivor)]
        if form.factor is not None:
            terms.append(_through_implied_deaths(form, width, person_years, of_factor))
        mortality = at_ages(vital_rates.period_mortality(), one_age(age))
        a0 = vital_rates.life_table_a0 if age == 0 else None
        for term in terms:
            _add_survival_then_moves(gradient, mortality, a0, *term)
        return gradient.derivatives()

    # In the linear form U = hW and P = 2W − I, so dU = −U dM U / 2 and dP = 2 dU / h.
    exponential = form.exponential[..., None]
    value = rows_times_matrices(of_year + 2 / width * of_survivor, transposed(person_years)) / 2
    terms = [(rows_times_matrices(alive, person_years) * ~exponential, value)]
    if exponential.any():
        survival = ExponentialSurvival(form.rates, width, iterative=True)
        terms += survival.gradient_terms(alive * exponential, of_survivor, of_year)
    if form.factor is not None:
        # d(f M) = f dM + df M, and f depends on the death rate.
        of_factor = of_factor - sum(years * rates.apply_transpose(each) for years, each in terms)
        gradient.add_terms([(of_factor, -np.ones(1))], ["mortality"], form.slope)
        terms = [(years * form.factor, each) for years, each in terms]
    gradient.add_terms(terms)
    return gradient.derivatives()


def _through_implied_deaths(
    form: GroupForm, width: FloatArray, person_years: FloatArray, of_factor: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The term a dP b by which probabilities P change the factor f of a group with a0.

    With `person_years` U = h/2 (I + P), the death rates of the `form` are n = f m = U⁻¹ (I − P) 1.
    So dn = −U⁻¹ dP (1 + h/2 n). A rate that came out negative was set to zero, and does not
    respond. `of_factor` is the derivative of the outcome with respect to f.
    """
    assert form.factor is not None
    scaled = form.rates.mortality
    by_rate = (
        of_factor * (scaled > 0) * form.slope / (form.factor + scaled / form.factor * form.slope)
    )
    inverse = inverted(person_years)
    # As (I − P) 1 = 2 − 2/h U 1, the vector 1 + h/2 n is h U⁻¹ 1.
    return rows_times_matrices(by_rate, inverse), -width * inverse.sum(DESTINATION)


def _add_survival_then_moves(
    gradient: Gradient,
    mortality: FloatArray,
    a0: AgeAtInfantDeath | None,
    alive: FloatArray,
    value: FloatArray,
) -> None:
    """Add the terms of an age group in which people survive, and then move by probabilities."""
    width, moves = gradient.vital_rates.widths, gradient.vital_rates.rates.migration
    surviving = 1 - probability_of(mortality, width, exponential=False)
    # The derivative of the probability of dying, which is exponential where it would pass 1.
    slope = np.where(
        mortality * width > 2, width * surviving, width / (1 + mortality * width / 2) ** 2
    )
    if a0 is not None:
        dying, slope = a0.probability_with_slope(mortality, width.item())
        surviving = 1 - dying
    before_moving = value + moves.apply_transpose(value) - moves.out * value
    gradient.add_terms([(alive * surviving, value)], ["migration"])
    gradient.add_terms([(alive, before_moving)], ["mortality"], slope)


def _for_open_probabilities(
    derivatives: FloatArray, implied: Moves, probabilities: Moves, width: float
) -> FloatArray:
    """Turn derivatives for the open group's migration rates into those for its probabilities.

    The `implied` rates are M = 2/h (I + P)⁻¹ (I − P), so dM = −4/h (I + P)⁻¹ dP (I + P)⁻¹. A rate
    that came out negative was set to zero, and does not respond.
    """
    identity = np.eye(probabilities.pairs.size)
    inverse = transposed(inverted(identity + transition_matrices(no_events(), probabilities)))
    sexes, birthplaces = probabilities.values.shape[SEX_AND_BIRTHPLACE]
    responds = implied.values[:sexes, :birthplaces] > 0
    by_entry = 4 / width * inverse @ (derivatives * responds) @ inverse
    by_pair: FloatArray = by_entry - diagonal(by_entry)[..., None]
    if (listed := probabilities.pairs.listed) is None:
        return by_pair
    return by_pair.reshape(*by_pair.shape[:ORIGIN], 1, -1)[..., listed]


def _for_given_rates(
    vital_rates: VitalRates, mortality: FloatArray, migration: FloatArray
) -> Derivatives:
    """Turn derivatives for period rates into those for the rates as they were given.

    A period rate is the mean of the two cohorts that pass through its age group, so each of those
    cohorts takes a part of its derivative.
    """
    convention = vital_rates.convention
    if vital_rates.is_by_cohort("mortality"):
        mortality = derivatives_by_cohort(mortality, vital_rates.death_rates(), vital_rates.widths)
    if convention is RateConvention.COHORT_PROBABILITIES:
        mortality *= 4 / (2 - vital_rates.rates.mortality) ** 2 / vital_rates.spans()
    if vital_rates.is_by_cohort("migration") and not vital_rates.rates.migration.is_empty:
        by_pair = migration.reshape(*migration.shape[:ORIGIN], -1)
        migration = ((by_pair + aged(by_pair)) / 2).reshape(migration.shape)
        if not convention.has_rates:
            newborn = vital_rates.rates.migration.at(one_age(0))
            migration[..., :1, :, :] = _before_doubling(migration[..., :1, :, :], newborn)
    return {"mortality": mortality, "migration": migration}


def _before_doubling(derivatives: FloatArray, newborn: Moves) -> FloatArray:
    """Turn derivatives for the newborn's doubled probabilities into those for the given ones.

    The life table doubles their probabilities p of moving, but only up to a total of 1. Past that
    it uses p / Σ p, so a larger p for one destination only takes movers from the others.
    """
    leaving = newborn.pairs.at_origin(newborn.out)
    mean = ratio(newborn.with_values(derivatives * newborn.values).out, newborn.out)
    capped = ratio(derivatives - newborn.pairs.at_origin(mean), leaving)
    return np.where(2 * leaving > 1, capped, 2 * derivatives)
