"""Every option of the reading, the model or the analysis changes a result, or else is answered.

The answer is a warning that names the option, or a refusal. Each option is tried on a country that
has every table and key, and on one that has as few as a model can.
"""

import pytest

from multidemo import MultidemoError
from multidemo.options.declare import flag_name
from tests.properties.countries import (
    ANALYSES,
    MODEL_COMMANDS,
    Inputs,
    as_rates,
    country,
    summed_over,
)
from tests.properties.option_values import ignored_options, options_of

FULL = country()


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


@pytest.mark.parametrize("inputs", [FULL, barest()], ids=["full", "barest"])
@pytest.mark.parametrize("command", MODEL_COMMANDS)
def test_no_option_is_ignored_in_silence(command, inputs):
    if command == "forecast" and inputs is not FULL:  # The least that it takes is stocks alone.
        inputs = Inputs({"population": summed_over(FULL.tables["population"], "sex")})

    def run(**options):
        return inputs.run(command, **({"steps": None} if "to" in options else {}), **options)

    assert ignored_options(run, options_of(command, {})) == []


@pytest.mark.parametrize("command", ANALYSES)
def test_python_checks_its_arguments_as_the_command_line_does(command):
    wrong = {"flag": "no", "integer": 1.5, "number": "many", "path": 5}
    options = ANALYSES[command].options
    for name, declared, _ in options.declared():
        if declared.choices or declared.kind in wrong:
            with pytest.raises(MultidemoError, match=f"{name}|{flag_name(name)}"):
                options(**{name: "other" if declared.choices else wrong[declared.kind]})
