"""Death rates by age at death, from those of cohorts."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, at_ages, next_ages
from multidemo.engine.core.axis import AGE


def period_death_rates(by_cohort: FloatArray, widths: FloatArray) -> FloatArray:
    """Each age group's rate: the mean of the two cohorts that pass through it, by their exposure.

        m(x) = c(x) + w [c(x+h) − c(x)],    w = (1 − h/2 c(x)) / (2 − h/2 c(x) + h/2 c(x+h))

    c(x) is the rate of the cohort that ends the step at age x. The weights are the two cohorts'
    person-years in a stationary population, so the life table has that population's life
    expectancy. A plain mean would lower it by 0.2 years in five-year groups, because fewer are left
    in the older cohort. The first group has w = ½, and the open group keeps its own rate.

    Rates are per person-year, (..., age, region), and `widths` is h in years, (age, 1). This
    extends Ledent (1981), eq. A2, which takes the plain mean.
    """
    older, weight, _ = _older_and_its_weight(by_cohort, widths)
    return by_cohort + weight * (older - by_cohort)


def derivatives_by_cohort(
    by_period: FloatArray, by_cohort: FloatArray, widths: FloatArray
) -> FloatArray:
    """Turn derivatives for the `period_death_rates` into those for the rates `by_cohort`."""
    older, weight, scale = _older_and_its_weight(by_cohort, widths)
    shift = scale * (older - by_cohort)
    own, of_older = (1 - weight) * (1 - shift), weight * (1 - shift)
    return by_period * own + aged(by_period * of_older)


def _older_and_its_weight(
    by_cohort: FloatArray, widths: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The older cohort's rate, its weight w, and the s for which dw = −s [(1 − w) dc + w dc′]."""
    older = at_ages(by_cohort, next_ages(by_cohort.shape[AGE]))
    left = np.maximum(1 - widths / 2 * by_cohort, 0)
    both = left + 1 + widths / 2 * older
    is_first = np.arange(len(widths))[:, None] == 0
    scale = np.where(is_first | (left == 0), 0, widths / 2 / both)
    return older, np.where(is_first, 0.5, left / both), scale
