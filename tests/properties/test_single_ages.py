"""The properties of every model hold under `--age-width 1`."""

from functools import cache

import numpy as np
import pytest

from multidemo import DataError
from tests.properties.countries import Inputs, assert_same_projection, conventions, summed_over
from tests.properties.test_filters import KEPT, cut_and_scaled
from tests.properties.test_same_events import COUNTRY, FORMS, NEARLY

SINGLE = COUNTRY.read_with(age_width=1)
from_counts = cache(SINGLE.run)


def over_one_year(inputs):
    """The inputs, with any census or table by cohort said to be over one year."""
    names = list(inputs.tables)[1:] if inputs.options.get("cohort") else ["migration"]
    inputs = inputs.changed(**{name: inputs.tables[name].assign(interval=1) for name in names})
    return in_one_year(inputs)


def in_one_year(inputs):
    """The tables of 2020 alone, which keeps the tests quick."""
    return inputs.changed(**{name: t.query("year == 2020") for name, t in inputs.tables.items()})


CONVENTIONS = {
    "probabilities": in_one_year(conventions()["probabilities"]),
    "start of the year": conventions()["start of one year"],
    "cohort rates": over_one_year(conventions()["cohort rates"]),
    "census": over_one_year(conventions()["census without stayers, in two regions"]),
    "census of both sexes": over_one_year(conventions()["one sex of a census of both"]),
}


@pytest.mark.parametrize("name", CONVENTIONS)
def test_projecting_the_written_tables_is_projecting_with_the_option(name):
    command = "aggregate" if name == "census" else "check"
    inputs = CONVENTIONS[name].read_with(age_width=1)
    written = inputs.run(command, **({"regions": None} if command == "aggregate" else {}))
    assert_same_projection(Inputs(dict(written)).run(), inputs.run())


def test_a_filter_on_ages_is_the_same_as_cutting_the_tables():
    found = SINGLE.run(where={"age": KEPT["age"]})
    assert_same_projection(found, cut_and_scaled(COUNTRY.tables, "age").run(age_width=1))


def test_counts_of_both_sexes_give_women_the_rates_that_they_have_without_the_filter():
    inputs = SINGLE.changed(mortality=summed_over(COUNTRY.tables["mortality"], "sex"))
    everyone, women = inputs.run()["population"], inputs.run(where="sex=female")["population"]
    np.testing.assert_allclose(women["count"], everyone.query("sex == 'female'")["count"])


@pytest.mark.parametrize("form", ["five years", "rates", "exposure", "probabilities over 1"])
def test_every_form_of_the_events_gives_the_same(form):
    tables = {key[0]: frame for key, frame in FORMS.items() if key[1] == form and key not in NEARLY}
    if form == "exposure":  # That of births is known only at the mothers' ages.
        del tables["fertility"]
    assert_same_projection(SINGLE.changed(**tables).run(), from_counts())


def test_the_stable_population_keeps_its_shape_in_a_projection():
    inputs = SINGLE.changed(immigration=None, emigration=None, net_migration=None, migration=None)
    inputs = inputs.read_with(where=["sex=female", "region=North"])
    stable = inputs.run("stable")
    start = stable["population"][["sex", "region", "age", "count"]].assign(year=2020)
    rates = Inputs(dict(inputs.run("check", as_rates=True))).changed(population=start)
    people = rates.run(steps=3)["population"].query("year == 2023")["count"]
    expected = start["count"] * stable["system"]["multiplier"][0] ** 3
    np.testing.assert_allclose(people, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "way_out"),
    [
        ("census", "reconcile-1y5y --five-year FILE --where five_year.year=2020 --to 1"),
        ("census without stayers", "--five-year FILE --population FILE --where"),
        ("census probabilities", "reconcile-1y5y"),
        ("moves alone by cohort", "by age at the event"),
        ("deaths alone by cohort", "by age at the event"),
    ],
)
def test_tables_that_belong_to_a_longer_step_are_refused(name, way_out):
    with pytest.raises(DataError, match=way_out):
        conventions()[name].run(age_width=1)
