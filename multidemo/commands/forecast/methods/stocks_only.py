"""The forecast from population stocks alone: cohort ratios, scaled to a trend in each total."""

from collections.abc import Callable, Mapping

import numpy as np

from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.methods.stocks_only_ages import stocks_by_step
from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.engine.core.axis import SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.forecasting import cohort_ratios, cohort_ratios_paths
from multidemo.engine.forecasting.cohort_ratios import CohortRatios
from multidemo.engine.forecasting.cohort_ratios_dates import stocks_in
from multidemo.engine.forecasting.cohort_ratios_paths import PastErrors, TotalsUncertainty
from multidemo.engine.forecasting.implied_rates import (
    implied_components,
    implied_mortality,
    model_schedules,
)
from multidemo.engine.graduation.standards import migration_standard
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.axes import Axes
from multidemo.model.build import age_at_infant_death
from multidemo.model.components.population import Population
from multidemo.model.components.sex_of_births import SexOfBirths
from multidemo.options.model import ModelOptions
from multidemo.phrases import listing, plural
from multidemo.tables.core.label_text import FEMALE, MALE

_FEW_PERIODS = 2


def forecast_from_stocks(
    population: Population, options: ModelOptions, log: Log, span: Callable[[int, int], range]
) -> Forecast:
    """Forecast from the last year of a population that has two or more dates, and no birthplaces.

    `span` gives the years of the steps, from the base year and the length of a step.
    """
    _require_two_dates(population)
    ages, past = stocks_by_step(population, options.age_width, log)
    axes = population.axes | {"age": ages.groups} if population.axes.has_ages else population.axes
    starts, width, base_year = np.array(ages.starts), int(ages.widths[0, 0]), max(past)
    years = span(base_year, width)
    dates, totals = np.array(list(past), np.float64), np.array([*map(by_region, past.values())])
    trend = cohort_ratios.trend_in_totals(dates, totals, np.array(years, np.float64) - base_year)
    _note_trend(min(past), base_year, log)

    base, steps = past[base_year], len(years) - 1
    sex_of_births = _sex_of_births(axes.sexes, options.sex_ratio)
    model = _model_rates(axes, options)
    if len(ages) > 1:
        method = "stocks only, by Hamilton and Perry's cohort ratios and a trend in each total"
        ratios = _fit_ratios(past, ages, population.source, log)
        log.note(sex_of_births.note)
        people = ratios.project(base, steps)
        mortality = implied_mortality(ratios.old_age, model, (np.arange(steps) + 0.5) * width)
    else:
        method = "stocks only, by a trend in each total"
        people, mortality = np.array([base] * len(years)), np.zeros((steps, 1, 1, 1, 1))
    people = cohort_ratios.scaled_to_totals(people, trend, starts)
    rates = implied_components(people, mortality, model, sex_of_births)
    _note_components(ages, population.source, log)

    errors = cohort_ratios_paths.past_errors(dates, totals)
    _note_bands(errors, log)
    one_child = model.fertility[..., 0]
    is_first_sex = (np.arange(base.shape[SEX]) == 0)[:, None, None, None]
    total_fertility = [ratio(by_region(each.fertility[..., 0]), one_child.sum()) for each in rates]
    return Forecast(
        method=method,
        axes=axes,
        years=years,
        past=past,
        rates=rates,
        sex_of_births=sex_of_births,
        has_gross_flows=False,
        uncertainty=TotalsUncertainty(
            width=width,
            spread=errors.spread(),
            loadings=errors.loadings(),
            growth=ratio(trend[1:], trend[:-1]),
            mortality=mortality,
            total_fertility=np.array(total_fertility),
            birth_schedule=is_first_sex * sex_of_births(model.fertility)[..., 0].sum(SEX),
            migration_schedule=migration_standard(starts, by_cohort=True)[:, None],
        ),
    )


def _model_rates(axes: Axes, options: ModelOptions) -> VitalRates:
    """The model schedules, as the rates of one region. With one age group they are 0."""
    has_ages = len(axes.ages) > 1
    deaths, births = (
        model_schedules(np.array(axes.ages.starts)) if has_ages else np.zeros((2, 1, 1))
    )
    return VitalRates(
        axes.ages.widths,
        Rates(deaths[None, None], Moves.none(1)),
        births[None, None, ..., None],
        exponential=options.method == "exponential",
        stationary_open_age=has_ages and options.open_age == "stationary",
        a0=age_at_infant_death(options, axes),
    )


def _require_two_dates(population: Population) -> None:
    if len(population.years) > 1:
        return
    (year,) = population.years
    has = "has no years" if year is None else f"has only {year} up to the base year"
    raise DataError(
        f"{population.source} {has}, and a forecast from stocks alone needs two dates.",
        "Add the population of an earlier year, with a year column, or start from a later year. "
        "With rates of birth and death, `multidemo project` needs only one date.",
    )


def _fit_ratios(past: Mapping[int, FloatArray], ages: Ages, source: str, log: Log) -> CohortRatios:
    """The ratios of the past steps that end in the base year, with a note of how they were had."""
    width, first, last = int(ages.widths[0, 0]), min(past), max(past)
    steps = max(min(last - first, cohort_ratios.YEARS_OF_RATIOS) // width, 1)
    years = range(last - steps * width, last + 1, width)
    log.note(
        f"Cohort ratios are from {years[0]} to {last}, in {plural(steps, f'{width}-year step')}."
        + (" The later ones count for more." if steps > 1 else "")
    )
    if years[0] < first:
        log.warn(
            f"{source} spans {plural(last - first, 'year')}, which is less than a step. So its "
            f"changes are extended back to {years[0]}, and their chance part is extended with "
            "them. Add an earlier year if you have one."
        )
    elif absent := [year for year in years if year not in past]:
        log.note(f"{source} has no {listing(absent, 'or', 4)}, so those people are interpolated.")
    if steps == 1 or steps * width < cohort_ratios.LEAST_YEARS_OF_GAINS:
        log.note("The past is too short to show a trend in the survival of the old, so it is held.")
    stocks = np.array([stocks_in(year, past, width) for year in years])
    return cohort_ratios.fit_cohort_ratios(stocks, np.array(ages.starts), width)


def _sex_of_births(sexes: tuple[str, ...], sex_ratio: float) -> SexOfBirths:
    girls, how = 1 / (1 + sex_ratio), f"at {sex_ratio:g} boys per girl (--sex-ratio)"
    if len(sexes) == 2:
        note = f"Two sexes, female-dominant: births come from women, and are split {how}."
        return SexOfBirths((girls, 1 - girls), 2, note)
    if sexes == (FEMALE,):
        return SexOfBirths((girls,), 1, f"Women alone: only daughters enter, {how}.")
    if sexes == (MALE,):
        note = f"Men alone: births are per man, and only sons enter, {how}."
        return SexOfBirths((1 - girls,), 1, note)
    return SexOfBirths((1.0,), 1, "No sexes: births are per person, and not per woman.")


def _note_trend(first: int, last: int, log: Log) -> None:
    since = max(first, last - cohort_ratios.YEARS_OF_TREND)
    log.note(
        f"Each region's total continues its change from {since} to {last}: in a straight line if "
        "it grew, and at a constant rate if it shrank."
    )


def _note_components(ages: Ages, source: str, log: Log) -> None:
    if len(ages) == 1:
        log.note(
            f"{source} has no age groups, so births and deaths cannot be told from moves. All "
            "change is shown as net migration, and any sexes keep their shares."
        )
        return
    log.note(
        "Births, deaths and net migration are only implied by the stocks, and are not measured. "
        "Model schedules are scaled to the losses of the old in all regions together, and to each "
        "region's children. All the rest is shown as net migration."
    )
    if ages.starts[0] > 0:
        log.note(
            f"{source} starts at age {ages.starts[0]}, so nobody is born, and those who reach that "
            "age are shown as net migrants."
        )


def _note_bands(errors: PastErrors, log: Log) -> None:
    assumed = (
        f"a standard deviation after five years of {cohort_ratios_paths.USUAL_ERROR:.0%}, and more "
        "where a region changes fast"
    )
    if not errors.periods:
        basis = f"are assumed, because no past error is known: {assumed}"
    elif errors.periods < _FEW_PERIODS:
        basis = f"rest on few past errors, and so partly on an assumption: {assumed}"
    else:
        basis = f"come from the trend's errors at {plural(len(errors.errors), 'past origin')}"
    log.note(f"Any bands for totals {basis}. Those for fertility and mortality are assumed.")
