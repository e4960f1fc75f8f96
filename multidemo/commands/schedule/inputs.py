"""`schedule`: model age profiles. What its commands share."""

from dataclasses import replace

from multidemo.commands.schedule.observed import Schedules, read_schedules
from multidemo.commands.schedule.options import ObservedOptions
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
    assert options.file is not None
    keys = tuple(key for key in RATES.keys if key != "child_sex" or options.kind == "fertility")
    spec = replace(RATES, name=options.kind, keys=keys, synonyms=KINDS[options.kind].spec.synonyms)
    tables = {"schedules": reader.read(options.file, spec)}
    if options.population is not None:
        tables["population"] = reader.read(
            options.population, replace(KINDS["population"].spec, required=("age",))
        )
    return tables


def observed_schedules(options: ObservedOptions, tables: Tables, log: Log) -> Schedules:
    table = tables["schedules"]
    if table.value == "rate" and (doubt := doubt_of_scale(table, options.kind)[0]):
        log.warn(f"{doubt.cause} {doubt.way_out}")
    return read_schedules(table, tables.get("population"), log)
