"""The result tables of `schedule causes`."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.causes.split import CAUSE, RatesByCause
from multidemo.commands.schedule.observed import ObservedSchedules, by_age
from multidemo.engine.core.arrays import ratio
from multidemo.engine.model_schedules.landmarks import level_and_mean_age
from multidemo.results.result import Output


def outputs(
    given: ObservedSchedules, split: RatesByCause, shares: pd.DataFrame
) -> dict[str, Output]:
    """The tables by name. `shares` is the `share_table`, which the summary uses too."""
    rates = split.total if split.adjusted is None else split.adjusted
    return {
        "causes": Output(shares.copy, gaps=["mean_age"]),
        "profiles": Output(lambda: _profiles(split)),
        "total": Output(lambda: _totals(split)),
        "rates": Output(
            lambda: given.as_input(by_age(split.keys, split.groups.starts, rate=rates))
        ),
    }


def _keys_and_causes(split: RatesByCause) -> pd.DataFrame:
    """A row for each schedule and cause."""
    keys = split.keys.loc[split.keys.index.repeat(len(split.causes))].reset_index(drop=True)
    return keys.assign(cause=np.tile(split.causes, len(split.keys)))


def share_table(split: RatesByCause) -> pd.DataFrame:
    """Each cause's share of the area under the total, its own area, and its mean age."""
    rows, areas = _keys_and_causes(split), split.rates @ split.groups.widths
    return rows.assign(
        share=ratio(areas, areas.sum(CAUSE, keepdims=True)).ravel(),
        **level_and_mean_age(split.rates.reshape(len(rows), -1), split.groups),
    )


def _profiles(split: RatesByCause) -> pd.DataFrame:
    """Each cause's rate by age: as it is, as a share of the total, and scaled to an area of 1."""
    rates, areas = split.rates, split.rates @ split.groups.widths
    return by_age(
        _keys_and_causes(split),
        split.groups.starts,
        rate=rates,
        share=ratio(rates, split.total[:, None]),
        profile=ratio(rates, areas[..., None]),
    )


def _totals(split: RatesByCause) -> pd.DataFrame:
    columns = {"total": split.total}
    if split.explained is not None:
        columns = {"observed": split.explained.rates, "fitted": split.total}
    if split.adjusted is not None:
        columns["adjusted"] = split.adjusted
    return by_age(split.keys, split.groups.starts, **columns)
