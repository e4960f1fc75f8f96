import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import array, imbalance, people_in, table
from tests.reference import System

SYSTEM = System.random(3, regions=3, ages=8, width=5)
SOLDIERS = np.zeros((8, 3))
SOLDIERS[3:5, 1] = 60, 30
GROWTH = SYSTEM.growth_matrix()


def special(counts=SOLDIERS, **keys):
    return table("count", counts, **keys, **SYSTEM.cells)


def step(people, before, after):
    return ((people - before).ravel() @ GROWTH).reshape(8, 3) + after


def project(special, **options):
    return multidemo.project(SYSTEM.tables(), steps=2, special=special, **options)


def test_they_are_taken_out_before_each_step_and_put_back():
    result = project(special().query("count > 0"))
    expected = step(step(SYSTEM.people, SOLDIERS, SOLDIERS), SOLDIERS, SOLDIERS)
    assert_allclose(people_in(result, 2010, **SYSTEM.cells), expected)
    assert (result["accounts"]["adjustment"].abs() < 1e-12).all()
    assert max(imbalance(result[name]) for name in ("accounts", "accounts_by_age")) < 1e-13
    assert_allclose(
        result["accounts"].groupby("year")["start"].sum(), result["total"]["population"][:2]
    )


def test_a_change_in_their_number_is_an_adjustment():
    result = project(special([SOLDIERS, 3 * SOLDIERS], year=[2000, 2010]))
    expected = step(step(SYSTEM.people, SOLDIERS, SOLDIERS), SOLDIERS, 3 * SOLDIERS)
    assert_allclose(people_in(result, 2010, **SYSTEM.cells), expected)
    assert_allclose(result["accounts"]["adjustment"], [0, 0, 0, 0, 180, 0], atol=1e-10)
    assert imbalance(result["accounts"]) < 1e-13


def test_control_totals_include_them_but_do_not_scale_them():
    result = project(special(), control=pd.DataFrame({"year": [2005], "count": [9000]}))
    others = step(SYSTEM.people, SOLDIERS, 0)
    assert_allclose(
        people_in(result, 2005, **SYSTEM.cells), others * 8910 / others.sum() + SOLDIERS
    )
    assert imbalance(result["accounts"]) < 1e-13


def test_a_range_of_ages_is_spread_like_the_population():
    weights = np.zeros((8, 3))
    weights[3:5, 1] = SYSTEM.people[3:5, 1] * [0.4, 0.6]
    found = project(pd.DataFrame({"region": ["R1"], "age": "18-22", "count": 50}))
    expected = project(special(50 * weights / weights.sum()))
    assert_allclose(found["population"]["count"], expected["population"]["count"])


def test_histories_leave_the_totals_as_they_are():
    found, expected = (
        people_in(project(special(), history=each), 2010, **SYSTEM.cells) for each in (True, False)
    )
    assert_allclose(found, expected)


def test_yearly_rows_do_not_age_them():
    inside = array(
        project(special(), annual=True)["population"].query("year == 2002"), "count", **SYSTEM.cells
    )
    tables = SYSTEM.tables() | {"population": special(SYSTEM.people - SOLDIERS, year=[2000])}
    others = people_in(multidemo.project(tables, steps=2, annual=True), 2002, **SYSTEM.cells)
    assert_allclose(inside, others + SOLDIERS)


def test_they_must_be_part_of_the_population():
    with pytest.raises(multidemo.DataError, match=r'6,000 people of age 15-19, region "R1"'):
        project(special(100 * SOLDIERS))


def test_the_ages_of_different_rows_may_overlap():
    rows = pd.DataFrame(
        {"region": ["R0", "R1", "R2"], "age": ["15-24", "15-29", "20-34"], "count": 40}
    )
    people = (
        SYSTEM.people
        * np.array([[0, 0, 0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1, 1, 0]]).T
    )
    found = project(rows)
    assert_allclose(
        found["population"]["count"],
        project(special(40 * people / people.sum(0)))["population"]["count"],
    )
    assert not any("is added to" in text for text in found.warnings)
    assert any("is added to" in text for text in project(rows.assign(region="R1")).warnings)


def test_an_empty_age_is_all_ages_and_a_subtotal_is_not_counted_twice():
    rows = pd.DataFrame(
        {
            "region": ["R1", "R1", "R1", "R2"],
            "age": ["15-19", "20-24", "Total", None],
            "count": [60, 30, 90, 200],
        }
    )
    expected = SOLDIERS + 200 * SYSTEM.people / SYSTEM.people.sum(0) * [0, 0, 1]
    assert_allclose(
        project(rows)["population"]["count"], project(special(expected))["population"]["count"]
    )


def test_a_total_over_one_row_and_a_year_that_a_filter_empties():
    rows = pd.DataFrame(
        {
            "year": [2000, 2000, 2005],
            "region": ["R1", "R1", "R2"],
            "age": ["15-19", "Total", "15-19"],
            "count": 60,
        }
    )
    accounts = project(rows, where="region=R0,R1")["accounts"]
    assert_allclose(accounts["adjustment"], [0, -60, 0, 0], atol=1e-10)
