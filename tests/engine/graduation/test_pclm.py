"""The penalised composite link model, against closed forms and a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

from multidemo.engine.graduation.pclm import PENALTY, graduate, shares_within_groups

FIVES = np.arange(0, 91, 5)
ABRIDGED = np.array([0, 1, *range(5, 91, 5)])
AGES = np.arange(91)


def grouped(counts, starts):
    return np.add.reduceat(counts, starts - starts[0], -1)


@pytest.mark.parametrize("starts", [FIVES, ABRIDGED, np.array([15, 20, 45, 46, 65])])
def test_totals_are_kept_and_nothing_is_negative(starts):
    rng = np.random.default_rng(1)
    size = (3, 40, len(starts))
    counts = rng.lognormal(0, 6, size) * (rng.random(size) < 0.6)
    counts[0, 0] = 0
    single = graduate(counts, starts)
    assert single.shape == (3, 40, starts[-1] - starts[0] + 1)
    assert (single >= 0).all()
    np.testing.assert_allclose(grouped(single, starts), counts, rtol=1e-13)


@pytest.mark.parametrize("starts", [FIVES, ABRIDGED])
def test_an_exponential_is_recovered(starts):
    true = 1000 * np.exp(-0.03 * AGES)
    np.testing.assert_allclose(graduate(grouped(true, starts), starts), true, rtol=2e-3)


def test_the_penalised_likelihood_is_at_its_maximum():
    starts, counts = np.arange(0, 21, 5), np.array([0.1, 0.5, 0.3, 0.1])

    def loss(logs):
        means = np.exp(logs).reshape(4, 5).sum(1)
        roughness = (np.diff(logs, 2) ** 2).sum() + 1e-3 * (np.diff(logs) ** 2).sum()
        return (means - counts * np.log(means)).sum() + PENALTY / 2 * roughness

    best = np.exp(minimize(loss, np.full(20, -3.0), tol=1e-10).x).reshape(4, 5)
    expected = best / best.sum(1, keepdims=True) * counts[:, None]
    single = graduate(np.append(counts, 7), starts)
    np.testing.assert_allclose(single[:-1], expected.ravel(), rtol=1e-3)


def test_the_unit_and_the_other_series_do_not_matter():
    counts = np.random.default_rng(2).poisson(3, (300, len(FIVES))).astype(float)
    together = graduate(counts, FIVES)
    np.testing.assert_allclose(graduate(counts[-1] / 1000, FIVES) * 1000, together[-1], rtol=1e-6)


def test_counts_in_proportion_to_the_standard_take_its_shape():
    standard = np.random.default_rng(3).uniform(1, 9, 91) * (AGES >= 13) * (AGES != 40)
    single = graduate(grouped(3 * standard, FIVES), FIVES, standard=standard)
    np.testing.assert_allclose(single, 3 * standard, rtol=1e-6)


def test_a_group_that_the_standard_lacks_keeps_its_count():
    single = graduate(np.array([5.0, 10, 1]), [0, 5, 10], standard=(np.arange(11) >= 5) * 1.0)
    np.testing.assert_allclose(single, [1] * 5 + [2] * 5 + [1], rtol=1e-6)


@pytest.mark.parametrize(
    ("counts", "starts", "expected"),
    [([7], [65], [7]), ([8, 3], [0, 4], [2, 2, 2, 2, 3]), ([1, 0, 3], [0, 1, 2], [1, 0, 3])],
)
def test_few_groups(counts, starts, expected):
    np.testing.assert_allclose(graduate(np.array(counts), starts), expected, rtol=1e-6)


def test_no_series():
    assert graduate(np.zeros((0, len(FIVES))), FIVES).shape == (0, 91)


@pytest.mark.parametrize("power", [0, 0.5, 2])
def test_the_power_of_a_pattern_is_found(power):
    pattern = 1 + 3 * np.exp(-(((AGES[:-1] - 19) / 3) ** 2))
    true, starts = pattern**power * np.exp(-0.01 * AGES[:-1]), FIVES[:-1]
    counts = grouped(true, starts)
    shares = shares_within_groups(counts, np.diff(FIVES), pattern=pattern)
    np.testing.assert_allclose(shares * counts.repeat(5), true, rtol=3e-3)


@pytest.mark.parametrize("few", [0, 1e-6, 1])
def test_an_empty_group_does_not_bend_its_neighbours(few):
    true = 1000 * np.exp(-0.03 * AGES) * (AGES >= 5) * (AGES // 5 != 8)
    counts = grouped(true, FIVES)
    single = graduate(np.where(counts > 0, counts, few), FIVES)
    np.testing.assert_allclose(single[true > 0], true[true > 0], rtol=3e-3)


def test_a_few_events_stay_near_the_standard():
    standard = np.exp(0.03 * AGES[:-1])
    expected = grouped(standard, FIVES[:-1])
    counts = np.random.default_rng(4).poisson(40 * expected / expected.sum(), (50, 18))
    shares = shares_within_groups(1.0 * counts, np.diff(FIVES), standard=standard, are_events=True)
    assert np.abs(shares / (standard / expected.repeat(5)) - 1).mean() < 0.05
