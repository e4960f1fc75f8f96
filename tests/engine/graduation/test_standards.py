"""The model schedules have the shapes for which they were chosen."""

import numpy as np
import pytest

from multidemo.engine.graduation.standards import (
    childhood_pattern,
    fertility_standard,
    migration_standard,
    mortality_standard,
)

AGES = np.arange(90)


def test_most_deaths_under_5_are_of_infants():
    rates = mortality_standard(AGES, by_cohort=False)
    assert rates[0] == pytest.approx(0.0005 ** (0.004**0.08) + 0.00005)
    assert 0.8 < rates[0] / rates[:5].sum() < 0.87
    np.testing.assert_array_equal(mortality_standard(AGES[15:], by_cohort=False), rates[15:])


def test_cohorts_have_the_deaths_of_the_ages_that_they_pass_through():
    by_age, by_cohort = (mortality_standard(AGES, by_cohort=each) for each in (False, True))
    assert by_cohort[0] / 2 == pytest.approx(0.85 * by_age[0])
    assert by_cohort[1] == pytest.approx(0.15 * by_age[0] + by_age[1] / 2)
    np.testing.assert_allclose(by_cohort[2:], (by_age[1:-1] + by_age[2:]) / 2)


@pytest.mark.parametrize("by_cohort", [False, True])
def test_mothers_are_12_to_54(by_cohort):
    rates = fertility_standard(AGES, by_cohort=by_cohort)
    assert AGES[rates > 0].tolist() == list(range(12, 55))
    assert rates.argmax() == 25


def test_migration_jumps_when_school_ends():
    rates = migration_standard(AGES, by_cohort=False)
    assert rates[:25].argmin() in (14, 15)
    assert AGES[1:][np.diff(rates).argmax()] in (18, 19)
    at_20 = 0.02 * np.exp(-2) + 0.06 * np.exp(-1) + 0.003
    assert migration_standard(AGES, by_cohort=True)[20] == pytest.approx(at_20)


def test_the_pattern_of_childhood_falls_from_1_to_10():
    steps = np.diff(childhood_pattern(np.arange(20), by_cohort=False))
    assert (steps[1:7] < 0).all()
    assert not steps[[0, *range(10, 19)]].any()
