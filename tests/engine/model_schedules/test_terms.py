import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.model_schedules.terms import LABOUR, LATE, TERMS
from tests.engine.model_schedules.curves import FULL


def test_a_peak_is_described_by_its_height_and_age():
    age = 20 + np.log(0.4 / 0.1) / 0.4
    height = 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
    working = LABOUR.from_published(np.array([[0.06, 0.1, 20, 0.4]]))
    assert_allclose(working, [[height, age, np.log(0.1), np.log(0.4)]], rtol=1e-14)


def test_a_rise_is_described_by_its_height_at_80():
    working = LATE.from_published(np.array([[1e-5, 0.08]]))
    assert_allclose(working, [[1e-5 * np.exp(0.08 * 80), np.log(0.08)]], rtol=1e-14)


@pytest.mark.parametrize("term", TERMS, ids=lambda term: term.names[0])
def test_published_parameters_come_back(term):
    published = np.array([[FULL[name] for name in term.names]])
    assert_allclose(term.to_published(term.from_published(published)), published, rtol=1e-14)


def test_a_term_of_zeros_is_absent():
    assert not LABOUR.rates_at(LABOUR.from_published(np.zeros((1, 4))), np.arange(90.0)).any()
