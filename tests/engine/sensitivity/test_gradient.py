from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.core.vital_rates import ALL_ARRAYS, RateConvention
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import adjoint_step
from multidemo.engine.sensitivity.gradient import Gradient
from tests.engine.core.systems import vital_rates_of
from tests.engine.sensitivity.systems import (
    COMPONENTS,
    assert_derivatives,
    cells,
    central_differences,
    rate_derivatives,
)
from tests.reference import System

SYSTEM = System.random(1, regions=2, ages=5, width=5)
CHOSEN = np.random.default_rng(0).uniform(size=SYSTEM.people.shape)


def backward_pass(rates, steps):
    step, people, all_stages = Step(rates), cells(SYSTEM.people), []
    for _ in range(steps):
        all_stages.append(step.advance(people))
        people = all_stages[-1].end
    gradient, values = Gradient(rates), cells(CHOSEN)
    for stages in reversed(all_stages):
        adjoint = adjoint_step(step, values)
        gradient.add_step(step, stages, adjoint)
        values = adjoint.start
    return gradient.derivatives()


def projected(system, steps, *form):
    growth = np.linalg.matrix_power(system.growth_matrix(*form), steps)
    return system.people.ravel() @ growth @ CHOSEN.ravel()


@pytest.mark.parametrize("open_age", ["carry", "stationary"])
def test_a_projection_against_differences_of_the_leslie_matrix(open_age):
    found = backward_pass(vital_rates_of(SYSTEM, stationary_open_age=open_age == "stationary"), 3)
    for name in COMPONENTS:
        expected = rate_derivatives(
            lambda each: projected(each, 3, "linear", open_age), SYSTEM, name
        )
        # The textbook matrix has no births to the newborn, so its first age is not comparable.
        ages = slice(1 if name == "fertility" else 0, None)
        assert_derivatives(found[name][0, 0, ages], expected[ages])


@pytest.mark.parametrize("name", COMPONENTS)
def test_the_exponential_form_along_a_random_direction(name):
    rates = getattr(SYSTEM, name)
    direction = rates * np.random.default_rng(2).uniform(0.5, 1.5, rates.shape)

    def outcome(distance):
        return projected(replace(SYSTEM, **{name: rates + distance * direction}), 3, "exponential")

    found = backward_pass(vital_rates_of(SYSTEM, exponential=True), 3)[name]
    assert_derivatives(found.ravel() @ direction.ravel(), central_differences(outcome, np.zeros(1)))


def test_listed_pairs_have_the_derivatives_of_the_full_matrix():
    found = backward_pass(vital_rates_of(SYSTEM, sparse=True), 2)["migration"]
    expected = rate_derivatives(lambda each: projected(each, 2), SYSTEM, "migration")
    assert_derivatives(found, expected[:, [0, 1], [1, 0]])


def test_many_terms_add_up_to_the_sum_of_their_outer_products():
    exposures, values = np.random.default_rng(1).normal(size=(2, 600, *SYSTEM.people.shape))
    gradient = Gradient(vital_rates_of(SYSTEM))
    gradient.add_terms(zip(map(cells, exposures), map(cells, values), strict=True))
    found, losses = gradient.derivatives(), (exposures * values).sum(0)
    gains = np.einsum("tai,taj->aij", exposures, values)
    assert_allclose(found["migration"][0, 0], gains - losses[..., None], rtol=0, atol=1e-11)
    for name, sign in (("mortality", -1), ("emigration", -1), ("immigration", 1)):
        assert_allclose(found[name][0, 0], sign * losses, rtol=0, atol=1e-11)


def test_an_immigrant_joins_one_of_two_cohorts_halfway_through_the_step():
    system = replace(SYSTEM, fertility=0 * SYSTEM.fertility)
    joining = np.array([system.halves(age)[1] @ CHOSEN[age] for age in range(5)])
    expected = 2.5 * (joining + joining[[1, 2, 3, 4, 4]])
    found = backward_pass(vital_rates_of(system), 1)
    assert_allclose(found["arrivals"][0, 0], expected, rtol=1e-13)
    assert_allclose(found["departures"][0, 0], -expected, rtol=1e-13)


@pytest.mark.parametrize("by_cohort", [(), ("mortality",), ("migration", "fertility"), ALL_ARRAYS])
@pytest.mark.parametrize("name", ["RATES", "CENSUS", "COHORT_PROBABILITIES"])
def test_other_conventions_against_differences_of_the_forward_step(name, by_cohort):
    options = {"convention": RateConvention[name], "by_cohort": frozenset(by_cohort)}
    found = backward_pass(vital_rates_of(SYSTEM, **options), 1)
    for component in COMPONENTS:

        def outcome(values, component=component):
            values = values * (1 - np.eye(2)) if component == "migration" else values
            step = Step(vital_rates_of(replace(SYSTEM, **{component: values}), **options))
            return (step.advance(cells(SYSTEM.people)).end * CHOSEN).sum()

        expected = central_differences(outcome, getattr(SYSTEM, component))
        assert_derivatives(found[component], expected)
