"""The calculation of `schedule generate`: the rates and the measures of model schedules."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.generate.parameters import ScheduleParameters
from multidemo.commands.schedule.measures import measures
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.landmarks import level_and_mean_age
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.terms import TERMS
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import plural
from multidemo.tables.core.table import Table


def generate_rates(
    given: ScheduleParameters, groups: AgeIntervals, table: Table | None, log: Log
) -> tuple[FloatArray, dict[str, FloatArray]]:
    """Each curve's mean over each age group, at its level, and the measures that describe it.

    The rates are (schedule, age group). `table` is where the parameters came from, for messages.
    """
    published = given.published
    model = ModelSchedule(tuple(term for term in TERMS if term.names[0] in published))
    with np.errstate(over="ignore", invalid="ignore"):
        parameters = model.from_published(
            {name: published[name].to_numpy() for name in model.names}
        )
        rates = model.means(parameters, groups)
    if (unbounded := ~(rates.max(SCHEDULE_AGE) < 1e6)).any():
        assert table is not None
        place = table.places(int(published.index[int(unbounded.argmax())]))
        raise DataError(f"{place}: these parameters give rates without bound.", "Check them.")
    if negative := int((rates < 0).sum()):
        log.warn(f"{plural(negative, 'rate')} would be negative, and are set to zero.")
    rates = np.maximum(rates, 0)
    if "a0" in published:
        rates = _with_first_rate(rates, published, model, parameters, groups, log)
    if empty := int((rates.max(SCHEDULE_AGE) == 0).sum()):
        log.warn(f"The parameters of {plural(empty, 'schedule')} give only rates of zero.")
    factors = np.where(np.isnan(given.levels), 1, ratio(given.levels, rates @ groups.widths))
    rates, parameters = rates * factors[:, None], model.scaled(parameters, factors)
    described = level_and_mean_age(rates, groups)
    return rates, described | measures(model, parameters, published, "migration")


def _with_first_rate(
    rates: FloatArray,
    published: pd.DataFrame,
    model: ModelSchedule,
    parameters: FloatArray,
    groups: AgeIntervals,
    log: Log,
) -> FloatArray:
    """Death rates that are `a0` for the first `a0_years` of life, and then follow the curve."""
    width = int(groups.widths[0])
    if "a0_years" not in published:
        log.note(f"With no a0_years, a0 is the death rate of the first {plural(width, 'year')}.")
    ages = np.arange(groups.starts[0], groups.starts[-1] + width)
    early = ages < np.reshape(published.get("a0_years", width), (-1, 1))
    curve = np.maximum(model.means(parameters, AgeIntervals(ages, np.ones(len(ages)))), 0)
    yearly = np.where(early, published[["a0"]], curve).reshape(len(rates), -1, width)
    return np.where(early[:, ::width], yearly.mean(SCHEDULE_AGE), rates)
