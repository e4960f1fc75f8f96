import numpy as np

from multidemo.engine.projection.migration_history import (
    HISTORIES,
    MigrationHistory,
    split_by_history,
)
from tests.engine.core.systems import assert_close, step_of
from tests.reference import System

SYSTEM = System.random(0, regions=2, ages=5, width=5)
STAYING = np.array([SYSTEM.survivorship(age).diagonal() for age in range(5)])
STEP = step_of(SYSTEM, by_birthplace=True)
PEOPLE = np.random.default_rng(1).uniform(10, 100, (1, 2, 5, 2))


def test_the_four_histories():
    people, settled = np.array([[10.0, 20], [30, 40]]), np.array([[9.0, 15], [22, 33]])
    by_region = split_by_history(people[:, None], settled[:, None]).sum((1, 2))
    assert dict(zip(HISTORIES, by_region.tolist(), strict=True)) == {
        "stayer": [9, 33],
        "returner": [1, 7],
        "established": [22, 15],
        "recent": [8, 5],
    }


def test_only_stayers_stay_on_but_any_incomer_becomes_established():
    stages = STEP.advance(PEOPLE)
    settled = MigrationHistory(STEP).settled(stages, np.full(PEOPLE.shape, 0.6)) * stages.end
    assert_close(settled[0, :, 2], PEOPLE[0, :, 1] * STAYING[1] * [[0.6, 1], [1, 0.6]])
    assert_close(settled[0, :, 0], stages.end[0, :, 0] * np.eye(2))


def test_stable_stayers_follow_the_diagonal_of_survivorship_from_birth():
    settled = MigrationHistory(STEP).stable(PEOPLE, 1.1)[0]
    stayers = PEOPLE[0, 0, 0, 0] * np.cumprod([1, *STAYING[:-1, 0] / 1.1])
    stayers[-1] /= 1 - STAYING[-1, 0] / 1.1
    assert_close(settled[0, :, 0], stayers)
    assert_close(settled[1, 2, 0], PEOPLE[0, 1, 1, 0] * STAYING[1, 0] / 1.1)
