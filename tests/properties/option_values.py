"""Values to try for every option of a command, and a way to find those that it ignores."""

import pandas as pd

from multidemo import MultidemoError
from multidemo.options.declare import flag_name
from multidemo.schema.table_kinds import KINDS
from tests.properties.countries import ANALYSES, REGIONS, country

OTHER = country(seed=1).tables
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
    "relabel": "region:North=Norden", "cells": "A1:F9", "header_rows": 1, "missing_codes": "-1",
    "scale": "deaths=2", "bands": "0-4,5-17,65+",
    "observed": pd.DataFrame({"year": [2025], "count": [7e5]}),
    "special": pd.DataFrame({"region": ["North"], "count": [500]}),
    "backtest": "2018:2019", "paths": 4,
    "target": 0.001, "to": 2035, "versus": OTHER, "where": "region=North,South", "year": 2019,
}  # fmt: skip


def options_of(command, own_values):
    """Each option of the reading, the model or the analysis, with each value to try."""
    values = VALUES | {name: OTHER.get(kind.component) for name, kind in KINDS.items()} | own_values
    for name, declared, default in ANALYSES[command].options.declared():
        if declared.positional or declared.group in ("Output", "Batches"):
            continue
        if name in ("settings", "save_settings"):  # These only carry other options.
            continue
        choices = [choice for choice in declared.choices if choice != default]
        tried = [True] if declared.kind == "flag" else choices or [values[name]]
        yield from ((name, value) for value in tried if value is not None)


def ignored_options(run, options):
    """The options that change no table, and are neither named in a warning nor refused."""
    plain, ignored = run(), []
    for name, value in options:
        try:
            result = run(**{name: value})
        except MultidemoError:
            continue
        if any(flag_name(name) in text for text in set(result.warnings) - set(plain.warnings)):
            continue
        if list(result) == list(plain) and all(result[each].equals(plain[each]) for each in plain):
            ignored.append(name if isinstance(value, pd.DataFrame | dict) else f"{name}={value}")
    return ignored
