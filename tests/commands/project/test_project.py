"""`project`, against the generalised Leslie matrix and against single steps worked out in full."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import COUNTRY, SAMPLES, US, array, between, imbalance, people_in, read, table
from tests.properties.countries import country
from tests.reference import System

FORMS = [
    (method, open_age)
    for method in ("linear", "exponential")
    for open_age in ("carry", "stationary")
]


@pytest.mark.parametrize(("method", "open_age"), FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_equals_the_growth_matrix_and_balances(seed, method, open_age):
    system = System.random(seed)
    result = multidemo.project(system.tables(), steps=3, method=method, open_age=open_age)
    expected = system.people.ravel() @ np.linalg.matrix_power(
        system.growth_matrix(method, open_age), 3
    )
    assert_allclose(
        people_in(result, 2000 + 3 * system.width, **system.cells).ravel(), expected, rtol=1e-12
    )
    assert imbalance(result["accounts"]) < 1e-13
    assert imbalance(result["accounts_by_age"]) < 1e-13


@pytest.mark.parametrize("seed", range(6))
def test_steep_rates_fall_back_and_nothing_is_negative(seed):
    system = System.random(seed, regions=3)
    system.migration[seed % 4] *= 60
    system.mortality[-1] *= 5
    result = multidemo.project(system.tables(), steps=1)
    found = people_in(result, 2000 + system.width, **system.cells)
    assert_allclose(found.ravel(), system.people.ravel() @ system.growth_matrix(), rtol=1e-11)
    assert (result["accounts_by_age"].select_dtypes("number") >= 0).all(axis=None)
    assert imbalance(result["accounts"]) < 1e-13
    assert any("exponential form" in note for note in result.notes)


def test_relabelling_and_reordering_change_nothing():
    system = System.random(3, regions=4)
    names = dict(zip(system.regions, ["Zed", "01", "NA", "Åland"], strict=True))
    renamed = {
        name: t.replace(names).sample(frac=1, random_state=1) for name, t in system.tables().items()
    }
    year = 2000 + 4 * system.width
    assert_allclose(
        people_in(
            multidemo.project(renamed, steps=4), year, age=system.ages, region=list(names.values())
        ),
        people_in(multidemo.project(system.tables(), steps=4), year, **system.cells),
        rtol=1e-12,
    )


def test_fertility_in_the_first_group_satisfies_the_births_equation():
    system = System.random(1, regions=2, width=5)
    system.fertility[0] = 0.05
    result = multidemo.project(system.tables(), steps=1)
    end = people_in(result, 2005, **system.cells)
    births = 2.5 * (system.fertility * (system.people + end)).sum(0)
    assert_allclose(end[0], births @ system.halves(0)[1], rtol=1e-12)


def test_crude_rates_with_no_ages_follow_their_closed_form():
    result = multidemo.project(
        population=pd.DataFrame({"region": ["A"], "count": [1000]}),
        mortality=pd.DataFrame({"region": ["A"], "rate": [0.01]}),
        fertility=pd.DataFrame({"region": ["A"], "rate": [0.03]}),
        steps=10,
    )
    assert result["population"]["count"].iloc[-1] == pytest.approx(
        1000 * (1.01 / 0.99) ** 10, rel=1e-12
    )


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (US, {}),
        (COUNTRY, {"scenario": COUNTRY / "scenario.csv"}),
        (SAMPLES / "us_1968_by_birthplace", {"history": True}),
        (SAMPLES / "us_1958", {}),
    ],
)
def test_ten_steps_equal_five_and_five(data, options, tmp_path):
    whole = multidemo.project(data, steps=10, **options)["population"]
    multidemo.project(data, steps=5, output=tmp_path / "half.csv", **options)
    rest = multidemo.project(data, population=tmp_path / "half.csv", steps=5, **options)[
        "population"
    ]
    last = whole["year"].max()
    assert_allclose(
        rest.query(f"year == {last}")["count"], whole.query(f"year == {last}")["count"], rtol=1e-11
    )


def two_sexes(system):
    tables = system.tables()
    sexes = ["female", "male"]
    tables["population"] = table(
        "count", [system.people, 0.9 * system.people], year=[2000], sex=sexes, **system.cells
    )
    tables["mortality"] = table(
        "rate", [system.mortality, 1.2 * system.mortality], sex=sexes, **system.cells
    )
    return tables


def test_two_sexes_are_female_dominant():
    system = System.random(2, regions=2, width=5)
    result = multidemo.project(two_sexes(system), steps=1, sex_ratio=1.08)
    end = people_in(result, 2005, sex=["female", "male"], **system.cells)
    births = 2.5 * (system.fertility * (system.people + end[0])).sum(0)
    assert_allclose(end[0, 0], births / 2.08 @ system.halves(0)[1])
    system.mortality = 1.2 * system.mortality
    assert_allclose(end[1, 0], births * 1.08 / 2.08 @ system.halves(0)[1])
    assert_allclose(end[1, 2], 0.9 * system.people[1] @ system.halves(1)[0] @ system.halves(2)[1])


def test_women_picked_from_two_sexes_are_the_same_women():
    tables = read(COUNTRY)
    for name in ("scenario", "variants", "groups", "leavers", "pair_totals"):
        del tables[name]
    # Counts of both sexes together must still be shared with the men who are left out.
    for name in ("migration", "immigration"):
        keys = [key for key in tables[name] if key not in ("sex", "count")]
        tables[name] = tables[name].groupby(keys, as_index=False)["count"].sum()
    both = multidemo.project(tables, steps=3)["population"].query("sex == 'female'")
    women = multidemo.project(tables, steps=3, where="sex=F")
    assert_allclose(women["population"]["count"], both["count"], rtol=1e-12)
    assert any("only daughters" in note for note in women.notes)
    with pytest.raises(multidemo.DataError, match="Men alone"):
        multidemo.project(tables, steps=3, where="sex=male")


def test_children_can_start_in_another_state_than_their_mothers():
    system = System.random(4, regions=2, width=5)
    into_first = system.fertility[:, :, None] * [1, 0]
    result = multidemo.project(
        {**system.tables(), "fertility": table("rate", into_first, **system.pairs)}, steps=1
    )
    end = people_in(result, 2005, **system.cells)
    assert_allclose(
        result["accounts"]["births"], [2.5 * (system.fertility * (system.people + end)).sum(), 0]
    )


@pytest.mark.parametrize(
    ("options", "factors"),
    [
        ({}, [1, 1, 2, 2]),
        ({"interpolate": True}, [1, 1.5, 2, 2]),
        ({"pool": "1990:2020"}, [1.5] * 4),
        ({"pool": (2005, 2020)}, [2] * 4),
    ],
)
def test_rates_by_year(options, factors):
    system = System.random(5, regions=2, width=5)
    given = system.mortality / 2
    mortality = table("rate", [given, 2 * given], year=[2000, 2010], **system.cells)
    result = multidemo.project({**system.tables(), "mortality": mortality}, steps=4, **options)
    expected = system.people.ravel()
    for factor in factors:
        system.mortality = factor * given
        expected = expected @ system.growth_matrix()
    assert_allclose(people_in(result, 2020, **system.cells).ravel(), expected, rtol=1e-11)


def test_cohort_rates_use_one_matrix_for_both_halves():
    system = System.random(6, regions=3, width=5)
    result = multidemo.project(system.tables(), steps=1, cohort=True)
    end = people_in(result, 2005, **system.cells)
    assert_allclose(end[3], system.people[2] @ np.matmul(*system.halves(3)))
    assert_allclose(
        end[-1], (system.people[-2] + system.people[-1]) @ np.matmul(*system.halves(-1))
    )
    births = 2.5 * (system.fertility[1:] * (system.people[:-1] + end[1:])).sum(0)
    assert_allclose(end[0], births @ system.halves(0)[1])


def test_cohort_probabilities_survive_first_and_immigrants_bear_half_the_risk():
    system = System.random(7, regions=2, width=1)
    dying, moving = system.mortality / 2, system.migration
    result = multidemo.project(
        {
            **system.tables(),
            "mortality": table("probability", dying, **system.cells),
            "migration": between(table("probability", moving, **system.pairs)),
            "emigration": table("probability", 0.02, **system.cells),
            "immigration": table("count", 30, **system.cells),
        },
        steps=1,
        cohort=True,
    )
    survivors = system.people[2] * (1 - dying[3])
    expected = (
        survivors * (0.98 - moving[3].sum(1)) + survivors @ moving[3] + 30 * (1 - dying[3] / 2)
    )
    assert_allclose(people_in(result, 2001, **system.cells)[3], expected)
    assert imbalance(result["accounts_by_age"]) < 1e-13


@pytest.mark.parametrize("stayers_listed", [True, False])
def test_census_transitions(stayers_listed):
    system = System.random(8, regions=3, width=5)
    counts = system.migration * 500
    counts[:, range(3), range(3)] = system.people - counts.sum(1)
    census = table("count", counts, **system.pairs).query("age > 0")
    tables = {**system.tables(), "migration": census if stayers_listed else between(census)}
    result = multidemo.project(
        {**tables, "emigration": table("rate", 0.01, **system.cells)}, steps=1, census=True
    )
    end = people_in(result, 2005, **system.cells)
    shares, exits = counts / counts.sum(2, keepdims=True), 2.5 * (system.mortality + 0.01)
    assert_allclose(end[3], system.people[2] * (1 - exits[2]) / (1 + exits[3]) @ shares[3])
    births = 2.5 * (system.fertility * (system.people + end)).sum(0)
    assert_allclose(end[0], births / (1 + exits[0]) @ (shares[1] + np.eye(3)) / 2)
    assert imbalance(result["accounts_by_age"]) < 1e-13


def test_a_census_of_another_interval_points_to_reconcile():
    system = System.random(8, regions=2, width=5)
    census = table("count", 10, **system.pairs).assign(interval=1)
    with pytest.raises(multidemo.DataError, match="reconcile-1y5y --to 5"):
        multidemo.project({**system.tables(), "migration": census}, steps=1, census=True)


def test_period_probabilities_give_back_their_rates():
    system = System.random(9, regions=3, width=5)
    halves = [system.halves(age) for age in range(len(system.ages))]
    full = table("probability", [first @ second for first, second in halves], **system.pairs)
    tables = {**system.tables(), "migration": full}
    del tables["mortality"]
    found = people_in(multidemo.project(tables, steps=1), 2005, **system.cells)
    expected = (system.people.ravel() @ system.growth_matrix()).reshape(found.shape)
    assert_allclose(found[:-1], expected[:-1], rtol=1e-10)


class TestExternalMigration:
    system = System.random(10, regions=2, width=5)

    def end(self, options=None, **tables):
        tables = {name: table(*given, **self.system.cells) for name, given in tables.items()}
        result = multidemo.project({**self.system.tables(), **tables}, steps=1, **(options or {}))
        assert imbalance(result["accounts_by_age"]) < 1e-13
        return people_in(result, 2005, **self.system.cells)[3], result

    def expected(self, exits=0.0, flow=0.0):
        drains = [2.5 * (self.system.drain(age) + exits * np.eye(2)) for age in (2, 3)]
        halfway = self.system.people[2] @ (np.eye(2) - drains[0])
        return (halfway + 5 * flow) @ np.linalg.inv(np.eye(2) + drains[1])

    def test_net_rates(self):
        rates = np.array([0.01, -0.02])
        assert_allclose(self.end(net_migration=("rate", rates))[0], self.expected(exits=-rates))

    def test_net_flows(self):
        flows = np.array([4, -3])
        assert_allclose(self.end(net_migration=("count", flows))[0], self.expected(flow=flows))

    def test_immigrant_flows_with_emigration_counts_as_rates(self):
        found, result = self.end(
            immigration=("count", 4), emigration=("count", self.system.people * 0.01)
        )
        assert_allclose(found, self.expected(exits=0.01, flow=4))
        assert_allclose(result["accounts"]["immigrants"], 4 * 5 * len(self.system.ages))

    def test_immigration_rates_with_emigrant_flows(self):
        found, _ = self.end(
            {"emigration_as": "flows"}, immigration=("rate", 0.01), emigration=("count", 3)
        )
        assert_allclose(found, self.expected(exits=-0.01, flow=-3))

    def test_flows_that_would_empty_a_cell_are_capped(self):
        with pytest.warns(multidemo.MultidemoWarning, match="capped"):
            _, result = self.end(net_migration=("count", np.array([-5000, 0])))
        assert (result["population"]["count"] >= 0).all()

    def test_a_national_total_is_split_not_copied(self):
        immigration = pd.DataFrame({"year": [2000], "count": [600], "interval": [3]})
        result = multidemo.project({**self.system.tables(), "immigration": immigration}, steps=1)
        shares = self.system.people.sum(0) / self.system.people.sum()
        assert_allclose(result["accounts"]["immigrants"], 200 * 5 * shares)


def test_control_totals_hold_and_show_in_the_accounts():
    control = pd.DataFrame(
        {"year": 1978, "region": "South", "age": ["0-14", "65+"], "count": [9e6, 5e6]}
    )
    free, held = (multidemo.project(US, to=1983, control=each) for each in (None, control))
    south = held["population"].query("year == 1978 and region == 'South'")
    assert south.query("age < 15")["count"].sum() == pytest.approx(9e6)
    assert south.query("age >= 65")["count"].sum() == pytest.approx(5e6)
    rest = "year == 1978 and (region == 'North' or 15 <= age < 65)"
    assert_allclose(
        held["population"].query(rest)["count"], free["population"].query(rest)["count"]
    )
    assert imbalance(held["accounts"]) < 1e-13
    assert (held["accounts"]["adjustment"] != 0).tolist() == [
        False,
        False,
        True,
        False,
        False,
        False,
    ]


def test_histories_by_hand():
    system = System.random(11, regions=2, width=5)
    population = multidemo.project(system.tables(), steps=2, history=True)["population"]
    first, second = (system.halves(age)[0] @ system.halves(age + 1)[1] for age in (1, 2))
    born_in_first = population.query("year == 2010 and age == 15 and birthplace == 'R0'")
    paths = system.people[1, 0] * first[0][:, None] * second
    expected = {
        "stayer": paths[0, 0],
        "returner": paths[1, 0],
        "recent": paths[0, 1],
        "established": paths[1, 1],
    }
    assert born_in_first.set_index("history")["count"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("data", [COUNTRY, SAMPLES / "us_1968_by_birthplace"])
def test_flows_add_up_to_the_accounts(data):
    result = multidemo.project(data, steps=2)
    accounts, flows = result["accounts"], result["flows"]
    keys = {"year": accounts["year"].unique()}
    regions = accounts["region"].unique()
    assert_allclose(
        array(flows, "count", **keys, origin=regions),
        array(accounts, "out_migrants", **keys, region=regions),
    )
    assert_allclose(
        array(flows, "count", **keys, destination=regions),
        array(accounts, "in_migrants", **keys, region=regions),
    )
    assert imbalance(accounts) < 1e-13


def test_summary_measures():
    row = multidemo.project(US, steps=1)["summary"].iloc[0]
    south = pd.read_csv(US / "population.csv").query("region == 'South'")["count"].to_numpy()
    assert row["mean_age"] == pytest.approx(south @ np.arange(2.5, 90, 5) / south.sum())
    assert row["old_age_dependency"] == pytest.approx(south[13:].sum() / south[3:13].sum())
    assert row["youth_dependency"] == pytest.approx(south[:3].sum() / south[3:13].sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": 2000}, "--to 1998 or --to 2003"),
        ({"to": 1950}, "not after the base year"),
        ({"to": 99_999_999}, "the limit is 10,000"),
        ({"to": 1998, "year": 1970}, "has no year 1970"),
    ],
)
def test_impossible_horizons(options, message):
    with pytest.raises(multidemo.DataError, match=message):
        multidemo.project(US, **options)


@pytest.mark.parametrize("options", [{}, {"emigration_as": "flows"}])
def test_histories_do_not_change_the_projection(options):
    plain, split = (
        multidemo.project(COUNTRY, steps=3, history=each, **options) for each in (False, True)
    )
    assert_allclose(split["by_region"]["population"], plain["by_region"]["population"], rtol=1e-12)
    assert imbalance(split["accounts"]) < 1e-13
    assert "Born abroad" in set(split["population"]["birthplace"])


def test_a_year_within_the_first_step_is_only_offered_a_later_one():
    with pytest.raises(multidemo.DataError, match=r"Use --to 1973\."):
        multidemo.project(US, to=1970)


def test_growth_rates_are_per_person_year_of_the_step_that_ends_in_each_year():
    system = System.random(12, regions=2, width=5)
    sizes = np.array(
        [
            (system.people.ravel() @ np.linalg.matrix_power(system.growth_matrix(), steps)).sum()
            for steps in range(3)
        ]
    )
    first, second = np.diff(sizes) / (2.5 * (sizes[:-1] + sizes[1:]))
    total = multidemo.project(system.tables(), steps=2)["total"]
    assert_allclose(total["growth_rate"], [first, first, second], rtol=1e-10)


def test_the_summary_has_the_components_and_the_first_and_last_indicators():
    result = multidemo.project(COUNTRY, steps=3)
    _, components, indicators = result.blocks
    accounts = result["accounts"].groupby("region").sum(numeric_only=True)
    assert_allclose(components.frame["deaths"], accounts["deaths"])
    assert_allclose(
        components.frame["net_internal"], accounts["in_migrants"] - accounts["out_migrants"]
    )
    assert_allclose(components.frame["change"], accounts["end"] - accounts["start"])
    assert list(indicators.frame["year"]) == [2025, 2027]
    varied = multidemo.project(COUNTRY, steps=1, scenario=COUNTRY / "variants.csv", year=2025)
    assert list(varied["total_indicators"]["variant"]) == ["high", "low", "medium"]


def test_indicators_are_the_same_if_they_are_asked_for_later(tmp_path):
    later, at_once = (
        multidemo.project(COUNTRY, steps=2, output=each) for each in (None, tmp_path / "out")
    )
    assert later["indicators"].equals(at_once["indicators"])


def test_a_life_with_no_end_is_left_out_of_the_indicators():
    system = System.random(0, regions=2)
    system.mortality[:, 0] = [*[0.02] * (len(system.ages) - 1), 0]
    assert multidemo.project(system.tables(), steps=1)["indicators"]["life_expectancy"][
        0
    ] == pytest.approx(50)
    system.mortality[:, 0] = 0
    result = multidemo.project(system.tables(), steps=1)
    assert "life_expectancy" not in result["indicators"]
    assert any("where nobody ever dies" in note for note in result.notes)


def test_an_accuracy_with_the_later_years_events_is_warned_of():
    inputs = country(years=[2010, 2015, 2020])
    later = inputs.read_with(observed=inputs.tables["population"])
    assert any("add --where year=2010:2010" in text for text in later.run(year=2010).warnings)
    assert not later.run(where="year=2010:2010").warnings


@pytest.mark.parametrize(
    ("years", "says"),
    [([1983], "In 1983 it jumps by"), ([1973, 1980], "nothing holds the population after 1973")],
)
def test_control_totals_that_leave_out_steps(years, says):
    result = multidemo.project(US, to=1983, control=pd.DataFrame({"year": years, "count": 1.05e8}))
    assert any(says in text for text in result.warnings)
