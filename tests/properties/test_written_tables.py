"""Projecting the tables that a command writes equals projecting those that it read."""

from functools import cache

import pandas as pd
import pytest

from multidemo.schema.table_kinds import KINDS, component_of
from tests.properties.countries import (
    ANALYSES,
    MODEL_COMMANDS,
    REGIONS,
    Inputs,
    assert_same_projection,
    conventions,
    country,
    quietly,
)

CONVENTIONS = conventions()


@cache
def projection_of(convention):
    return CONVENTIONS[convention].run()


@cache
def writes_a_model(command):
    """The model of a forecast is that of the future, and has tests of its own."""
    return command != "forecast" and "mortality" in map(component_of, country().run(command))


def ways_to_write():
    """Each command that writes a model, plain and with each of its own flags that loses nothing."""
    for command in filter(writes_a_model, MODEL_COMMANDS):
        yield pytest.param(command, {}, id=command)
        for name, declared, _ in ANALYSES[command].options.declared():
            if (
                declared.kind == "flag"
                and declared.group == "Options"
                and name not in ("drop_age", "compare")
            ):
                yield pytest.param(command, {name: True}, id=f"{command} {name}")


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(("command", "flags"), list(ways_to_write()))
def test_a_written_model_needs_no_option(command, flags, convention, tmp_path):
    inputs = CONVENTIONS[convention]
    written = inputs.run(command, output=tmp_path / "model", **flags)
    # Each file is given on its own, as if it had been copied out of its folder.
    files = {name: tmp_path / "model" / f"{name}.csv" for name in written if name in KINDS}
    again = quietly("project", steps=2, **files)
    assert_same_projection(again, projection_of(convention))
    assert again.warnings == []


@pytest.mark.parametrize(("command", "flags"), list(ways_to_write()))
def test_an_open_last_age_stays_open_beside_a_longer_population(command, flags):
    tables = country(years=[2020]).tables
    written = Inputs(tables).run(command, **flags)["migration"]
    older = {
        name: pd.concat([tables[name], tables[name].query("age == 85").assign(age=90)])
        for name in ("population", "mortality")
    }
    result = Inputs(tables).changed(migration=written, **older).run("lifetable")
    staying = result["by_residence"].query("age == 90 and origin == destination")
    in_all = result["by_age"].query("age == 90")
    assert len(staying) == 2 * len(REGIONS)
    assert (staying["expectancy"].to_numpy() < in_all["life_expectancy"].to_numpy() - 1e-3).all()


@pytest.mark.parametrize("convention", ["rates", "cohort rates", "census probabilities"])
def test_a_projection_goes_on_from_the_population_that_it_wrote(convention):
    inputs = CONVENTIONS[convention]
    rates_only = inputs.changed(**inputs.run("check", as_rates=True))
    halfway = rates_only.run(steps=1)["population"]
    found = rates_only.changed(population=halfway).run(steps=1)["population"]
    expected = inputs.run(steps=2)["population"]
    pd.testing.assert_frame_equal(
        *(each.query("year == 2030").reset_index(drop=True) for each in (found, expected))
    )
