"""Graduated rates keep their groups' events."""

import numpy as np

from multidemo.engine.graduation.relative_rates import (
    relative_rates,
    shares_of_people,
    stationary_relative_rates,
    within_certainty,
)

WIDTHS, AGES = np.full(18, 5), np.arange(90)
GOMPERTZ = 5e-5 * np.exp(0.095 * AGES)


def grouped(values):
    return values.reshape(*values.shape[:-1], -1, 5).sum(-1)


def test_gompertz_rates_are_recovered_in_an_uneven_population():
    people = np.random.default_rng(0).uniform(0, 9, 90) * (AGES != 41)
    events = grouped(people * GOMPERTZ)
    relative = relative_rates(events, people, WIDTHS, standard=np.exp(0.09 * AGES))
    rates = relative * (events / grouped(people)).repeat(5)
    np.testing.assert_allclose(rates, GOMPERTZ, rtol=5e-3)
    np.testing.assert_allclose(grouped(rates * people), events, rtol=1e-12)


def test_a_group_with_nobody_has_no_say():
    people = np.ones((2, 90)) * (AGES // 5 != 8) * [[1], [0]]
    relative = relative_rates(np.full((2, 18), 3.0), people, WIDTHS, standard=np.ones(90))
    np.testing.assert_allclose(relative, 1, rtol=1e-5)
    np.testing.assert_allclose(shares_of_people(people, WIDTHS), 0.2)


def test_a_life_table_keeps_its_deaths_over_its_person_years():
    def central_rates(rates):
        dying = -np.diff(np.exp(-np.append(0, rates.cumsum())))
        return grouped(dying) / grouped(dying / rates)

    given = central_rates(GOMPERTZ)
    rates = given.repeat(5) * stationary_relative_rates(given, WIDTHS, standard=GOMPERTZ)
    np.testing.assert_allclose(central_rates(rates), given, rtol=1e-10)
    np.testing.assert_allclose(rates, GOMPERTZ, rtol=5e-3)


def test_no_probability_goes_above_1():
    relative = np.tile([0.2, 1.0, 1.8], 3)
    bounded = within_certainty(relative, np.array([0.5, 0.8, 1.0]), np.full(3, 3))
    np.testing.assert_allclose(bounded, [0.2, 1, 1.8, 0.75, 1, 1.25, 1, 1, 1])
