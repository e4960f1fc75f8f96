"""`schedule fit`: a model schedule for each schedule in a table."""

from multidemo.commands.schedule.fit.fit_schedules import fit_schedules
from multidemo.commands.schedule.fit.summary import facts, headline, note_doubtful_curves
from multidemo.commands.schedule.fit.tables import fitted_table, parameter_table, smoothed_rates
from multidemo.commands.schedule.inputs import observed_schedules, read_observed
from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.commands.schedule.options import FitOptions
from multidemo.log import Log
from multidemo.results.result import Output, Result
from multidemo.tables.core.table import Tables

read = read_observed


def run(options: FitOptions, tables: Tables, log: Log) -> Result:
    schedules = observed_schedules(options, tables, log).without_gaps()
    fit = fit_schedules(options, schedules, log)
    parameters = parameter_table(fit, options)
    note_doubtful_curves(parameters, fit.data, log)
    single_years = options.single_years and _can_split(schedules, log)
    if options.model == "auto" and options.kind != "migration":
        log.warn(f"--model changes nothing: --kind {options.kind} has one model.")
    outputs = {
        "parameters": Output(parameters.copy, gaps=list(parameters.columns)),
        "fitted": Output(lambda: fitted_table(fit)),
        "rates": Output(lambda: smoothed_rates(fit, single_years=single_years)),
    }
    return Result(
        f"Model schedules of {options.kind}",
        outputs,
        lambda: headline(fit, parameters, options.kind),
        facts(fit),
    )


def _can_split(schedules: ObservedSchedules, log: Log) -> bool:
    """Whether `--single-years` has groups to split. If not, a warning says why."""
    if schedules.step == 1:
        reason = "is by single years already"
    elif schedules.meaning.is_by_cohort:
        reason = f"follows cohorts for {schedules.step} years, so its groups must stay that wide"
    else:
        return True
    log.warn(f"--single-years changes nothing: {schedules.source} {reason}.")
    return False
