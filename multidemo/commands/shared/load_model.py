"""Reading a model's tables, building a model that can be projected, and checking its rates."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, one_age
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import regions_without_exit
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.log import Log
from multidemo.model.build import build_model, require
from multidemo.model.components.resampling import Draws
from multidemo.model.inputs import read_tables
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.options.model import ModelOptions, ScenarioOptions
from multidemo.phrases import listing, quoted
from multidemo.schema.other_tables import SCENARIO
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_OPEN_GROUP_RULES = {
    "carry": "survives by its own rates",
    "stationary": (
        "is refilled from the group below, as in the 1970s programs, and its deaths are a residual"
    ),
}


def read_model(options: ScenarioOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    """Read the tables of the `wanted` parts of a model, and any scenario."""
    tables = read_tables(options, reader, wanted)
    if options.scenario is not None:
        tables["scenario"] = reader.read(options.scenario, SCENARIO)
    return tables


def projection_model(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    purpose: Purpose = Purpose.PROJECTION,
    *,
    needs_open_age_deaths: bool = False,
    draws: Draws | None = None,
) -> Model:
    """A model that can be projected, with its assumptions noted."""
    model = build_model(
        tables,
        options,
        log,
        purpose,
        needs_open_age_deaths=needs_open_age_deaths,
        draws=draws,
    )
    if model.convention is RateConvention.GROWTH:
        return model
    require(model, "mortality", "a projection needs")
    _check_births(model)
    if options.open_age == "stationary" and model.convention is RateConvention.COHORT_PROBABILITIES:
        raise UsageError(
            "--open-age stationary needs rates, and these cohorts have probabilities.",
            "Leave the option out.",
        )
    if model.axes.has_ages:
        open_group, how = model.axes.ages.groups[-1], _OPEN_GROUP_RULES[options.open_age]
        log.note(f"The open group, {open_group}, {how} (--open-age {options.open_age}).")
    return model


def _check_births(model: Model) -> None:
    """A model must have births if it starts at age 0, and cannot have them if it starts later."""
    log, first_age = model.context.log, model.axes.ages.starts[0]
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
    if model.sex_of_births:
        log.note(model.sex_of_births.note)


def check_vital_rates(model: Model, vital_rates: VitalRates, *, needs_deaths: bool) -> None:
    """Note where a year's rates cannot be used as they are, and what is done about it.

    `needs_deaths` is for a calculation that follows the open age group until all have died. Rates
    at which some would never die are then refused.
    """
    convention = vital_rates.convention
    if convention is RateConvention.GROWTH:
        return
    rates = vital_rates.rates
    if convention is RateConvention.PROBABILITIES:
        rates, _, largest_negative = vital_rates.period()
        if largest_negative > 1e-9:
            model.context.log.note(
                "No rates give exactly these migration probabilities. "
                "Where rates are needed, negative ones are set to zero",
                f", such as {-largest_negative:.2g}.",
            )
    elif convention is RateConvention.CENSUS:
        rates = rates.without_migration()
    if not vital_rates.exponential and convention is not RateConvention.COHORT_PROBABILITIES:
        _note_steep_ages(model, rates, vital_rates.widths, skip_open_group=needs_deaths)
    if needs_deaths:
        _require_deaths_in_open_group(model, vital_rates)


def _note_steep_ages(
    model: Model, rates: Rates, widths: FloatArray, *, skip_open_group: bool
) -> None:
    """Note the ages at which the linear form would give negative probabilities."""
    groups = model.axes.ages.groups
    steep = too_steep(rates, widths / 2)
    *_, age_count = steep.shape
    ages = np.flatnonzero(steep.reshape(-1, age_count).any(axis=0))
    ages = ages[ages < (len(groups) - 1 if skip_open_group else len(groups))]
    if len(ages):
        model.context.log.note(
            "The exponential form is used where rates are too high for the linear one",
            f", as at age {listing(groups[age] for age in ages)}.",
        )


def _require_deaths_in_open_group(model: Model, vital_rates: VitalRates) -> None:
    """Refuse rates at which the oldest in some region can neither die nor move to where they do."""
    axes, last = model.axes, one_age(-1)
    open_rates = replace(
        vital_rates.rates.at(last).closed(), mortality=vital_rates.period_mortality()[..., last, :]
    )
    if vital_rates.convention is RateConvention.CENSUS and vital_rates.stationary_open_age:
        open_rates = open_rates.without_migration()
    never_die = regions_without_exit(open_rates).reshape(-1, len(axes.regions)).any(axis=0)
    if never_die.any():
        source = model.components["mortality"].table.source
        regions = quoted(np.array(axes.regions)[never_die], "or")
        raise NoSolutionError(
            f"{source}: nobody aged {axes.ages.groups[-1]} in {regions} ever dies, "
            "there or after moving, so their lives have no end.",
            "Give the open group a death rate, or pool more years with --pool.",
        )
