"""The input tables that `schedule fit` and `schedule causes` share."""

from dataclasses import replace

import numpy as np

from multidemo.commands.schedule.counts import PART_KEYS
from multidemo.commands.schedule.observed import ObservedSchedules, distinct
from multidemo.commands.schedule.options import ObservedOptions
from multidemo.commands.schedule.plausibility import warn_if_implausible
from multidemo.commands.schedule.read_schedules import is_census, read_schedules
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.model.components.from_rates import doubt_of_scale
from multidemo.model.filters import is_divided_by_population
from multidemo.options.declare import if_given, is_given
from multidemo.schema.meaning import Meaning
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.read.reader import Reader

RATES = Spec(
    "migration",
    (*ORDER, "child_sex", "cause"),
    ("rate", "count", "probability"),
    required=("age",),
    extras=("exposure", "interval"),
    other_keys=True,
)


def read_observed(options: ObservedOptions, reader: Reader) -> Tables:
    """Read FILE as "schedules", and any `--population` as "population"."""
    assert options.file is not None
    keys = tuple(key for key in RATES.keys if key != "child_sex" or options.kind == "fertility")
    spec = replace(RATES, name=options.kind, keys=keys, synonyms=KINDS[options.kind].spec.synonyms)
    if options.kind == "fertility":
        spec = replace(spec, values=KINDS["fertility"].spec.values)
    tables = {"schedules": reader.read(options.file, spec)}
    if options.population is not None:
        meaning = Meaning(population_at=if_given(options.population_at))
        spec = replace(KINDS["population"].spec, required=("age",), meaning=meaning)
        tables["population"] = reader.read(options.population, spec)
    return tables


def observed_schedules(options: ObservedOptions, tables: Tables, log: Log) -> ObservedSchedules:
    """The schedules in FILE, with warnings of idle options and of rates on the wrong scale."""
    if not len(tables["schedules"]):
        raise DataError(
            f"{tables['schedules'].source}: --where leaves no rows.",
            "A filter on region keeps only the moves among those regions. Name one end of the "
            "moves, as in --where origin=North.",
        )
    table, population = tables["schedules"], tables.get("population")
    schedules = read_schedules(table, population, log)
    if table.value == "rate" and (doubt := doubt_of_scale(table, options.kind)[0]):
        log.warn(f"{doubt.cause} {doubt.way_out}")
    else:
        warn_if_implausible(schedules, table, log)
    if population is not None and (reason := _why_no_population_is_needed(table)):
        log.warn(f"--population changes nothing: {reason}.")
    if is_given(options.population_at) and (reason := _why_no_date_is_needed(table, population)):
        log.warn(f"--population-at changes nothing: {reason}.")
    if options.ages is not None and schedules.within(options.ages).all():
        log.warn(f"--ages changes nothing: every age group of {table.source} starts within it.")
    return schedules


def _why_no_population_is_needed(table: Table) -> str:
    if is_census(table):
        cells = distinct(table, [key for key in table.keys if key not in PART_KEYS])[1]
        lists_stayers = np.bincount(cells, table.on_diagonal()).all()
        return f"{table.source} lists its stayers" if lists_stayers else ""
    if table.value != "count":
        return f"{table.source} has rates, and not counts"
    return f"{table.source} has an exposure column" if "exposure" in table else ""


def _why_no_date_is_needed(table: Table, population: Table | None) -> str:
    if population is None or not is_divided_by_population(table):
        return "no counts are divided by a population"
    if table.meaning.is_by_cohort:
        return "counts by cohort always start from the population of their year"
    with_later_years = population.whole if isinstance(population.whole, Table) else population
    if len(with_later_years.labels("year")) < 2:
        return (
            f"{population.source} has one year only, so there is no next year to take a mean with"
        )
    return ""
