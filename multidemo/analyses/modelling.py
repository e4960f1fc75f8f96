"""What the analyses of a population model share: reading it, checking it and describing it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, repeat

import numpy as np

from multidemo.engine.core.arrays import FloatArray, one_age
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.vital_rates import Form, Schedule
from multidemo.engine.lifetable.table import immortal
from multidemo.engine.projection.step import Step
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.log import Log
from multidemo.model.axes.align import Labels
from multidemo.model.build import build_model, require
from multidemo.model.components.resampling import Draws
from multidemo.model.inputs import Tables, read_tables
from multidemo.model.limits import MOST_STEPS
from multidemo.model.model import Model
from multidemo.model.scenario import SCENARIO
from multidemo.options.analyses import HorizonOptions, ScenarioOptions
from multidemo.options.common import ModelOptions
from multidemo.tables.partition.group_index import column_name
from multidemo.tables.read.reader import Reader
from multidemo.words import listing, plural, quoted, where_not

_WORTH_INVERTING = 0.02  # steps at the same rates, per region
_MEASURED = {
    Form.COHORT_RATES: "Events are by cohort: by age at the end of the step.",
    Form.COHORT_PROBABILITIES: "Events are probabilities by cohort: people survive, then move or "
    "emigrate, and immigrants bear half the risk of death.",
    Form.PROBABILITIES: (
        "Migration probabilities are those of survivors, from one exact age to the next."
    ),
}


def read_model(options: ScenarioOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    tables = read_tables(options, reader, wanted)
    if options.scenario is not None:
        tables["scenario"] = reader.read(options.scenario, SCENARIO)
    return tables


def growing_model(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    whole_lives: bool = False,
    draws: Draws | None = None,
) -> Model:
    """A model that can be projected, with its assumptions noted."""
    model = build_model(tables, options, log, stepped=True, whole_lives=whole_lives, draws=draws)
    if model.form is Form.GROWTH:
        return model
    require(model, "mortality", "a projection needs")
    first_age = model.labels.ages.starts[0]
    if first_age == 0:
        require(model, "fertility", "a projection from age 0 needs")
    elif "fertility" in model.components:
        raise DataError(
            f"{model.components['fertility'].table.source} has births, but the model starts at "
            f"age {first_age}, so the children have no age group.",
            "Add the younger ages, or leave out the births to follow the adults alone.",
        )
    else:
        log.note(
            f"The model starts at age {first_age} and has no births: nobody enters from below."
        )
    if model.sexing:
        log.note(model.sexing.note)
    if options.open_age == "stationary" and model.form is Form.COHORT_PROBABILITIES:
        raise UsageError(
            "--open-age stationary needs rates, and these cohorts have probabilities.",
            "Leave the option out.",
        )
    if model.labels.has_ages:
        top = model.labels.ages.groups[-1]
        how = "survives by its own rates"
        if options.open_age == "stationary":
            how = (
                "is refilled from the group below, as in the 1970s programs, and its deaths are a "
                "residual"
            )
        log.note(f"The open group, {top}, {how} (--open-age {options.open_age}).")
    return model


def note_rates(model: Model, years: Sequence[int | None]) -> None:
    """Say how the rates were made, and which years they come from."""
    options, log, components = model.context.options, model.context.log, model.components
    if model.form in _MEASURED:
        log.note(_MEASURED[model.form])
    if model.form not in (Form.GROWTH, Form.COHORT_PROBABILITIES):
        log.note(
            f"Events spread {options.method}ly within an age group (--method {options.method})."
        )
    if len(model.labels.regions) > 1 and not {"migration", "growth"} & set(components):
        log.note("There is no migration, so each region is on its own.")
    counted = [
        c.table for c in components.values() if c.table.value == "count" and c.kind == "rate"
    ]
    if divided := [table.source for table in counted if "exposure" not in table]:
        spans = [
            f"{table.source} covers {intervals[0]:g} years"
            for table in counted
            if "interval" in table
            and len(table)
            and (intervals := table.numbers("interval"))[0] != 1
        ]
        log.note(
            f"Counts in {listing(divided)} become yearly rates, divided by the population"
            + (f"; {listing(spans)}." if spans else ".")
        )
    for table in (table for table in counted if "exposure" in table):
        per_year = " and the interval" * ("interval" in table)
        log.note(f"Counts in {table.source} are divided by its exposure{per_year}.")
    used: dict[str, list[str]] = {}
    for component in components.values():
        if listed := component.years_used(list(years)):
            text = str(listed[0]) if len(listed) == 1 else f"{listed[0]} to {listed[-1]}"
            if len(listed) > 1:
                text += (
                    ", pooled"
                    if options.pool
                    else ", interpolated"
                    if options.interpolate
                    else ", in turn"
                )
            used.setdefault(text, []).append(component.table.source)
    if len(used) == 1:
        constant = len(years) > 1 and all(
            model.regime(year) == model.regime(years[0]) for year in years
        )
        log.note(f"Rates are those of {next(iter(used))}{', held constant' * constant}.")
    elif used:
        log.note(
            "Years of the rates: "
            f"{'; '.join(f'{listing(files)} {text}' for text, files in used.items())}."
        )


def check_schedule(model: Model, schedule: Schedule, needs_deaths: bool) -> None:
    """Note where a schedule needs mending, and refuse one in which the old would never die."""
    log, labels = model.context.log, model.labels
    if schedule.form is Form.GROWTH:
        return
    rates = schedule.rates
    if schedule.form is Form.PROBABILITIES:
        rates, _, negative = schedule.period()
        if negative > 1e-9:
            log.note(
                "No rates give exactly these migration probabilities. Where rates are needed, "
                "negative ones are set to zero",
                f", such as {-negative:.2g}.",
            )
    elif schedule.form is Form.CENSUS:
        rates = rates.without_migration()
    if not schedule.exponential and schedule.form is not Form.COHORT_PROBABILITIES:
        steep = too_steep(rates, schedule.widths / 2)
        ages = np.flatnonzero(steep.reshape(-1, steep.shape[-1]).any(0))
        ages = ages[ages < len(labels.ages) - needs_deaths]
        if len(ages):
            log.note(
                "The exponential form is used where rates are too high for the linear one",
                f", as at age {listing(labels.ages.groups[age] for age in ages)}.",
            )
    if needs_deaths:
        last = one_age(-1)
        open_rates = replace(
            schedule.rates.at(last).closed(), mortality=schedule.period_mortality()[..., last, :]
        )
        if schedule.form is Form.CENSUS and schedule.stationary_open_age:
            open_rates = open_rates.without_migration()
        never = immortal(open_rates).reshape(-1, len(labels.regions)).any(0)
        if never.any():
            raise NoSolutionError(
                f"{model.components['mortality'].table.source}: nobody aged "
                f"{labels.ages.groups[-1]} in "
                f"{quoted(np.array(labels.regions)[never], 'or')} ever dies, there or after "
                "moving, "
                "so their lives have no end.",
                "Give the open group a death rate, or pool more years with --pool.",
            )


def step_years(model: Model, options: HorizonOptions) -> range:
    """The years that a projection passes through, the first and the last included."""
    width, first = int(model.step), model.year
    if first is None and options.to is not None:
        raise DataError(
            f"--to {options.to} needs the year of the population, and the tables give none.",
            "Add --year, or give --steps in place of --to.",
        )
    first = first or 0
    steps = options.steps
    if steps is None:
        assert options.to is not None
        steps, over = divmod(options.to - first, width)
        if options.to <= first:
            raise DataError(
                f"--to {options.to} is not after the base year, {first}.",
                "Give a later year, or an earlier --year.",
            )
        if over and steps <= MOST_STEPS:
            raise DataError(
                f"--to {options.to} is not a whole number of {width}-year steps from {first}.",
                f"Use {f'--to {options.to - over} or ' * (steps > 0)}--to "
                f"{options.to - over + width}.",
            )
    if steps > MOST_STEPS:
        raise DataError(
            f"The projection would take {steps:,} steps, and the limit is {MOST_STEPS:,}.",
            "Project less far. `multidemo stable` gives the long run.",
        )
    return range(first, first + steps * width + 1, width)


def base_population(model: Model) -> FloatArray:
    require(model, "population", "a projection starts from")
    population = model.population
    assert population is not None
    if population.years != [None] and model.year not in population.years:
        if "year" in map(column_name, model.context.options.splitting()):
            raise DataError(
                f"{population.source} has no year {model.year} for the projection to start from.",
                f"Add that year, or leave it out with {where_not('year', [model.year])}.",
            )
        raise DataError(
            f"{population.source} has no year {model.year}. It has {listing(population.years)}.",
            "Choose one of those with --year.",
        )
    return population.counts(population.nearest(model.year))


def steps_through(model: Model, years: Sequence[int], birthplaces: bool) -> Iterator[Step]:
    """The step that starts in each year. Years with the same rates share one, and its inverses."""
    for _, run in groupby(years, model.regime):
        first, *later = run
        schedule = model.schedule(first)
        check_schedule(model, schedule, needs_deaths=schedule.stationary_open_age)
        yield from repeat(Step(schedule, birthplaces, brief(model, 1 + len(later))), 1 + len(later))
        del schedule  # a year's rates can fill much of the memory


def brief(model: Model, steps: int) -> bool:
    """Whether so few steps at the same rates are quicker by iteration than by inverting."""
    return steps <= _WORTH_INVERTING * len(model.labels.regions)


def describe(model: Model) -> list[tuple[str, str]]:
    return [("Model", describe_labels(model.labels))]


def describe_labels(labels: Labels) -> str:
    parts = [f"{plural(len(labels.regions), 'region')} ({listing(labels.regions, most=4)})"]
    parts.append(f"ages {labels.ages}" if labels.has_ages else "no ages")
    parts += [" and ".join(labels.sexes)] if labels.sexes else []
    parts += [plural(len(labels.birthplaces), "birthplace")] if labels.birthplaces else []
    return "; ".join(parts)
