"""`stable`, against the eigenvectors of the generalised Leslie matrix and long projections."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import COUNTRY, PEOPLE_ONLY, SAMPLES, US, array, people_in, table
from tests.reference import System


def dominant(matrix):
    roots, vectors = np.linalg.eig(matrix)
    order = np.argsort(-np.abs(roots))
    return np.abs(roots[order]), np.abs(vectors[:, order[0]])


@pytest.mark.parametrize("open_age", ["carry", "stationary"])
@pytest.mark.parametrize("method", ["linear", "exponential"])
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_dense_eigen_solve(seed, method, open_age):
    system = System.random(seed)
    if seed % 2:
        system.fertility[-2:] = 0.1 / system.width
    growth = system.growth_matrix(method, open_age)
    (roots, values), shares = dominant(growth), dominant(growth.T)[1]
    result = multidemo.stable(system.tables(), method=method, open_age=open_age)
    assert result["system"]["multiplier"].item() == pytest.approx(roots[0], rel=1e-12)
    assert result["system"]["damping_ratio"].item() == pytest.approx(roots[0] / roots[1], rel=1e-8)
    equivalent = shares * (system.people.ravel() @ values) / (shares @ values)
    assert_allclose(
        array(result["population"], "count", **system.cells).ravel(), equivalent, rtol=1e-9
    )
    found = array(result["population"], "reproductive_value", **system.cells).ravel()
    assert_allclose(found / found[0], values / values[0], atol=1e-9)


def test_the_damping_ratio_of_a_large_system():
    system = System.random(0, regions=40, ages=14)
    roots = dominant(system.growth_matrix())[0]
    assert multidemo.stable(system.tables())["system"]["damping_ratio"].item() == pytest.approx(
        roots[0] / roots[1], rel=1e-5
    )


def census(seed):
    system = System.random(seed, regions=3, width=5)
    return {
        **system.tables(),
        "migration": table("count", system.migration * 500 + np.eye(3) * 300, **system.pairs),
    }


CASES = {
    "random": (System.random(1, regions=3).tables(), {}),
    "cohort": (System.random(2, regions=2).tables(), {"cohort": True}),
    "census": (census(3), {"census": True}),
    "birthplace": (SAMPLES / "us_1968_by_birthplace", {}),
    "history": (US, {"history": True}),
    "two sexes": (
        {name: COUNTRY / f"{name}.csv" for name in ("population", "deaths", "births", "migration")},
        {},
    ),
    "no ages": (SAMPLES / "australia_1966", {}),
}


@pytest.mark.parametrize(("data", "options"), CASES.values(), ids=CASES)
def test_a_long_projection_approaches_the_stable_equivalent(data, options):
    stable = multidemo.stable(data, **options)
    expected = stable["population"]["count"].to_numpy()
    steps = 1200 if len(expected) in (8, 546) else 250
    people = multidemo.project(data, steps=steps, **options, **PEOPLE_ONLY)["population"]
    found = people["count"][-len(expected) :]
    assert_allclose(
        found / stable["system"]["multiplier"].item() ** steps, expected, rtol=1e-6, atol=1e-6
    )


def test_net_reproduction_is_person_years_times_fertility():
    system = System.random(5, regions=3)
    lived = array(
        multidemo.lifetable(system.tables())["by_birth"],
        "person_years",
        birthplace=system.regions,
        **system.cells,
    )
    net = (lived * system.fertility).sum(1)
    result = multidemo.stable(system.tables())
    assert_allclose(
        array(
            result["reproduction"],
            "net_reproduction",
            birthplace=system.regions,
            region=system.regions,
        ),
        net,
    )
    assert_allclose(result["summary"]["net_reproduction"], net.sum(1))
    assert_allclose(result["summary"]["gross_reproduction"], system.width * system.fertility.sum(0))
    assert result["system"]["net_reproduction"].item() == pytest.approx(dominant(net)[0][0])


def test_years_to_stability_are_those_of_the_projection():
    stable = multidemo.stable(US)
    shares = stable["population"]["count"].to_numpy() / stable["system"]["population"].item()
    people = multidemo.project(US, steps=30)["population"]["count"].to_numpy().reshape(31, -1)
    distance = np.abs(people / people.sum(1, keepdims=True) - shares).sum(1) / 2
    assert stable["system"]["distance"].item() == pytest.approx(distance[0])
    assert stable["system"]["years_to_stability"].item() == 5 * np.argmax(distance <= 0.01)


def test_without_a_population_it_gives_shares():
    tables = System.random(6, regions=2).tables()
    with_people = multidemo.stable(tables)["summary"]
    del tables["population"]
    assert_allclose(multidemo.stable(tables)["summary"]["population"], with_people["share"])


@pytest.mark.parametrize("path", ["uniform", "cohort"])
@pytest.mark.parametrize("case", ["random", "census", "birthplace"])
def test_a_projection_at_replacement_settles_on_the_stationary_equivalent(case, path):
    data, options = CASES[case]
    result = multidemo.stable(data, replacement=path, **options)
    replacement = result["replacement"]
    scenario = (
        replacement[["region", "factor"]]
        .rename(columns={"factor": "value"})
        .assign(measure="fertility")
    )
    projection = multidemo.project(data, steps=900, scenario=scenario, **options, **PEOPLE_ONLY)
    summary = projection["by_region"]
    first, last = (summary["population"].to_numpy().reshape(901, -1)[at] for at in (0, -1))
    assert_allclose(last, replacement["stationary_population"], rtol=1e-9)
    assert_allclose(last / first, replacement["momentum"], rtol=1e-9)
    assert result["system"]["growth_rate"].item() == pytest.approx(0, abs=1e-13)


def test_keyfitz_momentum_in_one_region():
    tables = System.random(7, regions=1, width=5).tables()
    before = multidemo.stable(tables)["system"].iloc[0]
    lives = multidemo.lifetable(tables)["by_birth"]
    daughters = lives["person_years"] * tables["fertility"]["rate"]
    middles, rate = lives["age"] + 2.5, before["growth_rate"]
    stationary = (
        before["births"]
        * lives["expectancy"][0]
        * (daughters @ (1 - np.exp(-rate * middles)))
        / (rate * daughters @ middles)
    )
    found = multidemo.stable(tables, replacement="uniform")["replacement"][
        "approximate_momentum"
    ].item()
    assert found == pytest.approx(stationary / before["observed_population"])


def test_fixed_immigration_keeps_a_shrinking_population_stationary():
    system = System.random(8, regions=2, width=5)
    system.fertility *= 0.15
    tables = {
        **system.tables(),
        "immigration": table("count", 20, **system.cells),
        "emigration": table("rate", 0.004, **system.cells),
    }
    result = multidemo.stable(tables, external=True)
    expected = people_in(multidemo.project(tables, steps=400, **PEOPLE_ONLY), 4000, **system.cells)
    assert_allclose(array(result["population"], "count", **system.cells), expected, rtol=1e-9)
    system.mortality += 0.004
    assert result["system"]["multiplier"].item() == pytest.approx(
        dominant(system.growth_matrix())[0][0]
    )


def test_a_growing_population_has_no_stationary_state():
    with pytest.warns(multidemo.MultidemoWarning, match="no stationary population"):
        multidemo.stable(US, immigration=pd.DataFrame({"count": [1e5]}), external=True)


@pytest.mark.parametrize("faster", [0, 1])
def test_one_way_migration_has_the_right_answer_and_names_the_groups(faster):
    system = System.random(9, regions=2)
    system.migration[:, 1, 0] = 0
    system.fertility[:, faster] *= 3
    result = multidemo.stable(system.tables())
    shares = dominant(system.growth_matrix().T)[1]
    found = array(result["population"], "count", **system.cells).ravel()
    assert_allclose(found / found.sum(), shares / shares.sum(), atol=1e-12)
    assert any('"R0"' in note and '"R1"' in note for note in result.notes)


def test_systems_with_no_single_answer_are_refused():
    system = System.random(10, regions=2)
    system.migration[:] = 0
    system.mortality[:, 1], system.fertility[:, 1] = system.mortality[:, 0], system.fertility[:, 0]
    with pytest.raises(multidemo.NoSolutionError, match="equally fast"):
        multidemo.stable(system.tables())
    system.fertility[:] = 0
    with pytest.raises(multidemo.NoSolutionError, match="No daughters"):
        multidemo.stable(system.tables())


def test_periodic_growth_is_said_to_be_so():
    growth = table("multiplier", [[0, 4], [1, 0]], origin=["A", "B"], destination=["A", "B"])
    with pytest.warns(multidemo.MultidemoWarning, match="periodic"):
        result = multidemo.stable(growth=growth)
    assert_allclose(result["summary"]["share"], [1 / 3, 2 / 3])
    assert result["system"]["multiplier"].item() == pytest.approx(2)


def test_forgetting_follows_the_product_of_the_changing_matrices():
    """The widest gap is between the populations that start wholly in one region or the other."""
    in_2000, in_2001 = np.array([[0.9, 0.2], [0.1, 0.8]]), np.array([[0.7, 0.3], [0.4, 0.9]])
    regions = ["A", "B"]
    growth = table(
        "multiplier", [in_2000, in_2001], year=[2000, 2001], origin=regions, destination=regions
    )
    product, expected = in_2000, [1.0]
    while expected[-1] > 0.01:
        shares = product / product.sum(1, keepdims=True)
        expected.append(abs(shares[0, 0] - shares[1, 0]))
        product = product @ in_2001
    found = multidemo.stable(growth=growth, year=2000, changing=True)["forgetting"]
    assert_allclose(found["distance"], expected, rtol=1e-12)
    assert found["year"].tolist() == list(range(2000, 2000 + len(expected)))


def test_forgetting_needs_rates_that_change():
    with pytest.raises(multidemo.DataError, match="needs rates that change"):
        multidemo.stable(US, changing=True)


def test_cohort_replacement_is_refused_where_a_factor_would_be_negative():
    """Few girls born in R1 survive, so its factor is high, and R0's migrants to it overshoot."""
    system = System.random(11, regions=2, width=5)
    system.migration[:] = 0
    system.migration[1, 0, 1], system.migration[1, 1, 0] = 0.1, 0.01
    system.mortality[0] = 0.001, 0.35
    with pytest.raises(multidemo.NoSolutionError, match='negative fertility in "R0"'):
        multidemo.stable(system.tables(), replacement="cohort")
