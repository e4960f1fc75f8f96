"""The result tables of `check`: the input tables, tidied, and with `--as-rates` as rates."""

from functools import partial

import pandas as pd

from multidemo.commands.shared.rate_tables import (
    as_input,
    component_table,
    counts_table,
    meaning_to_write,
    of_use,
    stayers_table,
)
from multidemo.log import Log
from multidemo.model.axes.age_groups import complete_ages
from multidemo.model.axes.bare_ages import stated_groups
from multidemo.model.components.base import Component
from multidemo.model.components.from_census import CensusTransitions
from multidemo.model.components.left_out_moves import CORRECTION, with_leavers_as_stayers
from multidemo.model.components.migration_table import is_dead
from multidemo.model.filters import within_kept_ages
from multidemo.model.model import Model
from multidemo.results.result import Output
from multidemo.schema.meaning import Meaning
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.table import Table, Tables


def outputs_of(inputs: Tables, model: Model | None, *, as_rates: bool) -> dict[str, Output]:
    """Every table by its name. With `as_rates`, a table such as deaths becomes mortality.

    Counts that the model takes as fixed flows, such as immigrants, stay counts. A table that
    `--age-width 1` has graduated is written in single ages.
    """
    outputs, graduated = {}, model.context.graduated if model is not None else {}
    if "mortality" in graduated and "mortality" not in map(component_of, inputs):
        inputs = inputs | {"mortality": graduated["mortality"]}  # from the migration table
    for name, as_read in inputs.items():
        table = graduated.get(component_of(name), as_read)
        component = model.components.get(component_of(name)) if model is not None else None
        if model is None or component is None:
            outputs[name] = Output(partial(_tidied, table, of_use(table.meaning, table), model))
        elif as_rates and can_become_rates(component):
            outputs[component.name] = Output(partial(component_table, component, model))
            if "mortality" in model.components and any(map(is_dead, table.labels("destination"))):
                deaths = model.components["mortality"]
                outputs["mortality"] = Output(partial(component_table, deaths, model))
        else:
            outputs[name] = Output(partial(_events, table, component, model))
    return outputs


def can_become_rates(component: Component) -> bool:
    return component.table.value == "count" and component.kind != "flow"


def _events(table: Table, component: Component, model: Model) -> pd.DataFrame:
    """A table of events as it was read, unless a filter has changed what it would mean alone."""
    meaning, counts = meaning_to_write(component, model), counts_table(component)
    if counts is not component.table:
        return _tidied(counts, meaning, model)
    if isinstance(component, CensusTransitions) and component.needs_its_stayers_listed():
        both = [
            counts.without(CORRECTION) if CORRECTION in counts else counts,
            stayers_table(component),
        ]
        frame = pd.concat([each.plain() for each in both], ignore_index=True)
        groups = {group.start: group for each in both for group in each.labels("age")}
        return as_input(frame, component.name, meaning, list(groups.values()))
    if component.paired and table.whole is not None:
        table = with_leavers_as_stayers(table, Log())
    if model.population is not None:
        table = within_kept_ages(table, model.population.table, Log())
    return _tidied(table, meaning, model)


def _tidied(table: Table, meaning: Meaning, model: Model | None) -> pd.DataFrame:
    """A table with the standard headers and labels, a row for each value, and its meaning."""
    name, groups = component_of(table.name), table.labels("age")
    if model is not None and groups:
        has_every_age = name == "population" or (name == "mortality" and table.value != "count")
        reference = model.population.own_ages if model.population else model.axes.ages
        if has_every_age:
            groups = complete_ages(table, Log(collects=True))[0].labels("age")
        else:
            groups = stated_groups(groups, reference, open_top=name == "mortality")
    elif not all(group.end for group in groups[:-1]):
        groups = []  # Nothing is known of them but their lower bounds.
    return as_input(table.plain(), name, meaning, groups)
