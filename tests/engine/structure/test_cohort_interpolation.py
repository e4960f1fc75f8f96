import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.structure.cohort_interpolation import interpolate_cohorts

ELAPSED = np.arange(1, 5)[:, None] / 5


def inside(start, end, special=None):
    """The four years inside a step of five, for one series of ages, as (year, age)."""

    def cells(ages):
        return np.array(ages, float)[None, None, :, None]

    special = special and tuple(map(cells, special))
    return sum(interpolate_cohorts(cells(start), cells(end), 5, special))[:, 0, 0, :, 0]


def test_a_stationary_population_keeps_its_students_and_its_open_group():
    people = [100, 99, 98, 150, 400, 120, 90, 60, 20, 3]
    assert_allclose(inside(people, people), np.tile(people, (4, 1)), rtol=1e-9)


def test_waves_of_births_move_up_as_they_do_in_single_ages():
    def grouped(year):
        ages = np.arange(120)
        single = (1 + 0.3 * np.sin((year - ages) / 4)) * np.exp(-((ages / 80) ** 6))
        return np.add.reduceat(single, range(0, 95, 5))

    truth = np.array([grouped(year) for year in range(1, 5)])
    straight = (1 - ELAPSED) * grouped(0) + ELAPSED * grouped(5)
    error = np.abs(inside(grouped(0), grouped(5)) - truth).sum()
    assert error < np.abs(straight - truth).sum() / 5


def test_a_lone_cohort_moves_up_and_the_newborn_enter_year_by_year():
    found = inside([0, 0, 0, 900, 0, 0], [500, 0, 0, 0, 900, 0])
    assert (np.diff(found[:, [0, 4]], axis=0) > 0).all()
    assert (np.diff(found[:, 3]) < 0).all()
    assert not found[:, [1, 2, 5]].any()


def test_special_people_stay_at_their_age():
    others, first, last = np.full(5, 100), np.array([0, 0, 500, 0, 0]), np.array([0, 0, 0, 50, 0])
    found = inside(others + first, others + last, (first, last))
    assert_allclose(found, others + (1 - ELAPSED) * first + ELAPSED * last, rtol=1e-9)


@pytest.mark.parametrize(("ages", "width"), [(1, 5), (2, 10), (18, 5), (50, 2)])
def test_sparse_cells_give_straight_totals_and_nothing_negative(ages, width):
    random = np.random.default_rng(ages)
    start, end = random.poisson(0.7, (2, 3, 2, 2, ages, 2)) * 10.0 ** random.integers(
        -3, 6, (ages, 1)
    )
    start[0] = 0
    special = tuple(random.uniform(0, 2, (2, 2, 2, ages, 2)))
    early, late = interpolate_cohorts(start, end, width, special)
    assert min(early.min(), late.min()) >= 0
    expected = np.linspace(start.sum(-2), end.sum(-2), width + 1)[1:-1]
    assert_allclose((early + late).sum(-2), expected, rtol=1e-9)


def test_the_newborn_of_a_new_town_do_not_become_adults():
    found = inside([0, 0, 0, 0, 900, 700, 0], [500, 0, 0, 0, 0, 890, 690])
    assert_allclose(found[:, 0], [100, 200, 300, 400])
    assert_allclose(found[:, 2:].sum(axis=1), [1596, 1592, 1588, 1584])
