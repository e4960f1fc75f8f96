"""Totals, additions and `base` for indicators. Pooled levels are recomputed from the tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import array
from tests.model.scenario.rows import BASE, PLAIN, by_region, project, rows
from tests.properties.countries import AGES, REGIONS, SEXES

CELLS = {"sex": SEXES, "age": AGES, "region": REGIONS}
PEOPLE = array(BASE["population"], "count", **CELLS)
DEATH_RATES = array(BASE["mortality"], "count", **CELLS) / PEOPLE
BIRTH_RATES = array(BASE["fertility"], "count", age=AGES, region=REGIONS) / PEOPLE[0]
TFR = 5 * BIRTH_RATES.sum(0)


def people_of(result, year):
    return array(result["population"].query("year == @year"), "count", **CELLS)


def national_tfr(rates, people):
    return 5 * ((rates * people[0]).sum(1) / people[0].sum(1)).sum()


def expectancy(rates):
    dying = 5 * rates / (1 + 2.5 * rates)
    alive = np.cumprod([1, *(1 - dying[:-1])])
    return (2.5 * (alive[:-1] + alive[1:])).sum() + alive[-1] / rates[-1]


def test_indicators_are_those_of_the_tables():
    result = project()
    assert_allclose(by_region(result, "tfr"), [TFR, TFR])
    for at, sex in enumerate(SEXES):
        own = [expectancy(rates) for rates in DEATH_RATES[at].T]
        assert_allclose(by_region(result, f"life_expectancy_{sex}"), [own, own])
    for row in result["total_indicators"].itertuples():
        people = people_of(result, row.year)
        deaths = DEATH_RATES * people
        assert row.tfr == pytest.approx(national_tfr(BIRTH_RATES, people))
        assert row.life_expectancy_male == pytest.approx(
            expectancy(deaths[1].sum(1) / people[1].sum(1))
        )
        assert row.life_expectancy_both == pytest.approx(
            expectancy(deaths.sum((0, 2)) / people.sum((0, 2)))
        )


def test_a_total_runs_from_base_and_is_met_by_each_years_women():
    result = project("2020,tfr,base,total", "2030,tfr,1.2,total", steps=4)
    start = national_tfr(BIRTH_RATES, PEOPLE)
    for year, goal, own in zip(
        range(2020, 2040, 5),
        [start, (start + 1.2) / 2, 1.2, 1.2],
        by_region(result, "tfr"),
        strict=True,
    ):
        factor = goal / national_tfr(BIRTH_RATES, people_of(result, year))
        assert_allclose(own, factor * TFR, rtol=1e-11)


def test_the_step_uses_the_rates_that_meet_the_total():
    factor = 1.2 / national_tfr(BIRTH_RATES, PEOPLE)
    found, expected = (
        project("2020,tfr,1.2,total", steps=1),
        project(f"2020,fertility,{float(factor)!r}", steps=1),
    )
    assert_allclose(found["population"]["count"], expected["population"]["count"], rtol=1e-11)


def test_one_base_row_starts_the_paths_of_both_sexes():
    lines = "2020,e0,base", "2030,e0,88,total,,female", "2030,e0,84,total,,male"
    found, plain = project(*lines, steps=3)["total_indicators"], project()["total_indicators"]
    for sex, end in (("female", 88), ("male", 84)):
        start = plain[f"life_expectancy_{sex}"][0]
        assert_allclose(found[f"life_expectancy_{sex}"], [start, (start + end) / 2, end])


def test_a_total_with_no_sex_pools_both():
    found = project("2020,life_expectancy,85,total")["total_indicators"]
    assert_allclose(found["life_expectancy_both"], 85)
    assert (found["life_expectancy_female"] != found["life_expectancy_male"]).all()


def test_a_target_starts_from_each_regions_own_base():
    found = by_region(project("2020,tfr,base", "2030,tfr,1.2", steps=3), "tfr")
    assert_allclose(found, [TFR, (TFR + 1.2) / 2, np.full(3, 1.2)])


def test_an_addition_and_a_factor_change_each_regions_level():
    assert_allclose(
        by_region(project("2020,tfr,0,add", "2025,tfr,-0.2,add"), "tfr"), [TFR, TFR - 0.2]
    )
    plain = by_region(project(), "life_expectancy_male")
    assert_allclose(by_region(project("2020,e0,1.02,factor"), "life_expectancy_male"), 1.02 * plain)


@pytest.mark.parametrize(
    ("line", "north"), [("2020,tfr,2.5,,North", 2.5), ("2020,tfr,2.5,total,North", 2.5)]
)
def test_the_other_regions_make_up_for_one_that_is_set(line, north):
    result = project("2020,tfr,1.5,total", line)
    found = by_region(result, "tfr")
    assert_allclose(found[:, 0], north)
    assert_allclose(found[:, 1] / found[:, 2], TFR[1] / TFR[2])
    assert_allclose(result["total_indicators"]["tfr"], 1.5)


@pytest.mark.parametrize(
    ("line", "total", "north"),
    [
        ("2020,tfr,0.2,add", 1.7, 1),
        ("2020,fertility,0.9", 1.35, 1),
        ("2020,tfr,0.9,factor", 1.35, 1),
        ("2020,fertility,1.2,,North", 1.5, 1.2),
    ],
)
def test_a_change_to_everyone_is_on_top_of_a_total_and_a_narrower_one_is_within(line, total, north):
    result = project("2020,tfr,1.5,total", line)
    found = by_region(result, "tfr")
    assert_allclose(result["total_indicators"]["tfr"], total)
    assert_allclose(found[:, 0] / found[:, 1], north * TFR[0] / TFR[1])


def test_gross_migraproduction_of_all_regions():
    leaving = array(BASE["migration"], "count", sex=SEXES, age=AGES, origin=REGIONS)
    factor = 2 / (5 * (leaving.sum((0, 2)) / PEOPLE.sum((0, 2))).sum())
    summary = PLAIN.run("lifetable", scenario=rows("2020,gmr,2,total"), ages=[0])["summary"]
    assert_allclose(
        summary["gross_migraproduction"], (factor * 5 * (leaving / PEOPLE).sum(1)).ravel()
    )


def test_sensitivity_projects_under_the_same_totals():
    scenario = rows("2020,tfr,1.2,total", "2020,net_migration,5000,total")
    found = PLAIN.run("sensitivity", of="population", steps=3, scenario=scenario)["outcome"][
        "value"
    ][0]
    assert found == pytest.approx(
        PLAIN.run(steps=3, scenario=scenario)["total"]["population"].iloc[-1], rel=1e-11
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2020,tfr,1.5,total", "2020,tfr,1.6"], "row 1: the total for tfr cannot be met.*row 2"),
        (["2020,tfr,1.5,total", "2020,births,5000,total"], "row 2: the total for births cannot"),
        (["2020,tfr,0.5,total", "2020,tfr,4,,North"], "no factor on the schedules gives tfr"),
        (["2020,tfr,-5,add"], "no factor on the schedule gives tfr -"),
    ],
)
def test_rows_that_cannot_be_met(lines, message):
    with pytest.raises(multidemo.DataError, match=message):
        project(*lines)
