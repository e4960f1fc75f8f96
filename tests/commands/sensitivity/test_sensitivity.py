"""Derivatives are checked against central differences of the other commands, on changed tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import PEOPLE_ONLY, SAMPLES, US, array, between, table
from tests.reference import System

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
SEXES = ["female", "male"]


def measure(tables, outcome, options):
    region = tables["population"]["region"].iloc[-1]
    origin = tables["population"]["region"].iloc[0]
    age = sorted(set(tables["population"]["age"]))[2]
    women = "sex == 'female' and " * ("sex" in tables["population"])
    match outcome:
        case "growth":
            return {}, lambda t: multidemo.stable(t, **options)["system"]["growth_rate"].item()
        case "share":
            return {"region": region}, lambda t: multidemo.stable(t, **options)["by_region"][
                "share"
            ].iloc[-1]
        case "population":
            query = f"region == '{region}' and year == year.max()"
            return (
                {"region": region, "steps": 4},
                lambda t: (
                    multidemo.project(t, steps=4, **options, **PEOPLE_ONLY)["population"]
                    .query(query)["count"]
                    .sum()
                ),
            )
        case "by residence":
            query = f"{women}age == {age} and origin == '{origin}' and destination == '{region}'"
            asked = {"of": "expectancy", "origin": origin, "region": region, "at_age": age}
            return (
                asked,
                lambda t: (
                    multidemo.lifetable(t, **options)["by_residence"]
                    .query(query)["expectancy"]
                    .iloc[0]
                ),
            )
    query = f"{women}age == {age} and birthplace == '{origin}' and region == '{region}'"
    asked = {
        "of": "expectancy",
        "origin": origin,
        "region": region,
        "at_age": age,
        "by_birth": True,
    }
    return (
        asked,
        lambda t: multidemo.lifetable(t, **options)["by_birth"].query(query)["expectancy"].item(),
    )


def assert_derivatives(tables, outcome, options=None):
    """Moves all of a table's rates at once, each by its own random amount; then the
    end ages alone.
    """
    options = options or {}
    asked, value = measure(tables, outcome, options)
    result = multidemo.sensitivity(tables, **{"of": outcome, **asked}, **options)
    assert result["outcome"]["value"].item() == pytest.approx(value(tables), rel=1e-10)
    found, random = result["sensitivity"], np.random.default_rng(0)
    for component, rows in found.groupby("component"):
        name = {"emigration_flow": "emigration"}.get(component, component)
        given = tables[name].rename(columns={"region": "origin"})
        given = given.drop(columns=["age_span", "age_at"], errors="ignore")
        column = given.columns[-1]
        keys = [key for key in given.columns[:-1] if key != "year"]
        cells = given[keys].drop_duplicates().merge(rows)
        for ages in (cells["age"], [cells["age"].min(), cells["age"].max()]):
            cells["shift"] = (
                random.uniform(0.5, 1.5, len(cells))
                * cells["rate"].clip(lower=1e-3)
                * cells["age"].isin(ages)
                * (cells["rate"] > 0)
            )
            shift = given[keys].merge(cells, how="left")["shift"].to_numpy()
            up, down = (
                value(
                    {
                        **tables,
                        name: tables[name].assign(
                            **{column: given[column].to_numpy() + step * shift}
                        ),
                    }
                )
                for step in (1e-5, -1e-5)
            )
            terms = cells["derivative"] * cells["shift"]
            assert (up - down) / 2e-5 == pytest.approx(
                terms.sum(), abs=1e-6 * terms.abs().sum() + 1e-10 * abs(up)
            ), component


OUTCOMES = ["growth", "share", "population", "by residence", "by birth"]


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_us_1968(outcome):
    assert_derivatives(dict(multidemo.check(US, as_rates=True)), outcome)


def two_sexes(seed):
    system = System.random(seed, regions=3, ages=6, width=5)
    system.fertility[[0, -1]] = 0.02
    tables = system.tables()
    tables["population"] = table("count", system.people, year=[2000], sex=SEXES, **system.cells)
    tables["mortality"] = table(
        "rate", [system.mortality, 1.2 * system.mortality], sex=SEXES, **system.cells
    )
    return system, tables


def variant(name):
    system, tables = two_sexes(len(name))
    moving = between(table("probability", 4 * system.migration, **system.pairs))
    if name == "steep":
        tables["mortality"].loc[[3, 20], "rate"] = 0.7
    if "census" in name or name == "cohort probabilities":
        tables["migration"] = moving
    if name == "cohort probabilities":
        tables["mortality"] = table(
            "probability", np.minimum(4 * system.mortality, 0.7), **system.cells
        )
    options = {
        "census": "census" in name,
        "cohort": "cohort" in name,
        "method": "exponential" if name == "exponential" else "linear",
        "open_age": "stationary" if "stationary" in name else "carry",
    }
    return system, tables, options


@pytest.mark.parametrize(
    "name",
    [
        "linear",
        "exponential",
        "stationary",
        "steep",
        "cohort rates",
        "census",
        "stationary census",
        "cohort probabilities",
    ],
)
@pytest.mark.parametrize("outcome", ["share", "population", "by birth"])
def test_two_sexes_in_every_form(outcome, name):
    _, tables, options = variant(name)
    assert_derivatives(tables, outcome, options)


@pytest.mark.parametrize("name", ["linear", "census"])
@pytest.mark.parametrize("emigration", ["rate", "count"])
def test_changing_rates_and_external_migration(name, emigration):
    system, tables, options = variant(name)
    tables["fertility"] = table(
        "rate", [system.fertility, 0.7 * system.fertility], year=[2000, 2010], **system.cells
    )
    tables["immigration"] = table("count", 4.0, sex=SEXES, **system.cells)
    tables["emigration"] = table(
        emigration, 0.01 if emigration == "rate" else 2.0, sex=SEXES, **system.cells
    )
    assert_derivatives(tables, "population", options | {"emigration_as": "flows"})


@pytest.mark.parametrize("outcome", ["growth", "population", "by birth"])
def test_rates_by_birthplace(outcome):
    assert_derivatives(
        dict(multidemo.check(SAMPLES / "us_1968_by_birthplace", as_rates=True)), outcome
    )


def test_one_period_and_the_base_population():
    system = System.random(1, regions=2, width=5)
    result = multidemo.sensitivity(
        system.tables(), of="population", steps=3, period=2005, ages="10+"
    )
    chosen, growth = np.repeat(np.array(system.ages) >= 10, 2), system.growth_matrix()
    assert_allclose(
        array(result["base"], "derivative", **system.cells).ravel(),
        growth @ growth @ growth @ chosen,
    )
    system.mortality[1, 0] += 1e-7
    expected = (
        system.people.ravel() @ growth @ (system.growth_matrix() - growth) @ growth @ chosen / 1e-7
    )
    found = result["sensitivity"].query("component == 'mortality' and age == 5 and origin == 'R0'")
    assert found["derivative"].item() == pytest.approx(expected, rel=1e-6)
    assert found["elasticity"].item() == pytest.approx(
        expected * found["rate"].item() / result["outcome"]["value"].item(), rel=1e-6
    )


def test_with_no_ages_the_elasticities_of_the_multiplier_sum_to_one():
    found = multidemo.sensitivity(SAMPLES / "australia_1966", of="growth")["sensitivity"]
    growth = found["rate"].to_numpy().reshape(8, 8)
    (roots, right), left = np.linalg.eig(growth), np.linalg.eig(growth.T)
    values, shares = right[:, roots.real.argmax()].real, left[1][:, left[0].real.argmax()].real
    assert_allclose(
        found["derivative"],
        np.outer(shares, values).ravel() / (shares @ values) / roots.real.max() / 5,
    )
    assert found["elasticity"].sum() == pytest.approx(1)


def test_one_rate_gives_willekens_s_closed_forms_and_agrees_with_the_backward_pass():
    system = System.random(2, regions=3, width=5)
    result = multidemo.sensitivity(
        system.tables(), of="population", steps=4, change="migration,R0,R2,10"
    )
    change = np.zeros((3, 3))
    change[0, [0, 2]] = 1, -1
    inverse = system.halves(2)[1]
    found = result["change_life_table"].query("function == 'probability' and age == 10")[
        "derivative"
    ]
    assert_allclose(found, (-5 * inverse @ change @ inverse).ravel(), rtol=1e-8)
    assert result["change_life_table"]["function"].nunique() == 6
    backward = (
        result["sensitivity"]
        .query("age == 10 and origin == 'R0' and destination == 'R2'")["derivative"]
        .item()
    )
    assert result["change_population"].query("year == 2020")["derivative"].sum() == pytest.approx(
        backward, rel=1e-8
    )


@pytest.mark.parametrize(
    "asked",
    [
        {"of": "growth"},
        {"of": "expectancy", "origin": "R0"},
        {"of": "population", "steps": 3},
        {"of": "share", "region": "R1"},
    ],
    ids=str,
)
def test_contributions_sum_to_the_difference(asked):
    first, second = (System.random(seed, regions=3, ages=6, width=5) for seed in (3, 4))
    second.fertility = first.fertility
    others = {name: frame[::-1] for name, frame in second.tables().items()}
    values = [
        multidemo.sensitivity(each, **asked)["outcome"]["value"].item()
        for each in (first.tables(), others)
    ]
    result = multidemo.sensitivity(first.tables(), versus=others, **asked)
    parts = result["contributions"].groupby("component")["contribution"].sum()
    assert parts.sum() == pytest.approx(values[1] - values[0], rel=1e-10)
    assert parts.get("fertility", 0) == 0
    assert not any("integration" in note for note in result.notes)


def test_a_target_is_reached_by_its_factor():
    asked = {
        "of": "population",
        "to": 1998,
        "region": "South",
        "adjust": "migration",
        "adjust_region": "South",
    }
    factor = multidemo.sensitivity(US, target=50e6, **asked)["target"]["factor"].item()
    scenario = pd.DataFrame([{"measure": "migration", "region": "South", "value": factor}])
    assert multidemo.project(US, to=1998, scenario=scenario)["summary"]["population"].iloc[
        -2
    ] == pytest.approx(50e6)
    with pytest.raises(multidemo.NoSolutionError, match="unreachable"):
        multidemo.sensitivity(US, target=90e6, **asked)


def test_zero_growth_needs_the_replacement_factor():
    found = multidemo.sensitivity(US, target=0, adjust="fertility")["target"]["factor"].item()
    assert found == pytest.approx(1 / multidemo.stable(US)["system"]["net_reproduction"].item())
