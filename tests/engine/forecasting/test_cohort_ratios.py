"""Cohort ratios, against populations whose future is known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.cohort_ratios import (
    fit_cohort_ratios,
    scaled_to_totals,
    trend_in_totals,
)

STARTS = np.arange(0, 90, 5)


def stocks(by_date_and_age):
    return np.asarray(by_date_and_age, float)[:, None, None, :, None]


@pytest.mark.parametrize("growth", [-0.01, 0, 0.02])
def test_a_stable_population_is_continued_exactly(growth):
    ages = 1000 * np.exp(-growth * STARTS - (STARTS / 70) ** 4 - STARTS / 500)
    people = stocks(np.exp(growth * np.arange(-20, 21, 5))[:, None] * ages)
    ratios = fit_cohort_ratios(people[:5], STARTS, 5)
    assert_allclose(ratios.project(people[4], 4), people[4:], rtol=1e-10)


def test_a_loss_goes_on_as_a_ratio_and_a_gain_as_a_number():
    people = stocks([[100, 200, 50, 30], [120, 80, 260, 40]])
    end = fit_cohort_ratios(people, np.arange(0, 60, 15), 15).project(people[1], 1)[1].ravel()
    assert_allclose(end[1:], [120 * 0.8, 80 + 60, (260 + 40) * 0.5])
    # The open group, 45+, is taken to reach to 80, so a seventh of it is under 50.
    assert_allclose(end[0], 120 * (96 + 140 + 150 / 7) / (80 + 260 + 40 / 7))


def test_a_step_five_years_earlier_weighs_seven_tenths():
    people = stocks([[100, 0, 0], [100, 50, 0], [100, 90, 0]])
    ratios = fit_cohort_ratios(people, np.array([0, 5, 10]), 5).ratios.ravel()
    assert_allclose(ratios[1], (0.7 * 0.5 + 0.9) / 1.7)


def test_the_old_go_on_gaining():
    def hazard(time):
        return 0.1 * np.exp(-0.015 * time) * (STARTS > 60)

    people = [np.full(len(STARTS), 1000.0)]
    for time in np.arange(-47.5, 10, 5):
        cohorts = np.append(1000, people[-1][:-1]) + people[-1] * (STARTS == 85)
        people.append(cohorts * np.exp(-hazard(time)))
    people = stocks(people[-7:])  # By then, the level ages of the start have passed.
    projected = fit_cohort_ratios(people[:5], STARTS, 5).project(people[4], 2)
    assert_allclose(projected, people[4:], rtol=2e-3)


def test_totals_grow_in_a_line_and_shrink_at_a_rate():
    totals = np.array([[5.0, 5, 5, 0], [100, 100, 100, 0], [1, 1, 1, 1], [120, 50, 0, 10]])
    trend = trend_in_totals(np.array([1990.0, 2000, 2005, 2010]), totals, np.array([0.0, 20]))
    assert_allclose(trend, [[120, 50, 0, 10], [160, 12.5, 0, 30]])


def test_a_short_trend_uses_the_years_that_there_are():
    trend = trend_in_totals(np.array([2000.0, 2003]), np.array([[100.0], [106]]), np.array([5.0]))
    assert_allclose(trend, 116)


def test_a_region_that_the_ratios_empty_keeps_its_first_ages():
    scaled = scaled_to_totals(stocks([[1, 3], [0, 0]]), np.array([[4.0], [8]]), STARTS[:2])
    assert_allclose(scaled[1].ravel(), [2, 6])


def test_the_old_take_a_fifth_as_much_of_the_gap_to_a_total():
    scaled = scaled_to_totals(stocks([[100, 100]]), np.array([[212.0]]), np.array([20, 80]))
    assert_allclose(scaled.ravel(), [110, 102])
