from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.aggregation.shrinking import (
    at_risk,
    block_and_rest,
    cohort_components,
    components_of_change,
    migration_totals,
    net_migration_blocks,
    with_rest,
    within_blocks,
)
from multidemo.engine.projection.step import Step
from tests.engine.core.systems import vital_rates_of
from tests.engine.sensitivity.systems import cells
from tests.reference import System

SYSTEM = System.random(1, regions=5, ages=6, width=5)
BASE = cells(SYSTEM.people)
BLOCKS = np.array([0, 1, 0, 1, 2])
APART = replace(SYSTEM, migration=SYSTEM.migration * (BLOCKS[:, None] == BLOCKS))


def projected(system, people):
    return (people.ravel() @ system.growth_matrix()).reshape(people.shape)


def test_a_cohort_is_weighted_by_the_group_that_it_starts_in():
    people = cells(np.array([[1.0], [2.0], [4.0], [8.0]]))
    assert_allclose(at_risk(people, by_cohort=True).ravel(), [1, 1, 2, 12])
    assert_allclose(at_risk(people, by_cohort=False), people)


def test_the_rest_is_the_sum_of_the_other_regions():
    assert_allclose(with_rest(np.array([1.0, 2.0, 4.0, 8.0]), np.array([3, 0])), [8, 1, 6])


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("members", [[2], [1, 3]], ids=["biregional", "cohort-biregional"])
def test_the_rates_of_a_block_and_the_rest_are_summed_events_over_summed_people(members, sparse):
    sums = np.eye(5)[:, members]
    sums = np.column_stack([sums, 1 - sums.sum(1)])
    people = SYSTEM.people @ sums
    moves = sums.T @ (SYSTEM.people[..., None] * SYSTEM.migration) @ sums
    moves *= 1 - np.eye(len(members) + 1)

    rates = vital_rates_of(SYSTEM, sparse=sparse, arrivals=BASE / 100)
    found = block_and_rest(rates, BASE, migration_totals(rates, BASE), np.array(members))
    for values, expected in (
        (found.rates.migration.values, moves / people[..., None]),
        (found.rates.mortality, SYSTEM.people * SYSTEM.mortality @ sums / people),
        (found.fertility[..., 0], SYSTEM.people * SYSTEM.fertility @ sums / people),
        (found.arrivals, people / 100),
    ):
        assert_allclose(values[0, 0], expected, rtol=1e-12)


def test_only_the_moves_inside_a_block_are_kept():
    rates = vital_rates_of(SYSTEM)
    assert_allclose(within_blocks(rates, BLOCKS).rates.migration.matrices()[0, 0], APART.migration)


def test_decomposition_is_exact_for_one_step_and_then_keeps_its_net_rates():
    def cohorts(people):
        older = [*people[:-2], people[-2] + people[-1]]
        return np.array([projected(APART, people)[0], *older])

    first = projected(SYSTEM, SYSTEM.people)
    net_rates = (first - projected(APART, SYSTEM.people)) / cohorts(SYSTEM.people)
    found = net_migration_blocks(Step(vital_rates_of(SYSTEM)), BASE, BLOCKS)
    assert_allclose(found.advance(BASE)[0, 0], first, rtol=1e-13)
    second = projected(APART, first) + net_rates * cohorts(first)
    assert_allclose(found.advance(cells(first))[0, 0], second, rtol=1e-12)


def test_components_of_change_follow_each_region_s_base_population_for_one_step():
    from_each = [projected(SYSTEM, SYSTEM.people * region).sum(0) for region in np.eye(5)]
    arrivals = np.zeros((6, 5))
    arrivals[-1, 0] = 10  # in the open group, which bears no children
    found = components_of_change(vital_rates_of(SYSTEM, arrivals=cells(arrivals)), BASE)
    assert_allclose(found.matrix, from_each / SYSTEM.people.sum(0)[:, None], rtol=1e-13)
    expected = np.sum(from_each, 0) + 5 * arrivals[-1] @ SYSTEM.halves(5)[1]
    assert_allclose(found.advance(SYSTEM.people.sum(0)), expected, rtol=1e-13)


def test_cohort_components_take_the_total_of_one_projection_and_the_shares_of_the_other():
    closed, components = np.array([[50.0, 50.0], [70.0, 50.0]]), np.array([[1.0, 1.0], [1.0, 3.0]])
    assert_allclose(cohort_components(closed, components), [[50, 50], [30, 90]])
