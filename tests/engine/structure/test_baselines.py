import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.structure.baselines import by_plain_cohort_ratios, line_slopes


@pytest.mark.parametrize(
    ("totals", "slope"),
    [
        ({2000: 1, 2010: 100, 2015: 7, 2020: 130}, 3),
        ({2000: 1, 2008: 106, 2015: 7, 2020: 130}, 2),
        ({2018: 140, 2020: 130}, -5),
        ({2020: 130}, 0),
    ],
)
def test_the_line_starts_in_the_year_nearest_to_ten_years_back(totals, slope):
    assert line_slopes({year: np.array([float(n)]) for year, n in totals.items()}) == [slope]


def people(women, men):
    return np.array([women, men], float)[:, None, :, None]


def test_plain_cohort_ratios_by_hand():
    before, after = people([10, 20, 30], [10, 0, 40]), people([12, 15, 25], [14, 8, 10])
    steps = by_plain_cohort_ratios(before, after, after, np.array([0.0, 25, 50]))
    # The ratios are 1.5 and 0.5 for women, and 0.8 and 0.25 for men. Mothers go from 15 to 18.
    assert_allclose(next(steps), people([14.4, 18, 20], [16.8, 11.2, 4.5]))
    assert_allclose(next(steps)[0, 0, :, 0], [17.28, 21.6, 19])


def test_an_empty_cohort_and_adults_alone_keep_their_size():
    before, after = people([0, 20, 30], [0, 20, 30]), people([12, 15, 25], [12, 15, 25])
    steps = by_plain_cohort_ratios(before, after, after, np.array([20.0, 25, 30]))
    assert_allclose(next(steps), people([12, 12, 20], [12, 12, 20]))
