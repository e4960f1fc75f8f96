from dataclasses import replace

import numpy as np
import pytest

from multidemo.engine.core.vital_rates import RateConvention
from multidemo.engine.projection.accounts import accounts, migration_flows
from tests.engine.core.systems import assert_close, rates_of, step_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=6, width=5)
START = SYSTEM.people[None, None]
END = (SYSTEM.people.ravel() @ SYSTEM.growth_matrix()).reshape(6, 3)


def test_events_are_rates_times_the_cohort_at_both_ends_of_the_step():
    step = step_of(SYSTEM)
    counts = accounts(step, step.advance(START))
    early, late = 2.5 * SYSTEM.people[1], 2.5 * END[2]
    moves = early[:, None] * SYSTEM.migration[1] + late[:, None] * SYSTEM.migration[2]
    assert_close(
        counts["deaths"][..., 2, :], early * SYSTEM.mortality[1] + late * SYSTEM.mortality[2]
    )
    assert_close(counts["in_migrants"][..., 2, :], moves.sum(0))
    assert_close(counts["out_migrants"][..., 2, :], moves.sum(1))
    births = 2.5 * ((SYSTEM.people + END) * SYSTEM.fertility).sum(0)
    assert_close(counts["births"][..., 0, :], births)


@pytest.mark.parametrize("by_birthplace", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"exponential": True},
        {"stationary_open_age": True},
        {"convention": RateConvention.CENSUS},
        {"convention": RateConvention.COHORT_PROBABILITIES},
    ],
    ids=str,
)
def test_the_accounts_balance(options, by_birthplace):
    ones = np.ones_like(START)
    rates = replace(rates_of(SYSTEM), emigration=0.01 * ones, immigration=0.004 * ones)
    step = step_of(
        SYSTEM,
        rates=rates,
        arrivals=3 * ones,
        departures=ones,
        by_birthplace=by_birthplace,
        **options,
    )
    counts = accounts(step, step.advance(np.repeat(START, 4 if by_birthplace else 1, axis=1)))
    gains = sum(counts[name] for name in ("start", "births", "in_migrants", "immigrants"))
    losses = sum(counts[name] for name in ("deaths", "out_migrants", "emigrants"))
    assert_close(gains - losses, counts["end"])


@pytest.mark.parametrize("sparse", [False, True])
def test_flows_between_regions(sparse):
    step = step_of(SYSTEM, sparse=sparse)
    expected = np.einsum("ai,aij->ij", 2.5 * (SYSTEM.people + END), SYSTEM.migration)
    assert_close(
        migration_flows(step, step.advance(START)), expected[expected > 0] if sparse else expected
    )
