"""`schedule fit`: a model schedule for each schedule in a table."""

from multidemo.commands.schedule.fit.fit_schedules import fit_schedules
from multidemo.commands.schedule.fit.summary import facts, headline, note_doubtful_curves
from multidemo.commands.schedule.fit.tables import fitted_table, parameter_table, smoothed_rates
from multidemo.commands.schedule.inputs import observed_schedules, read_observed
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
    outputs = {
        "parameters": Output(parameters.copy, gaps=list(parameters.columns)),
        "fitted": Output(lambda: fitted_table(fit)),
        "rates": Output(lambda: smoothed_rates(fit, single_years=options.single_years)),
    }
    return Result(
        f"Model schedules of {options.kind}",
        outputs,
        lambda: headline(fit, parameters, options.kind),
        facts(fit),
    )
