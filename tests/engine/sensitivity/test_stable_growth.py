import numpy as np
import pytest

from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.stable_growth import (
    growth_rate_derivatives,
    stable_share_derivatives,
)
from multidemo.engine.stable.population import StablePopulation
from tests.engine.core.systems import vital_rates_of
from tests.engine.sensitivity.systems import (
    COMPONENTS,
    assert_derivatives,
    cells,
    dominant,
    rate_derivatives,
)
from tests.reference import System

SYSTEM = System.random(2, regions=2, ages=6, width=5)
MULTIPLIER, SHARES, VALUES = dominant(SYSTEM.growth_matrix())
STABLE = StablePopulation(
    MULTIPLIER, *(cells(each.reshape(SYSTEM.people.shape)) for each in (SHARES, VALUES))
)
STEP = Step(vital_rates_of(SYSTEM))


def assert_matches(found, expected, component):
    # The textbook matrix has no births to the newborn, so its first age is not comparable.
    ages = slice(1 if component == "fertility" else 0, None)
    assert_derivatives(found[component][0, 0, ages], expected[ages])


@pytest.mark.parametrize("component", COMPONENTS)
def test_the_growth_rate_against_the_eigenvector_formula(component):
    by_entry = np.outer(SHARES, VALUES) / (SHARES @ VALUES)  # ∂λ/∂G[i, j]
    of_matrix = rate_derivatives(System.growth_matrix, SYSTEM, component)
    expected = np.tensordot(of_matrix, by_entry) / (5 * MULTIPLIER)
    assert_matches(growth_rate_derivatives(STEP, STABLE), expected, component)


@pytest.mark.parametrize("component", COMPONENTS)
def test_the_growth_rate_against_differences_of_the_eigenvalue(component):
    def growth_rate(system):
        return np.log(dominant(system.growth_matrix())[0]) / 5

    expected = rate_derivatives(growth_rate, SYSTEM, component)
    assert_matches(growth_rate_derivatives(STEP, STABLE), expected, component)


def test_the_elasticities_to_fertility_sum_to_one_over_the_generation_time():
    # The generation time is λ K v / K B v steps, where B is the births' part of G.
    births = SYSTEM.growth_matrix()
    births[:, 2:] = 0
    generation = MULTIPLIER * (SHARES @ VALUES) / (SHARES @ births @ VALUES)
    derivatives = growth_rate_derivatives(STEP, STABLE)["fertility"][0, 0, ..., 0]
    assert (5 * SYSTEM.fertility * derivatives).sum() == pytest.approx(1 / generation, rel=1e-12)


@pytest.mark.parametrize("component", COMPONENTS)
def test_a_stable_share_against_differences_of_the_eigenvector(component):
    chosen = np.zeros(SYSTEM.people.shape)
    chosen[3:, 1] = 1

    def share(system):
        return dominant(system.growth_matrix())[1] @ chosen.ravel()

    expected = rate_derivatives(share, SYSTEM, component)
    assert_matches(stable_share_derivatives(STEP, STABLE, cells(chosen)), expected, component)
