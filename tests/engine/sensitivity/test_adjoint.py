import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import adjoint_step, values_at_start
from tests.engine.core.systems import vital_rates_of
from tests.engine.sensitivity.systems import cells, central_differences
from tests.reference import System


def random_values(system):
    return np.random.default_rng(0).normal(size=system.people.shape)


@pytest.mark.parametrize("open_age", ["carry", "stationary"])
@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_the_adjoint_step_multiplies_by_the_leslie_matrix(method, open_age):
    system = System.random(1, regions=3)
    rates = vital_rates_of(
        system, exponential=method == "exponential", stationary_open_age=open_age == "stationary"
    )
    values = random_values(system)
    found = adjoint_step(Step(rates), cells(values)).start
    expected = system.growth_matrix(method, open_age) @ values.ravel()
    assert_allclose(found.ravel(), expected, rtol=0, atol=1e-13)


def test_several_steps_are_taken_last_first():
    first, second = (System.random(seed, regions=2, ages=6, width=5) for seed in (2, 3))
    values = random_values(first)
    found = values_at_start([Step(vital_rates_of(each)) for each in (first, second)], cells(values))
    expected = first.growth_matrix() @ second.growth_matrix() @ values.ravel()
    assert_allclose(found.ravel(), expected, rtol=0, atol=1e-13)


def test_a_birth_has_the_value_of_the_infants_that_it_leaves():
    system = System.random(4, regions=3)
    values = random_values(system)
    found = adjoint_step(Step(vital_rates_of(system)), cells(values)).birth
    assert_allclose(found.ravel(), system.halves(0)[1] @ values[0], rtol=1e-13)


def test_children_of_the_first_age_group_have_children_within_the_step():
    system = System.random(5, regions=2, ages=5, width=5)
    system.fertility[0] = 0.05
    # The textbook matrix lacks the infants' own births, which add a geometric series.
    growth, identity = system.growth_matrix(), np.eye(2)
    growth[:, :2] @= np.linalg.inv(identity - 2.5 * 0.05 * system.halves(0)[1])
    values = random_values(system)
    found = adjoint_step(Step(vital_rates_of(system)), cells(values)).start
    assert_allclose(found.ravel(), growth @ values.ravel(), rtol=0, atol=1e-13)


def test_fixed_departures_that_empty_a_cell_take_away_its_value():
    system = System.random(6, regions=2, ages=5, width=5)
    departures = np.full(system.people.shape, 3.0)
    departures[3, 1] = 1e4
    step = Step(vital_rates_of(system, departures=cells(departures)))
    values, stages = cells(random_values(system)), step.advance(cells(system.people))
    assert stages.kept.min() == 0
    expected = central_differences(
        lambda people: (step.advance(cells(people)).end * values).sum(), system.people, spacing=0.1
    )
    assert_allclose(adjoint_step(step, values, stages).start[0, 0], expected, rtol=0, atol=1e-10)
