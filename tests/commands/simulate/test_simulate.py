"""`simulate`, against the life table and against its own table of lives."""

import numpy as np
import pandas as pd
import pytest

import multidemo
from tests.builders import SAMPLES, US

MARITAL = SAMPLES / "synthetic_marital"


@pytest.mark.parametrize("data", [US, SAMPLES / "us_1968_by_birthplace", MARITAL])
def test_means_agree_with_the_exponential_life_table(data):
    simulated = multidemo.simulate(data, people=120_000, seed=1)
    table = multidemo.lifetable(data, method="exponential")
    both = (
        simulated["years"]
        .merge(table["lifetime"])
        .merge(simulated["summary"][["birthplace", "people"]])
    )
    both = both.merge(table["stays"], on=["birthplace", "region"], suffixes=("", "_exact"))
    assert len(both) == len(table["stays"])
    assert (abs(both["mean"] - both["years"]) < 4 * both["sd"] / np.sqrt(both["people"])).all()
    assert (
        abs(both["ever_entered"] - both["ever_entered_exact"]) < 2 / np.sqrt(both["people"])
    ).all()


def test_lives_are_unbroken_and_reproducible():
    lives = multidemo.simulate(MARITAL, people=2000, seed=3, radix=MARITAL / "radix.csv")["lives"]
    pd.testing.assert_frame_equal(
        lives,
        multidemo.simulate(MARITAL, people=2000, seed=3, radix=MARITAL / "radix.csv")["lives"],
    )
    person = lives.groupby("person")
    assert len(person) == 2000
    assert (person.first()[["region", "entry_age"]] == ["never married", 15]).all(axis=None)
    assert (person.last()["exit"] == "dead").all()
    following = person.shift(-1).dropna()
    assert (following["region"] == lives["exit"][following.index]).all()
    assert (following["entry_age"] == lives["exit_age"][following.index]).all()


def test_the_summaries_are_those_of_the_lives():
    result = multidemo.simulate(US, people=5000, seed=2)
    south = result["lives"].query("birthplace == 'South'")
    moves = south.groupby("person").size() - 1
    assert (
        result["moves"].query("birthplace == 'South'")["people"].tolist()
        == moves.value_counts().sort_index().tolist()
    )
    assert result["summary"]["returned"][0] == pytest.approx((moves > 1).sum() / (moves > 0).sum())
    north = (
        ((south["exit_age"] - south["entry_age"]) * (south["region"] == "North"))
        .groupby(south["person"])
        .sum()
    )
    assert result["years"]["p90"][1] == pytest.approx(north.quantile(0.9, interpolation="lower"))


def test_people_are_shared_among_the_regions_by_largest_remainders():
    radix = pd.DataFrame({"region": ["South", "North"], "count": [26, 74]})
    summary = multidemo.simulate(US, people=10, seed=1, radix=radix)["summary"]
    assert summary.set_index("birthplace")["people"].to_dict() == {"South": 3, "North": 7}


@pytest.mark.parametrize("method", [{}, {"method": "linear"}, {"method": "exponential"}])
def test_lives_reproduce_given_probabilities_and_only_a_given_method_warns(method):
    ages = ["0-4", "5-9", "10+"]
    mortality = pd.DataFrame({"age": ages * 2, "region": [*"AAABBB"], "probability": 0.5})
    migration = pd.DataFrame(
        {"age": ages * 2, "origin": [*"AAABBB"], "destination": [*"BBBAAA"], "probability": 0.3}
    )
    result = multidemo.simulate(
        mortality=mortality, migration=migration, people=40_000, seed=1, **method
    )
    at_five = result["lives"].query("entry_age <= 5 < exit_age")
    moved = at_five["region"].astype(str) != at_five["birthplace"].astype(str)
    assert abs(len(at_five) / 40_000 - 0.5) < 4 * np.sqrt(0.25 / 40_000)
    assert abs(moved.mean() - 0.3) < 4 * np.sqrt(0.21 / 20_000)
    warned = any(text.startswith("--method") for text in result.warnings)
    assert warned == bool(method)
