from dataclasses import replace

import numpy as np
import pytest

from multidemo.engine.stable.population import (
    StablePopulation,
    open_group_outlasts,
    reproductive_values,
    stable_people,
    with_birthplaces,
)
from tests.engine.core.systems import assert_close, step_of, two_sex_step
from tests.reference import System, perron

SYSTEM = System.random(0, regions=3, ages=6, width=5)
MULTIPLIER, PEOPLE, VALUES = SYSTEM.stable()
STABLE = StablePopulation(MULTIPLIER, PEOPLE[None, None], VALUES[None, None])


@pytest.mark.parametrize("sparse", [False, True])
def test_all_ages_follow_from_the_first(sparse):
    people = stable_people(step_of(SYSTEM, sparse=sparse), 7 * PEOPLE[None, None, :1], MULTIPLIER)
    assert_close(people, PEOPLE)


def test_stable_men_are_the_sons_of_the_stable_women():
    people = stable_people(two_sex_step(SYSTEM), PEOPLE[None, None, :1], MULTIPLIER)
    assert_close(people[:, 0], [PEOPLE / 2.05, PEOPLE * 1.05 / 2.05])


def test_reproductive_values_are_the_other_eigenvector():
    birth = SYSTEM.halves(0)[1] @ VALUES[0]
    assert_close(reproductive_values(step_of(SYSTEM), birth[None, None, None], MULTIPLIER), VALUES)


@pytest.mark.parametrize("sparse", [False, True])
def test_the_discounted_value_of_being_alive(sparse):
    survival = replace(SYSTEM, fertility=0 * SYSTEM.fertility).growth_matrix()
    expected = np.linalg.solve(1.1 * np.eye(18) - survival, SYSTEM.people.ravel())
    step = step_of(SYSTEM, sparse=sparse)
    found = reproductive_values(step, np.zeros((1, 1, 1, 3)), 1.1, own=SYSTEM.people)
    assert_close(found.ravel(), expected)


def test_the_stable_equivalent_is_the_long_run_discounted_to_today():
    future = SYSTEM.people.ravel() @ np.linalg.matrix_power(
        SYSTEM.growth_matrix() / MULTIPLIER, 200
    )
    assert_close(STABLE.equivalent(SYSTEM.people[None, None]).ravel(), future, rtol=1e-11)


def test_the_open_group_outlasts_a_population_that_shrinks_faster():
    root = perron(SYSTEM.survivorship(5))[0]
    assert open_group_outlasts(step_of(SYSTEM), 0.999 * root)
    assert not open_group_outlasts(step_of(SYSTEM), 1.001 * root)


def test_each_birthplace_follows_its_own_row_of_the_life_table():
    people = with_birthplaces(step_of(SYSTEM), STABLE, 3).people[0]
    lived = SYSTEM.life_table()[1]
    births = PEOPLE[0] @ np.linalg.inv(lived[0])
    assert_close(people[:, 2], births[:, None] * lived[2] / MULTIPLIER**2)
    assert_close(people.sum(0), PEOPLE)
