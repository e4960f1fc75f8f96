import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.gravity import (
    calibrate_beta,
    gravity_prior,
    great_circle_distances,
    relative_distances,
)


def test_the_inverse_square_law():
    distances = relative_distances(np.array([[10.0, 40], [40, 10]]))
    assert_allclose(gravity_prior(distances, 2), [[4, 0.25], [0.25, 4]], rtol=1e-14)


def test_great_circles_agree_with_the_angle_between_unit_vectors():
    latitudes, longitudes = np.array([0.0, 90, 51.5, -33.9]), np.array([0.0, 0, -0.1, 151.2])
    north, east = np.radians(latitudes), np.radians(longitudes)
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    between = ~np.eye(4, dtype=bool)
    expected = 6371.0088 * np.arccos((points.T @ points)[between])
    assert_allclose(great_circle_distances(latitudes, longitudes)[between], expected, rtol=1e-13)


def test_beta_is_recovered_from_flows_that_follow_it():
    distances = np.array([1.0, 2, 5, 9])
    beta = calibrate_beta(lambda beta: distances**-beta, 300 * distances**-1.7)
    assert beta == pytest.approx(1.7, abs=1e-6)


def test_there_is_no_beta_if_distance_changes_nothing():
    assert calibrate_beta(lambda beta: np.array([1.0, 2]), np.array([5.0, 7])) is None
