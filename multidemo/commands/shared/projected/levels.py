"""The total fertility and the life expectancies of one step's rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import BIRTHPLACE, REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.indicators import Pooling, life_expectancy, total_fertility
from multidemo.model.model import Model

BOTH_SEXES = "life_expectancy_both"


@dataclass(frozen=True)
class Levels:
    """One step's total fertility and life expectancies, by the names of their columns."""

    by_region: dict[str, FloatArray]
    together: dict[str, FloatArray]


def levels_at(vital_rates: VitalRates, people: FloatArray, sexes: Sequence[str]) -> Levels:
    """The indicators of rates that count all births, pooled with the `people` who enter the step.

    Each is (..., region), where any sample paths lead.
    """
    names = [f"life_expectancy_{sex}" for sex in sexes] or ["life_expectancy"]

    def pooled_over(*axes: int) -> dict[str, FloatArray]:
        pooling = Pooling(people, (BIRTHPLACE, *axes))
        levels = {"tfr": total_fertility(vital_rates, pooling)}
        by_sex = np.split(life_expectancy(vital_rates, pooling), len(names), SEX)
        levels |= zip(names, by_sex, strict=True)
        if len(names) > 1:
            levels[BOTH_SEXES] = life_expectancy(vital_rates, Pooling(people, (SEX, *pooling.axes)))
        return {name: each[..., 0, 0, 0, :] for name, each in levels.items()}

    return Levels(pooled_over(), pooled_over(REGION))


def levels_of(model: Model, year: int, people: FloatArray) -> Levels:
    """The indicators of a year's rates, with a note of any that cannot be had as usual."""
    vital_rates = replace(model.vital_rates(year), fertility=model.listed_fertility(year))
    levels = levels_at(vital_rates, people, model.axes.sexes)
    if not all(np.isfinite(each).all() for each in levels.by_region.values()):
        model.context.log.note("The indicators leave out a life expectancy where nobody ever dies.")
    elif not vital_rates.rates.mortality[..., -1, :].all():
        model.context.log.note(
            "Where nobody in the open group dies, life expectancy takes the death rate of the "
            "oldest group in which someone does."
        )
    return levels
