import numpy as np
from numpy.testing import assert_allclose

from multidemo.engine.structure import accuracy

# Two ages in three regions, in the last of which nobody was observed.
OBSERVED = np.array([[[[60.0, 100, 0], [40, 100, 0]]]])
PROJECTED = np.array([[[[80.0, 70, 3], [30, 90, 0]]]])


def test_by_hand():
    assert_allclose(accuracy.regional_errors(PROJECTED, OBSERVED), [0.1, -0.2, 0])
    assert_allclose(accuracy.total_error(PROJECTED, OBSERVED), 0.15)
    assert_allclose(accuracy.cell_error(PROJECTED, OBSERVED), 73 / 300)
    assert_allclose(accuracy.regional_cell_errors(PROJECTED, OBSERVED), [0.3, 0.2, 0])


def test_each_draw_has_its_own_errors():
    draws = np.stack([OBSERVED, 1.5 * OBSERVED])
    assert_allclose(accuracy.total_error(draws, OBSERVED), [0, 0.5])
    assert_allclose(accuracy.cell_error(draws, OBSERVED), [0, 0.5])
