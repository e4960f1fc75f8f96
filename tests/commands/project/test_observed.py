"""`--observed`, against errors that are worked out from the table `population`."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from multidemo import DataError
from multidemo.schema.table_kinds import EXTERNAL
from tests.builders import US
from tests.properties.countries import country, summed_over

LAND = country(years=[2020]).changed(**dict.fromkeys(EXTERNAL))
LATER = country(seed=2, years=[2020, 2023, 2025, 2030, 2040]).tables["population"]


@cache
def projected():
    return LAND.run()["population"]


def assert_errors(result, people, observed):
    """Compare with the definitions, on the rows and keys of `observed`."""
    keys = [key for key in ("year", "region", "sex", "age") if key in observed]
    both = observed.merge(people.groupby(keys)["count"].sum().rename("found").reset_index())
    both = both[both["year"] > 2020].assign(gap=lambda f: (f["found"] - f["count"]).abs())
    regions = both.groupby(keys[: 1 + ("region" in keys)])[["found", "count"]].sum()
    regions = regions[regions["count"] > 0]
    errors, years = regions["found"] / regions["count"] - 1, both.groupby("year")
    accuracy = result["accuracy"]
    assert list(accuracy) == ["year", "total_error", "cell_error"]
    assert_allclose(accuracy["total_error"], errors.abs().groupby("year").mean())
    assert_allclose(accuracy["cell_error"], years["gap"].sum() / years["count"].sum())
    assert_allclose(result["accuracy_by_region"]["error"], errors)


def regrouped(frame, starts):
    ages = np.array(starts)[np.searchsorted(starts, frame["age"], "right") - 1]
    return summed_over(frame.assign(age=ages), "")


def said(result):
    return " ".join([*result.notes, *result.warnings])


@pytest.mark.parametrize("key", ["", "sex", "age", "region"])
def test_a_file_may_lack_a_key(key):
    observed = summed_over(LATER, key)
    result = LAND.run(observed=observed)
    assert_errors(result, projected(), observed)
    assert "left out 2020, 2023 and 2040" in said(result)


def test_interpolated_years_are_compared():
    result = LAND.run(observed=LATER, annual=True)
    assert result["accuracy"]["year"].tolist() == [2023, 2025, 2030]
    assert_errors(result, result["population"], LATER)


@pytest.mark.parametrize("starts", [range(0, 70, 5), range(0, 90, 10), [0, 15, 65]])
def test_wider_groups_and_a_lower_open_age(starts):
    observed = regrouped(LATER, starts)
    assert_errors(LAND.run(observed=observed), regrouped(projected(), starts), observed)


def test_single_ages_and_a_higher_open_age():
    parts = [LATER.assign(age=LATER["age"] + at, count=LATER["count"] / 5) for at in range(5)]
    assert_errors(LAND.run(observed=pd.concat(parts)), projected(), LATER)


def test_a_file_of_some_ages():
    pupils = LATER.query("5 <= age < 20")
    result = LAND.run(observed=pupils.assign(age=[f"{age}-{age + 4}" for age in pupils["age"]]))
    assert_errors(result, projected(), pupils)
    assert "only ages 5-19" in said(result)


def test_other_regions_fewer_regions_one_sex_and_an_empty_region():
    observed = LATER.query("sex == 'male' and not (year == 2030 and region == 'South')")
    observed = observed.replace({"region": {"West": "East"}})
    observed.loc[(observed["year"] == 2025) & (observed["region"] == "North"), "count"] = 0
    result = LAND.run(observed=observed)
    assert_errors(result, projected(), observed)
    for text in ('left out "East"', 'no sex "female"', '"North" does in 2025', "--relabel"):
        assert text in said(result)
    renamed = LAND.run(observed=observed, relabel="observed.region:East=West")
    assert "West" in set(renamed["accuracy_by_region"]["region"])


def test_an_absent_row_is_zero_with_a_warning():
    is_absent = LATER.eval("year == 2025 and region == 'West' and age == 85")
    result = LAND.run(observed=LATER[~is_absent])
    assert_errors(result, projected(), LATER.assign(count=LATER["count"].mask(is_absent, 0)))
    assert "taken as 0" in said(result)


def test_other_units_get_a_warning_and_can_be_scaled():
    observed = LATER.assign(count=LATER["count"] / 1000)
    assert "far from the projection" in said(LAND.run(observed=observed))
    assert_errors(LAND.run(observed=observed, scale="observed=1000"), projected(), LATER)


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (LATER.query("year == 2023"), "add --annual"),
        (LATER.query("year == 2020"), "none of the projected years"),
        (LATER.assign(region="Old " + LATER["region"]), "none of the model's regions"),
        (pd.DataFrame({"year": [2025], "age": ["6-8"], "count": [9]}), "no whole group"),
        (LATER.query("year == 2025").drop(columns="year"), "year"),
    ],
)
def test_nothing_to_compare(observed, message):
    with pytest.raises(DataError, match=message):
        LAND.run(observed=observed)


def test_the_summary_shows_the_errors(cli, tmp_path):
    (tmp_path / "later.csv").write_text("year,region,count\n1973,South,35e6\n1973,North,72e6\n")
    shown = cli("project", US, "--to", 1973, "--observed", "later.csv").output
    assert "Furthest off" in shown
