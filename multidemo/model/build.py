"""Building a `Model` from the tables that were read."""

from dataclasses import replace

import numpy as np

from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import align
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.from_census import CensusTransitions
from multidemo.model.components.from_counts import CountedRates, ExternalFlows
from multidemo.model.components.from_rates import GivenRates
from multidemo.model.components.migration_table import (
    movers_and_stayers,
    pairs_of,
    split_off_deaths,
)
from multidemo.model.components.population import Population
from multidemo.model.components.resampling import Draws
from multidemo.model.components.sex_of_births import mothers_only, sex_of_births
from multidemo.model.components.ungroup_ages import split_ages
from multidemo.model.inputs import BOTH_SEXES, missing_table
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.model.scenario import Scenario
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EVERYTHING, EXTERNAL, KINDS, OTHER_NAMES
from multidemo.tables.core.table import Table, Tables


def build_model(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    *,
    equal_age_widths: bool,
    needs_open_age_deaths: bool,
    draws: Draws | None = None,
) -> Model:
    """Match the tables to each other, and make a component of each.

    A projection sets `equal_age_widths`, because every age group must be as wide as its step. A
    life table or a stable population sets `needs_open_age_deaths`, because with no deaths the lives
    in the open group would never end. With `draws`, the counts of events are resampled.
    """
    scenario = tables.get("scenario")
    tables = {name: table for name, table in tables.items() if name in (*EVERYTHING, BOTH_SEXES)}
    if "fertility" in tables:
        tables["fertility"] = mothers_only(tables["fertility"])
    _check_growth(tables)
    dead_in_census = options.census and "mortality" not in tables
    tables = split_off_deaths(tables, options, log)
    if dead_in_census and "mortality" in tables:
        options = replace(options, cohort=True)
    axes, tables = align(
        tables, equal_widths=equal_age_widths or options.census or options.cohort, log=log
    )
    stayers = None
    if "migration" in tables:
        tables["migration"], stayers = movers_and_stayers(tables["migration"], options, log)
        if not len(tables["migration"]):
            del tables["migration"]
    context = _context(
        tables,
        axes,
        options,
        log,
        needs_open_age_deaths=needs_open_age_deaths or options.open_age == "stationary",
    )
    context = replace(context, draws=draws)
    components = {
        name: _component(name, table, stayers, context)
        for name, table in tables.items()
        if name not in ("population", BOTH_SEXES)
    }
    year = _reference_year(tables, context)
    if (
        year is None
        and scenario is not None
        and len(dates := scenario.labels("year")) > 1
        and min(dates) > 1000
    ):
        raise DataError(
            f"{scenario.source} is by calendar year, but nothing says which year the model is of.",
            f"Add --year, such as --year {min(dates)}.",
        )
    return Model(
        context,
        components,
        year,
        _step(tables, axes),
        sex_of_births(tables, axes, options.sex_ratio, log) if "fertility" in tables else None,
        Scenario.of(scenario, context, components),
    )


def with_pairs(model: Model, pairs: Pairs) -> Model:
    """The same model, with its migration held for more pairs of regions than its table lists."""
    _require_room(model.axes, pairs, model.components["migration"].table)
    context = replace(model.context, pairs=pairs)
    components = {name: each.in_context(context) for name, each in model.components.items()}
    return replace(model, context=context, components=components, _latest=None)


def require(model: Model, component: str, purpose: str) -> None:
    """Refuse a model that lacks a table. The `purpose` is a phrase like "a life table needs"."""
    present = (
        model.population is not None if component == "population" else component in model.components
    )
    if not present:
        other = OTHER_NAMES.get(component)
        names = f"{other} or {component}" if other else component
        raise missing_table(model.context.options, names, purpose)


def _check_growth(tables: Tables) -> None:
    """Refuse a growth table beside tables that it replaces, or that it cannot serve."""
    rivals = [
        tables[name].source for name in ("mortality", "fertility", "migration") if name in tables
    ]
    if "growth" not in tables:
        return
    if rivals:
        raise DataError(
            f"{tables['growth'].source} takes the place of the rates, but there is also "
            f"{listing(rivals)}.",
            "Keep the growth table or the others.",
        )
    if "birthplace" in tables.get("population", ()):
        raise DataError(
            f"{tables['growth'].source} does not tell births from survivors, so it cannot follow "
            "birthplaces.",
            "Add --sum-over birthplace.",
        )


def _context(
    tables: Tables, axes: Axes, options: ModelOptions, log: Log, *, needs_open_age_deaths: bool
) -> ModelContext:
    migration = tables.get("migration")
    as_matrices = migration is not None and migration.value == "probability"
    pairs = (
        Pairs(len(axes.regions))
        if "growth" in tables
        else pairs_of(migration, axes, sparse_allowed=not as_matrices)
    )
    _require_room(axes, pairs, migration)
    population = None
    if "population" in tables:
        population = Population(tables["population"], axes, log, tables.get(BOTH_SEXES))
    return ModelContext(
        axes, pairs, population, options, log, needs_open_age_deaths=needs_open_age_deaths
    )


def _require_room(axes: Axes, pairs: Pairs, migration: Table | None) -> None:
    """Refuse a model whose arrays for one year would not fit in memory."""
    sexes, birthplaces, ages, regions = axes.shape
    varying = birthplaces if migration is not None and "birthplace" in migration else 1
    require_memory(
        sexes * ages * (3.0 * varying * np.prod(pairs.shape) + 20 * birthplaces * regions),
        f"A model of {regions:,} regions and {ages} ages",
        "Merge regions or ages, or leave out the rows for pairs of regions with no migrants.",
    )


def _component(name: str, table: Table, stayers: Table | None, context: ModelContext) -> Component:
    """The component that suits a table's kind and its values: counts, rates or probabilities."""
    if name == "migration" and stayers is not None:
        return CensusTransitions(table, stayers, context)
    if name in EXTERNAL and context.population is not None:
        table = split_ages(table, context.population)
    if table.value != "count":
        return GivenRates(name, table, context)
    become = KINDS[name].counts_become
    if (context.options.emigration_as if become == "as emigration" else become) == "flows":
        return ExternalFlows(name, table, context)
    return CountedRates(name, table, context)


def _reference_year(tables: Tables, context: ModelContext) -> int | None:
    """The year that the model is of: `--year`, or else the population's latest.

    With neither, it is the one year that the tables list. It is None if they list no year.
    """
    options, population = context.options, context.population
    if options.year is not None:
        return options.year
    if population is not None and population.years != [None]:
        return population.years[-1]
    dated = [table for table in tables.values() if "year" in table]
    several = next((table for table in dated if len(table.labels("year")) > 1), None)
    if several is None or options.pool is not None:
        listed = {year for table in dated for year in table.labels("year")}
        return listed.pop() if len(listed) == 1 else None
    if "growth" in tables and population is not None:
        return int(min(several.labels("year")))
    years = sorted(several.labels("year"))
    raise DataError(
        f"{several.source} lists several years, {years[0]} to {years[-1]}, and no population says "
        "which is meant.",
        f"Choose with --year {years[-1]} or --pool {years[0]}:{years[-1]}, or run each with --by "
        "year.",
    )


def _step(tables: Tables, axes: Axes) -> float:
    """The years that a step covers: the width of an age group, or a growth table's interval."""
    growth = tables.get("growth")
    if growth is None or "interval" not in growth:
        return float(axes.ages.widths[-1, 0])
    intervals = growth.numbers("interval")
    if (odd := (intervals != intervals[0]) | (intervals % 1 != 0)).any():
        raise growth.error(
            odd,
            f"interval {intervals[odd][0]:g} differs from the first or is not whole",
            "Give every multiplier over the same whole number of years.",
        )
    return float(intervals[0])
