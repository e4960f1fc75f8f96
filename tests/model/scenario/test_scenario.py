import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import COUNTRY, US, people_in, table
from tests.reference import System


def scenario(*rows):
    return pd.DataFrame(
        [
            dict(zip(["year", "measure", "value", "region", "sex"], row, strict=False))
            for row in rows
        ]
    )


def test_targets_are_met_and_a_region_overrides_the_rest():
    levels = scenario(
        (2025, "life_expectancy", 70, None, "male"),
        (2025, "life_expectancy", 90, None, "female"),
        (2025, "life_expectancy", 60, "Coast", "male"),
        (2025, "GMR", 2.5, None, None),
        (2025, "TFR", 2.05, None, None),
    )
    summary = multidemo.lifetable(COUNTRY, scenario=levels)["summary"]
    assert_allclose(summary["ordinary_life_expectancy"], [90, 90, 90, 70, 60, 70])
    assert_allclose(summary["gross_migraproduction"], 2.5)
    for where in ((), "sex=female"):
        assert_allclose(
            multidemo.stable(COUNTRY, scenario=levels, where=where)["summary"][
                "gross_reproduction"
            ],
            1,
        )


def test_factors_are_interpolated_and_attraction_is_a_ratio():
    system = System.random(0, regions=3, width=5)
    changes = scenario(
        (2000, "fertility", 1),
        (2010, "fertility", 2),
        (2000, "attraction", 1.5, "R1"),
        (2000, "deaths", 0.8, "R2"),
    )
    found = people_in(
        multidemo.project(system.tables(), steps=4, scenario=changes), 2020, **system.cells
    )
    attraction, fertility, expected = np.array([1, 1.5, 1]), system.fertility, system.people.ravel()
    system.migration = system.migration * attraction / attraction[:, None]
    system.mortality = system.mortality * [1, 1, 0.8]
    for factor in (1, 1.5, 2, 2):
        system.fertility = factor * fertility
        expected = expected @ system.growth_matrix()
    assert_allclose(found.ravel(), expected, rtol=1e-11)


def test_a_factor_on_one_cause():
    system = System.random(1, regions=2, width=5)
    mortality = table(
        "rate",
        [0.4 * system.mortality, 0.6 * system.mortality],
        cause=["heart", "other"],
        **system.cells,
    )
    halved = scenario((2000, "mortality", 0.5, "R0")).assign(cause="Heart")
    result = multidemo.project(
        {**system.tables(), "mortality": mortality}, steps=1, scenario=halved
    )
    system.mortality = system.mortality * [0.8, 1]
    assert_allclose(
        people_in(result, 2005, **system.cells).ravel(),
        system.people.ravel() @ system.growth_matrix(),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((1968, "tfrr", 2), 'row 1: "tfrr" is not a measure.\nDid you mean "tfr"'),
        ((1968, "tfr", 2, "West"), 'region "West" is not in the model'),
        ((1968, "tfr", 2, None, "male"), "not by sex"),
        ((1968, "life_expectancy", 1e-12), "no factor"),
    ],
)
def test_bad_scenarios(row, message):
    with pytest.raises(multidemo.DataError, match=message):
        multidemo.project(US, steps=1, scenario=scenario(row))


def test_a_measure_with_no_table_to_act_on_is_named():
    with pytest.warns(multidemo.MultidemoWarning, match="no table for immigration"):
        multidemo.project(US, steps=1, scenario=scenario((1968, "immigration", 2)))


def test_a_key_that_a_scenario_cannot_have_is_not_ignored():
    key = {"birthplace": "North"}
    with pytest.raises(multidemo.DataError, match="cannot be by that"):
        multidemo.project(US, steps=1, scenario=scenario((1968, "migration", 0)).assign(**key))


def test_a_dated_scenario_needs_a_dated_model():
    tables = System.random(0).tables()
    tables["population"] = tables["population"].drop(columns="year")
    with pytest.raises(multidemo.DataError, match="--year 2020"):
        multidemo.project(tables, steps=1, scenario=scenario((2020, "tfr", 1), (2030, "tfr", 2)))
