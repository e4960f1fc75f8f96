import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.stable.dominant_eigenvalue import dominant_eigenpair, spectral_radius
from multidemo.engine.stable.net_reproduction import cohort_factors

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
