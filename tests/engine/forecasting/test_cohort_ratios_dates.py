"""The people at dates that were not counted."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.forecasting.cohort_ratios_dates import stocks_in


def stable_with_students(year, ages):
    shape = np.exp(-((ages / 70) ** 4)) * np.where((ages >= 20) & (ages < 25), 3, 1)
    return (1000 * np.exp(0.02 * (year - ages)) * shape)[None, None, :, None]


@pytest.mark.parametrize(("width", "gap", "year"), [(5, 10, 5), (1, 7, 3), (5, 3, -2)])
def test_a_stable_population_keeps_its_peak_of_students(width, gap, year):
    ages = np.arange(0, 90, width)
    counts = {each: stable_with_students(each, ages) for each in (0, gap)}
    assert_allclose(stocks_in(year, counts, width), stable_with_students(year, ages))


def test_a_large_cohort_is_found_at_the_age_that_it_has_reached():
    def people(year):
        return np.where(np.arange(0, 90, 5) - year == 30, 1300.0, 1000)[None, None, :, None]

    found, line = stocks_in(5, {0: people(0), 10: people(10)}, 5), (people(0) + people(10)) / 2
    assert found.argmax() == people(5).argmax()
    assert np.abs(found - people(5)).max() < np.abs(line - people(5)).max() / 2


@pytest.mark.parametrize("year", [-4, 1])
def test_empty_cells_and_regions_give_no_negative_or_missing_people(year):
    counts = np.random.default_rng(0).poisson(0.4, (2, 2, 1, 10, 4)).astype(float)
    counts[0, ..., 0] = counts[1, ..., 1] = counts[..., 2] = 0
    assert (stocks_in(year, {0: counts[0], 2: counts[1]}, 5) >= 0).all()
