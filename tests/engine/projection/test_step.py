import numpy as np
import pytest

from multidemo.errors import NoSolutionError
from tests.engine.core.systems import assert_close, step_of, two_sex_step
from tests.reference import System


@pytest.fixture
def system():
    return System.random(0, regions=3, ages=6, width=5)


def projected(system, people, **options):
    return (people.ravel() @ system.growth_matrix(**options)).reshape(people.shape)


@pytest.mark.parametrize("way", [{}, {"iterative": True}, {"sparse": True}], ids=str)
@pytest.mark.parametrize("open_age", ["carry", "stationary"])
@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_a_step_is_the_generalised_leslie_matrix(system, method, open_age, way):
    step = step_of(system, method, stationary_open_age=open_age == "stationary", **way)
    expected = projected(system, system.people, method=method, open_age=open_age)
    assert_close(step.advance(system.people[None, None]).end, expected)


def test_the_survivorship_matrix_is_the_ratio_of_life_table_person_years(system):
    step, lived = step_of(system), system.life_table()[1]
    expected, values = np.linalg.solve(lived[1], lived[2]), system.people[:1]
    assert_close(step.survivorship(1), expected)
    assert_close(step.survive_value(1, values), values @ expected.T)


def test_men_survive_but_bear_no_children(system):
    women = projected(system, system.people)
    men = np.concatenate([1.05 * women[:1], 2 * women[1:]])
    start = np.stack([system.people, 2 * system.people])[:, None]
    assert_close(two_sex_step(system).advance(start).end[:, 0], [women, men])


def test_a_first_age_group_that_bears_children(system):
    system.fertility[0] = 0.1
    expected = projected(system, system.people)
    own_children = 2.5 * 0.1 * system.halves(0)[1]
    expected[0] = expected[0] @ np.linalg.inv(np.eye(3) - own_children)
    assert_close(step_of(system).advance(system.people[None, None]).end, expected)


def test_births_without_end_are_refused(system):
    system.fertility[0] = 5
    with pytest.raises(NoSolutionError, match="first age group"):
        step_of(system).advance(system.people[None, None])


def test_a_single_age_group_keeps_its_survivors_beside_the_newborn():
    one = np.ones((1, 1))
    system = System(1, 1000 * one, 0.02 * one, 0.05 * one, np.zeros((1, 1, 1)))
    end = step_of(system).advance(system.people[None, None]).end
    assert_close(end, 1000 * (1 + 0.03 / 2) / (1 - 0.03 / 2))


def test_external_migrants_are_shared_between_two_cohorts_and_join_midway(system):
    arrivals, departures = np.zeros((2, 1, 1, 6, 3))
    arrivals[..., 0, :], departures[..., 0, :] = [10, 20, 30], [2, 0, 4]
    stages = step_of(system, arrivals=arrivals, departures=departures).advance(
        system.people[None, None]
    )
    net, expected = 2.5 * np.array([8, 20, 26]), projected(system, system.people)
    older = net @ system.halves(1)[1]
    expected[1] += older
    expected[0] += (net + 2.5 * older * system.fertility[1]) @ system.halves(0)[1]
    assert_close(stages.end, expected)


def test_no_more_depart_than_are_there(system):
    step = step_of(system, departures=np.full((1, 1, 6, 3), 1e6))
    assert not step.advance(system.people[None, None]).end.any()


def test_children_are_natives_of_the_region_of_their_birth(system):
    start = np.random.default_rng(1).uniform(10, 100, (1, 4, 6, 3))
    end = step_of(system, by_birthplace=True).advance(start).end[0]
    expected = np.array([projected(system, people) for people in start[0]])
    infant_survival = system.halves(0)[1]
    births = expected[:, 0].sum(0) @ np.linalg.inv(infant_survival)
    expected[:3, 0], expected[3, 0] = births[:, None] * infant_survival, 0
    assert_close(end, expected)


def test_the_value_of_a_birth_is_that_of_the_surviving_native(system):
    values = np.random.default_rng(1).random((1, 3, 1, 3))
    expected = (system.halves(0)[1] * values[0, :, 0]).sum(1)
    found = step_of(system, by_birthplace=True).infant_values(values)
    assert_close(found[0, :, 0], [expected] * 3)
