"""Derivatives of a reference system, by finite differences and by eigenvectors."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

COMPONENTS = ("mortality", "fertility", "migration")


def cells(by_age_and_region):
    """An array of one sex and one birthplace."""
    return by_age_and_region[None, None]


def central_differences(function, values, spacing=1e-4):
    """The derivative of a function for each entry of `values`, to the fourth order."""
    derivatives = []
    for change in spacing * np.eye(values.size).reshape(-1, *values.shape):
        near, far = (function(values + k * change) - function(values - k * change) for k in (1, 2))
        derivatives.append((8 * near - far) / (12 * spacing))
    return np.reshape(derivatives, values.shape + np.shape(derivatives[0]))


def rate_derivatives(outcome, system, component):
    """The derivatives of `outcome(system)`. A move from a region to itself changes nothing."""
    return central_differences(
        lambda rates: outcome(replace(system, **{component: rates})), getattr(system, component)
    )


def assert_derivatives(found, expected):
    assert np.abs(expected).max() > 0
    assert_allclose(
        found.reshape(expected.shape), expected, rtol=0, atol=1e-8 * np.abs(expected).max()
    )


def dominant(matrix):
    """The dominant eigenvalue, its left eigenvector scaled to sum to 1, and its right one."""
    (roots, right), (left_roots, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    shares = left[:, left_roots.real.argmax()].real
    values = np.abs(right[:, roots.real.argmax()].real)
    return roots.real.max(), shares / shares.sum(), values
