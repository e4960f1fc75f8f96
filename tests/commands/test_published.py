"""The figures that the papers print. `sample_data/README.md` has the sources."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import EXPECTED, SAMPLES, US, array, people_in, table

BY_BIRTHPLACE = SAMPLES / "us_1968_by_birthplace"
REGIONS = ["South", "North"]
CELLS = {"region": REGIONS, "age": range(0, 90, 5)}
BORN = {"birthplace": REGIONS, "region": REGIONS}


def expected(name):
    return array(pd.read_csv(EXPECTED / f"{name}.csv"), "count", **CELLS)


def test_us_1968_life_table():
    result = multidemo.lifetable(US)
    born = result["by_birth"]
    assert_allclose(
        array(born[born.age == 0], "expectancy", **BORN),
        [[53.81, 20.34], [11.29, 63.16]],
        atol=0.01,
    )
    assert_allclose(
        array(born[born.age == 20], "expectancy", **BORN),
        [[37.43, 19.09], [10.69, 45.93]],
        atol=0.01,
    )
    first = array(
        result["by_residence"].query("age == 0"), "probability", origin=REGIONS, destination=REGIONS
    )
    assert_allclose(1 - first.sum(1), [0.026254, 0.024352], atol=1e-6)
    assert_allclose([first[0, 1], first[1, 0]], [0.055950, 0.026252], atol=1e-6)
    assert_allclose(
        result["by_age"].query("age == 0")["death_probability"], [0.026254, 0.024352], atol=1e-6
    )


def test_us_1968_projection():
    people = people_in(multidemo.project(US, to=1998, open_age="stationary"), 1998, **CELLS)
    assert_allclose(people, expected("us_1968_projected_to_1998"), rtol=0, atol=3)


@pytest.mark.parametrize("open_age", ["carry", "stationary"])
def test_us_1968_growth_rate(open_age):
    system = multidemo.stable(US, open_age=open_age)["system"]
    assert system["growth_rate"].item() == pytest.approx(0.004361, abs=1e-6)


def test_us_1968_stable_equivalent():
    result = multidemo.stable(US, open_age="stationary")
    assert_allclose(
        array(result["population"], "count", **CELLS),
        expected("us_1968_stable_equivalent"),
        rtol=2e-5,
    )
    summary = result["summary"]
    assert_allclose(summary["population"], [44_761_572, 85_123_616], rtol=2e-5)
    assert_allclose(summary["share"], [0.344624, 0.655376], rtol=0, atol=1e-5)
    assert_allclose(summary["mean_age"], [37.944, 36.654], rtol=0, atol=0.001)
    assert_allclose(summary["birth_rate"], [0.015659, 0.016024], rtol=0, atol=2e-6)


def test_us_1968_stable_histories():
    population = multidemo.stable(US, open_age="stationary", history=True)["population"]
    counts = array(
        population, "count", region=REGIONS, history=["stayer", "returner", "established", "recent"]
    )
    published = [[69.27, 3.08, 23.85, 3.80], [83.66, 2.73, 12.02, 1.60]]
    assert_allclose(100 * counts / counts.sum(1, keepdims=True), published, rtol=0, atol=0.05)


@pytest.mark.parametrize(
    ("migration", "published"),
    [
        (None, [[38_495_044, 7_378_696], [6_289_250, 86_446_904]]),
        (US / "migration.csv", [[34_966_964, 11_213_492], [10_832_081, 81_580_392]]),
    ],
)
def test_projection_by_birthplace(migration, published):
    result = multidemo.project(BY_BIRTHPLACE, migration=migration, to=1998, open_age="stationary")
    assert_allclose(people_in(result, 1998, **BORN), published, rtol=5e-5)


def test_growth_and_expectancies_by_birthplace():
    system = multidemo.stable(BY_BIRTHPLACE, open_age="stationary")["system"]
    assert system["growth_rate"].item() == pytest.approx(0.004360, abs=1e-6)
    result = multidemo.lifetable(BY_BIRTHPLACE, ages=[0])
    assert_allclose(array(result["by_birth"], "expectancy", **BORN)[0], [63.19, 10.95], atol=0.01)
    assert_allclose(array(result["pooled"], "expectancy", **BORN)[0], [53.81, 20.34], atol=0.01)


def test_us_1958_without_ages():
    last = multidemo.project(SAMPLES / "us_1958", to=2008)["population"].query("year == 2008")
    assert last["count"].sum() == pytest.approx(364_608_685, rel=5e-5)
    assert last.set_index("region")["count"]["Pacific"] == pytest.approx(61_336_572, rel=5e-5)
    result = multidemo.stable(SAMPLES / "us_1958")
    assert result["system"]["growth_rate"].item() == pytest.approx(0.01554, abs=5e-6)
    assert result["summary"].set_index("region")["share"]["Pacific"] == pytest.approx(
        0.2533, abs=5e-5
    )


KIM_A = np.array([10, 15, 20, 25, 30, 35, 40, 45, 50, 45, 40, 35, 30]) / 100
KIM_C = KIM_A - 0.05


# Table 1 prints 37.1 at t = 5, rounded twice: 0.25 × 54.1406 + 0.75 × 31.35 is 37.048.
def kim(matrices, start):
    ends = {"origin": ["1", "2"], "destination": ["1", "2"]}
    growth = table("multiplier", np.moveaxis(matrices, -1, 0), year=range(2000, 2013), **ends)
    return {"growth": growth, "population": table("count", start, year=[2000], region=["1", "2"])}


@pytest.mark.parametrize(
    ("matrices", "start", "published"),
    [
        (
            [[1 - KIM_A, KIM_C], [KIM_A, 1 - KIM_C]],
            [100, 0],
            [[90.0, 77.3, 64.5, 54.1, 47.3, 43.7, 42.3, 41.9, 41.8, 41.8, 41.8, 41.8],
             [5.0, 13.5, 23.1, 31.4, 37.0, 40.1, 41.4, 41.7, 41.8, 41.8, 41.8, 41.8]],
        ),
        (
            [[1 - KIM_A, KIM_C], [KIM_A, 1 - KIM_C]],
            [0, 100],
            [[10.0, 22.8, 35.5, 45.9, 52.7, 56.3, 57.7, 58.1, 58.2, 58.2, 58.2, 58.2],
             [95.0, 86.5, 76.9, 68.7, 63.0, 59.9, 58.6, 58.3, 58.2, 58.2, 58.2, 58.2]],
        ),
        (
            [[1 - KIM_C, KIM_C], [KIM_A, 1 - KIM_A]],
            [100, 0],
            [[95.0, 86.3, 76.1, 66.8, 60.1, 56.0, 54.0, 53.1, 52.7, 52.9, 53.2, 53.6, 54.1]],
        ),
        (
            [[1 - KIM_C, KIM_C], [KIM_A, 1 - KIM_A]],
            [0, 100],
            [[10.0, 22.5, 34.6, 44.0, 49.8, 52.4, 53.1, 53.0, 52.6, 52.9, 53.2, 53.6, 54.1]],
        ),
    ],
    ids=["table 1, from 1", "table 1, from 2", "table 2, from 1", "table 2, from 2"],
)  # fmt: skip
def test_kim_changing_rates(matrices, start, published):
    population = multidemo.project(kim(np.array(matrices), start), steps=13)["population"]
    found = array(population, "count", region=["1", "2"], year=range(2001, 2014))
    assert_allclose(found[: len(published), : len(published[0])], published, rtol=0, atol=0.0501)


def test_kim_start_is_forgotten_at_the_product_of_the_second_roots():
    data = kim(np.array([[1 - KIM_C, KIM_C], [KIM_A, 1 - KIM_A]]), [100, 0])
    distance = multidemo.stable(data, changing=True)["forgetting"]["distance"]
    assert_allclose(distance[:14], np.cumprod([1, *np.abs(1 - KIM_A - KIM_C)]), atol=1e-12)


# Rees (1989), Table 2: for each cohort, the people of 1966 and their survivorship into East
# Anglia, for East Anglia, the South East and the rest of Britain; then East Anglia in 1971.
REES = np.array([
    [61339, .854937, 690681, .008059, 1484932, .002993, 62452],
    [54822, .886797, 605573, .006179, 1349948, .002179, 55299],
    [52048, .898113, 549814, .004898, 1225832, .002003, 51893],
    [57528, .808267, 649508, .010910, 1343169, .004222, 59255],
    [48563, .797500, 589862, .012813, 1122686, .004236, 51043],
    [43869, .851991, 526277, .008292, 1026140, .003353, 45181],
    [44117, .884444, 503437, .006978, 1008803, .002215, 44766],
    [46988, .909934, 529649, .005483, 1079708, .001888, 47699],
    [49972, .924818, 567230, .004802, 1172384, .003548, 53099],
    [46676, .934077, 539789, .004485, 1102766, .003428, 49800],
    [49044, .941991, 573830, .004496, 1149173, .003415, 52703],
    [50204, .926341, 563692, .006486, 1145995, .000906, 51200],
    [46674, .898016, 506120, .003047, 1053987, .001529, 45068],
    [41448, .854806, 428726, .004726, 910230, .002326, 39573],
    [33363, .772772, 349234, .004201, 705316, .002280, 28857],
    [51445, .559355, 547793, .002990, 943241, .001738, 32053],
])  # fmt: skip
REES_FERTILITY = [0.070289, 0.555093, 0.901572, 0.593195, 0.266617, 0.097626, 0.017037, 0.000933]


def test_rees_survival_and_births():
    """Only the column into East Anglia is printed; what else a row holds does not affect it."""
    regions, ages = ["East Anglia", "South East", "Rest"], range(0, 85, 5)
    survivorship = np.zeros((17, 3, 3))
    survivorship[:, :, 0] = [[0.896285, 0.006382, 0.003113], *REES[:, 1:6:2]]
    survivorship[:, [1, 2], [1, 2]] = 0.9
    result = multidemo.project(
        population=table(
            "count", [*REES[:, 0:6:2], [0] * 3], year=[1966], age=ages, region=regions
        ),
        migration=table("probability", survivorship, age=ages, origin=regions, destination=regions),
        fertility=table("rate", np.divide(REES_FERTILITY, 5), age=range(15, 55, 5)),
        cohort=True,
        to=1971,
    )
    found = people_in(result, 1971, age=ages, region=regions)[1:, 0]
    # Three flows are each rounded, from rates with six decimals on up to 1.5 million people.
    assert_allclose(found, REES[:, 6], rtol=0, atol=2)
    assert result["accounts"]["births"][0] == pytest.approx(124_773, abs=2)
