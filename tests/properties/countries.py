"""A small synthetic country, whose tables can be given in every way that a model takes.

Its tables are made from the list of table kinds, and its commands are taken from the list of
commands. So the properties in this folder cover a new kind or command without being told of it.
"""

import warnings
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

import multidemo
from multidemo.api.functions import FUNCTIONS
from multidemo.command import Analysis
from multidemo.options.model import HorizonOptions, ModelOptions
from multidemo.schema.table_kinds import EVERYTHING, KINDS
from tests.builders import between, table

REGIONS = ["North", "South", "West"]
SEXES = ["female", "male"]
AGES = np.arange(0, 90, 5)
YEARS = [2018, 2019, 2020]
EVENTS = [name for name in EVERYTHING if name not in ("population", "growth")]
ANALYSES = {name: each for name, each in FUNCTIONS.items() if isinstance(each, Analysis)}
MODEL_COMMANDS = [name for name, each in ANALYSES.items() if issubclass(each.options, ModelOptions)]
VALUES = ("count", "rate", "probability")

_OWN_GROUPS = pd.DataFrame({"region": REGIONS, "group": REGIONS})
_MOVING = 0.004 + 0.02 * np.exp(-(((AGES - 22) / 9) ** 2))
_PROFILES = {
    "mortality": 0.0002 + 0.002 * (AGES == 0) + 4e-5 * np.exp(0.096 * AGES),
    "fertility": 0.1 * np.exp(-(((AGES - 27) / 9) ** 2)) * ((AGES >= 15) & (AGES < 50)),
    "migration": _MOVING,
}


@dataclass(frozen=True)
class Inputs:
    """A model's tables, and the options with which they are to be read."""

    tables: dict
    options: dict = field(default_factory=dict)

    def changed(self, **tables):
        merged = self.tables | tables
        return replace(self, tables={name: t for name, t in merged.items() if t is not None})

    def read_with(self, **options):
        return replace(self, options=self.options | options)

    def run(self, command="project", **options):
        options = required_options(command) | self.options | options
        return quietly(command, self.tables, **options)


def quietly(command, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=multidemo.MultidemoWarning):
        return getattr(multidemo, command)(*arguments, **options)


def required_options(command):
    """The least that a command needs besides a model."""
    own = {
        "aggregate": {"regions": _OWN_GROUPS},
        "sensitivity": {},
        "simulate": {"people": 200, "seed": 1},
    }
    projects = issubclass(ANALYSES[command].options, HorizonOptions)
    return own.get(command, {"steps": 2} if projects else {})


def country(seed=0, years=YEARS):
    """Counts of people and of every kind of event, by year, sex, region and age."""
    random = np.random.default_rng(seed)
    keys = {"year": years, "sex": SEXES, "region": REGIONS, "age": AGES}
    shape = [len(each) for each in keys.values()]
    people = 9000 * np.exp(-((AGES / 80) ** 5)) * random.uniform(0.7, 1.3, (*shape[:3], 1))
    people = people * random.uniform(0.9, 1.1, shape)
    tables = {"population": table("count", people, **keys)}
    for name in EVENTS:
        kind, profile = KINDS[name], _PROFILES.get(name, _MOVING / 6)
        counts = people * profile * random.uniform(0.8, 1.2, shape)
        if kind.is_by_pair:
            ends = {"year": years, "sex": SEXES, "origin": REGIONS, "age": AGES}
            by_pair = counts[..., None] * random.uniform(0.5, 1.5, (*shape, len(REGIONS)))
            frame = between(table("count", by_pair, **ends, destination=REGIONS))
        else:
            frame = table("count", counts * (0.2 if kind.spec.signed else 1), **keys)
        if name == "fertility":
            frame = frame.query("sex == 'female' and count > 0").drop(columns="sex")
        tables[name] = frame.reset_index(drop=True)
    return Inputs(tables)


def region_of(frame):
    return "origin" if "origin" in frame else "region"


def value_of(frame):
    return next(name for name in VALUES if name in frame)


def people_at_risk(frame, population, name):
    """For each row of events, the people with its labels. Only women give birth."""
    people = population.rename(columns={"region": region_of(frame)})
    if name == "fertility" and "sex" in people:
        people = people[people["sex"] == "female"]
    keys = [key for key in people if key in frame and key != "count"]
    if not keys:
        return np.full(len(frame), people["count"].sum())
    sums = people.groupby(keys, as_index=False)["count"].sum()
    return frame[keys].merge(sums, how="left")["count"].to_numpy()


def as_rates(frame, population, name):
    rates = frame["count"] / people_at_risk(frame, population, name)
    return frame.drop(columns="count").assign(rate=rates)


def summed_over(frame, key):
    keys = [name for name in frame if name not in (key, "count")]
    return frame.groupby(keys, as_index=False, sort=False)["count"].sum()


def census_of(inputs):
    """Five years' movers, and each origin's stayers as rows from it to itself."""
    movers = inputs.tables["migration"].assign(count=lambda frame: 4 * frame["count"])
    people = inputs.tables["population"].rename(columns={"region": "origin"})
    stayers = people.assign(destination=people["origin"], count=0.8 * people["count"])
    return pd.concat([movers, stayers], ignore_index=True)


def shares_of_origin(census):
    totals = census.groupby([key for key in census if key not in ("destination", "count")])["count"]
    return census.drop(columns="count").assign(
        probability=census["count"] / totals.transform("sum")
    )


@cache
def conventions(seed=0):
    """The country in each of the ways in which its tables can be meant, by name."""
    plain = country(seed)
    tables, census = plain.tables, census_of(plain)
    population, shares = tables["population"], shares_of_origin(census)
    rates = {name: as_rates(tables[name], population, name) for name in EVENTS}
    dying = (
        rates["mortality"]
        .assign(probability=lambda f: 1 - np.exp(-5 * f["rate"]))
        .drop(columns="rate")
    )
    both_sexes = {name: summed_over(tables[name], "sex") for name in EVENTS if name != "fertility"}
    within = pd.concat([tables["migration"], census.query("origin == destination")])
    ends_at_60 = summed_over(tables["migration"].assign(age=lambda f: f["age"].clip(upper=60)), "")
    ends_at_60["age"] = [f"{age}-{age + 4}" if age < 60 else "60+" for age in ends_at_60["age"]]
    by_hand = {
        "moves": plain,
        "rates": plain.changed(**rates),
        "probabilities": plain.changed(migration=shares, mortality=dying),
        "census": plain.changed(migration=census).read_with(census=True),
        "census without stayers": plain.changed(migration=between(census)).read_with(census=True),
        "census probabilities": plain.changed(migration=shares).read_with(census=True),
        "census without infants": plain.changed(migration=census.query("age > 0")).read_with(
            census=True
        ),
        "census probabilities without infants": plain.changed(
            migration=shares.query("age > 0")
        ).read_with(census=True),
        "one sex of a census of both": plain.changed(
            migration=between(summed_over(census, "sex"))
        ).read_with(census=True, where="sex=female"),
        "cohort": plain.read_with(cohort=True),
        "cohort rates": plain.changed(**rates).read_with(cohort=True),
        "cohort probabilities": plain.changed(migration=shares, mortality=dying).read_with(
            cohort=True
        ),
        "census and cohort": plain.changed(migration=census).read_with(census=True, cohort=True),
        "moves alone by cohort": plain.changed(migration=rates["migration"].assign(age_at="end")),
        "deaths alone by cohort": plain.changed(mortality=dying.assign(age_at="end")),
        "pooled": plain.read_with(pool="2018:2020"),
        "pooled rates": plain.changed(**rates).read_with(pool="2018:2019"),
        "deaths pooled": plain.read_with(pool="deaths=2018:2020"),
        "interpolated": plain.changed(
            fertility=rates["fertility"].replace({"year": {2020: 2030}})
        ).read_with(interpolate=True),
        "population at the start": plain.read_with(population_at="start", pool="2018:2019"),
        "start of one year": plain.read_with(population_at="start", where="year=2019"),
        "both sexes together": plain.read_with(sum_over="sex"),
        "sex ratio": plain.read_with(sex_ratio=1.2),
        "emigrants as flows": plain.read_with(emigration_as="flows"),
        "moves within regions": plain.changed(migration=within).read_with(drop_diagonal=True),
        "migration ends at 60+": plain.changed(migration=ends_at_60),
        "one sex": plain.read_with(where="sex=female"),
        "one sex and its ratio": plain.read_with(where="sex=female", sex_ratio=1.2),
        "one sex of counts for both": plain.changed(**both_sexes).read_with(
            where="sex=female", pool="2018:2020"
        ),
    }
    for name in ("census", "census without stayers", "census probabilities"):
        by_hand[f"{name}, in two regions"] = by_hand[name].read_with(where="region=North,South")
    return by_hand


def numbers_of(result):
    """Every number of a result's usual tables, by table and column."""
    return {
        (name, column): values.to_numpy(float)
        for name in result
        for column, values in result[name].items()
        if values.dtype.kind in "iuf"
    }


def are_same(first, second, rtol=1e-9):
    first, second = numbers_of(first), numbers_of(second)
    return first.keys() == second.keys() and all(
        first[key].shape == second[key].shape
        and np.allclose(first[key], second[key], rtol=rtol, atol=1e-10, equal_nan=True)
        for key in first
    )


def assert_same_projection(found, expected, rtol=1e-9):
    keys = [key for key in ("year", "sex", "region", "age") if key in expected["population"]]
    found, expected = (
        each["population"].set_index(keys)["count"].sort_index() for each in (found, expected)
    )
    pd.testing.assert_series_equal(found, expected, rtol=rtol, atol=0)
