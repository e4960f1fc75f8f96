"""Building a `Model` from the tables that were read."""

from dataclasses import replace
from functools import partial

import numpy as np

from multidemo.engine.core.infant_deaths import AgeAtInfantDeath
from multidemo.engine.core.migration_rates import Pairs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import align
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.from_census import CensusTransitions
from multidemo.model.components.from_counts import CountedRates, ExternalFlows
from multidemo.model.components.from_rates import GivenRates
from multidemo.model.components.left_out_moves import with_leavers_as_stayers
from multidemo.model.components.migration_table import (
    movers_and_stayers,
    pairs_of,
    split_off_deaths,
)
from multidemo.model.components.population import Population
from multidemo.model.components.resampling import Draws
from multidemo.model.components.sex_of_births import mothers_only, sex_of_births
from multidemo.model.components.ungroup_ages import split_ages
from multidemo.model.filters import matched_to_population
from multidemo.model.graduation.between_draws import graduated_once
from multidemo.model.graduation.tables import graduated_tables
from multidemo.model.graduation.transitions import warn_of_young_children
from multidemo.model.inputs import missing_table
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.model.scenario.scenario import Scenario
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing
from multidemo.schema.table_kinds import EVERYTHING, KINDS, OTHER_NAMES
from multidemo.tables.core.label_text import FEMALE
from multidemo.tables.core.table import Table, Tables


def build_model(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    purpose: Purpose,
    *,
    needs_open_age_deaths: bool = False,
    draws: Draws | None = None,
) -> Model:
    """Match the tables to each other, and make a component of each.

    With `needs_open_age_deaths`, the open group must have a death rate whatever the `purpose`. With
    `draws`, the counts of events are resampled.
    """
    scenario = tables.get("scenario")
    as_read, tables, graduated = tables, _events_and_people(tables, log), Tables()
    if options.age_width == 1:
        graduate = partial(graduated_tables, tables, options, log)
        graduated = graduate() if draws is None else graduated_once(as_read, options, graduate)
        tables = tables | graduated
    by_cohort = any(table.meaning.is_by_cohort for table in tables.values())
    axes, tables = align(tables, equal_widths=purpose.takes_steps or by_cohort, log=log)
    population = Population(tables["population"], axes, log) if "population" in tables else None
    for name in [name for name in tables if name not in ("population", "mortality")]:
        tables[name] = split_ages(tables[name], axes, population, log)
    stayers = None
    if "migration" in tables:
        if options.age_width != 1 and axes.ages.starts[:3] == (0, 1, 2):
            warn_of_young_children(tables["migration"], log)
        tables["migration"], stayers = movers_and_stayers(tables["migration"], log)
        if not len(tables["migration"]):
            del tables["migration"]
    needs_open_age_deaths |= purpose.follows_to_death or options.open_age == "stationary"
    context = ModelContext(
        axes,
        _pairs(tables, axes),
        population,
        options,
        log,
        purpose,
        needs_open_age_deaths=needs_open_age_deaths,
        draws=draws,
        a0=age_at_infant_death(options, axes),
        graduated=graduated,
    )
    components = {
        name: _component(name, table, stayers, context)
        for name, table in tables.items()
        if name != "population"
    }
    births = sex_of_births(tables, axes, log) if "fertility" in tables else None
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
    context.cohort_exposure.model = model = Model(
        context,
        components,
        year,
        _step(tables, axes),
        births,
        Scenario.of(scenario, context, components),
    )
    return model


def _events_and_people(tables: Tables, log: Log) -> Tables:
    """The model's tables, all of the same people, with any deaths out of the migration table."""
    tables = {name: table for name, table in tables.items() if name in EVERYTHING}
    _check_growth(tables)
    if "migration" in tables:
        _check_ends(tables["migration"])
        tables["migration"] = with_leavers_as_stayers(tables["migration"], log)
    if (population := tables.get("population")) is not None:
        events = {name: table for name, table in tables.items() if name != "population"}
        tables |= matched_to_population(events, population, log)
    if "fertility" in tables:
        tables["fertility"] = mothers_only(tables["fertility"])
    return split_off_deaths(tables, log)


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


def _check_ends(migration: Table) -> None:
    """Refuse moves whose origin or destination has been summed over."""
    for end in ("origin", "destination"):
        if end not in migration:
            raise DataError(
                f"{migration.source} is summed over its {end}, but a model needs both ends of "
                "each move.",
                f"Leave out --sum-over {end}. To merge regions, use --relabel.",
            )


def _pairs(tables: Tables, axes: Axes) -> Pairs:
    migration = tables.get("migration")
    as_matrices = migration is not None and migration.value == "probability"
    pairs = (
        Pairs(len(axes.regions))
        if "growth" in tables
        else pairs_of(migration, axes, sparse_allowed=not as_matrices)
    )
    _require_room(axes, pairs, migration)
    return pairs


def age_at_infant_death(options: ModelOptions, axes: Axes) -> AgeAtInfantDeath | None:
    """The rule of `--a0`, or None if it is not given or the model has no infants for it."""
    ages, years = axes.ages, options.infant_age_at_death()
    if options.a0 is None or len(ages) < 2 or ages.starts[0] > 0:
        return None
    width = ages.starts[1]
    if years is None and width > 1:
        return None
    if years is not None and years > width:
        raise DataError(
            f"--a0 {years:g} is beyond the first age group, {ages.groups[0]}.",
            "Give the mean age at death in years, such as 0.15.",
        )
    return AgeAtInfantDeath(years, tuple(float(sex == FEMALE) for sex in axes.sexes) or (0.5,))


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
    if table.value != "count":
        return GivenRates(name, table, context)
    become = KINDS[name].counts_become
    if (table.meaning.emigration_as if become == "as emigration" else become) == "flows":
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
    changing = (table for table in dated if table.meaning.pool is None)
    several = next((table for table in changing if len(table.labels("year")) > 1), None)
    if several is None:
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
