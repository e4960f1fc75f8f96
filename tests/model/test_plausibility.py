"""Tables in the wrong unit get a warning with its cause, in every command that takes a model."""

import pandas as pd
import pytest

from tests.builders import table
from tests.properties.countries import MODEL_COMMANDS, as_rates, conventions, country, quietly

COUNTRY = country(years=[2020])
TABLES = COUNTRY.tables


def times(factor, name):
    return TABLES[name].assign(count=TABLES[name]["count"] * factor)


def rates(factor, name):
    return as_rates(times(factor, name), TABLES["population"], name)


FAULTS = {
    "five years' deaths": ("mortality", times(5, "mortality"), "add a column interval"),
    "five years' births": ("fertility", times(6.5, "fertility"), "add a column interval"),
    "deaths in thousands": ("mortality", times(1e-3, "mortality"), "not in thousands"),
    "births in thousands": ("fertility", times(1e-3, "fertility"), "not in thousands"),
    "probabilities as rates": ("mortality", rates(4.5, "mortality"), "call the column probability"),
    "moves per 100": ("migration", rates(20, "migration"), "add --per migration=1000 or =100"),
    "immigration per 100": ("immigration", rates(100, "immigration"), "--per immigration="),
}


@pytest.mark.parametrize(("name", "frame", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_fault_of_units_is_named(name, frame, cause):
    warnings = COUNTRY.changed(**{name: frame}).run().warnings
    assert any(
        f"{name} DataFrame gives an implausible" in text and cause in text for text in warnings
    )


@pytest.mark.parametrize("command", MODEL_COMMANDS)
def test_every_command_warns_of_lives_that_are_too_long(command):
    result = COUNTRY.changed(mortality=rates(0.2, "mortality")).run(command)
    assert any("people live to 1" in text for text in result.warnings)


def test_a_level_that_a_scenario_takes_as_a_factor():
    scenario = pd.DataFrame({"year": [2020, 2025], "measure": "immigration", "value": [1, 800]})
    [warning] = COUNTRY.run(scenario=scenario).warnings
    assert "in 2025" in warning
    assert "is a factor, not a level" in warning


def test_usual_rates_get_no_warning():
    assert not any(
        "implausible" in text
        for each in conventions().values()
        for text in each.run(steps=1).warnings
    )


def test_short_lived_things_are_not_judged_as_people():
    assert quietly("lifetable", mortality=table("rate", 0.4, age=range(12))).warnings == []


@pytest.mark.parametrize(
    "births", [table("count", 9000.0, age=[0]), pd.DataFrame({"count": [9000]})]
)
def test_births_that_are_not_by_age_of_mother(births):
    assert any(
        "mothers under 10" in text for text in COUNTRY.changed(fertility=births).run().warnings
    )
