"""`schedule generate`: rates from parameters, or from the standard schedule and a level."""

import numpy as np

from multidemo.commands.schedule.generate.parameters import PARAMETERS, given_parameters
from multidemo.commands.schedule.generate.rates import generate_rates
from multidemo.commands.schedule.measures import MEASURES, summary_table
from multidemo.commands.schedule.observed import by_age
from multidemo.commands.schedule.options import GenerateOptions
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import span
from multidemo.phrases import plural
from multidemo.results.result import Output, Result
from multidemo.tables.core.age_labels import OLDEST
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: GenerateOptions, reader: Reader) -> Tables:
    return {} if options.file is None else {"parameters": reader.read(options.file, PARAMETERS)}


def run(options: GenerateOptions, tables: Tables, log: Log) -> Result:
    groups, table = _age_groups(options), tables.get("parameters")
    given = given_parameters(table, options.level, log)
    rates, columns = generate_rates(given, groups, table, log)
    described = given.keys.assign(**columns).dropna(axis="columns", how="all")
    outputs = {
        "rates": Output(lambda: by_age(given.keys, groups.starts, rate=rates)),
        "measures": Output(described.copy, gaps=MEASURES),
    }
    ages = (
        f"{groups.starts[0]:.0f} to {groups.starts[-1]:.0f}, in groups of "
        f"{plural(options.age_width, 'year')}; a rate is the curve's mean over its group"
    )
    return Result(
        "Rates from model schedules",
        outputs,
        lambda: [summary_table(described, list(given.keys.columns), "migration")],
        [("Ages", ages)],
    )


def _age_groups(options: GenerateOptions) -> AgeIntervals:
    first, last = span("--ages", str(options.ages or "0:100"))
    if first < 0 or last > OLDEST:
        raise DataError(f"--ages {options.ages} goes beyond 0 to {OLDEST}.", "Give ages in years.")
    starts = np.arange(first, last + 1.0, options.age_width)
    return AgeIntervals(starts, np.full(len(starts), float(options.age_width)))
