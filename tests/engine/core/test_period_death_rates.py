import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.core.period_death_rates import derivatives_by_cohort, period_death_rates

WIDTHS = np.full((6, 1), 5.0)
RATES = np.array([[0.004], [0.001], [0.02], [0.5], [0.11], [0.2]])


def test_an_age_group_has_half_the_deaths_and_person_years_of_its_two_cohorts():
    people = np.array([990.0, 950, 800, 500, 200, 60])
    deaths, exposure = -np.diff(people), 2.5 * (people[:-1] + people[1:])
    by_cohort = np.array([0.004, *(deaths / exposure)])[:, None]
    expected = (deaths[:-1] + deaths[1:]) / (exposure[:-1] + exposure[1:])
    assert_allclose(period_death_rates(by_cohort, WIDTHS)[1:-1, 0], expected, rtol=1e-13)


def test_the_first_group_takes_the_plain_mean_and_the_last_its_own_rate():
    assert_allclose(period_death_rates(RATES, WIDTHS)[[0, -1], 0], [0.0025, 0.2], rtol=1e-13)


def test_derivatives_equal_differences():
    values = np.arange(1.0, 7)[:, None]
    expected = [
        (
            values
            * (period_death_rates(RATES + step, WIDTHS) - period_death_rates(RATES - step, WIDTHS))
        ).sum()
        / 2e-6
        for step in 1e-6 * np.eye(6)[..., None]
    ]
    assert_allclose(derivatives_by_cohort(values, RATES, WIDTHS)[:, 0], expected, rtol=1e-8)
