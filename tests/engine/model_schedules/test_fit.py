import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.model_schedules.fit import fit_model_schedule, standard_errors
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.terms import CONSTANT
from tests.engine.model_schedules.curves import BASIC, RETIRING, YEARS, means, model_of

EXPOSURE = np.linspace(30_000, 5_000, 90)[None]


@pytest.mark.parametrize("published", [BASIC, BASIC | RETIRING])
def test_an_exact_schedule_gives_back_its_parameters(published):
    model, _ = model_of(published)
    fit = fit_model_schedule(model, ObservedRates(YEARS, means(published)[None], EXPOSURE))
    expected = [published[name] for name in model.names]
    assert fit.converged.all()
    assert_allclose(model.to_published(fit.parameters)[0], expected, rtol=1e-6)


def test_a_constant_rate_is_events_over_exposure():
    events = np.random.default_rng(0).poisson(0.01 * EXPOSURE)
    fit = fit_model_schedule(
        ModelSchedule((CONSTANT,)), ObservedRates(YEARS, events / EXPOSURE, EXPOSURE)
    )
    assert_allclose(fit.parameters, [[events.sum() / EXPOSURE.sum()]], rtol=1e-8)


def test_standard_errors_agree_with_the_information_of_the_published_formula():
    model, parameters = model_of(BASIC)
    rates = means(BASIC)
    # A tiny imaginary step gives each derivative to full precision.
    derivatives = np.array(
        [means(BASIC | {name: BASIC[name] + 1e-20j}).imag / 1e-20 for name in model.names]
    )
    information = derivatives * EXPOSURE / rates @ derivatives.T
    expected = np.sqrt(2 * np.diag(np.linalg.inv(information)))
    observed = ObservedRates(YEARS, rates[None], EXPOSURE)
    assert_allclose(
        standard_errors(model, parameters, observed, np.array([2.0]))[0], expected, rtol=1e-6
    )
