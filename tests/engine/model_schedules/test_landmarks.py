import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.landmarks import landmarks, level_and_mean_age
from tests.engine.model_schedules.curves import BASIC, RETIRING, curve, model_of


def test_level_and_mean_age():
    groups = AgeIntervals(np.array([0.0, 10]), np.array([10.0, 20]))
    found = level_and_mean_age(np.array([[0.1, 0.2], [0, 0]]), groups)
    assert_allclose(found["gmr"], [5, 0], rtol=1e-15)
    assert_allclose(found["mean_age"], [(1 * 5 + 4 * 20) / 5, np.nan], rtol=1e-15)


def test_a_lone_peak_is_where_the_closed_form_puts_it():
    found = landmarks(*model_of(BASIC | {"a1": 0}))
    assert found["peak"][0] == pytest.approx(20 + np.log(0.4 / 0.1) / 0.4, abs=1e-5)
    assert np.isnan(found["retirement_peak"][0])


def test_landmarks_agree_with_a_search_of_the_published_formula():
    published = BASIC | RETIRING

    def rate(age):
        return curve(age, published)

    def turning_point(sign, *ages):
        return minimize_scalar(lambda x: sign * rate(x), bounds=ages, options={"xatol": 1e-9}).x

    low, peak, late = turning_point(1, 5, 20), turning_point(-1, 20, 30), turning_point(-1, 60, 70)
    gaps = [brentq(lambda x, c=c: rate(x) - rate(c), peak, 56) - c for c in range(1, int(low) + 1)]
    found = {name: values[0] for name, values in landmarks(*model_of(published)).items()}
    assert found.pop("parental_shift") == pytest.approx(np.mean(gaps), abs=1e-3)
    assert found.pop("jump") == pytest.approx(rate(peak) - rate(low), rel=1e-9)
    ages = {"low_point": low, "peak": peak, "retirement_peak": late, "labour_shift": peak - low}
    assert found == pytest.approx(ages, abs=1e-5)
