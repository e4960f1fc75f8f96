"""Totals and additions in persons a year, as the accounts then count them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import array, imbalance
from tests.model.scenario.rows import BASE, PLAIN, project, rows, yearly
from tests.properties.countries import AGES, REGIONS, as_rates, country

NET = (
    country(years=[2020])
    .tables["net_migration"]
    .assign(count=lambda f: f["count"] * np.where(f["age"] < 30, 1, -1))
)
EXTERNAL = {
    "gross": PLAIN,
    "gross flows": PLAIN.read_with(emigration_as="flows"),
    "rates": PLAIN.changed(immigration=as_rates(BASE["immigration"], BASE["population"], "")),
    "net": PLAIN.changed(immigration=None, emigration=None, net_migration=NET),
    "net rates": PLAIN.changed(
        immigration=None, emigration=None, net_migration=as_rates(NET, BASE["population"], "")
    ),
    "all three": PLAIN.changed(net_migration=NET),
    "immigration": PLAIN.changed(emigration=None),
    "emigration": PLAIN.changed(immigration=None),
    "none": PLAIN.changed(immigration=None, emigration=None),
}


def net(result, **labels):
    return yearly(result, "immigrants", **labels) - yearly(result, "emigrants", **labels)


@pytest.mark.parametrize("name", EXTERNAL)
def test_a_net_total_is_met_whichever_tables_there_are(name):
    result = project(
        "2020,net_migration,3000,total",
        "2030,net_migration,-3000,total",
        inputs=EXTERNAL[name],
        steps=3,
    )
    assert_allclose(net(result), [3000, 0, -3000], rtol=0, atol=1e-7)
    assert imbalance(result["accounts"]) < 1e-12
    assert result["population"]["count"].min() >= 0


def test_with_gross_flows_immigration_adjusts():
    inputs = EXTERNAL["gross flows"]
    factor = float((2000 + BASE["emigration"]["count"].sum()) / BASE["immigration"]["count"].sum())
    found, expected = (
        project(line, inputs=inputs)
        for line in ("2020,net_migration,2000,total", f"2020,immigration,{factor!r}")
    )
    assert_allclose(found["population"]["count"], expected["population"]["count"], rtol=1e-11)


def test_a_net_table_takes_the_difference_by_the_size_of_its_cells():
    by_hand = (
        NET["count"] + (500 - NET["count"].sum()) * NET["count"].abs() / NET["count"].abs().sum()
    )
    found = project("2020,net_migration,500,total", inputs=EXTERNAL["net"])
    expected = project(inputs=EXTERNAL["net"].changed(net_migration=NET.assign(count=by_hand)))
    assert_allclose(found["population"]["count"], expected["population"]["count"], rtol=1e-11)


def test_totals_for_all_the_flows_hold_together():
    goals = {"births": 7000, "deaths": 9000, "immigration": 4000, "emigration": 2500}
    result = project(
        *(f"2020,{name},{goal},total" for name, goal in goals.items()),
        "2020,births,3000,total,North",
    )
    for column, goal in zip(
        ("births", "deaths", "immigrants", "emigrants"), goals.values(), strict=True
    ):
        assert_allclose(yearly(result, column), goal, rtol=1e-11)
    assert_allclose(yearly(result, "births", region="North"), 3000, rtol=1e-11)


def test_emigration_adjusts_if_immigration_is_set():
    result = project("2020,net_migration,1000,total", "2020,immigration,4000,total")
    assert_allclose(yearly(result, "emigrants"), 3000, rtol=1e-11)


@pytest.mark.parametrize(
    ("measure", "table"),
    [("births", "fertility"), ("deaths", "mortality"), ("emigration", "emigration")],
)
def test_base_is_the_observed_count(measure, table):
    result = project(f"2020,{measure},base,total", f"2030,{measure},4000,total")
    observed = BASE[table]["count"].sum()
    column = "emigrants" if measure == "emigration" else measure
    assert_allclose(yearly(result, column), [observed, (observed + 4000) / 2], rtol=1e-11)


@pytest.mark.parametrize(
    ("measure", "column"),
    [
        ("births", "births"),
        ("deaths", "deaths"),
        ("immigration", "immigrants"),
        ("emigration", "emigrants"),
        ("in_migration", "in_migrants"),
        ("migration", "out_migrants"),
    ],
)
def test_an_addition_is_on_top_of_what_would_have_been(measure, column):
    found, plain = project(f"2020,{measure},200,add,South", steps=1), project(steps=1)
    assert_allclose(
        yearly(found, column, region="South") - yearly(plain, column, region="South"),
        200,
        rtol=1e-9,
    )


def test_added_immigrants_are_spread_like_the_tables_own():
    table = BASE["immigration"]
    share = (
        (table["region"] == "West")
        * table["age"].map({15: 0.4, 20: 0.6}).fillna(0)
        * table["count"]
    )
    by_hand = table["count"] * (1 + 100 / table["count"].sum()) + 300 * share / share.sum()
    found = project("2020,immigration,300,add,West,,18-22", "2020,immigration,100,add")
    expected = project(inputs=PLAIN.changed(immigration=table.assign(count=by_hand)))
    assert_allclose(found["population"]["count"], expected["population"]["count"], rtol=1e-11)


def test_an_addition_for_everyone_is_on_top_of_a_total_and_a_narrower_one_is_within():
    lines = (
        "2020,immigration,4000,total",
        "2020,immigration,500,add",
        "2020,immigration,900,add,West",
    )
    result = project(*lines)
    assert_allclose(yearly(result, "immigrants"), 4500, rtol=1e-11)
    own = array(BASE["immigration"], "count", region=REGIONS)
    assert_allclose(yearly(result, "immigrants", region="West"), 900 + 3600 * own[2] / own.sum())


def test_moves_to_one_destination_at_some_ages():
    inputs = PLAIN.read_with(cohort=True)
    found = project(
        "2020,migration,800,total,,,20-29,West",
        "2020,migration,50,total,West,male,,South",
        inputs=inputs,
    )
    assert_allclose(
        yearly(found, "in_migrants", "accounts_by_age", region="West", age=[20, 25]),
        800,
        rtol=1e-11,
    )
    assert_allclose(
        yearly(found, "count", "flows", origin="West", destination="South", sex="male"),
        50,
        rtol=1e-11,
    )


def test_a_new_town_gets_migrants_like_those_of_other_places():
    inputs = PLAIN.changed(
        **{
            name: t.assign(count=t["count"] * ~t.isin(["West"]).any(axis=1))
            for name, t in BASE.items()
        }
    )
    result = project(
        "2020,in_migration,400,add,West", "2020,immigration,100,add,West", inputs=inputs
    )
    assert_allclose(yearly(result, "in_migrants", region="West"), 400, rtol=1e-11)
    assert_allclose(yearly(result, "immigrants", region="West"), 100, rtol=1e-11)
    town = array(result["population"].query("year == 2025 and region == 'West'"), "count", age=AGES)
    assert AGES[town.argmax()] in (20, 25)


def test_factors_by_age_and_destination():
    table = BASE["migration"]
    factors = np.where(
        table["destination"] == "West", table["age"].map({15: 1.4, 20: 2.4, 25: 2.2}).fillna(1), 1
    )
    found = project("2020,migration,2,,,,18-22,West", "2020,migration,3,,,,23-27,West")
    expected = project(inputs=PLAIN.changed(migration=table.assign(count=table["count"] * factors)))
    assert_allclose(found["population"]["count"], expected["population"]["count"], rtol=1e-11)


def test_a_life_table_meets_deaths_in_the_observed_population():
    factor = float(6000 / BASE["mortality"]["count"].sum())
    found, expected = (
        PLAIN.run("lifetable", scenario=rows(line))["summary"]
        for line in ("2020,deaths,6000,total", f"2020,deaths,{factor!r}")
    )
    assert_allclose(found["ordinary_life_expectancy"], expected["ordinary_life_expectancy"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2020,immigration,-90000,add"], "row 1: immigration cannot be met in 2020"),
        (["2020,births,1000,total", "2020,births,2000,total,North"], "row 1: births cannot be met"),
        (["2020,deaths,900000,total"], "deaths cannot be met"),
        (["2020,births,10,add,,,70-74"], "the model has no births there"),
        (["2020,immigration,10,total,,,18-22"], "cuts across the model's groups"),
        (['2020,immigration,"80,000",total'], "may be 80 or 80000 persons"),
        (["2020,net_migration,-500"], None),
    ],
)
def test_persons_that_cannot_be_met(lines, message):
    with pytest.raises(
        multidemo.DataError, match=message or "write `2020,net_migration,-500,total`"
    ):
        project(*lines, inputs=EXTERNAL["all three"])


@pytest.mark.parametrize(
    ("where", "line"),
    [("region=North,South", "2020,tfr,1.5,total"), ("sex=female", "2020,immigration,900,add")],
)
def test_a_national_total_is_not_given_to_a_part_of_the_nation(where, line):
    with pytest.raises(multidemo.DataError, match=r"row 1 has no (region|sex)"):
        project(line, where=where)
    assert_allclose(
        yearly(
            project("2020,immigration,900,total,North,female", where=where),
            "immigrants",
            region="North",
            sex="female",
        ),
        900,
    )


@pytest.mark.parametrize(
    "lines",
    [
        ("2020,immigration,5000,total", "2020,net_migration,700,add"),
        ("2020,net_migration,1000,total", "2020,immigration,700,add"),
        ("2020,net_migration,1000,total", "2020,emigration,-700,add"),
    ],
)
def test_an_addition_to_a_flow_that_a_total_counts_is_on_top_of_it(lines):
    inputs = EXTERNAL["gross flows"]
    assert_allclose(
        net(project(*lines, inputs=inputs)) - net(project(lines[0], inputs=inputs)), 700
    )


def test_base_is_the_observed_count_if_the_population_is_that_at_the_start():
    inputs = country().read_with(population_at="start", year=2018)
    observed = inputs.tables["mortality"].query("year == 2018")["count"].sum()
    assert_allclose(yearly(project("2018,deaths,base,total", inputs=inputs), "deaths"), observed)


def test_moves_to_regions_that_are_left_out_are_not_given_to_the_others():
    with pytest.raises(multidemo.DataError, match="row 1 has no region"):
        project("2020,migration,900,total,North", where="region=North,South")
