"""Draws that wait in a temporary file."""

import shutil
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from multidemo import MultidemoError
from multidemo.batch.store import draws
from multidemo.batch.store.draws import DrawColumn, DrawStore


@pytest.mark.parametrize("held", [1, 7, 10, 50])
def test_quantiles_are_exactly_those_of_numpy(held, monkeypatch):
    monkeypatch.setattr(draws, "MOST_HELD", 13 * held)
    monkeypatch.setattr(draws, "_MOST_SORTED", 120)
    values, levels = np.random.default_rng(0).normal(size=(30, 13)), [0, 0.05, 0.5, 0.77, 1]
    values[3, 5] = np.nan
    with closing(DrawStore(32, 13)) as store:
        column = DrawColumn(store, 13)
        for block in np.split(values, [1, 5, 22]):
            column.add(block)
        assert_array_equal(column.quantiles(levels), np.quantile(values, levels, axis=0).T)


def test_draws_that_the_disk_cannot_hold_are_refused(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e9))
    with pytest.raises(MultidemoError, match=r"would need 8\.0 GB"):
        DrawStore(1000, 10**6)
