"""What a summary says of a model: its size, and how its rates were made."""

from collections.abc import Sequence

from multidemo.engine.core.vital_rates import RateConvention
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model
from multidemo.phrases import listing, plural

_MEASURED = {
    RateConvention.COHORT_RATES: "Events are by cohort: by age at the end of the step.",
    RateConvention.COHORT_PROBABILITIES: "Events are probabilities by cohort: people survive, then move or "
    "emigrate, and immigrants bear half the risk of death.",
    RateConvention.PROBABILITIES: (
        "Migration probabilities are those of survivors, from one exact age to the next."
    ),
}


def note_rates(model: Model, years: Sequence[int | None]) -> None:
    """Say how the rates were made, and which years they come from."""
    options, log, components = model.context.options, model.context.log, model.components
    if model.convention in _MEASURED:
        log.note(_MEASURED[model.convention])
    if model.convention not in (RateConvention.GROWTH, RateConvention.COHORT_PROBABILITIES):
        log.note(
            f"Events spread {options.method}ly within an age group (--method {options.method})."
        )
    if len(model.axes.regions) > 1 and not {"migration", "growth"} & set(components):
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
        per_year = " and the interval" if "interval" in table else ""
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
            model.rates_key(year) == model.rates_key(years[0]) for year in years
        )
        log.note(f"Rates are those of {next(iter(used))}{', held constant' * constant}.")
    elif used:
        log.note(
            "Years of the rates: "
            f"{'; '.join(f'{listing(files)} {text}' for text, files in used.items())}."
        )


def describe(model: Model) -> list[tuple[str, str]]:
    return [("Model", describe_axes(model.axes))]


def describe_axes(axes: Axes) -> str:
    parts = [f"{plural(len(axes.regions), 'region')} ({listing(axes.regions, most=4)})"]
    parts.append(f"ages {axes.ages}" if axes.has_ages else "no ages")
    parts += [" and ".join(axes.sexes)] if axes.sexes else []
    parts += [plural(len(axes.birthplaces), "birthplace")] if axes.birthplaces else []
    return "; ".join(parts)
