"""The input tables that `schedule fit` and `schedule causes` share."""

from dataclasses import replace

from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.commands.schedule.options import ObservedOptions
from multidemo.commands.schedule.read_schedules import read_schedules
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.model.components.from_rates import doubt_of_scale
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

RATES = Spec(
    "migration",
    (*ORDER, "child_sex", "cause"),
    ("rate", "count"),
    required=("age",),
    extras=("exposure", "interval"),
    other_keys=True,
)


def read_observed(options: ObservedOptions, reader: Reader) -> Tables:
    """Read FILE as "schedules", and any `--population` as "population"."""
    assert options.file is not None
    keys = tuple(key for key in RATES.keys if key != "child_sex" or options.kind == "fertility")
    spec = replace(RATES, name=options.kind, keys=keys, synonyms=KINDS[options.kind].spec.synonyms)
    tables = {"schedules": reader.read(options.file, spec)}
    if options.population is not None:
        tables["population"] = reader.read(
            options.population, replace(KINDS["population"].spec, required=("age",))
        )
    return tables


def observed_schedules(options: ObservedOptions, tables: Tables, log: Log) -> ObservedSchedules:
    """The schedules in FILE, with a warning if their rates seem to be on the wrong scale."""
    table = tables["schedules"]
    if table.value == "rate" and (doubt := doubt_of_scale(table, options.kind)[0]):
        log.warn(f"{doubt.cause} {doubt.way_out}")
    return read_schedules(table, tables.get("population"), log)
