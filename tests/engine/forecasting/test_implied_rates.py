"""The rates that stocks imply, against the rates that made the stocks."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting.cohort_ratios import fit_cohort_ratios
from multidemo.engine.forecasting.implied_rates import (
    implied_components,
    implied_mortality,
    model_schedules,
)
from multidemo.engine.projection.step import Step

STARTS = np.arange(0, 90, 5)
DEATHS, BIRTHS = model_schedules(STARTS)
MODEL = VitalRates(
    np.full((len(STARTS), 1), 5.0),
    Rates(DEATHS[None, None], Moves.none(1)),
    BIRTHS[None, None, ..., None],
)


def by_sex(fertility):
    return np.concatenate([0.48 * fertility, 0.52 * fertility])


def advance(vital_rates, people):
    return Step(replace(vital_rates, fertility=by_sex(vital_rates.fertility))).advance(people).end


def test_the_model_schedule_has_one_child_a_woman():
    assert 5 * BIRTHS.sum() == pytest.approx(1, abs=0.005)


def test_a_closed_population_gives_back_its_rates_and_no_migrants():
    mortality = DEATHS * np.array([0.4, 0.7])[:, None, None, None]
    true = replace(MODEL, rates=Rates(mortality, Moves.none(1)), fertility=1.8 * MODEL.fertility)
    people = [np.broadcast_to(1000 * np.exp(-((STARTS[:, None] / 75) ** 5)), mortality.shape)]
    people = np.array([*people, advance(true, people[0])])
    old_age = fit_cohort_ratios(people, STARTS, 5).old_age
    implied = implied_mortality(old_age, MODEL, np.array([2.5]))
    assert_allclose(implied[0], mortality, rtol=0.01)
    (rates,) = implied_components(people, implied, MODEL, by_sex)
    assert_allclose(rates.fertility, true.fertility, rtol=1e-3)
    assert (rates.arrivals + rates.departures).max() < 0.1


@pytest.mark.parametrize("form", [{}, {"exponential": True}, {"stationary_open_age": True}])
def test_the_step_leads_through_any_populations(form):
    people = np.random.default_rng(1).poisson(2, (3, 2, 1, len(STARTS), 4)).astype(float)
    people[:, 0, ..., 0] = people[1, ..., 1] = 0
    mortality = np.array([1, 3])[:, None, None, None, None] * DEATHS
    steps = implied_components(people, mortality, replace(MODEL, **form), by_sex)
    for at, vital_rates in enumerate(steps):
        assert_allclose(advance(vital_rates, people[at]), people[at + 1], atol=1e-10)
