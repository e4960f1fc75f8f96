import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import multidemo
from tests.builders import SAMPLES, US, array, between, table

BRITAIN = {path.stem: path for path in (SAMPLES / "britain_1971").glob("*.csv")}
BY_AGE = {"one_year": BRITAIN["one_year"], "five_year": BRITAIN["five_year"]}
pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")


def errors(**options):
    return multidemo.reconcile_1y5y(**BY_AGE, **options)["comparison"].set_index("method")[
        "mean_percent_error"
    ]


def ends(size):
    regions = [f"R{number}" for number in range(size)]
    return {"origin": regions, "destination": regions}


def planted(size, years, alpha=0.06, k=0.02, pace=1.0):
    """A ring of regions with a drift one way, so that the roots are complex."""
    random = np.random.default_rng(size)
    rates = random.uniform(0, 0.6, (size, size)) / size * random.uniform(0.3, 2, (size, 1))
    rates += 0.4 * np.roll(np.eye(size), 1, 1) * (size > 3)
    rates = pace * (rates - np.diag(rates.sum(1)))
    return alpha * expm(years * rates) + (1 - alpha) * expm(years * k * rates)


def probabilities(matrix, **keys):
    return table("probability", matrix, **keys, **ends(np.shape(matrix)[-1]))


def test_britain_fit_on_all_ages():
    result = multidemo.reconcile_1y5y(
        one_year=BRITAIN["one_year_all_ages"], five_year=BRITAIN["five_year_all_ages"]
    )
    assert_allclose(result["parameters"].iloc[0], [0.02196, 0.01047], rtol=0, atol=5e-6)


def test_britain_age_15_converted():
    result = multidemo.reconcile_1y5y(one_year=BRITAIN["one_year"], alpha=0.02198, k=0.01049)
    published = [0.89647, 0.05640, 0.04714, 0.00679, 0.94911, 0.04411, 0.00343, 0.03015, 0.96642]
    assert_allclose(
        result["transitions"].query("age == 15")["probability"], published, rtol=0, atol=4e-4
    )


def test_britain_errors():
    given = errors(alpha=0.02196, k=0.01047)
    assert_allclose(given[["markov", "movers"]], [53.3, 13.7], rtol=0, atol=0.05)
    assert errors(fit="schedule", alpha=0.02198, k=0.01049)["movers"] == pytest.approx(
        11.7, abs=0.05
    )
    assert errors(fit="by-age")["movers"] == pytest.approx(6.4, abs=0.05)
    # Fitted to the ages themselves, the other two do better than with the all-ages parameters.
    assert errors()["movers"] < 13.7
    assert errors(fit="schedule")["movers"] < 11.7


def test_alpha_by_schedule_follows_the_share_who_move():
    alpha = multidemo.reconcile_1y5y(
        one_year=BRITAIN["one_year"], alpha=0.022, k=0.01, fit="schedule"
    )["parameters"]["alpha"]
    moving = (
        between(pd.read_csv(BRITAIN["one_year"])).groupby("age", sort=False)["probability"].sum()
    )
    assert_allclose(alpha, 0.022 * moving / moving.mean(), rtol=2e-5)


def test_every_age_is_fitted_and_a_bound_is_reported():
    result = multidemo.reconcile_1y5y(**BY_AGE, fit="by-age")
    assert result["parameters"]["alpha"].between(0.001, 0.1).tolist() == [True] * 15
    assert any("k is at its bound, 0, for age 70" in warning for warning in result.warnings)


def test_the_example_of_1981():
    one = [[0.96614, 0.01829, 0.01556], [0.00220, 0.98320, 0.01460], [0.00114, 0.00997, 0.98889]]
    five = [[0.90131, 0.05361, 0.04508], [0.00706, 0.95184, 0.04109], [0.00308, 0.03056, 0.96635]]
    result = multidemo.reconcile_1y5y(one_year=probabilities(one), five_year=probabilities(five))
    assert_allclose(result["parameters"].iloc[0], [0.0234, 0.0104], rtol=0, atol=1e-4)
    published = [0.90092, 0.05367, 0.04541, 0.00645, 0.95098, 0.04257, 0.00332, 0.02909, 0.96760]
    assert_allclose(result["transitions"]["probability"], published, rtol=0, atol=1e-4)


@pytest.mark.parametrize("size", [3, 30, 300])
def test_planted_parameters_are_recovered(size):
    assert size == 3 or np.iscomplex(np.linalg.eigvals(planted(size, 1))).any()
    result = multidemo.reconcile_1y5y(
        one_year=probabilities(planted(size, 1)), five_year=probabilities(planted(size, 5)), to=10
    )
    assert_allclose(result["parameters"].iloc[0], [0.06, 0.02], rtol=1e-6)
    assert_allclose(
        array(result["transitions"], "probability", **ends(size)), planted(size, 10), atol=1e-8
    )
    assert result["eigenvectors"].to_numpy().max() < 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0.05, "k": 0.01},
        {"method": "mover-stayer", "alpha": 0.2},
        {"method": "markov"},
        {"method": "linear"},
    ],
    ids=str,
)
def test_one_year_to_five_and_back(options):
    start = probabilities(planted(8, 1, alpha=0.05, k=0.01))
    five = multidemo.reconcile_1y5y(one_year=start, **options)["transitions"]
    assert_allclose(
        multidemo.reconcile_1y5y(five_year=five, **options)["transitions"]["probability"],
        start["probability"],
        atol=1e-9,
    )


def test_one_year_counts_by_age_against_five_years_for_all_ages():
    people = np.random.default_rng(0).uniform(1e3, 9e3, (3, 5, 1))
    one, five = (
        [planted(5, years, pace=pace) for pace in (0.5, 2, 1)] * people for years in (1, 5)
    )
    movers = between(table("count", one, age=[0, 20, 40], **ends(5)))
    population = table("count", one.sum(1), age=[0, 20, 40], region=ends(5)["origin"])
    result = multidemo.reconcile_1y5y(
        one_year=movers, five_year=table("count", five.sum(0), **ends(5)), population=population
    )
    assert_allclose(result["parameters"][["alpha", "k"]], [[0.06, 0.02]] * 3, rtol=1e-6)


def test_the_two_groups_own_matrices_mix_to_the_given_one():
    groups = multidemo.reconcile_1y5y(
        five_year=probabilities(planted(6, 7)).assign(interval=7), alpha=0.06, k=0.02
    )["groups"]
    frequent, rare = array(groups, "probability", movers=["frequent", "rare"], **ends(6))
    assert_allclose(frequent, planted(6, 1, alpha=1), atol=1e-9)
    assert_allclose(0.06 * frequent + 0.94 * rare, planted(6, 1), atol=1e-9)


def test_two_regions_hold_k():
    one, five = (probabilities(planted(2, years, k=0.0105)) for years in (1, 5))
    result = multidemo.reconcile_1y5y(one_year=one, five_year=five)
    assert result["parameters"]["alpha"].item() == pytest.approx(0.06)
    assert "Two regions" in result.warnings[0]


@pytest.mark.parametrize(
    "matrix", [[[0.8, 0.2, 0], [0, 0.8, 0.2], [0, 0, 1]], [[0, 1, 0], [0.9, 0.1, 0], [0.1, 0, 0.9]]]
)
def test_awkward_matrices_give_valid_rows_and_a_report(matrix):
    result = multidemo.reconcile_1y5y(five_year=probabilities(matrix), alpha=0.1, k=0.05)
    found = array(result["transitions"], "probability", **ends(3))
    assert found.min() >= 0
    assert_allclose(found.sum(1), 1)
    assert result.warnings


@pytest.mark.parametrize(
    ("five", "message"),
    [
        (probabilities(planted(3, 0.5)), "No mover model.*fewer than"),
        (probabilities(planted(3, 9, alpha=1)), "No mover model.*Markov"),
        (probabilities(planted(4, 5)), '"R3" is not in'),
        (probabilities(planted(2, 5)), '"R2" is not in'),
        (probabilities(planted(3, 5) * 0.9), "sum to 0.9, not 1"),
        (between(table("count", 5, **ends(3))), "--population"),
    ],
)
def test_refusals(five, message):
    with pytest.raises(multidemo.DataError, match=message):
        multidemo.reconcile_1y5y(one_year=probabilities(planted(3, 1)), five_year=five)


def test_transitions_are_migration_input():
    annual = table(
        "probability",
        [[0.98, 0.02], [0.01, 0.99]],
        age=range(0, 90, 5),
        origin=["South", "North"],
        destination=["South", "North"],
    )
    five = multidemo.reconcile_1y5y(one_year=annual, alpha=0.03, k=0.01)["transitions"]
    assert set(five["age_at"]) == {"census"}
    by_age_at_start = five.drop(columns="age_at")
    first = multidemo.lifetable(US, migration=by_age_at_start)["by_residence"]["probability"][:2]
    assert_allclose(first / first.sum(), five["probability"][:2])
    assert multidemo.project(US, migration=five, steps=1)["flows"]["count"].min() > 0


def test_fewer_five_year_movers_among_about_the_same_people_are_refused():
    one = table("count", [[920, 80], [60, 940]], **ends(2))
    five = table("count", [[630, 70], [55, 645]], **ends(2))
    with pytest.raises(multidemo.NoSolutionError, match=r"125 people .* fewer than the 140"):
        multidemo.reconcile_1y5y(one_year=one, five_year=five)
