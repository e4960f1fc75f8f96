"""Under every convention, a scenario's totals are what `total_indicators` then shows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.builders import imbalance
from tests.model.scenario.rows import rows
from tests.properties.test_long_run import COMBINATIONS

SOLDIERS = pd.DataFrame({"region": "South", "sex": "female", "age": ["20-24"], "count": 900})


@pytest.mark.parametrize("inputs", COMBINATIONS)
def test_totals_are_what_is_measured(inputs):
    where = inputs.options.get("where", "")
    region, sex = "South" * ("region" in where), "female" * ("sex" in where)
    has_sexes = "sum_over" not in inputs.options
    goals = {"tfr": 1.3, "life_expectancy": 83, "net_migration": 1500, "emigration": 700}
    lines = [f"2020,{name},{goal},total,{region},{sex}" for name, goal in goals.items()]
    special = SOLDIERS if has_sexes else SOLDIERS.drop(columns="sex")
    result = inputs.run(
        scenario=rows(*lines), special=special, history=inputs.options["method"] == "linear"
    )
    found = (
        result["indicators"].query("region == 'South'") if region else result["total_indicators"]
    )
    life = f"life_expectancy_{sex or 'both'}" if has_sexes else "life_expectancy"
    assert_allclose(
        found[["tfr", life, "net_external", "emigrants"]],
        np.tile([*goals.values()], (2, 1)),
        rtol=1e-10,
    )
    assert imbalance(result["accounts"]) < 1e-12
