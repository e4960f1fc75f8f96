"""`schedule causes`: the causes in a schedule, or the mix of given profiles that explains it."""

from dataclasses import replace

from multidemo.commands.schedule.causes.split import split_by_cause
from multidemo.commands.schedule.causes.summary import headline
from multidemo.commands.schedule.causes.tables import outputs, share_table
from multidemo.commands.schedule.inputs import RATES, observed_schedules, read_observed
from multidemo.commands.schedule.options import CausesOptions
from multidemo.log import Log
from multidemo.results.result import Result
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_PROFILES = replace(
    RATES,
    name="profiles",
    keys=("cause", "age"),
    values=("rate", "profile"),
    required=("cause", "age"),
    extras=(),
    generic="rate",
    other_keys=False,
)


def read(options: CausesOptions, reader: Reader) -> Tables:
    tables = read_observed(options, reader)
    if options.profiles is not None:
        tables["profiles"] = reader.read(options.profiles, _PROFILES)
    return tables


def run(options: CausesOptions, tables: Tables, log: Log) -> Result:
    given = observed_schedules(options, tables, log)
    given = given.select_ages(given.within(options.ages))
    split = split_by_cause(options, given, tables.get("profiles"), log)
    shares = share_table(split)
    return Result(
        f"Causes of {options.kind}", outputs(given, split, shares), lambda: headline(split, shares)
    )
