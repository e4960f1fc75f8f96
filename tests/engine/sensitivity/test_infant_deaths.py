"""Derivatives under a mean age at death in the first group, against finite differences."""

import numpy as np
import pytest

from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import adjoint_step
from multidemo.engine.sensitivity.gradient import Gradient
from multidemo.engine.sensitivity.life_expectancy import Expectancy
from tests.engine.core.systems import moves_of
from tests.engine.sensitivity.systems import assert_derivatives, central_differences

RANDOM, BETWEEN = np.random.default_rng(0), 1 - np.eye(2)
PEOPLE, CHOSEN = RANDOM.uniform(1, 2, (2, 2, 1, 3, 2))
GIVEN = {
    "mortality": np.array([[0.012, 0.05], [0.014, 0.04], [0.2, 0.3]]) * [[[[1]]], [[[1.1]]]],
    "migration": RANDOM.uniform(0.05, 0.15, (1, 1, 3, 2, 2)) * BETWEEN,
    "emigration": RANDOM.uniform(0.01, 0.02, PEOPLE.shape),
}
STEEP = GIVEN | {"migration": GIVEN["migration"] * 40}
each_a0 = pytest.mark.parametrize("a0", [AgeAtInfantDeath(None, (1.0, 0.0)), AgeAtInfantDeath(0.2)])
each_form = pytest.mark.parametrize(
    ("name", "given", "options"),
    [
        ("RATES", GIVEN, {}),
        ("RATES", STEEP, {}),
        ("RATES", GIVEN, {"exponential": True}),
        ("RATES", GIVEN, {"by_cohort": frozenset({"mortality"})}),
        ("RATES", GIVEN, {"by_cohort": frozenset({"migration"})}),
        ("CENSUS", GIVEN, {}),
        ("COHORT_PROBABILITIES", GIVEN, {}),
    ],
)


def vital_rates(name, arrays, a0, **options):
    rates = Rates(
        arrays["mortality"], moves_of(arrays["migration"] * BETWEEN), arrays["emigration"]
    )
    fertility = np.array([0, 0.5, 0.3]).reshape(1, 1, 3, 1, 1) * np.ones((2, 1, 1, 2, 1))
    convention = RateConvention[name]
    return VitalRates(np.ones((3, 1)), rates, fertility, convention=convention, a0=a0, **options)


def assert_differences(found, outcome, given, names):
    for name in names:
        expected = central_differences(
            lambda values, name=name: outcome(given | {name: values}), given[name]
        )
        assert_derivatives(found[name], expected)


@each_a0
@each_form
def test_a_step(name, given, options, a0):
    def outcome(arrays):
        return (Step(vital_rates(name, arrays, a0, **options)).advance(PEOPLE).end * CHOSEN).sum()

    step = Step(vital_rates(name, given, a0, **options))
    gradient = Gradient(step.vital_rates)
    gradient.add_step(step, step.advance(PEOPLE), adjoint_step(step, CHOSEN))
    assert_differences(gradient.derivatives(), outcome, given, given)


@each_a0
@each_form
def test_life_expectancy(name, given, options, a0):
    def table(arrays):
        return LifeTable(vital_rates(name, arrays, a0, **options))

    outcome = Expectancy(PEOPLE[..., :1, :], np.array([[0.0, 1]]), 0, by_birth=True)
    found = outcome.derivatives(table(given))[1]
    assert_differences(found, lambda each: outcome.value(table(each)), given, found)


@each_a0
def test_life_expectancy_from_probabilities_of_moving(a0):
    test_life_expectancy("PROBABILITIES", GIVEN, {}, a0)
