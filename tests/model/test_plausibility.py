"""Tables in the wrong unit get a warning with its cause, in every command that takes a model."""

import numpy as np
import pandas as pd
import pytest

from multidemo import DataError
from tests.builders import table
from tests.properties.countries import (
    AGES,
    MODEL_COMMANDS,
    Inputs,
    as_rates,
    conventions,
    country,
    quietly,
)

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
    *_, warning = COUNTRY.run(scenario=scenario).warnings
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


def warns(result, *words):
    return any(all(word in text for word in words) for text in result.warnings)


def test_rates_per_woman_beside_both_sexes_together():
    together = COUNTRY.read_with(sum_over="sex")
    assert warns(together.changed(fertility=rates(1, "fertility")).run(), "twice too many births")
    target = pd.DataFrame({"measure": ["tfr"], "value": [1.9]})
    assert warns(together.run(scenario=target), "tfr is taken as births per person")
    written = together.run("check", as_rates=True)
    assert Inputs(dict(written)).run().warnings == []
    with pytest.raises(DataError, match="births per person of both sexes"):
        COUNTRY.changed(fertility=written["fertility"]).run()


def test_women_alone_with_the_births_of_both_sexes():
    women = {name: TABLES[name].query("sex == 'female'") for name in ("population", "mortality")}
    women["mortality"]["count"] /= 2
    result = Inputs({**women, "fertility": times(1.2, "fertility")}).run("stable")
    assert warns(result, "all births enter", "column sex_ratio")


@pytest.mark.parametrize("ratio", [105, 0.512])
def test_a_sex_ratio_in_other_units(ratio):
    assert warns(COUNTRY.run(sex_ratio=ratio), "boys per girl")


def test_deaths_that_lack_their_last_group():
    deaths = TABLES["mortality"].query("age < 85").assign(age_span=5)
    assert warns(COUNTRY.changed(mortality=deaths).run("lifetable"), "no rows from age 85 on")


def test_five_years_deaths_of_a_long_lived_people():
    ages = np.arange(0, 95, 5)
    result = quietly(
        "lifetable", mortality=table("rate", 5 * 0.2 * np.exp(0.135 * (ages - 90)), age=ages)
    )
    assert warns(result, "life expectancy at age 90 is 1.0 years")


def test_too_few_deaths_of_the_old():
    people, deaths = table("count", 10.0, age=AGES), table("count", [1.0, 0.3], age=[70, 75])
    deaths = pd.concat([deaths, table("count", 0.1, age=[80, 85])])
    assert warns(quietly("lifetable", population=people, deaths=deaths), "live 100 years more")


def test_a_year_that_no_table_comes_near():
    assert warns(COUNTRY.run("lifetable", year=1990), "--year 1990 is only a label")


def test_a_schedule_of_probabilities_of_dying_has_the_rates_that_give_them():
    hazards = 5e-5 * np.exp(0.09 * AGES)
    dying = table("probability", [*(5 * hazards / (1 + 2.5 * hazards))[:-1], 1], age=AGES)
    observed = quietly("schedule_fit", dying, kind="mortality")["fitted"]["observed"].to_numpy()
    np.testing.assert_allclose(observed[-5:-1], hazards[-5:-1])
    assert hazards[-1] < observed[-1] < 2 * hazards[-1]


def test_women_who_are_summed_over_sex():
    assert warns(COUNTRY.run(where="sex=female", sum_over="sex"), "Leave out --sum-over sex")
