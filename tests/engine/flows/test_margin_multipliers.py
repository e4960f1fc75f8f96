import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.flows.margin_multipliers import fit_by_newton


@pytest.mark.parametrize("chi_square", [False, True])
def test_a_table_made_from_known_multipliers_is_recovered_in_few_steps(chi_square):
    random = np.random.default_rng(0)
    start = random.uniform(1, 9, (4, 5, 3))
    sums = sum(random.uniform(-1, 0.3, shape) for shape in [(4, 5, 1), (4, 1, 3), (1, 5, 3)])
    table = start / np.sqrt(1 - sums) if chi_square else start * np.exp(sums)
    margins = [table.sum(axis, keepdims=True) for axis in range(3)]
    fitted = fit_by_newton(
        start, margins, chi_square=chi_square, tolerance=1e-12, most_iterations=15
    )
    assert_allclose(fitted.table, table, rtol=1e-11)
