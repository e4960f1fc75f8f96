import numpy as np
import pytest

from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.engine.model_schedules.starting_values import starting_values
from tests.engine.model_schedules.curves import BASIC, YEARS, means, model_of


@pytest.mark.parametrize("mu", [17, 26])
def test_the_peak_is_read_from_the_data(mu):
    rates = means(BASIC | {"mu2": mu})[None]
    observed = ObservedRates(YEARS, rates / rates.mean(), np.ones_like(rates))
    early, late = starting_values(model_of(BASIC)[0], observed)
    height, age = early[0, 2:4]
    assert age == pytest.approx(mu + np.log(0.4 / 0.1) / 0.4, abs=1)
    assert height == pytest.approx(0.06 * 0.25**0.25 * np.exp(-0.25) / rates.mean(), rel=0.15)
    assert late[0, 3] == age + 2
