"""An option of the model takes effect, or a warning says why it did not."""

from collections.abc import Callable, Sequence

from multidemo.engine.core.vital_rates import RateConvention
from multidemo.model.components.base import Component
from multidemo.model.filters import is_divided_by_population
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.options.declare import flag_name, is_given
from multidemo.options.model import ModelOptions
from multidemo.tables.core.header_synonyms import key_name

Years = Sequence[int | None]
# These options belong to an analysis, and are no part of what a table means.
_OF_ANALYSES = ("year", "step_rates", "method", "open_age", "a0")


def warn_of_unused_options(model: Model, options: ModelOptions, years: Years) -> None:
    """Warn of each option that the user gave in vain. `years` are those whose rates are used."""
    log = model.context.log
    for name, reason_for in _REASONS.items():
        is_of_group = name == "year" and any(
            key_name(x) == "year" for x in options.grouping_columns()
        )
        if not is_given(getattr(options, name)) or is_of_group:
            continue
        if model.context.purpose is Purpose.TABLES and name in _OF_ANALYSES:
            log.warn(
                f"{flag_name(name)} is not stored in the tables: it belongs to an analysis. Give "
                "it to the command that reads them."
            )
        elif reason := reason_for(model, years):
            log.warn(f"{flag_name(name)} changes nothing: {reason}.")
    _warn_if_year_is_not_listed(model, options)
    for name in filter(None, options.pools()):
        component = model.components.get(name)
        if component is None or len(component.years) < 2:
            log.warn(
                f"--pool changes nothing for {name}: the run has no such table with several years."
            )


def _warn_if_year_is_not_listed(model: Model, options: ModelOptions) -> None:
    """Warn of a `--year` that labels a result, but lies outside the years of every table."""
    tables = [each.table for each in (*model.components.values(), model.population) if each]
    listed = [year for table in tables for year in table.labels("year")]
    is_of_one_year = model.context.purpose.follows_to_death and not model.scenario.paths
    year = options.year
    if is_of_one_year and listed and year is not None and not min(listed) <= year <= max(listed):
        nearest = min(listed) if year < min(listed) else max(listed)
        model.context.log.warn(
            f"--year {year} is only a label here: no table goes "
            f"{'back' if year < nearest else 'on'} beyond {nearest}, so the nearest rates stand "
            "in."
        )


def _pool(model: Model, _: Years) -> str:
    is_for_all = "" in model.context.options.pools()
    if is_for_all and not any(len(each.years) > 1 for each in model.components.values()):
        return "no table of events lists several years"
    return ""


def _interpolate(model: Model, years: Years) -> str:
    changing = [each for each in model.components.values() if each.listed_years.changing]
    if "--interpolate" in model.context.log.applied:  # by a special population
        return ""
    if not changing:
        return "no table of events lists several years"
    if model.context.purpose is Purpose.TABLES:
        return ""

    def is_between(component: Component, year: int | None) -> bool:
        when, listed = model.when(year, component), component.listed_years
        return any(
            len(listed.weights(each)) > 1 for each in (when if isinstance(when, range) else [when])
        )

    if any(is_between(each, year) for each in changing for year in years):
        return ""
    return "the run needs no year that lies between two listed ones"


def _step_rates(model: Model, years: Years) -> str:
    if model.context.purpose is not Purpose.PROJECTION:
        return "this analysis is of one year's rates, and not of steps through the years"
    if model.step == 1:
        return "a step is one year long"
    for step in map(model.years_of_step, years):
        tables = [
            each.listed_years
            for each in model.components.values()
            if not (each.kind == "flow" and each.listed_years.inside(step))  # Those add up anyway.
        ]
        if step and (
            any(each.weights(step) != each.weights(step[0]) for each in tables)
            or model.scenario.values(step) != model.scenario.values(step[0])
        ):
            return ""
    return "no rate and no value of a scenario changes within a step"


def _population_at(model: Model, years: Years) -> str:
    population = model.population
    divided = [
        each
        for each in model.components.values()
        if each.kind == "rate" and is_divided_by_population(each.table)
    ]
    if model.context.purpose is Purpose.TABLES and population is not None:
        return ""
    if population is None or not divided:
        return "no counts are divided by a population"
    if all(each.is_by_cohort for each in divided):
        return "counts by cohort always start from the population of their year"
    for component in divided:
        listed = [
            year for year in population.denominator_of(component.table).years if year is not None
        ]
        used = component.listed_years.used([model.when(year) for year in years]) or [
            population.years[-1] or 0
        ]
        if listed and any(listed[0] <= year < listed[-1] for year in used):
            return ""
    return f"{population.source} has no later year than the events, to take a mean with"


def _year(model: Model, _: Years) -> str:
    is_dated = any("year" in each.table for each in model.components.values()) or (
        model.population is not None and "year" in model.population.table
    )
    if is_dated or model.scenario.paths or model.context.purpose is Purpose.PROJECTION:
        return ""
    return "no table lists years, so it is at most a label"


def _census(model: Model, _: Years) -> str:
    return "" if "migration" in model.components else "there are no moves between regions"


def _cohort(model: Model, _: Years) -> str:
    if not any(
        "age" in each.table or each.kind == "probability" for each in model.components.values()
    ):
        return "no table of events is by age"
    return ""


def _drop_diagonal(model: Model, _: Years) -> str:
    migration = model.components.get("migration")
    if migration is None or migration.table.value != "count":
        return "there are no counts of moves between regions"
    return "" if migration.table.meaning.drop_diagonal else "no count is from a region to itself"


def _age_width(model: Model, _: Years) -> str:
    if model.context.graduated or model.context.options.age_width != 1:
        return ""
    return (
        "the tables are in single ages already"
        if len(model.axes.ages) > 1
        else "the model has no age groups"
    )


def _method(model: Model, _: Years) -> str:
    if model.convention is RateConvention.GROWTH:
        return "a growth table has no rates to spread over a step"
    has_rates = any(
        each.kind == "rate" for name, each in model.components.items() if name != "fertility"
    )
    is_direct = model.convention is RateConvention.COHORT_PROBABILITIES and not has_rates
    if is_direct and model.context.purpose.takes_steps and not model.scenario.paths:
        return "the step takes the cohorts' probabilities as they are"
    return ""


def _open_age(model: Model, _: Years) -> str:
    if model.context.purpose is Purpose.LIFE_TABLE:
        return (
            "it is a rule of the projection step, and a life table follows the open group to its "
            "end"
        )
    return "" if model.axes.has_ages else "the model has no ages"


def _a0(model: Model, _: Years) -> str:
    ages = model.axes.ages
    if len(ages) < 2 or ages.starts[0] > 0:
        return "the model has no age group of infants"
    if model.context.a0 is None:
        return (
            f"Andreev and Kingkade's rule is for those under 1, and the first group is "
            f"{ages.groups[0]}. Give the mean age at death in that group, in years"
        )
    if model.context.purpose.takes_steps and model.components["mortality"].is_by_cohort:
        return "deaths are by cohort, so the newborn have a rate of their own"
    return ""


def _sex_ratio(model: Model, _: Years) -> str:
    births = model.sex_of_births
    if births is None:
        return "the run has no births"
    if births.shares is None:
        return "the column child_sex gives the sex of the children"
    if births.shares != (1.0,) or model.context.options.sex_ratio == 0:
        return ""
    if not model.axes.sexes:
        return "the model has no sexes, so all births enter it"
    return (
        "the tables are of women alone, so the births are taken to be daughters. If they count "
        "sons too, give their table a column sex_ratio"
    )


def _emigration_as(model: Model, _: Years) -> str:
    emigration = model.components.get("emigration")
    return (
        ""
        if emigration and emigration.table.value == "count"
        else "the run has no counts of emigrants"
    )


# For each option, a function that gives the reason why it has no effect, or "" if it has one.
_REASONS: dict[str, Callable[[Model, Years], str]] = {
    "year": _year,
    "pool": _pool,
    "interpolate": _interpolate,
    "step_rates": _step_rates,
    "population_at": _population_at,
    "census": _census,
    "cohort": _cohort,
    "drop_diagonal": _drop_diagonal,
    "age_width": _age_width,
    "method": _method,
    "open_age": _open_age,
    "a0": _a0,
    "sex_ratio": _sex_ratio,
    "emigration_as": _emigration_as,
}
