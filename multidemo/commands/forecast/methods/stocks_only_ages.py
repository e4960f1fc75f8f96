"""The step of a forecast from stocks, and the observed people in age groups as wide as it."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, REGION
from multidemo.engine.graduation.pclm import graduate
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.components.population import Population

_USUAL_STEP, _LONGEST_STEP = 5, 10


def stocks_by_step(
    population: Population, age_width: int | None, log: Log
) -> tuple[Ages, dict[int, FloatArray]]:
    """Age groups of one width, and the people of each listed year in them.

    Equal groups of up to ten years stay as they are, unless `age_width` asks for others. Unequal
    and wider ones become five-year groups.
    """
    own = population.axes.ages
    counts = {year: population.counts(year) for year in population.years if year is not None}
    if len(own) == 1:
        return own, counts
    widths = set(np.diff(own.starts).tolist())
    is_usable = len(widths) == 1 and max(widths) <= _LONGEST_STEP
    width = age_width or (max(widths) if is_usable else _USUAL_STEP)
    ages = Ages(tuple(range(own.starts[0], own.starts[-1] + 1, width)))
    if ages == own:
        return own, counts
    if set(ages.starts) <= set(own.starts):
        log.note(f"{population.source}: the ages are merged into {ages}.")
    else:
        log.note(
            f"{population.source}: the ages are graduated into {ages}. The split within each of "
            "the table's groups is a smooth guess."
        )
        counts = {
            year: graduate(people.swapaxes(AGE, REGION), own.starts).swapaxes(AGE, REGION)
            for year, people in counts.items()
        }
        own = Ages(tuple(range(own.starts[0], own.starts[-1] + 1)))
    firsts = [own.index(start) for start in ages.starts]
    return ages, {year: np.add.reduceat(people, firsts, AGE) for year, people in counts.items()}
