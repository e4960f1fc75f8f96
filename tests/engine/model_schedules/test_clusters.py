import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.model_schedules.clusters import (
    initial_clusters,
    likeliest_profiles,
    pool_clusters,
)
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from tests.engine.model_schedules.curves import BASIC, YEARS, means

PROFILES = np.array([means(BASIC), means(BASIC | {"mu2": 30})])
CLUSTERS, LEVELS = np.array([0, 1, 1, 0, 1]), np.array([1.0, 2, 0.5, 3, 1])
EXPOSURE = np.random.default_rng(0).uniform(500, 5000, (5, 90))
OBSERVED = ObservedRates(YEARS, PROFILES[CLUSTERS] * LEVELS[:, None], EXPOSURE)


def test_each_schedule_finds_its_profile_and_level():
    clusters, levels, _ = likeliest_profiles(OBSERVED, PROFILES)
    assert clusters.tolist() == CLUSTERS.tolist()
    assert_allclose(levels, LEVELS, rtol=1e-14)


def test_pooling_gives_back_the_profiles():
    assert_allclose(pool_clusters(OBSERVED, CLUSTERS, LEVELS, 2).rates, PROFILES, rtol=1e-14)


def test_clusters_are_found_without_knowing_the_profiles():
    clusters, levels = initial_clusters(OBSERVED, 2)
    assert clusters.tolist() in (CLUSTERS.tolist(), (1 - CLUSTERS).tolist())
    assert_allclose(levels[[3, 2]] / levels[[0, 1]], [3, 0.25], rtol=1e-10)
