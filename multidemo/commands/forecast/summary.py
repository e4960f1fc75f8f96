"""What `forecast` says beyond the summary of a projection."""

from multidemo.commands.shared.projected.annual import PopulationSeries
from multidemo.model.model import Model
from multidemo.options.declare import flag_name, is_given

_RULES_OF_STEP = ("method", "open_age", "a0")


def title(series: PopulationSeries) -> str:
    return f"Forecast from {series.years[0]} to {series.years[-1]}"


def note_steps(model: Model, years: range) -> None:
    """Note how the steps that start in these years take the central rates and any scenario."""
    options, log = model.context.options, model.context.log
    log.note(f"Events spread {options.method}ly within an age group (--method {options.method}).")
    if model.scenario.paths and any(isinstance(model.when(year), range) for year in years):
        log.note("A step takes the mean of its years' scenario values (--step-rates mean).")
    if any(path.has_base for path in model.scenario.paths):
        log.note(f"In {model.scenario.source}, base is the level of the forecast's first step.")


def note_written_rates(series: PopulationSeries) -> None:
    """Say how `project` gives the central path again from the tables that `-o FOLDER` writes."""
    projection = series.projection
    context, years = projection.model.context, series.years
    words = [f"multidemo project FOLDER --year {years[0]} --to {years[-1]}"]
    words += ["--annual"] if series.is_annual else []
    words += [
        f"{flag_name(name)} {value}"
        for name in _RULES_OF_STEP
        if is_given(value := getattr(context.options, name))
    ]
    words += [f"--by {column}" for column in context.options.grouping_columns()]
    if projection.by_birthplace:  # The rates are of all birthplaces, so the histories start anew.
        words += ["--sum-over birthplace --sum-over history --history"]
    words += ["--control FILE"] if projection.control else []
    words += ["--special FILE"] if projection.special is not None else []
    context.log.note(
        "The tables of rates are those that the steps took, after any scenario. Once -o has "
        f"written them, `{' '.join(words)}` gives the central path again."
    )
