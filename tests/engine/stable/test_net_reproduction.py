import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.stable.dominant_eigenvalue import dominant_eigenpair, spectral_radius
from multidemo.engine.stable.net_reproduction import (
    Reproduction,
    cohort_factors,
    keyfitz_stationary_population,
    net_reproduction_rates,
    reproduction,
)
from tests.engine.core.systems import assert_close, step_of
from tests.reference import System

# Rogers and Willekens (1976), §4: urban and rural daughters of urban-born and rural-born women.
NET = np.array([[0.85, 0.25], [0.45, 0.90]])


def test_cohort_replacement():
    factors = cohort_factors(NET)
    assert_allclose(factors, [0.996, 0.613], atol=5e-4)
    assert_allclose(dominant_eigenpair((NET * factors).T)[1][0], 0.745, atol=5e-4)


def test_uniform_replacement():
    root = spectral_radius(NET)
    assert_allclose(root, 1.211, atol=5e-4)
    assert_allclose(NET / root, [[0.70, 0.21], [0.37, 0.74]], atol=5e-3)
    assert_allclose(dominant_eigenpair(NET.T)[1][0], 0.55, atol=5e-3)


@pytest.mark.parametrize("birthplaces", [1, 3])
def test_net_reproduction_is_life_table_years_times_fertility(birthplaces):
    system = System.random(0, regions=3, ages=6, width=5)
    system.fertility[-1] = 0.05
    step = step_of(system, by_birthplace=birthplaces > 1)
    found = reproduction(step, birthplaces)
    assert_close(found.net, system.net_reproduction())
    assert_close(found.years, system.life_table()[1].sum(0))
    assert_close(net_reproduction_rates(step, birthplaces), system.net_reproduction().sum(1))


@pytest.mark.parametrize("growth_rate", [0.02, -0.01])
def test_keyfitzs_momentum_when_all_births_are_at_one_age(growth_rate):
    # Rogers and Willekens (1976), eq. 4.11: Y = Q e(0) (R − 1) / (r μ R).
    net = np.exp(growth_rate * 27.5)
    before = Reproduction([1], np.array([[[net]]]), np.array([[74.0]]))
    found = keyfitz_stationary_population(
        before, np.array([10, 27.5]), growth_rate, np.array([1000.0])
    )
    assert_close(found, 1000 * 74 * (net - 1) / (growth_rate * 27.5 * net))


def test_keyfitzs_momentum_in_several_regions():
    system = System.random(0, regions=3, ages=6, width=5)
    lived, ages, births = system.life_table()[1], np.arange(2.5, 30, 5), system.people[0]
    maternity = lived * system.fertility[:, None, :]
    first_moment, discounted = np.tensordot([ages, np.exp(-0.01 * ages)], maternity, 1)
    expected = (
        births @ (maternity.sum(0) - discounted) @ np.linalg.inv(first_moment) @ lived.sum(0) / 0.01
    )
    found = keyfitz_stationary_population(reproduction(step_of(system), 1), ages, 0.01, births)
    assert_close(found, expected)
