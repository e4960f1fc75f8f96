import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import COUNTRY, SAMPLES, US, array, between, read, table
from tests.reference import System

AUSTRALIA = SAMPLES / "australia_1966"
SHRINKING = ["biregional", "net", "blocks", "components", "cohort-components", "cohort-biregional"]
COMPASS = ["North", "South", "East", "West"]
PAIRS = pd.DataFrame({"region": COMPASS, "group": ["NS", "NS", "EW", "EW"]})


def counts(result, method, year=None):
    rows = result["comparison"].query("method == @method")
    return rows[rows["year"] == (year or rows["year"].max())]["count"].to_numpy()


def errors(result, method):
    return result["comparison"].query("method == @method")["error"].to_numpy()


def mapping(system, groups):
    return pd.DataFrame({"region": system.regions, "group": list(groups)})


@pytest.mark.parametrize(
    ("method", "in_2001", "long_run", "row"),
    [
        ("exact", [0.3560, 0.2644, 0.3796], [0.3526, 0.2291, 0.4183], None),
        ("base", [0.3530, 0.2642, 0.3828], [0.3347, 0.2355, 0.4298], [0.0213, 0.0151, 0.9636]),
        (
            "asymptotic",
            [0.3570, 0.2637, 0.3793],
            [0.3526, 0.2291, 0.4183],
            [0.0256, 0.0125, 0.9620],
        ),
        ("stable", None, [0.3526, 0.2291, 0.4183], [0.0238, 0.0144, 0.9618]),
        ("equal", None, [0.4150, 0.2653, 0.3197], [0.0368, 0.0216, 0.9416]),
        ("upper", None, None, [0.0991, 0.0331, 0.9781]),
        ("lower", None, None, [0.0113, 0.0106, 0.8713]),
    ],
)
def test_gibberd_australia(method, in_2001, long_run, row):
    result = multidemo.aggregate(AUSTRALIA, regions=AUSTRALIA / "groups.csv", compare=True, steps=7)
    last = result["comparison"]["exact"][-3:] if method == "exact" else counts(result, method)
    found = (
        last / last.sum(),
        result["long_run"].query("method == @method")["share"],
        result["matrices"].query("method == @method and origin == 'Rest of Australia'")[
            "multiplier"
        ],
    )
    for values, published in zip(found, (in_2001, long_run, row), strict=True):
        assert published is None or np.allclose(values, published, rtol=0, atol=2e-4)


def compass(columns):
    return {
        "growth": table("multiplier", np.transpose(columns), origin=COMPASS, destination=COMPASS),
        "population": table("count", 120, region=COMPASS),
    }


def test_rogers_four_regions():
    data = compass(np.array([[6, 2, 3, 3], [2, 6, 3, 3], [2, 2, 3, 3], [2, 2, 3, 3]]) / 12)
    result = multidemo.aggregate(data, regions=PAIRS, steps=2, shrink=SHRINKING)
    assert_allclose(result["growth"]["multiplier"], [2 / 3, 1 / 3, 1 / 2, 1 / 2])
    assert result["aggregation"]["perfect"].item()
    assert_allclose(result["memory"]["size"], [1, 0, 0, 0, 0, 0], atol=1e-14)
    for method in SHRINKING:
        assert_allclose(counts(result, method, 1), [140, 140, 100, 100])
    assert counts(result, "biregional")[0] == pytest.approx(140 / 2 + 340 * 2 / 9)  # eq. 3
    assert_allclose(counts(result, "blocks"), [140 * 7 / 6] * 2 + [100 * 10 / 12] * 2)  # eq. 5
    assert_allclose(counts(result, "net"), [140**2 / 120] * 2 + [100**2 / 120] * 2)


def test_simon_and_ando():
    data = compass(
        [
            [0.97, 0.02, 0, 0.0002],
            [0.0295, 0.98, 0, 0.0002],
            [0.0005, 0, 0.96, 0.0396],
            [0, 0, 0.04, 0.96],
        ]
    )
    assert_allclose(
        480 * multidemo.stable(data)["summary"]["share"],
        [96.24, 143.16, 120.30, 120.30],
        atol=0.005,
    )
    result = multidemo.aggregate(data, into=2, weights="stable")
    assert result["groups"].groupby("group", sort=False)["region"].agg(list).tolist() == [
        COMPASS[:2],
        COMPASS[2:],
    ]
    assert_allclose(result["growth"]["multiplier"], [0.9998, 0.0002, 0.0002, 0.9998], atol=5e-5)


def test_memory_terms_are_gibberd_s():
    result = multidemo.aggregate(AUSTRALIA, regions=AUSTRALIA / "groups.csv", compare=True, steps=1)
    tables = read(AUSTRALIA)
    states = tables["population"]["region"]
    growth, sums = (
        array(tables["growth"], "multiplier", origin=states, destination=states),
        np.eye(3)[[0, 1, *[2] * 6]],
    )
    weights = sums.T * tables["population"]["count"].to_numpy()
    weights /= weights.sum(1, keepdims=True)
    forgotten = growth @ (np.eye(8) - sums @ weights)
    terms = [weights @ np.linalg.matrix_power(forgotten, lag) @ growth @ sums for lag in range(6)]
    assert_allclose(result["memory"]["size"], np.abs(terms).sum(2).max(1))


CUTS = [{}, {"age_width": 10}, {"drop_age": True}]


@pytest.mark.parametrize("cut", CUTS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_bounds_base_and_stable_weights(seed, cut):
    system = System.random(seed, regions=5, width=5)
    result = multidemo.aggregate(
        system.tables(), regions=mapping(system, "AABBB"), compare=True, steps=4, **cut
    )
    assert errors(result, "lower").max() < 1e-12 < errors(result, "upper").min() + 2e-12
    assert_allclose(errors(result, "base")[:4], 0, atol=1e-13)
    rates = result["long_run"].groupby("method")["growth_rate"].first()
    assert rates["stable"] == pytest.approx(
        np.log(np.abs(np.linalg.eigvals(system.growth_matrix())).max()) / 5, abs=1e-11
    )


def test_merging_identical_regions_is_exact():
    system = System.random(4, regions=3)
    for values in (system.mortality, system.fertility):
        values[:, 1] = values[:, 0]
    system.migration[:, 1, 2] = system.migration[:, 0, 2]
    result = multidemo.aggregate(
        system.tables(), regions=mapping(system, "AAB"), compare=True, steps=6
    )
    assert_allclose(result["comparison"]["error"], 0, atol=1e-12)
    assert result["aggregation"]["perfect"].item()


@pytest.mark.parametrize("cut", [{}, {"age_width": 5}], ids=str)
def test_people_and_events_are_kept_and_the_folder_is_a_model(tmp_path, cut):
    multidemo.aggregate(COUNTRY, regions=COUNTRY / "groups.csv", output=tmp_path, **cut)
    given, merged = read(COUNTRY), read(tmp_path)
    given["migration"] = given["migration"].query("origin == 'Capital' or destination == 'Capital'")
    for name in ("population", "deaths", "births", "migration", "immigration", "emigration"):
        assert merged[name]["count"].sum() == given[name]["count"].sum()
    totals = [
        multidemo.project(data, to=2035)["by_region"].query("year == 2035")["population"].sum()
        for data in (COUNTRY, tmp_path)
    ]
    assert totals[1] == pytest.approx(totals[0], rel=3e-3)


@pytest.mark.parametrize("options", [{}, {"age_width": 5}, {"where": "sex=female"}], ids=str)
def test_rates_with_base_weights_equal_summed_counts(options):
    from_counts, from_rates = (
        multidemo.aggregate(data, regions=COUNTRY / "groups.csv", compare=True, steps=2, **options)
        for data in (COUNTRY, multidemo.check(COUNTRY, as_rates=True))
    )
    assert_allclose(counts(from_rates, "written"), counts(from_counts, "written"), rtol=1e-10)
    assert np.abs(errors(from_counts, "written")).max() < 5e-3


def test_dropping_ages_is_exact_for_one_step():
    result = multidemo.aggregate(COUNTRY, drop_age=True, compare=True, steps=1)
    assert_allclose(errors(result, "written"), 0, atol=1e-13)
    assert list(result["population"].columns) == ["year", "region", "count"]


def test_birthplaces_are_merged_with_their_regions():
    both = pd.DataFrame({"region": ["South", "North"], "group": "US"})
    result = multidemo.aggregate(
        SAMPLES / "us_1968_by_birthplace", regions=both, compare=True, steps=1
    )
    assert set(result["population"]["birthplace"]) == {"US"}
    assert_allclose(errors(result, "base"), 0, atol=1e-13)


@pytest.mark.parametrize("stayers", [True, False])
@pytest.mark.parametrize("cut", CUTS, ids=str)
def test_census_movers_inside_a_group_become_stayers(stayers, cut):
    system = System.random(5, regions=3, width=5)
    moved = system.migration * 200
    moved[:, range(3), range(3)] = system.people - moved.sum(1)
    census = table("count", moved, **system.pairs).query("age > 0")
    tables = {**system.tables(), "migration": census if stayers else between(census)}
    result = multidemo.aggregate(
        tables, census=True, regions=mapping(system, "AAB"), compare=True, steps=1, **cut
    )
    assert np.abs(errors(result, "written")).max() < (0.2 if "age_width" in cut else 0.02)
    if stayers and not cut:
        assert result["migration"]["count"].sum() == pytest.approx(census["count"].sum())


def test_pieces_that_lose_nothing_are_exact():
    two = multidemo.aggregate(US, shrink="biregional", steps=6)
    assert_allclose(two["comparison"]["error"], 0, atol=1e-12)
    system = System.random(6, regions=4)
    result = multidemo.aggregate(
        system.tables(), regions=mapping(system, "AAAB"), shrink=SHRINKING, steps=3
    )
    assert_allclose(errors(result, "cohort-biregional").reshape(4, 4)[:, :3], 0, atol=1e-12)
    for method in ("net", "blocks", "components"):
        assert_allclose(errors(result, method)[:8], 0, atol=1e-12)
    closed = {name: frame for name, frame in system.tables().items() if name != "migration"}
    total = multidemo.project(closed, steps=3)["summary"]["population"][-4:].sum()
    components = counts(result, "components")
    assert_allclose(counts(result, "cohort-components"), total * components / components.sum())


def test_biregional_from_arrivals_and_departures_alone():
    tables = {
        name: frame
        for name, frame in read(COUNTRY).items()
        if name not in ("scenario", "variants", "groups", "leavers", "pair_totals")
    }
    full, moves = multidemo.aggregate(tables, shrink="biregional", steps=5), tables.pop("migration")
    arrivals, departures = (
        moves.groupby([end, "sex", "age"], as_index=False)["count"].sum()
        for end in ("destination", "origin")
    )
    alone = multidemo.aggregate(
        tables, arrivals=arrivals, departures=departures, shrink="biregional", steps=5
    )
    assert_allclose(alone["comparison"]["count"], full["comparison"]["count"])


def test_planted_groups_are_found_among_400_regions():
    random, regions = np.random.default_rng(7), [f"R{number}" for number in range(400)]
    planted, size = random.integers(0, 8, 400), random.lognormal(0, 0.7, 400)
    flows = random.poisson(size * size[:, None] * np.where(planted == planted[:, None], 6, 1))
    found = multidemo.aggregate(
        migration=between(table("count", flows, origin=regions, destination=regions)), into=8
    )["groups"]
    assert len(set(zip(planted, found["group"], strict=True))) == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regions": pd.DataFrame({"region": ["South"], "group": "A"})}, 'no group for "North"'),
        (
            {
                "regions": pd.DataFrame(
                    {"region": ["South", "North", "south"], "group": list("ABB")}
                )
            },
            'row 3: region "South" is mapped twice',
        ),
        (
            {"regions": pd.DataFrame({"region": ["South", "North", "West"], "group": "A"})},
            '"West" is not in the model',
        ),
        ({"age_width": 7}, "does not divide"),
        ({"into": 3}, "at least that many"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(multidemo.DataError, match=message):
        multidemo.aggregate(US, **options)


def test_a_group_that_would_be_read_as_a_total_is_warned_of():
    groups = pd.DataFrame({"region": ["South", "North"], "group": ["Total", "Other"]})
    with pytest.warns(multidemo.MultidemoWarning, match='take the group "Total" for the sum'):
        multidemo.aggregate(US, regions=groups)


def test_a_model_in_single_ages_keeps_its_numbers_at_a_width_of_one():
    wide = pd.DataFrame({"region": "Coast", "sex": "male", "age": ["25-44"], "count": 1000})
    written = multidemo.aggregate(COUNTRY, age_width=1, immigration=wide)["immigration"]
    people = read(COUNTRY)["population"].query(
        "region == 'Coast' and sex == 'male' and 25 <= age < 45"
    )
    assert_allclose(
        written.query("count > 0")["count"], 1000 * people["count"] / people["count"].sum()
    )
