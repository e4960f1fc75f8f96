"""A forecast from DataFrames, without the tables and the summary of the command."""

from multidemo.commands.forecast.methods.choose import fit_forecast
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.commands.forecast.run import read
from multidemo.log import Log
from multidemo.tables.read.reader import Reader


def fitted(origin, steps, **options):
    options = ForecastOptions(**options, steps=steps)
    return fit_forecast(
        read(options, Reader(options, Log())),
        options,
        Log(),
        origin=origin,
        span=lambda base_year, step: range(base_year, base_year + steps * step + 1, step),
    )
