"""In every command that takes a scenario, a variant gives the tables of a run on its rows alone."""

import warnings

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.api.functions import FUNCTIONS
from tests.builders import US, read

OPTIONS = {
    "project": {"steps": 1},
    "forecast": {"steps": 1},
    "sensitivity": {"of": "population", "steps": 1},
    "simulate": {"people": 50, "seed": 1},
    "aggregate": {"shrink": "net", "steps": 1},
}
SCENARIO = pd.DataFrame(
    {
        "variant": [None, "b", "a"],
        "year": 1968,
        "measure": ["migration", "mortality", "mortality"],
        "value": [1.5, 0.8, 1.2],
    }
)


@pytest.mark.parametrize(
    "name", [name for name, command in FUNCTIONS.items() if hasattr(command.options, "scenario")]
)
def test_a_variant_is_a_run(name):
    def run(scenario):
        with warnings.catch_warnings(action="ignore"):
            return getattr(multidemo, name)(read(US), scenario=scenario, **OPTIONS.get(name, {}))

    together, alone = run(SCENARIO), run(SCENARIO[:2].drop(columns="variant"))
    assert list(together) == list(alone)
    assert together.blocks
    for table in alone:
        rows = together[table].query("variant == 'b'").drop(columns="variant")
        assert_frame_equal(rows.reset_index(drop=True), alone[table], check_dtype=False)
