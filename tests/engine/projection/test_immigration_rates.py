from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from multidemo.engine.projection.accounts import accounts, migration_flows
from multidemo.engine.sensitivity.adjoint import adjoint_step
from tests.engine.core.systems import assert_close
from tests.engine.projection.open_systems import CONVENTIONS, open_step

PEOPLE, VALUES = np.random.default_rng(1).uniform(50, 100, (2, 2, 3, 6, 2))
every_convention = pytest.mark.parametrize("convention", CONVENTIONS)


def assert_balanced(counts):
    gains = counts["start"] + counts["births"] + counts["in_migrants"] + counts["immigrants"]
    assert_close(
        gains - counts["deaths"] - counts["out_migrants"] - counts["emigrants"],
        counts["end"],
        1e-10,
    )


def test_a_half_step_solves_the_differential_equation_of_natives_and_immigrants():
    step = open_step("exponential", 3, immigration=0.02, rates_differ=False)
    rates, found = step.vital_rates.rates, step.first.apply(PEOPLE)[0, :, 2]
    own, joining = -rates.closed().matrices()[0, 0, 2], np.diag(rates.immigration[0, 0, 2])
    generator = np.kron(np.eye(3), own) + np.kron([[0, 0, 1]] * 3, joining)
    assert_close(found.ravel(), PEOPLE[0, :, 2].ravel() @ expm(2.5 * generator))


@every_convention
def test_totals_are_those_of_a_model_without_birthplaces(convention):
    split = open_step(convention, 3, immigration=0.02, departures=9, rates_differ=False)
    whole = replace(split, by_birthplace=False)
    stages, expected = split.advance(PEOPLE), whole.advance(PEOPLE.sum(1, keepdims=True))
    for name, counts in accounts(split, stages).items():
        assert_close(counts.sum(1, keepdims=True), accounts(whole, expected)[name], 1e-10)
    assert_close(migration_flows(split, stages), migration_flows(whole, expected))


@every_convention
def test_natives_are_those_of_a_model_without_immigration(convention):
    step = open_step(convention, 3, immigration=0.02)
    stages = step.advance(PEOPLE)
    assert_close(stages.end[:, :2, 1:], open_step(convention, 3).advance(PEOPLE).end[:, :2, 1:])
    counts = accounts(step, stages)
    assert not counts["immigrants"][:, :2].any()
    assert_balanced(counts)


@every_convention
def test_the_adjoint_step_is_the_transpose(convention):
    step = open_step(convention, 3, immigration=0.02)
    forward = (step.advance(PEOPLE).end * VALUES).sum()
    assert_close((PEOPLE * adjoint_step(step, VALUES).start).sum(), forward)


def test_nobody_is_negative_where_only_immigration_keeps_the_linear_form_valid():
    step = open_step("linear", 3, immigration=0.02)
    rates = step.vital_rates.rates
    rates = replace(rates, mortality=0.41 - rates.migration.out)
    step = replace(step, vital_rates=replace(step.vital_rates, rates=rates))
    stages = step.advance(PEOPLE * np.array([1, 1, 0])[:, None, None])
    assert min(stages.halfway.min(), stages.end.min()) >= 0
    assert_balanced(accounts(step, stages))
