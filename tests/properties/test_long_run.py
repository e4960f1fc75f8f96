"""`stable` is the limit of `project`, and a scenario's target is what is then measured.

Both hold under every convention, with the model's options in seeded combinations.
"""

import numpy as np
import pandas as pd
import pytest

from multidemo.options.model import ModelOptions
from tests.builders import PEOPLE_ONLY
from tests.properties.countries import conventions

CONVENTIONS = conventions()
# The values to try of the options that have no list of choices.
VALUES = {"a0": [None, 0.8], "sex_ratio": [1.05, 1.1], "year": [None]}
# The conventions set these options, because the tables must suit them.
OF_TABLES = ("pool", "interpolate", "census", "cohort", "drop_diagonal", "age_width")
CHOICES = {
    name: declared.choices or ([False, True] if declared.kind == "flag" else VALUES[name])
    for name, declared, _ in ModelOptions.declared()
    if declared.group == "Model" and name not in OF_TABLES
}


def combinations():
    """Each convention twice, with opposite choices, so that it meets each value of each option."""
    random = np.random.default_rng(0)
    for name, inputs in CONVENTIONS.items():
        first = random.integers(2, size=len(CHOICES))
        for turn in (0, 1):
            options = {
                option: values[(at + turn) % len(values)]
                for at, (option, values) in zip(first, CHOICES.items(), strict=True)
            }
            if name in ("cohort probabilities", "census and cohort"):
                options["open_age"] = "carry"  # The other rule needs rates.
            yield pytest.param(inputs.read_with(**options | inputs.options), id=f"{name} {turn}")


COMBINATIONS = list(combinations())


def people_after(steps, inputs):
    people = inputs.run(steps=steps, **PEOPLE_ONLY)["population"]
    return people.loc[people["year"] == people["year"].max(), "count"].to_numpy()


def held_constant(inputs):
    """The inputs with their rates of the base year for ever, and no fixed flows."""
    fertility = inputs.tables["fertility"]
    return inputs.changed(fertility=fertility[fertility["year"] <= 2020])


@pytest.mark.parametrize("inputs", COMBINATIONS[::2])
def test_the_stable_equivalent_is_where_a_closed_projection_leads(inputs):
    inputs = held_constant(inputs).changed(immigration=None, emigration=None, net_migration=None)
    stable, steps = inputs.run("stable"), 250
    expected = stable["population"]["count"] * stable["system"]["multiplier"][0] ** steps
    np.testing.assert_allclose(people_after(steps, inputs), expected, rtol=1e-7)


@pytest.mark.parametrize("inputs", COMBINATIONS[1::2])
def test_fixed_immigration_leads_to_the_stationary_population(inputs):
    fewer_births = pd.DataFrame(
        {"measure": ["tfr"], "value": [0.4 if "sum_over" in inputs.options else 0.8]}
    )
    flows = CONVENTIONS["moves"].tables["immigration"].assign(count=lambda f: 10 * f["count"])
    inputs = held_constant(inputs).changed(immigration=flows).read_with(scenario=fewer_births)
    stationary = inputs.run("stable", external=True)["population"]["count"]
    np.testing.assert_allclose(people_after(200, inputs), stationary, rtol=1e-7)


@pytest.mark.parametrize("inputs", COMBINATIONS)
def test_targets_are_what_is_measured(inputs):
    targets = {"life_expectancy": 83.0, "gmr": 2.5, "tfr": 1.7}
    inputs = inputs.read_with(
        scenario=pd.DataFrame({"measure": targets.keys(), "value": targets.values()})
    )
    summary = inputs.run("lifetable", ages=[0])["summary"]
    np.testing.assert_allclose(summary["ordinary_life_expectancy"], 83, rtol=1e-9)
    np.testing.assert_allclose(summary["gross_migraproduction"], 2.5, rtol=1e-8)
    daughters = inputs.run("stable")["by_region"]["gross_reproduction"]
    sons_per_daughter = 0 if "sum_over" in inputs.options else inputs.options["sex_ratio"]
    np.testing.assert_allclose(daughters * (1 + sons_per_daughter), 1.7, rtol=1e-9)
