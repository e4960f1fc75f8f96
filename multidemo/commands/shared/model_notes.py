"""What a summary says of a model: its size, and how its rates were made."""

from collections.abc import Sequence

from multidemo.engine.core.vital_rates import RateConvention
from multidemo.model.axes.axes import Axes
from multidemo.model.components.listed_years import ListedYears
from multidemo.model.model import Model
from multidemo.model.passed_over_years import warn_of_passed_over_years
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.phrases import listing, plural

_NOTES_OF_CONVENTIONS = {
    RateConvention.COHORT_PROBABILITIES: (
        "Events are probabilities by cohort: people survive, then move or emigrate, "
        "and immigrants bear half the risk of death."
    ),
    RateConvention.PROBABILITIES: (
        "Migration probabilities are those of survivors, from one exact age to the next."
    ),
}


def note_rates(model: Model, years: Sequence[int | None]) -> None:
    """Note how the rates for these years were made, and which years of the tables they are from."""
    method, log = model.context.options.method, model.context.log
    if model.convention in _NOTES_OF_CONVENTIONS:
        log.note(_NOTES_OF_CONVENTIONS[model.convention])
    if model.convention not in (RateConvention.GROWTH, RateConvention.COHORT_PROBABILITIES):
        log.note(f"Events spread {method}ly within an age group (--method {method}).")
    if len(model.axes.regions) > 1 and not {"migration", "growth"} & set(model.components):
        log.note("There is no migration, so each region is on its own.")
    by_cohort = [
        each.table.source
        for each in model.components.values()
        if each.table.meaning.age_at == "end"
    ]
    if by_cohort and model.convention is not RateConvention.COHORT_PROBABILITIES:
        which = "" if len(by_cohort) == len(model.components) else f" in {listing(by_cohort)}"
        log.note(f"Events{which} are by cohort: by age at the end of the step.")
    _note_infant_deaths(model)
    note_denominators(model)
    _note_years_of_rates(model, years)
    warn_of_passed_over_years(model, years)
    warn_of_unused_options(model, model.context.options, years)


def _note_infant_deaths(model: Model) -> None:
    if (a0 := model.context.a0) is not None:
        age = (
            "the mean age of Andreev and Kingkade's rule"
            if a0.years is None
            else f"a mean age of {a0.years:g} years"
        )
        model.context.log.note(f"Deaths at age {model.axes.ages.groups[0]} are at {age} (--a0).")


def note_denominators(model: Model) -> None:
    """Note what each table of counts was divided by, to turn it into rates."""
    log = model.context.log
    counts = [
        component.table
        for component in model.components.values()
        if component.table.value == "count" and component.kind == "rate"
    ]
    if by_population := [table.source for table in counts if "exposure" not in table]:
        intervals = [
            f"{table.source} covers {interval:g} years"
            for table in counts
            if "interval" in table
            and len(table)
            and (interval := table.numbers("interval")[0]) != 1
        ]
        ending = f"; {listing(intervals)}." if intervals else "."
        log.note(
            f"Counts in {listing(by_population)} become yearly rates, "
            f"divided by {_describe_exposure(model)}{ending}"
        )
    for table in counts:
        if "exposure" in table:
            per_year = " and the interval" if "interval" in table else ""
            log.note(f"Counts in {table.source} are divided by its exposure{per_year}.")


def _describe_exposure(model: Model) -> str:
    population = model.population
    if population is not None and population.table.meaning.population_at == "start":
        return "the mean of the population at the start of their year and at its end"
    return "the population"


def _note_years_of_rates(model: Model, years: Sequence[int | None]) -> None:
    """Note the years that the rates come from: once if all tables agree, or else for each."""
    sources_by_period: dict[str, list[str]] = {}
    for component in model.components.values():
        whens = [model.when(year, component) for year in years]
        if used := component.listed_years.used(whens):
            period = _describe_period(used, component.listed_years)
            sources_by_period.setdefault(period, []).append(component.table.source)
        if component.kind == "flow" and any(isinstance(when, range) for when in whens):
            model.context.log.note(
                f"{component.table.source}: the years inside a step are added up."
            )
    if any(isinstance(model.when(year), range) for year in years):
        model.context.log.note("A step takes the mean of its years' values (--step-rates mean).")
    if len(sources_by_period) == 1:
        [period] = sources_by_period
        is_constant = len(years) > 1 and all(
            model.rates_key(year) == model.rates_key(years[0]) for year in years
        )
        ending = ", held constant." if is_constant else "."
        model.context.log.note(f"Rates are those of {period}{ending}")
    elif sources_by_period:
        parts = [f"{listing(sources)} {period}" for period, sources in sources_by_period.items()]
        model.context.log.note(f"Years of the rates: {'; '.join(parts)}.")


def _describe_period(years: list[int], listed: ListedYears) -> str:
    """One year, or several and how they are combined: "1968 to 1978, pooled"."""
    if len(years) == 1:
        return str(years[0])
    period = f"{years[0]} to {years[-1]}"
    if listed.pooled:
        return f"{period}, pooled"
    return f"{period}, interpolated" if listed.interpolated else f"{period}, in turn"


def model_facts(model: Model) -> list[tuple[str, str]]:
    """The line about a model that stands under the title of a summary."""
    return [("Model", describe_axes(model.axes))]


def describe_axes(axes: Axes) -> str:
    """The regions and ages of a model in words, with its sexes and birthplaces if it has any."""
    parts = [
        f"{plural(len(axes.regions), 'region')} ({listing(axes.regions, most=4)})",
        f"ages {axes.ages}" if axes.has_ages else "no ages",
    ]
    if axes.sexes:
        parts.append(" and ".join(axes.sexes))
    if axes.birthplaces:
        parts.append(plural(len(axes.birthplaces), "birthplace"))
    return "; ".join(parts)
