"""The terminal summary of `schedule causes`."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.causes.split import RatesByCause
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE
from multidemo.engine.model_schedules.landmarks import level_and_mean_age
from multidemo.results.summary_view import Block, SummaryTable


def headline(split: RatesByCause, shares: pd.DataFrame) -> list[Block]:
    """The causes' shares; how well any mix of profiles fits; and the effect of any changes."""
    columns = {key: (key.capitalize(), "{}") for key in (*split.keys.columns, "cause")}
    columns |= {
        "gmr": ("Area", "{:.3g}"),
        "share": ("Share", "{:.1%}"),
        "mean_age": ("Mean age", "{:.1f}"),
    }
    blocks: list[Block] = [
        SummaryTable("Causes, by the area under their schedules", shares, columns, "gmr")
    ]
    if (observed := split.explained) is not None:
        errors = np.abs(split.total - observed.rates)[observed.exposure > 0]
        blocks.append(
            f"The mix misses the total by {ratio(errors.sum(), observed.rates.sum()):.2%}."
        )
    if split.adjusted is not None:
        blocks.append(_effect_of_changes(split.total, split.adjusted, split.groups))
    return blocks


def _effect_of_changes(total: FloatArray, adjusted: FloatArray, groups: AgeIntervals) -> str:
    """How the area and the mean age change, for all the schedules added together."""
    before, after = (
        level_and_mean_age(rates.sum(SCHEDULE, keepdims=True), groups)
        for rates in (total, adjusted)
    )
    text = f"The changes multiply the total by {ratio(after['gmr'], before['gmr'])[0]:.3f}"
    old_age, new_age = before["mean_age"][0], after["mean_age"][0]
    if np.isfinite([old_age, new_age]).all():
        text += f", and take its mean age from {old_age:.1f} to {new_age:.1f}"
    return f"{text}."
