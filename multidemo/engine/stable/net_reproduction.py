"""Net reproduction, the paths to replacement, and momentum (Rogers and Willekens 1976, §4).

R = Σ L(x) F(x), where L is the stationary population of the projection step. In the linear form
that is the life table's L, and in every form R's root is 1 exactly when growth is zero.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, at_ages, diagonal, one_age, ratio, solved
from multidemo.engine.projection.step import Step, children, children_value
from multidemo.engine.stable.population import accumulated, reproductive_values, women_only


@dataclass(frozen=True)
class Reproduction:
    """Per girl born in each region, (birthplace, region): daughters, and years lived there.

    `by_age` has the daughters on a first axis for each of the fertile `ages`.
    """

    ages: list[int]
    by_age: FloatArray
    years: FloatArray

    @property
    def net(self) -> FloatArray:
        net: FloatArray = self.by_age.sum(0)
        return net

    def weighted(self, by_age: FloatArray) -> FloatArray:
        return np.tensordot(by_age[self.ages], self.by_age, 1)


def reproduction(step: Step, birthplaces: int) -> Reproduction:
    """Follow a girl born in each region, to a mother who was born there too."""
    step = women_only(step)
    size = step.vital_rates.rates.migration.pairs.size
    births = np.eye(birthplaces, size)[:, None, :] if step.by_birthplace else np.eye(size)[None]
    people = step.second.at(0).apply(births[None])
    ages, by_age, years = [], [], np.zeros((size, size))
    for age in range(step.ages):
        if age == step.ages - 1:
            people = accumulated(step, people, 1.0, values=False)
        years += step.width * people.reshape(-1, size)[:size]
        fertility = sum(at_ages(each, one_age(age), -3) for each in step.fertility)
        if np.any(fertility):
            ages.append(age)
            by_age.append(children(people, np.asarray(fertility)).reshape(-1, size)[:size])
        people = step.survive(age, people)
    return Reproduction(ages, np.stack(by_age), years)


def daughters(step: Step, birthplaces: int) -> FloatArray:
    """R's row sums, by one pass backwards: the daughters of a girl born in each region."""
    step = women_only(step)
    size = step.vital_rates.rates.migration.pairs.size
    ones = np.ones((1, birthplaces, 1, size))
    first = reproductive_values(step, ones, 1.0)[..., :1, :]
    first = first + children_value(ones, step.fertility[1])[..., :1, :]
    born = step.second.at(0).apply_transpose(first)[..., 0, :, 0, :]
    return diagonal(born[..., :size, :]) if step.by_birthplace else born[..., 0, :]


def cohort_factors(net: FloatArray) -> FloatArray:
    """The factor on each region's births that leaves every woman one daughter: R⁻¹ 1.

    A factor can be negative, and then this path to replacement does not exist.
    """
    return solved(net, np.ones(len(net)))


def approximate_stationary(
    before: Reproduction, middles: FloatArray, growth_rate: float, births: FloatArray
) -> FloatArray:
    """The stationary population by the paper's form of Keyfitz's momentum (eq. 4.12).

    In rows, Y = Q [R(0) − Ψ(r)] R(1)⁻¹ e(0) / r, where Q is the stable equivalent's yearly
    births and R(1) weights daughters by their mother's age at the `middles` of the groups.
    """
    discounted = middles * ratio(-np.expm1(-growth_rate * middles), growth_rate * middles, 1)
    excess = births @ before.weighted(discounted)
    stationary_births = np.linalg.lstsq(before.weighted(middles).T, excess, rcond=None)[0]
    return stationary_births @ before.years
