import numpy as np

from multidemo.engine.projection.birthplaces import (
    as_foreign_born,
    native_cells,
    natives_of,
    with_no_foreign_born,
)
from tests.engine.core.systems import assert_close


def test_natives_live_where_they_were_born():
    # Two regions, two ages, and a third birthplace abroad.
    people = np.arange(12.0).reshape(3, 2, 2)
    assert_close(natives_of(people), [[0, 5], [2, 7]])
    assert_close((people * native_cells(3, 2)).sum(0), [[0, 5], [2, 7]])
    natives_of(people)[...] = 0
    assert people.sum() == 66 - 14


def test_those_born_abroad_come_last():
    assert_close(as_foreign_born(np.array([[[4.0, 5]]]), 3), [[[0, 0]], [[0, 0]], [[4, 5]]])
    assert_close(with_no_foreign_born(np.ones((2, 1, 2)), 3), [[[1, 1]], [[1, 1]], [[0, 0]]])
