import numpy as np
import pytest
from numpy.testing import assert_array_equal

from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.lifetable.microsimulation import Simulator
from tests.engine.core.systems import rates_of
from tests.reference import System

SYSTEM = System.random(0, regions=3, ages=5, width=5)
PEOPLE = 40_000


@pytest.fixture(scope="module")
def spells():
    simulator = Simulator(rates_of(SYSTEM), np.array(SYSTEM.ages, float))
    return simulator.lives(np.zeros(PEOPLE, int), np.ones(PEOPLE, int), np.random.default_rng(0))


def assert_mean(sample, expected):
    """The mean is within four standard errors."""
    assert abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(len(sample))


def test_each_life_is_a_chain_of_stays_from_birth_to_death(spells):
    died = spells.exit == -1
    born = np.roll(died, 1)
    assert_array_equal(spells.person[died], np.arange(PEOPLE))
    assert_array_equal(spells.entry_age, np.where(born, 0, np.roll(spells.exit_age, 1)))
    assert_array_equal(spells.region, np.where(born, 1, np.roll(spells.exit, 1)))


@pytest.mark.parametrize("region", range(3))
def test_averages_are_those_of_the_exponential_life_table(spells, region):
    lived, there = SYSTEM.life_table("exponential")[1][:, 1], spells.region == region
    years = np.bincount(spells.person, (spells.exit_age - spells.entry_age) * there)
    assert_mean(years, lived[:, region].sum())
    entries = np.bincount(spells.person, spells.exit == region)
    assert_mean(entries, (lived * SYSTEM.migration[:, :, region]).sum())


def test_each_sex_and_birthplace_has_its_own_rates():
    mortality = np.array([[0.01, 0.02], [0.05, 0.1]])
    rates = Rates(np.tile(mortality[:, :, None, None], (2, 2)), Moves.none(2))
    sex, birthplace = np.divmod(np.arange(PEOPLE) % 4, 2)
    spells = Simulator(rates, np.array([0.0, 10])).lives(sex, birthplace, np.random.default_rng(0))
    for cohort, rate in enumerate(mortality.ravel()):
        assert_mean(spells.exit_age[cohort::4], 1 / rate)


@pytest.mark.parametrize(
    ("years", "by_sex"), [(None, [0.31411, 0.29915]), (0.1, [0.1, 0.1]), (0.9, [0.9, 0.9])]
)
def test_infants_die_with_the_life_table_s_probability_at_the_mean_age_a0(years, by_sex):
    mortality = np.full((2, 1, 2, 1), 0.4)
    simulator = Simulator(Rates(mortality, Moves.none(1)), np.array([0.0, 1])).with_infant_deaths(
        AgeAtInfantDeath(years, (1.0, 0.0)), mortality[..., :1, :]
    )
    sex = np.arange(10 * PEOPLE) % 2
    ages = simulator.lives(sex, 0 * sex, np.random.default_rng(0)).exit_age
    for each, a0 in zip((ages[::2], ages[1::2]), by_sex, strict=True):
        assert_mean(each < 1, 0.4 / (1 + (1 - a0) * 0.4))
        assert_mean(each[each < 1], a0)
        assert_mean(each[each >= 1], 1 + 1 / 0.4)


@pytest.mark.parametrize(
    ("years", "m0", "possible"), [(0, 0.1, True), (0.2, 0, True), (0.5, 2, False)]
)
def test_a0_is_given_up_only_where_no_rates_reach_it(years, m0, possible):
    simulator = Simulator(rates_of(SYSTEM), np.arange(5.0))
    found = simulator.with_infant_deaths(AgeAtInfantDeath(years), np.full((1, 1, 1, 3), m0))
    assert (found is not None) == possible
