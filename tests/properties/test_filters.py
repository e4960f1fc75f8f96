"""Under `--where`, a result is that of tables cut and scaled by hand, or else it is refused."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from multidemo import DataError
from multidemo.schema.table_kinds import KINDS
from tests.properties.countries import (
    EVENTS,
    REGIONS,
    Inputs,
    assert_same_projection,
    country,
    people_at_risk,
    summed_over,
)

KEYS = sorted({key for name in ("population", *EVENTS) for key in KINDS[name].spec.keys})
KEPT = {
    "year": [2018, 2019],
    "sex": ["female"],
    "child_sex": ["female"],
    "region": REGIONS[:2],
    "origin": REGIONS[:2],
    "destination": REGIONS[:2],
    "age": list(range(0, 65, 5)),
    "birthplace": REGIONS,
    "history": ["stayer"],
    "cause": ["first"],
}
# The labels of the keys that the plain country lacks.
ADDED = {
    "child_sex": ["female", "male"],
    "birthplace": [*REGIONS, "Abroad"],
    "history": ["stayer", "recent"],
    "cause": ["first", "second"],
}


def country_by(key):
    """The country with every table that can be by this key split by it."""
    return dict(_split_by(key))


@cache
def _split_by(key):
    tables, random = dict(country().tables), np.random.default_rng(1)
    for name, frame in tables.items():
        if key in ADDED and key in KINDS[name].spec.keys:
            parts = (
                frame.assign(
                    **{key: label}, count=frame["count"] * random.uniform(0.3, 0.6, len(frame))
                )
                for label in ADDED[key]
            )
            tables[name] = pd.concat(parts, ignore_index=True)
    return tables


def columns_under(frame, key):
    names = ("region", "origin", "destination") if key == "region" else (key,)
    return [name for name in names if name in frame]


def cut(frame, key):
    return frame[frame[columns_under(frame, key)].isin(KEPT[key]).all(axis="columns")]


def cut_and_scaled(tables, key):
    """The rows that are kept. Counts that lack the key are shared out like the people."""
    everyone, kept = tables["population"], cut(tables["population"], key)
    by_hand = {"population": kept}
    for name in EVENTS:
        frame = cut(tables[name], key)
        if key in everyone and key != "year" and not columns_under(frame, key):
            share = people_at_risk(frame, kept, name) / people_at_risk(frame, everyone, name)
            frame = frame.assign(count=frame["count"] * share)
        by_hand[name] = frame
    if key == "sex":
        by_hand["fertility"] = by_hand["fertility"].assign(count=lambda f: f["count"] / 2.05)
    return Inputs(by_hand)


def where(key):
    return {key: KEPT[key]}


@pytest.mark.parametrize("key", KEYS)
def test_tables_that_all_have_the_key(key):
    tables = country_by(key)
    assert_same_projection(Inputs(tables).run(where=where(key)), cut_and_scaled(tables, key).run())


def tables_that_can_lack():
    for key in KEYS:
        for name, frame in country_by(key).items():
            if key in frame and key not in KINDS[name].spec.required:
                yield key, name


@pytest.mark.parametrize(("key", "name"), list(tables_that_can_lack()))
def test_one_table_without_the_key(key, name):
    tables = country_by(key)
    tables[name] = summed_over(tables[name], key)
    try:
        found = Inputs(tables).run(where=where(key))
    except DataError as error:
        assert key in str(error)
        assert key not in ("sex", "age", "cause") or name == "population"
        return
    assert name != "population" or key == "year"
    assert_same_projection(found, cut_and_scaled(tables, key).run())


@pytest.mark.parametrize("key", [key for key in KINDS["population"].spec.keys if key != "year"])
def test_control_totals_over_people_who_are_gone_are_refused(key):
    inputs = Inputs(country_by(key)).read_with(where=where(key))
    with pytest.raises(DataError, match=f"no {key}"):
        inputs.run(control=pd.DataFrame({"year": [2025], "count": [7e5]}))


@pytest.mark.parametrize("key", ["sex", "region", "age"])
def test_control_totals_by_the_key_are_cut_with_it(key):
    inputs = country()
    control = (
        inputs.tables["population"]
        .query("year == 2020")
        .groupby(key, as_index=False)["count"]
        .sum()
    )
    found = inputs.run(where=where(key), control=control.assign(year=2025))["population"]
    totals = found.query("year == 2025").groupby(key)["count"].sum()
    pd.testing.assert_series_equal(totals, cut(control, key).set_index(key)["count"])


@pytest.mark.parametrize("name", [name for name in EVENTS if name != "fertility"])
def test_by_sex_equals_where_sex(name):
    inputs = country()
    inputs = inputs.changed(**{name: summed_over(inputs.tables[name], "sex")})
    by_sex = inputs.run("lifetable", by="sex", jobs=1)["summary"].query("sex == 'male'")
    alone = inputs.run("lifetable", where="sex=male")["summary"]
    np.testing.assert_allclose(by_sex["life_expectancy"], alone["life_expectancy"], rtol=1e-12)


@pytest.mark.parametrize("how", [{"where": "year=2019"}, {"by": "year", "jobs": 1}])
@pytest.mark.parametrize("stated_by", ["option", "column"])
def test_a_year_keeps_the_next_population_for_its_exposure(how, stated_by):
    inputs = country()
    people, deaths = inputs.tables["population"], inputs.tables["mortality"].query("year == 2019")
    mean = sum(people_at_risk(deaths.assign(year=year), people, "") for year in (2019, 2020)) / 2
    expected = Inputs({"mortality": deaths.assign(exposure=mean)}).run("lifetable")["summary"]
    inputs = Inputs({"population": people, "mortality": inputs.tables["mortality"]})
    if stated_by == "column":
        inputs = inputs.changed(population=people.assign(population_at="start"))
    else:
        inputs = inputs.read_with(population_at="start")
    found = inputs.run("lifetable", **how)["summary"].query("year == 2019")
    np.testing.assert_allclose(found["life_expectancy"], expected["life_expectancy"], rtol=1e-12)


@pytest.mark.parametrize("how", [{"where": "citizen=yes"}, {"by": "citizen", "jobs": 1}])
def test_a_column_of_the_user_s_own_gets_a_warning(how):
    inputs = country()
    people = pd.concat(inputs.tables["population"].assign(citizen=each) for each in ("yes", "no"))
    result = inputs.changed(population=people).run("lifetable", **how)
    assert any("mortality DataFrame has no citizen" in text for text in result.warnings)


def test_a_filter_on_ages_keeps_whole_groups():
    inputs = country()
    births = (
        inputs.tables["fertility"]
        .query("age < 45")
        .assign(age=lambda f: f["age"].clip(upper=40).astype(str).replace("40", "40-49"))
    )
    births["age"] = [x if "-" in x else f"{x}-{int(x) + 4}" for x in births["age"]]
    with pytest.raises(DataError, match="40-49 is left out, though it has some of the ages"):
        inputs.changed(fertility=births).run(where="age=0:44")


@pytest.mark.parametrize("key", ["sex", "region"])
@pytest.mark.parametrize("lacking", [None, "mortality"])
def test_a_key_that_is_narrowed_and_then_summed_over(key, lacking):
    tables = {name: country().tables[name] for name in ("population", "mortality")}
    if lacking and key == "sex":
        tables[lacking] = summed_over(tables[lacking], key)
    everyone = {
        name: frame if lacking and key == "sex" else cut(frame, key)
        for name, frame in tables.items()
    }
    expected = Inputs({name: summed_over(frame, key) for name, frame in everyone.items()})
    found = Inputs(tables).run("lifetable", where=where(key), sum_over=key)
    pd.testing.assert_frame_equal(found["summary"], expected.run("lifetable")["summary"])


@pytest.mark.parametrize("key", ["sex", "age"])
def test_picking_the_total_leaves_nobody_out(key):
    tables = {name: country().tables[name] for name in ("population", "mortality")}
    totals = {name: summed_over(frame, key) for name, frame in tables.items()}
    with_totals = {
        name: pd.concat([tables[name], totals[name].assign(**{key: "Total"})]).astype({key: str})
        for name in tables
    }
    found = Inputs(with_totals).run("lifetable", where={key: "Total"})
    pd.testing.assert_frame_equal(found["summary"], Inputs(totals).run("lifetable")["summary"])
    assert found.warnings == []
