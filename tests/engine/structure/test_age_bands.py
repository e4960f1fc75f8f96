import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.structure.age_bands import band_counts


def test_bands_of_whole_groups_are_sums():
    people = np.array([[1.0, 10], [2, 20], [4, 40]])
    counts = band_counts(people, [20, 25, 30], [(20, 30), (25, None), (30, None)])
    assert counts.tolist() == [[3, 6, 4], [30, 60, 40]]


def test_a_band_that_cuts_groups_follows_a_geometric_decline():
    single = 1000 * 0.97 ** np.arange(60)
    people = np.add.reduceat(single, range(0, 55, 5))[:, None]
    counts = band_counts(people, range(0, 55, 5), [(5, 18), (18, 19), (0, 18), (18, None)])[0]
    assert_allclose(counts[:2], [single[5:18].sum(), single[18]], rtol=1e-3)
    assert_allclose(counts[2:].sum(), single.sum())
