"""Starting values for the fit of a model schedule, read from the data."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.axis import PARAMETER, SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.engine.model_schedules.rogers_castro import ModelSchedule
from multidemo.engine.model_schedules.terms import (
    CHILDHOOD,
    CONSTANT,
    LABOUR,
    LATE,
    MOTHERHOOD,
    RETIREMENT,
    STUDENT,
)

# Each guess has the main peak's α and λ, the years added to its age, and the age of retirement.
_GUESSES = ((0.1, 0.45, 0, 63), (0.14, 0.2, 2, 70))


def starting_values(model: ModelSchedule, observed: ObservedRates) -> list[FloatArray]:
    """Two sets of working parameters, each (schedule, parameter), for rates with a mean of 1.

    Heights and the age of the main peak come from the smoothed rates, and slopes are typical
    ones. The first set has an early, steep peak. The second has a later and gentler one.
    """

    def mean(first_age: float, last_age: float) -> FloatArray:
        ages = np.linspace(first_age, last_age, 6)
        return np.asarray(_smoothed(observed, ages, 1.5).mean(SCHEDULE_AGE))

    peak_ages = np.arange(15.0, 46 if MOTHERHOOD in model.terms else 36, 0.5)
    near_peak = _smoothed(observed, peak_ages, 1.2)
    is_migration = CONSTANT in model.terms
    floor = 0.7 * np.minimum(mean(50, 58), mean(62, 80)) * is_migration + 1e-3
    peak_height = np.maximum(near_peak.max(SCHEDULE_AGE) - floor, 0.05)
    peak_age = peak_ages[near_peak.argmax(SCHEDULE_AGE)]
    # The slope of mortality is read between two ranges of age that most tables have.
    old_age_slope = np.clip(np.log((mean(72, 80) + 1e-9) / (mean(52, 60) + 1e-9)) / 20, 0.03, 0.2)
    starts = []
    for descent, ascent, delay, retirement_age in _GUESSES:
        if STUDENT in model.terms:  # The highest rates may be the students', so look past them.
            labour = [np.maximum(mean(24, 28) - floor, 0.05), 24 + delay]
        elif is_migration:
            labour = [peak_height, peak_age + delay]
        else:
            labour = [0.4 * mean(18, 26), 22 + delay]
        retiring = mean(retirement_age - 2, retirement_age + 2)
        values = {
            CHILDHOOD: [
                np.maximum(mean(0, 4) - floor, 0.02),
                np.log(0.1 if is_migration else 3 * ascent),
            ],
            LABOUR: [*labour, np.log(descent), np.log(ascent)],
            MOTHERHOOD: [peak_height, peak_age, np.log(3 * descent), np.log(ascent / 3)],
            RETIREMENT: [
                np.maximum(retiring - floor, 0.05),
                retirement_age,
                np.log(0.25),
                np.log(0.3),
            ],
            LATE: [
                np.maximum(mean(76, 84) - floor, 0.02),
                np.log(0.15 - descent / 2 if is_migration else old_age_slope),
            ],
            STUDENT: [0.4 * peak_height, 18.5 + delay / 2, np.log(1.2), np.log(1.8)],
            CONSTANT: [floor],
        }
        columns = [value for term in model.terms for value in values[term]]
        starts.append(np.stack(np.broadcast_arrays(*columns), PARAMETER))
    return starts


def _smoothed(observed: ObservedRates, ages: FloatArray, years: float) -> FloatArray:
    """The rates near each of these ages, with weights that fall by a factor e every `years`."""
    weights = np.exp(-np.abs(observed.groups.middles[:, None] - ages) / years)
    return ratio(observed.events @ weights, observed.exposure @ weights)
