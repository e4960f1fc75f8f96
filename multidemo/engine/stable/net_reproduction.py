"""Net reproduction, replacement fertility and momentum (Rogers and Willekens 1976, §4)."""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, at_ages, diagonal, one_age, ratio, solved
from multidemo.engine.core.axis import MATRIX_AGE
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.engine.projection.births import children, children_value
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.population import open_group_total, reproductive_values, women_only

# Daughters by age are (mother's age, mother's birthplace, region).
_MOTHER_AGE = 0


@dataclass(frozen=True)
class Reproduction:
    """The lifetime of a girl born in each region: her daughters, and the years that she lives.

    `by_age` is her daughters born in each region, (age, birthplace, region), for the indexes of the
    fertile `ages` only. `years` is her life expectancy at birth e(0), (birthplace, region).
    """

    ages: list[int]
    by_age: FloatArray
    years: FloatArray

    @property
    def net(self) -> FloatArray:
        """The net reproduction matrix R, (birthplace, region)."""
        net: FloatArray = self.by_age.sum(_MOTHER_AGE)
        return net

    def weighted(self, weights: FloatArray) -> FloatArray:
        """Σ w(x) L(x) F(x), given `weights` w for all the age groups."""
        return np.tensordot(weights[self.ages], self.by_age, axes=1)


def reproduction(step: Step, birthplaces: int) -> Reproduction:
    """The net reproduction matrix R = Σ L(x) F(x), and its terms by age.

    R[i, j] is the number of daughters that a girl born in region i will bear in region j. Its
    dominant eigenvalue is the net reproduction rate (NRR) of the whole system. Rogers and Willekens
    (1976), eq. 4.2. `birthplaces` is the length of the birthplace axis.

    L is in years per girl born, and is the stationary population of the projection step. In the
    linear form that is the life table's L. In every form, it makes the net reproduction rate 1
    exactly when growth is zero. If rates differ by birthplace, each girl is taken to be born to a
    native of the region.

    R is (birthplace, region), and F is in daughters per woman-year.
    """
    step = women_only(step).immigrants_as_residents
    size = step.vital_rates.rates.migration.pairs.size
    births = native_cells(birthplaces, size) if step.by_birthplace else np.eye(size)[None]
    people = step.second.at(0).apply(births[None])
    ages, by_age, years = [], [], np.zeros((size, size))
    for age in range(step.ages):
        if age == step.ages - 1:
            people = open_group_total(step, people, 1.0, transpose=False)
        years += step.width * people.reshape(-1, size)[:size]
        fertility = sum(at_ages(each, one_age(age), MATRIX_AGE) for each in step.fertility)
        if np.any(fertility):
            ages.append(age)
            by_age.append(children(people, np.asarray(fertility)).reshape(-1, size)[:size])
        people = step.survive(age, people)
    return Reproduction(ages, np.stack(by_age), years)


def net_reproduction_rates(step: Step, birthplaces: int) -> FloatArray:
    """The net reproduction rate of the girls born in each region, (..., region).

    These are the row sums of the matrix R of `reproduction`, found without forming it.
    """
    step = women_only(step).immigrants_as_residents
    size = step.vital_rates.rates.migration.pairs.size
    ones = np.ones((1, birthplaces, 1, size))
    # If every birth has a value of 1 and nothing is discounted, a value is a count of daughters.
    per_infant = reproductive_values(step, ones, 1.0)[..., :1, :]
    per_infant = per_infant + children_value(ones, step.fertility[1])[..., :1, :]
    born = step.second.at(0).apply_transpose(per_infant)[..., 0, :, 0, :]
    return diagonal(born[..., :size, :]) if step.by_birthplace else born[..., 0, :]


def cohort_factors(net: FloatArray) -> FloatArray:
    """The factors on each region's fertility that give every birth cohort one daughter a woman.

    γ = R⁻¹ 1, where R is the `net` reproduction matrix. Rogers and Willekens (1976), eq. 4.5.
    If a factor is negative, replacement cannot be reached in this way.

    R is (birthplace, region), in daughters per girl. The factors are (region,), and have no units.
    """
    return solved(net, np.ones(len(net)))


def keyfitz_stationary_population(
    before: Reproduction, middles: FloatArray, growth_rate: float, births: FloatArray
) -> FloatArray:
    """Keyfitz's momentum formula: the population that results if fertility drops to replacement.

    Y = Q [R(0) − Ψ(r)] R(1)⁻¹ e(0) / r, in women by region. Momentum is Y over today's population.
    This is the multiregional form of Rogers and Willekens (1976), eq. 4.12.

    Q is the stable equivalent's yearly `births` of girls by region, and r is the yearly
    `growth_rate`. R(0), R(1) and Ψ(r) are the sums of L(x) F(x) `before` the drop, weighted by 1,
    by a and by exp(−ra). The ages a are the `middles` of the age groups, in years.

    `middles` is (age,). The `births` and the result are (region,).
    """
    discounted = middles * ratio(-np.expm1(-growth_rate * middles), growth_rate * middles, 1)
    excess = births @ before.weighted(discounted)
    stationary_births = np.linalg.lstsq(before.weighted(middles).T, excess, rcond=None)[0]
    return stationary_births @ before.years
