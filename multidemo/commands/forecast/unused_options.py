"""An option of `forecast` takes effect, or a warning says why it did not."""

from dataclasses import replace

from multidemo.commands.forecast.methods.choose import is_of_components
from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.log import Log
from multidemo.model.inputs import TOTALS_READ_AS
from multidemo.model.model import Model
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.options.declare import flag_name, is_given
from multidemo.schema.table_kinds import EVERYTHING, KINDS, component_of
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.table import Tables


def usable_tables(options: ForecastOptions, tables: Tables, log: Log) -> Tables:
    """The tables without those that an option gave in vain. The method names any others."""
    reasons = {}
    if "population" in tables and not is_of_components(tables):
        events = [name for name in (*KINDS, *TOTALS_READ_AS) if name != "population"]
        reasons = dict.fromkeys(events, "a forecast by components needs ages, deaths and births")
    elif "migration" in tables:
        reasons = dict.fromkeys(
            TOTALS_READ_AS, f"{tables['migration'].source} has the moves by pair"
        )
    _warn(options, reasons, log)
    unused = {component_of(name) for name in reasons if is_given(getattr(options, name))}
    return {name: table for name, table in tables.items() if name not in unused}


def warn_of_options_for_tables(options: ForecastOptions, tables: Tables, log: Log) -> None:
    """Warn of options that say how to read tables which the run lacks, or takes in its own way."""
    events = [
        table for name, table in tables.items() if name in EVERYTHING and name != "population"
    ]
    migration, special = tables.get("migration"), tables.get("special")
    reasons = {
        "pool": "a forecast weights the past years in its own way",
        "emigration_as": "a forecast takes emigration as rates",
    }
    if special is None or len(special.labels("year")) < 2:
        reasons["interpolate"] = "a forecast takes each past year as it is listed"
    if migration is None:
        reasons["census"] = "there are no moves between regions"
    if migration is None or migration.value != "count":
        reasons["drop_diagonal"] = "there are no counts of moves between regions"
    elif not migration.on_diagonal().any():
        reasons["drop_diagonal"] = "no count is from a region to itself"
    if not any("age" in table for table in events):
        reasons["cohort"] = "no table of events is by age"
    ages = [
        group
        for table in (tables.get("population"), *events)
        if table
        for group in table.labels("age")
    ]
    if all(group.end in (group.start + 1, OPEN) for group in ages):
        reasons["age_width"] = "the tables have no age groups to graduate"
    _warn(options, reasons, log)


def warn_of_options_for_steps(
    options: ForecastOptions, tables: Tables, forecast: Forecast, central: Model
) -> None:
    """Warn of rules for a step that neither the method nor the `central` model has a use for."""
    fitted, reasons = forecast.rates[0], {}
    if fitted.a0 is None:
        reasons["a0"] = "it needs a table of deaths from birth on, and auto needs single ages"
    if options.open_age == "stationary" and not fitted.stationary_open_age:
        reasons["open_age"] = "a forecast from stocks alone carries the open group forward"
    _warn(options, reasons, central.context.log)
    others = central.context.options
    if forecast.years.step > 1 and is_of_components(tables):  # Its trends run inside a step.
        others = replace(others, step_rates=None)  # type: ignore[arg-type]
    warn_of_unused_options(central, others, forecast.years[:-1])


def _warn(options: ForecastOptions, reasons: dict[str, str], log: Log) -> None:
    for name, reason in reasons.items():
        if is_given(getattr(options, name)):
            log.warn(f"{flag_name(name)} changes nothing: {reason}.")
