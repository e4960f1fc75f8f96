"""What the analyses of a population model share: reading it, checking it and describing it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import one_age
from multidemo.engine.core.half_steps import too_steep
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import regions_without_exit
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.log import Log
from multidemo.model.build import build_model, require
from multidemo.model.components.resampling import Draws
from multidemo.model.inputs import read_tables
from multidemo.model.model import Model
from multidemo.options.model import ModelOptions, ScenarioOptions
from multidemo.phrases import listing, quoted
from multidemo.schema.other_tables import SCENARIO
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read_model(options: ScenarioOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    tables = read_tables(options, reader, wanted)
    if options.scenario is not None:
        tables["scenario"] = reader.read(options.scenario, SCENARIO)
    return tables


def growing_model(
    tables: Tables,
    options: ModelOptions,
    log: Log,
    *,
    needs_open_age_deaths: bool = False,
    draws: Draws | None = None,
) -> Model:
    """A model that can be projected, with its assumptions noted."""
    model = build_model(
        tables,
        options,
        log,
        equal_age_widths=True,
        needs_open_age_deaths=needs_open_age_deaths,
        draws=draws,
    )
    if model.convention is RateConvention.GROWTH:
        return model
    require(model, "mortality", "a projection needs")
    first_age = model.axes.ages.starts[0]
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
    if options.open_age == "stationary" and model.convention is RateConvention.COHORT_PROBABILITIES:
        raise UsageError(
            "--open-age stationary needs rates, and these cohorts have probabilities.",
            "Leave the option out.",
        )
    if model.axes.has_ages:
        top = model.axes.ages.groups[-1]
        how = "survives by its own rates"
        if options.open_age == "stationary":
            how = (
                "is refilled from the group below, as in the 1970s programs, and its deaths are a "
                "residual"
            )
        log.note(f"The open group, {top}, {how} (--open-age {options.open_age}).")
    return model


def check_vital_rates(model: Model, vital_rates: VitalRates, *, needs_deaths: bool) -> None:
    """Note where a schedule needs mending, and refuse one in which the old would never die."""
    log, axes = model.context.log, model.axes
    if vital_rates.convention is RateConvention.GROWTH:
        return
    rates = vital_rates.rates
    if vital_rates.convention is RateConvention.PROBABILITIES:
        rates, _, negative = vital_rates.period()
        if negative > 1e-9:
            log.note(
                "No rates give exactly these migration probabilities. Where rates are needed, "
                "negative ones are set to zero",
                f", such as {-negative:.2g}.",
            )
    elif vital_rates.convention is RateConvention.CENSUS:
        rates = rates.without_migration()
    if (
        not vital_rates.exponential
        and vital_rates.convention is not RateConvention.COHORT_PROBABILITIES
    ):
        steep = too_steep(rates, vital_rates.widths / 2)
        ages = np.flatnonzero(steep.reshape(-1, steep.shape[-1]).any(0))
        ages = ages[ages < len(axes.ages) - needs_deaths]
        if len(ages):
            log.note(
                "The exponential form is used where rates are too high for the linear one",
                f", as at age {listing(axes.ages.groups[age] for age in ages)}.",
            )
    if needs_deaths:
        last = one_age(-1)
        open_rates = replace(
            vital_rates.rates.at(last).closed(),
            mortality=vital_rates.period_mortality()[..., last, :],
        )
        if vital_rates.convention is RateConvention.CENSUS and vital_rates.stationary_open_age:
            open_rates = open_rates.without_migration()
        never = regions_without_exit(open_rates).reshape(-1, len(axes.regions)).any(0)
        if never.any():
            raise NoSolutionError(
                f"{model.components['mortality'].table.source}: nobody aged "
                f"{axes.ages.groups[-1]} in "
                f"{quoted(np.array(axes.regions)[never], 'or')} ever dies, there or after "
                "moving, "
                "so their lives have no end.",
                "Give the open group a death rate, or pool more years with --pool.",
            )
