import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import poisson

from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.observed_rates import ObservedRates

# The last age was not observed. The others have 10, 0 and 60 events, where 20, 2 and 40 are fitted.
OBSERVED = ObservedRates(
    AgeIntervals(np.arange(4.0), np.ones(4)),
    rates=np.array([[0.1, 0, 0.3, 0]]),
    exposure=np.array([[100.0, 50, 200, 0]]),
)
FITTED = np.array([[0.2, 0.04, 0.2, 0.5]])


def test_the_mean_rate_is_weighted_by_exposure():
    assert_allclose(OBSERVED.mean_rate, [70 / 350], rtol=1e-15)


def test_the_deviance_is_twice_the_log_likelihood_ratio():
    events = [10, 0, 60]
    ratio = poisson.logpmf(events, events).sum() - poisson.logpmf(events, [20, 2, 40]).sum()
    assert_allclose(OBSERVED.deviance(FITTED), [2 * ratio], rtol=1e-13)


def test_the_dispersion_is_chi_square_over_its_degrees_of_freedom():
    chi_square = 10**2 / 20 + 2**2 / 2 + 20**2 / 40
    assert_allclose(OBSERVED.dispersion(FITTED, 1), [chi_square / 2], rtol=1e-14)
