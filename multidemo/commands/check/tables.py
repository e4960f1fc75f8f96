"""The result tables of `check`: the input tables, tidied, and with `--as-rates` as rates."""

from functools import partial

import pandas as pd

from multidemo.commands.shared.rate_tables import component_table
from multidemo.model.axes.age_groups import with_stated_ends
from multidemo.model.model import Model
from multidemo.results.result import Output
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.table import Table, Tables


def outputs_of(inputs: Tables, model: Model | None, *, as_rates: bool) -> dict[str, Output]:
    """Every table by its name. With `as_rates`, a table such as deaths becomes mortality.

    Counts that the model takes as fixed flows, such as immigrants, stay counts.
    """
    convertible = model.components if as_rates and model is not None else {}
    outputs = {}
    for name, table in inputs.items():
        component = convertible.get(component_of(name))
        if component is not None and table.value == "count" and component.kind != "flow":
            outputs[component.name] = Output(partial(component_table, component))
        else:
            outputs[name] = Output(partial(_tidied, table, model))
    return outputs


def _tidied(table: Table, model: Model | None) -> pd.DataFrame:
    """A table with the standard headers and labels, and a row for each value.

    An age group is written as its lower bound, such as 15. If the bounds alone would be read back
    as other groups, the groups are written in full, such as 15-19.
    """
    frame = table.plain()
    has_every_age = component_of(table.name) in ("population", "mortality")
    if model is None or "age" not in table or has_every_age:
        return frame
    groups = with_stated_ends(table, model.axes.ages, open_top=False).labels("age")
    bounds_only = table.relabel("age", [AgeGroup(group.start) for group in groups])
    if with_stated_ends(bounds_only, model.axes.ages, open_top=False).labels("age") != groups:
        frame["age"] = table.per_row("age", [str(group) for group in groups])
    return frame
