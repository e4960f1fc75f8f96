from dataclasses import replace

import numpy as np
import pytest

from multidemo.engine.stable.fixed_flows import under_fixed_flows, unmet_departures
from tests.engine.core.systems import assert_close, step_of
from tests.engine.projection.open_systems import CONVENTIONS, open_step
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=6, width=5)


def test_fixed_immigration_maintains_a_shrinking_population():
    system = replace(SYSTEM, fertility=SYSTEM.fertility / 4)
    arrivals, net = np.zeros((2, 6, 3))
    arrivals[0] = [10, 20, 30]
    net[0] = 5 * 0.75 * arrivals[0] @ system.halves(0)[1]
    step = step_of(
        system,
        arrivals=arrivals[None, None],
        departures=arrivals[None, None] / 4,
        by_cohort=frozenset({"fertility", "arrivals", "departures"}),
    )
    # By cohort, each age group's fertility applies to the cohort that ends the step in it.
    growth = replace(system, fertility=0 * system.fertility).growth_matrix().reshape(6, 3, 6, 3)
    for age in range(5):
        fertility = np.diag(system.fertility[age + 1])
        growth[age, :, 0] = (
            2.5 * (np.eye(3) + system.survivorship(age)) @ fertility @ system.halves(0)[1]
        )
    expected = net.ravel() @ np.linalg.inv(np.eye(18) - growth.reshape(18, 18))
    assert_close(under_fixed_flows(step, (1, 1, 6, 3)).ravel(), expected, rtol=1e-10)


def limit_of(step, shape):
    people = np.ones(shape)
    for _ in range(250):
        people = step.advance(people).end
    return people


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("birthplaces", [1, 3])
@pytest.mark.parametrize("immigration", [0, 0.004])
def test_it_is_the_limit_of_the_projection(convention, birthplaces, immigration):
    step = open_step(convention, birthplaces, immigration=immigration, departures=9)
    shape = (2, birthplaces, 6, 2)
    people = under_fixed_flows(step, shape)
    assert not unmet_departures(step, people).any()
    assert_close(people, limit_of(step, shape), rtol=1e-8)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("birthplaces", [1, 3])
def test_capped_emigration_is_found_where_the_projection_has_it(convention, birthplaces):
    step, shape = open_step(convention, birthplaces, departures=16), (2, birthplaces, 6, 2)
    expected = unmet_departures(step, limit_of(step, shape))
    assert expected.any()
    found = unmet_departures(step, under_fixed_flows(step, shape))
    assert found == pytest.approx(expected, abs=1e-2)
