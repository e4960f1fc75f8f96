"""Every option of the reading, the model or the analysis changes a result, or else is answered.

The answer is a warning that names the option, or a refusal. Each option is tried on a country that
has every table and key, and on one that has as few as a model can.
"""

import pandas as pd
import pytest

from multidemo import MultidemoError
from multidemo.options.declare import flag_name
from multidemo.schema.table_kinds import KINDS
from tests.properties.countries import (
    ANALYSES,
    MODEL_COMMANDS,
    REGIONS,
    Inputs,
    as_rates,
    country,
    required_options,
    summed_over,
)

FULL = country()
OTHER = country(seed=1).tables


def barest():
    """Rates with no years, sexes or external migration."""
    tables = {
        name: summed_over(summed_over(frame, "year"), "sex") for name, frame in FULL.tables.items()
    }
    people = tables["population"]
    rates = {
        name: as_rates(tables[name], people, name)
        for name in ("mortality", "fertility", "migration")
    }
    return Inputs({"population": people, **rates})


# A value to try for each option that is not a flag, a choice or a table of a model.
VALUES = {
    "a0": 0.5, "across": "year", "adjust_region": "North", "age_width": 10, "ages": "20,65",
    "arrivals": OTHER["immigration"], "at_age": 20, "change": "mortality,North,65",
    "column": "count=number", "control": pd.DataFrame({"year": [2025], "count": [7e5]}),
    "delete_cause": "cancer", "departures": OTHER["emigration"], "draws": 2, "encoding": "cp1250",
    "into": 2, "origin": "South", "people": 50, "per": "mortality=10", "period": 2020,
    "pool": "2018:2020", "quantiles": "0.1,0.9", "region": "South", "seed": 7,
    "radix": pd.DataFrame({"region": REGIONS, "count": [1, 2, 30]}),
    "regions": pd.DataFrame({"region": REGIONS, "group": ["A", "A", "B"]}),
    "scenario": pd.DataFrame({"measure": ["mortality"], "value": [0.8]}),
    "sex_codes": "1=male,2=female", "sex_ratio": 1.2, "steps": 1, "sum_over": "region",
    "target": 0.001, "to": 2035, "versus": OTHER, "where": "region=North,South", "year": 2019,
}  # fmt: skip


def values_to_try(name, declared, default):
    if name in KINDS:
        return [OTHER[component]] if (component := KINDS[name].component) in OTHER else []
    if declared.kind == "flag":
        return [True]
    return [choice for choice in declared.choices if choice != default] or [VALUES[name]]


def options_of(command):
    for name, declared, default in ANALYSES[command].options.declared():
        if not declared.positional and declared.group not in ("Output", "Batches"):
            yield from ((name, value) for value in values_to_try(name, declared, default))


def tables_of(result):
    return {name: result[name] for name in result}


def is_same(first, second):
    return first.keys() == second.keys() and all(first[name].equals(second[name]) for name in first)


@pytest.mark.parametrize("inputs", [FULL, barest()], ids=["full", "barest"])
@pytest.mark.parametrize("command", MODEL_COMMANDS)
def test_no_option_is_ignored_in_silence(command, inputs):
    plain, ignored = inputs.run(command), []
    before = tables_of(plain)
    for name, value in options_of(command):
        options = {"steps": None} if name == "to" and "steps" in required_options(command) else {}
        try:
            result = inputs.run(command, **options, **{name: value})
        except MultidemoError:
            continue
        is_named = any(
            flag_name(name) in text for text in set(result.warnings) - set(plain.warnings)
        )
        if not is_named and is_same(before, tables_of(result)):
            ignored.append(name if isinstance(value, pd.DataFrame | dict) else f"{name}={value}")
    assert ignored == []


@pytest.mark.parametrize("command", ANALYSES)
def test_python_checks_its_arguments_as_the_command_line_does(command):
    wrong = {"flag": "no", "integer": 1.5, "number": "many", "path": 5}
    options = ANALYSES[command].options
    for name, declared, _ in options.declared():
        if declared.choices or declared.kind in wrong:
            with pytest.raises(MultidemoError, match=f"{name}|{flag_name(name)}"):
                options(**{name: "other" if declared.choices else wrong[declared.kind]})
