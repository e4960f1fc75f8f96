"""`schedule generate`: rates from parameters, or from the standard schedule and a level."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.generate.parameters import (
    PARAMETERS,
    ScheduleParameters,
    given_parameters,
)
from multidemo.commands.schedule.generate.rates import generate_rates
from multidemo.commands.schedule.measures import MEASURES, summary_table
from multidemo.commands.schedule.observed import by_age
from multidemo.commands.schedule.options import GenerateOptions
from multidemo.commands.schedule.plausibility import too_many_moves
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.options.declare import span
from multidemo.phrases import plural
from multidemo.results.result import Output, Result
from multidemo.tables.core.age_labels import OLDEST, AgeGroup
from multidemo.tables.core.meaning_columns import with_meaning
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: GenerateOptions, reader: Reader) -> Tables:
    return {} if options.file is None else {"parameters": reader.read(options.file, PARAMETERS)}


def run(options: GenerateOptions, tables: Tables, log: Log) -> Result:
    groups, table = _age_groups(options), tables.get("parameters")
    given = given_parameters(table, options.level, log)
    if given.step not in (None, options.age_width):
        assert table is not None
        raise DataError(
            f"{table.source} describes cohorts over {given.step:g} years, so the age groups must "
            "be that wide.",
            f"Add --age-width {given.step:g}.",
        )
    rates, columns = generate_rates(given, groups, table, log)
    years = options.age_width if given.meaning.age_at == "census" else 1
    finding = too_many_moves(groups.starts, rates / years, groups.widths)
    if finding and "a0" not in given.published:
        log.warn(
            f"If these are rates of migration, they are implausible: {finding}. A level is the "
            "moves of a lifetime, such as 1.5, and parameters are per person, not per 100 or 1,000."
        )
    described = given.keys.assign(**columns).dropna(axis="columns", how="all")
    outputs = {
        "rates": Output(lambda: _rate_table(given, groups, rates)),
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


def _rate_table(given: ScheduleParameters, groups: AgeIntervals, rates: FloatArray) -> pd.DataFrame:
    """The rates, or the probabilities of a census, for other commands to read."""
    frame, width = by_age(given.keys, groups.starts, rate=rates), int(groups.widths[0])
    if given.meaning.age_at == "census":
        frame = frame.rename(columns={"rate": "probability"}).assign(interval=width)
    ages = [AgeGroup(int(start), int(start) + width) for start in groups.starts]
    return with_meaning(frame, given.meaning, ages)


def _age_groups(options: GenerateOptions) -> AgeIntervals:
    first, last = span("--ages", str(options.ages or "0:100"))
    if first < 0 or last > OLDEST:
        raise DataError(f"--ages {options.ages} goes beyond 0 to {OLDEST}.", "Give ages in years.")
    starts = np.arange(first, last + 1.0, options.age_width)
    return AgeIntervals(starts, np.full(len(starts), float(options.age_width)))
