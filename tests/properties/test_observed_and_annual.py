"""A projection has no error against itself, under any filter, and its yearly rows read back."""

import pytest
from numpy.testing import assert_allclose

from multidemo import DataError
from multidemo.schema.table_kinds import POPULATION
from tests.properties.countries import Inputs, country, summed_over
from tests.properties.test_filters import country_by, where

KEYS = [key for key in POPULATION.spec.keys if key != "year"]


def later(tables):
    return tables["population"].query("year == 2020").assign(year=2025)


@pytest.mark.parametrize("key", KEYS)
def test_a_filter_cuts_the_observed_population_as_it_does_the_base(key):
    tables = country_by(key)
    result = Inputs(tables).run(steps=1, where=where(key), observed=later(tables))
    people = result["population"]
    if key == "age":  # The last group that is kept becomes open in the model alone.
        people = people[people["age"] < people["age"].max()]
    start, end = people.groupby(["year", "region"])["count"].sum().unstack().to_numpy()
    assert_allclose(result["accuracy_by_region"][["observed", "projected"]].T, [start, end])


@pytest.mark.parametrize("key", KEYS)
def test_an_observed_total_over_people_who_are_gone_is_refused(key):
    tables = country_by(key)
    with pytest.raises(DataError, match=f"no {key}"):
        Inputs(tables).run(where=where(key), observed=summed_over(later(tables), key))


@pytest.mark.parametrize("name", ["population", "observed"])
def test_a_filter_on_one_of_the_two_is_refused_if_the_other_cannot_follow(name):
    tables = country_by("history")
    with pytest.raises(DataError, match="history"):
        Inputs(tables).run(where=f"{name}.history=stayer", observed=later(tables))


def test_yearly_rows_read_back_with_no_error():
    options = {"annual": True, "history": True, "steps": 1}
    written = country().run(**options)["population"]
    accuracy = country().run(observed=written, where="year=2020", **options)["accuracy"]
    assert accuracy["year"].tolist() == list(range(2021, 2026))
    assert_allclose(accuracy[["total_error", "cell_error"]], 0, atol=1e-12)
