"""`lifetable`, against closed forms and the textbook's matrices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import multidemo
from tests.builders import SAMPLES, US, array, between, table
from tests.reference import System

MARITAL = SAMPLES / "synthetic_marital"


@pytest.mark.parametrize("method", ["linear", "exponential"])
@pytest.mark.parametrize("seed", range(5))
def test_probabilities_and_deaths_sum_to_one(seed, method):
    system = System.random(seed)
    system.migration[1] *= 1 + 30 * (seed % 2)
    result = multidemo.lifetable(system.tables(), method=method)
    surviving = array(result["by_residence"], "probability", **system.pairs)
    dying = array(result["by_age"], "death_probability", **system.cells)
    assert surviving.min() >= 0
    assert_allclose(surviving.sum(2) + dying, 1)
    lived = array(result["by_birth"], "person_years", birthplace=system.regions, **system.cells)
    assert_allclose((lived * system.mortality).sum((1, 2)), 1)
    assert_allclose(array(result["lifetime"], "deaths", birthplace=system.regions), 1)


@pytest.mark.parametrize("seed", range(3))
def test_equals_the_textbook_form_with_its_inverses(seed):
    system = System.random(seed, regions=3)
    survivors, lived = [np.eye(3)], []
    for age in range(len(system.ages) - 1):
        survivors.append(survivors[-1] @ np.matmul(*system.halves(age)))
        lived.append(system.width / 2 * (survivors[-2] + survivors[-1]))
    lived = np.array([*lived, survivors[-1] @ np.linalg.inv(system.drain(-1))])
    found = multidemo.lifetable(system.tables(), open_age="stationary")["by_residence"]
    expectancies = np.linalg.inv(survivors) @ lived[::-1].cumsum(0)[::-1]
    assert_allclose(array(found, "expectancy", **system.pairs), expectancies, rtol=1e-9)
    assert_allclose(
        array(found, "survivorship", **system.pairs)[:-1],
        np.linalg.inv(lived[:-1]) @ lived[1:],
        rtol=1e-9,
    )


@pytest.mark.parametrize("seed", range(3))
def test_without_migration_each_region_has_its_ordinary_life_table(seed):
    system = System.random(seed, regions=3)
    rates, width = system.mortality, system.width
    dying = width * rates[:-1] / (1 + width * rates[:-1] / 2)
    alive = np.cumprod([np.ones(3), *(1 - dying)], axis=0)
    expected = (width * (alive[:-1] + alive[1:]) / 2).sum(0) + alive[-1] / rates[-1]
    alone = multidemo.lifetable(mortality=system.tables()["mortality"])["summary"]
    assert_allclose(alone["life_expectancy"], expected)
    assert_allclose(
        multidemo.lifetable(system.tables())["summary"]["ordinary_life_expectancy"], expected
    )


def illness_death(ages, healthy=0.02, ill=0.1, onset=0.05):
    return {
        "mortality": table("rate", [healthy, ill], age=ages, state=["healthy", "ill"]),
        "migration": table("rate", onset, age=ages, origin=["healthy"], destination=["ill"]),
    }


@pytest.mark.parametrize("method", ["linear", "exponential"])
@pytest.mark.parametrize("ages", [[50], [50, 51, 55, 60, 70, 100]])
def test_illness_death_closed_form(method, ages):
    """With constant rates the linear form has the exact expectancies too."""
    result = multidemo.lifetable(illness_death(ages), method=method)
    assert_allclose(result["lifetime"]["years"], [1 / 0.07, 0.05 / 0.07 / 0.1, 0, 10], atol=1e-12)
    assert_allclose(result["lifetime"]["deaths"], [2 / 7, 5 / 7, 0, 1], atol=1e-12)
    falls_ill = result["stays"].set_index(["birthplace", "region"]).loc["healthy", "ill"]
    assert_allclose(
        falls_ill[["ever_entered", "mean_age_at_entry", "mean_stay"]], [5 / 7, 50 + 1 / 0.07, 10]
    )
    assert len(result["stays"]) == 3
    assert result["summary"]["moves"][0] == pytest.approx(5 / 7)


def test_illness_death_survivors_are_exponential():
    born = multidemo.lifetable(illness_death([0, 10, 20]), method="exponential")["by_birth"]
    ill = 0.05 / (0.1 - 0.07) * (np.exp(-0.7) - np.exp(-1.0))
    assert_allclose(
        born.query("age == 10 and birthplace == 'healthy'")["survivors"], [np.exp(-0.7), ill]
    )


@pytest.mark.parametrize("method", ["linear", "exponential"])
def test_first_entry_equals_a_table_with_the_region_made_absorbing(method):
    system = System.random(3, regions=4, width=5)
    stays = multidemo.lifetable(system.tables(), method=method)["stays"]
    others, alive, entered = [0, 1, 3], np.eye(3), 0
    for age in range(len(system.ages)):
        drain = system.drain(age)[np.ix_(others, others)]
        onward = expm(-5 * drain)
        if method == "linear":
            onward = (np.eye(3) - 2.5 * drain) @ np.linalg.inv(np.eye(3) + 2.5 * drain)
        onward *= age < len(system.ages) - 1
        entered += (
            alive @ (np.eye(3) - onward) @ np.linalg.inv(drain) @ system.migration[age][others, 2]
        )
        alive = alive @ onward
    assert_allclose(
        stays.query("region == 'R2' and birthplace != 'R2'")["ever_entered"], entered, rtol=1e-10
    )


def test_moves_and_migraproduction():
    system = System.random(4, regions=3)
    radix = pd.DataFrame({"region": ["R0", "R2"], "count": [30, 10]})
    result = multidemo.lifetable(system.tables(), radix=radix)
    lived = array(result["by_birth"], "person_years", birthplace=system.regions, **system.cells)
    by_birth = np.einsum("bai,aij->bij", lived, system.migration)
    ends = {"origin": system.regions, "destination": system.regions}
    assert_allclose(
        array(result["moves_by_birth"], "moves", birthplace=system.regions, **ends), by_birth
    )
    assert_allclose(
        array(result["moves"], "moves", **ends), 0.75 * by_birth[0] + 0.25 * by_birth[2]
    )
    assert_allclose(
        array(result["moves"], "net_migraproduction", **ends), np.einsum("iij->ij", by_birth)
    )
    assert_allclose(
        array(result["moves"], "gross_migraproduction", **ends),
        system.width * system.migration.sum(0),
    )
    assert_allclose(
        result["population_based"].query("age == 0")["expectancy"], [0.75, 0, 0.25] @ lived.sum(1)
    )


def test_ages_and_origins_limit_the_output_without_changing_it():
    whole, part = multidemo.lifetable(US), multidemo.lifetable(US, ages="20,65", origin="north")
    for name, start in (
        ("by_residence", "origin"),
        ("by_birth", "birthplace"),
        ("by_age", "region"),
    ):
        expected = (
            whole[name].query(f"age in (20, 65) and {start} == 'North'").reset_index(drop=True)
        )
        pd.testing.assert_frame_equal(part[name], expected)


def test_deleting_a_cause_equals_leaving_it_out():
    mortality = pd.read_csv(MARITAL / "mortality.csv")
    others = (
        mortality.query("cause != 'cancer'")
        .groupby(["state", "age"], as_index=False, sort=False)["rate"]
        .sum()
    )
    assert_allclose(
        multidemo.lifetable(MARITAL, delete_cause="Cancer")["by_residence"]["expectancy"],
        multidemo.lifetable(MARITAL, mortality=others)["by_residence"]["expectancy"],
        atol=1e-12,
    )


@pytest.mark.parametrize("form", ["conditional", "lack of one", "dead state"])
def test_probabilities_come_back_unchanged(form):
    system = System.random(5, regions=3, width=5)
    full = np.array([np.matmul(*system.halves(age)) for age in range(len(system.ages))])
    dying = table("probability", 1 - full.sum(2), **system.cells)
    tables = {"migration": table("probability", full, **system.pairs)}
    if form == "conditional":
        moving = between(table("probability", full / full.sum(2, keepdims=True), **system.pairs))
        tables = {"migration": moving, "mortality": dying}
    elif form == "dead state":
        dead = dying.rename(columns={"region": "origin"}).assign(destination="Dead")
        tables = {"migration": pd.concat([tables["migration"], dead])}
    found = multidemo.lifetable(tables)["by_residence"]
    assert_allclose(array(found, "probability", **system.pairs)[:-1], full[:-1])


def test_a_dead_state_among_rates_is_mortality():
    tables = illness_death([0, 5, 10])
    dead = tables.pop("mortality").rename(columns={"state": "origin"}).assign(destination="dead")
    result = multidemo.lifetable(migration=pd.concat([tables["migration"], dead]))
    assert_allclose(result["summary"]["life_expectancy"], [1.5 / 0.07, 10])


def test_census_transitions_average_the_two_cohorts():
    system = System.random(6, regions=2, width=5)
    counts = system.migration * 500 + np.eye(2) * 300
    census = table("count", counts, **system.pairs).query("age > 0")
    found = multidemo.lifetable({**system.tables(), "migration": census}, census=True)[
        "by_residence"
    ]
    shares = counts / counts.sum(2, keepdims=True)
    surviving = (1 - 2.5 * system.mortality) / (1 + 2.5 * system.mortality)
    probabilities = array(found, "probability", **system.pairs)
    assert_allclose(probabilities[2], surviving[2][:, None] * (shares[2] + shares[3]) / 2)
    assert_allclose(probabilities[0], surviving[0][:, None] * shares[1])


def test_no_deaths_in_the_open_group_pool_with_the_groups_below():
    people = pd.DataFrame({"age": [0, 5, 10, 15], "count": [100, 60, 40, 0]})
    deaths = pd.DataFrame({"age": ["0-4", "5-9"], "count": [2, 10]})
    result = multidemo.lifetable(population=people, deaths=deaths)
    assert_allclose(result["by_age"]["life_expectancy"][1:], 100 / 10)
    assert any("pooled" in note for note in result.notes)


def test_people_who_never_die_are_refused():
    with pytest.raises(multidemo.NoSolutionError, match='"ill" ever dies'):
        multidemo.lifetable(illness_death([0, 5], ill=0))
